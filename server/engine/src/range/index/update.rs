//! Brings an index up to a change, at a cost that follows the change.
//!
//! A place's distances can change only if it was itself changed, or if a road that closed lay on a
//! shortest way to it, or if one that reopened gives a shorter way. Each such place is searched again,
//! and only the lists that then differ are written.

use offramp_map::{JunctionId, Mm, Network, RoadId};

use super::{RangeIndex, TooLarge, reaching};
use crate::layer::at_index;
use crate::range::crossings::CrossingFinder;
use crate::range::{Match, RangeDelta, RangeQuery};
use crate::search::{Dense, Dijkstra, Table};
use crate::{Effort, IndexError, Interrupted, Layer, PlaceId};

/// Lists are rewritten so many at a time, which is a page of them, and the work is charged between.
const RUN: usize = 256;

impl RangeIndex {
    /// Updates it: the index that [`build`](Self::build) would give for a later state of this one's
    /// network and layer. It shares all that the change did not touch.
    #[doc(alias = "update")]
    pub fn mended(
        &self,
        before: (&Network, &Layer),
        after: (&Network, &Layer),
        max_bytes: usize,
    ) -> Result<Self, TooLarge> {
        let update =
            |delta: RangeDelta<'_>| self.updated(delta, max_bytes, &mut Effort::unlimited());
        RangeDelta::between(before, after, update).map_err(IndexError::of_unlimited_effort)
    }

    /// The same for a known delta, within an effort.
    pub fn updated(
        &self,
        delta: RangeDelta<'_>,
        max_bytes: usize,
        effort: &mut Effort<'_>,
    ) -> Result<Self, IndexError> {
        let [before, after] = [delta.before, delta.after]
            .map(|(network, layer)| RangeQuery::new(network, layer, self.radius));
        let (mut roads, mut places) = (delta.roads.to_vec(), Vec::new());
        for &road in delta.roads {
            effort.spend(self.add_places_that_depend_on(after, road, &mut places))?;
        }
        for &place in delta.places {
            effort.spend(1)?;
            let [was, is] = delta.positions(place);
            if was != is {
                places.push(place);
                roads.extend(was.into_iter().chain(is).map(|at| at.road));
            }
        }
        places.sort_unstable();
        places.dedup();

        let corrections = self.corrections([before, after], &places, max_bytes, effort)?;
        let mut next = self.clone();
        next.correct_results(after, &corrections, &mut roads, effort)?;
        next.renew_crossings(after, roads, effort)?;
        Ok(TooLarge::check(next.bytes(), max_bytes).map(|()| next)?)
    }

    /// Adds to `roads` those that meet a corrected junction.
    fn correct_results(
        &mut self,
        RangeQuery { network, layer, radius, .. }: RangeQuery<'_>,
        corrections: &[(usize, Match)],
        roads: &mut Vec<RoadId>,
        effort: &mut Effort<'_>,
    ) -> Result<(), Interrupted> {
        let mut corrected = Dense::<()>::default();
        for run in corrections.chunk_by(|one, other| one.0 / RUN == other.0 / RUN) {
            let mut entries = RUN;
            self.results.edit(run.iter().map(|&(junction, _)| junction), |junction, result| {
                corrected.reset(layer.slot_count());
                let here = || at_index(run, junction);
                here().for_each(|found| corrected.set(found.place.index(), ()));
                result.retain(|found| corrected.get(found.place.index()).is_none());
                result.extend(here().filter(|found| found.distance <= radius));
                result.sort();
                entries += result.len();
                let at = JunctionId(junction as u32);
                let links = network.outgoing(at).iter().chain(network.incoming(at));
                roads.extend(links.map(|link| link.road()));
            });
            effort.spend(entries)?;
        }
        Ok(())
    }

    fn renew_crossings(
        &mut self,
        query: RangeQuery<'_>,
        mut roads: Vec<RoadId>,
        effort: &mut Effort<'_>,
    ) -> Result<(), Interrupted> {
        let mut finder = CrossingFinder::default();
        roads.sort_unstable();
        for run in roads.chunk_by(|one, other| one.index() / RUN == other.index() / RUN) {
            let mut entries = RUN;
            self.crossings.edit(run.iter().map(|road| road.index()), |index, crossings| {
                let (id, road) = (RoadId(index as u32), query.network.road(RoadId(index as u32)));
                let results = [road.from, road.to].map(|end| self.results.get(end.index()));
                entries += results[0].len() + results[1].len();
                finder.find(query, id, results).clone_into(crossings);
            });
            effort.spend(entries)?;
        }
        Ok(())
    }

    /// Adds the places whose distances may change now that a road has been closed or reopened.
    /// Gives the steps that this took.
    fn add_places_that_depend_on(
        &self,
        after: RangeQuery<'_>,
        id: RoadId,
        places: &mut Vec<PlaceId>,
    ) -> usize {
        let (road, mut steps) = (after.network.road(id), 1);
        places.extend(after.layer.inside(id).iter().map(|&(place, _)| place));
        for &direction in road.directions() {
            let Some(spare) = self.radius.checked_sub(road.length) else { break };
            let mut at_start = self.result(road.end(direction.reversed()), self.radius).to_vec();
            steps += at_start.len();
            at_start.sort_unstable_by_key(|found| found.place);
            for beyond in self.result(road.end(direction), spare) {
                let known = at_start.binary_search_by_key(&beyond.place, |found| found.place);
                if known
                    .ok()
                    .is_none_or(|at| road.length + beyond.distance <= at_start[at].distance)
                {
                    places.push(beyond.place);
                }
            }
        }
        steps
    }

    /// Each distance that differs, by junction. [`Mm::MAX`] takes a place out.
    fn corrections(
        &self,
        states: [RangeQuery<'_>; 2],
        places: &[PlaceId],
        max_bytes: usize,
        effort: &mut Effort<'_>,
    ) -> Result<Vec<(usize, Match)>, IndexError> {
        let (mut corrections, mut reached) = (Vec::new(), Vec::new());
        let mut searches: [Dijkstra<Mm>; 2] = Default::default();
        for &place in places {
            reaching(states[0], place, &mut searches[0], &mut reached, effort)?;
            let reached_before = reached.len();
            reaching(states[1], place, &mut searches[1], &mut reached, effort)?;
            for (rank, (junction, _)) in reached.drain(..).enumerate() {
                let [was, is] = [0, 1].map(|state| {
                    let label = searches[state].label(junction.index());
                    label.filter(|&distance| distance <= self.radius).unwrap_or(Mm::MAX)
                });
                if was != is && (rank < reached_before || was == Mm::MAX) {
                    corrections.push((junction.index(), Match { distance: is, place }));
                }
            }
            TooLarge::check(size_of_val(&corrections[..]), max_bytes.saturating_mul(2))?;
        }
        corrections.sort_by_key(|&(junction, _)| junction);
        Ok(corrections)
    }
}
