//! Brings an index up to a change, at a cost that follows the change.
//!
//! A place's distances can change only if it was itself changed, or if a road that closed lay on a
//! shortest way to it, or if one that reopened gives a shorter way. Each such place is searched again,
//! and only the lists that then differ are written.

use offramp_map::{JunctionId, Mm, Network, RoadId};

use super::{RangeIndex, TooLarge, reaching};
use crate::layer::at_index;
use crate::range::crossings::CrossingFinder;
use crate::range::{Match, RangeQuery};
use crate::search::{Dense, Dijkstra, Table};
use crate::{Layer, PlaceId};

impl RangeIndex {
    /// The index that [`build`](Self::build) would give for a later state of this one's network and
    /// layer. It shares all that the change did not touch.
    pub fn mended(
        &self,
        (old_network, old_layer): (&Network, &Layer),
        (network, layer): (&Network, &Layer),
        max_bytes: usize,
    ) -> Result<Self, TooLarge> {
        let before = RangeQuery::new(old_network, old_layer, self.radius);
        let after = RangeQuery::new(network, layer, self.radius);
        let mut roads: Vec<RoadId> = network.closures_since(old_network).collect();
        let mut places: Vec<PlaceId> = layer.changes_since(old_layer).collect();
        let moved = places.iter().flat_map(|&place| [old_layer.get(place), layer.get(place)]);
        let with_moved_places: Vec<RoadId> =
            moved.filter_map(|place| Some(place?.position?.road)).collect();
        roads.iter().for_each(|&road| self.add_places_that_depend_on(after, road, &mut places));
        places.sort_unstable();
        places.dedup();
        roads.extend(with_moved_places);

        let corrections = self.corrections([before, after], &places, max_bytes)?;
        let mut next = self.clone();
        let mut corrected = Dense::<()>::default();
        next.results.edit(corrections.iter().map(|&(junction, _)| junction), |junction, result| {
            corrected.reset(layer.slot_count());
            let here = || at_index(&corrections, junction);
            here().for_each(|found| corrected.set(found.place.index(), ()));
            result.retain(|found| corrected.get(found.place.index()).is_none());
            result.extend(here().filter(|found| found.distance <= self.radius));
            result.sort();
            let at = JunctionId(junction as u32);
            let links = network.outgoing(at).iter().chain(network.incoming(at));
            roads.extend(links.map(|link| link.road()));
        });

        let mut finder = CrossingFinder::default();
        next.crossings.edit(roads.into_iter().map(RoadId::index), |index, crossings| {
            let id = RoadId(index as u32);
            let ends = [network.road(id).from, network.road(id).to];
            finder
                .find(after, id, ends.map(|end| next.results.get(end.index())))
                .clone_into(crossings);
        });
        TooLarge::check(next.bytes(), max_bytes).map(|()| next)
    }

    /// Adds the places whose distances may change now that a road has been closed or reopened.
    fn add_places_that_depend_on(
        &self,
        after: RangeQuery<'_>,
        id: RoadId,
        places: &mut Vec<PlaceId>,
    ) {
        let road = after.network.road(id);
        places.extend(after.layer.inside(id).iter().map(|&(place, _)| place));
        for &direction in road.directions() {
            let Some(spare) = self.radius.checked_sub(road.length) else { return };
            let mut at_start = self.result(road.end(direction.reversed()), self.radius).to_vec();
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
    }

    /// Each distance that differs, by junction. [`Mm::MAX`] takes a place out.
    fn corrections(
        &self,
        states: [RangeQuery<'_>; 2],
        places: &[PlaceId],
        max_bytes: usize,
    ) -> Result<Vec<(usize, Match)>, TooLarge> {
        let (mut corrections, mut reached) = (Vec::new(), Vec::new());
        let mut searches: [Dijkstra<Mm>; 2] = Default::default();
        for &place in places {
            reaching(states[0], place, &mut searches[0], &mut reached);
            let reached_before = reached.len();
            reaching(states[1], place, &mut searches[1], &mut reached);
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
