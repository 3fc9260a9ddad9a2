//! One forward search for the places around a position. It can go on past the radius afterwards.

use offramp_map::walk::Outset;
use offramp_map::{JunctionId, Mm};

use super::{Match, RangeIndex, RangeQuery};
use crate::search::{Dense, Dijkstra, Table};
use crate::{Effort, Interrupted, PlaceId};

#[derive(Debug, Default)]
pub(super) struct ForwardSearch {
    search: Dijkstra<Mm>,
    distances: Dense<Mm>,
    seen: Vec<PlaceId>,
    matches: Vec<Match>,
    within_radius: usize,
}

impl ForwardSearch {
    /// Finds the result at the outset's origin.
    pub(super) fn around(
        &mut self,
        query: RangeQuery<'_>,
        outset: Outset<'_>,
        effort: &mut Effort<'_>,
    ) -> Result<(), Interrupted> {
        if let Some(junction) = outset.junction() {
            return self.around_junction(query, junction, effort);
        }
        self.reset(query);
        for step in outset.steps_from(None) {
            effort.spend(query.layer.inside(step.stretch.road).len())?;
            query
                .layer
                .along(step.stretch)
                .for_each(|(place, along)| self.offer_place(place, along));
            if let Some(end) = step.end {
                self.search.offer(end.index(), step.stretch.length());
            }
        }
        self.finish(query, effort)
    }

    /// Finds the same result from an index, and visits no junction.
    pub(super) fn look_up(
        &mut self,
        query: RangeQuery<'_>,
        outset: Outset<'_>,
        index: &RangeIndex,
        effort: &mut Effort<'_>,
    ) -> Result<(), Interrupted> {
        self.reset(query);
        if let Some(junction) = outset.junction() {
            let result = index.result(junction, query.radius);
            effort.spend(result.len())?;
            self.matches.extend(result);
        }
        for step in outset.steps_from(None) {
            let length = step.stretch.length();
            effort.spend(query.layer.inside(step.stretch.road).len())?;
            query
                .layer
                .along(step.stretch)
                .for_each(|(place, along)| self.offer_place(place, along));
            if let (Some(end), Some(spare)) = (step.end, query.radius.checked_sub(length)) {
                let beyond = index.result(end, spare).iter();
                effort.spend(beyond.len().div_ceil(2))?;
                beyond.for_each(|found| self.offer_place(found.place, length + found.distance));
            }
        }
        self.finish(query, effort)
    }

    /// Finds the result at a junction.
    pub(super) fn around_junction(
        &mut self,
        query: RangeQuery<'_>,
        junction: JunctionId,
        effort: &mut Effort<'_>,
    ) -> Result<(), Interrupted> {
        self.reset(query);
        self.search.offer(junction.index(), Mm::ZERO);
        self.finish(query, effort)
    }

    /// Visits every junction up to `bound` away, and notes the places next to them.
    pub(super) fn extend(
        &mut self,
        query: RangeQuery<'_>,
        bound: Mm,
        effort: &mut Effort<'_>,
    ) -> Result<(), Interrupted> {
        while let Some((index, distance)) = self.search.settle_if(|distance| distance <= bound) {
            let junction = JunctionId(index as u32);
            self.within_radius += usize::from(distance <= query.radius);
            let places = query.layer.next_to(query.network, junction);
            let seen = places.map(|(place, rest)| self.offer_place(place, distance + rest)).count();
            effort.spend(1 + seen)?;
            for link in query.open(query.network.outgoing(junction)) {
                self.search.offer(link.neighbour.index(), distance + link.length);
            }
        }
        Ok(())
    }

    /// The places within the radius, nearest first.
    pub(super) fn matches(&self) -> &[Match] {
        &self.matches
    }

    /// How many junctions were visited to find the result.
    pub(super) fn within_radius(&self) -> usize {
        self.within_radius
    }

    /// Every place seen so far, within the radius or not, in the order of their first offer.
    pub(super) fn seen(&self) -> &[PlaceId] {
        &self.seen
    }

    /// The distance to a junction: exact up to the bound reached, and never too short beyond it.
    #[inline]
    pub(super) fn to_junction(&self, junction: JunctionId) -> Mm {
        self.search.label(junction.index()).unwrap_or(Mm::MAX)
    }

    /// The distance to a place, on the same terms.
    #[inline]
    pub(super) fn to_place(&self, place: PlaceId) -> Mm {
        self.distances.get(place.index()).unwrap_or(Mm::MAX)
    }

    fn reset(&mut self, query: RangeQuery<'_>) {
        self.search.reset(query.network.junction_count());
        self.distances.reset(query.layer.slot_count());
        self.seen.clear();
        self.matches.clear();
        self.within_radius = 0;
    }

    #[inline]
    fn offer_place(&mut self, place: PlaceId, distance: Mm) {
        let known = self.distances.get(place.index());
        if known.is_none() {
            self.seen.push(place);
        }
        self.distances.set(place.index(), distance.min(known.unwrap_or(Mm::MAX)));
    }

    fn finish(
        &mut self,
        query: RangeQuery<'_>,
        effort: &mut Effort<'_>,
    ) -> Result<(), Interrupted> {
        self.extend(query, query.radius, effort)?;
        for &place in &self.seen {
            let distance = self.to_place(place);
            if distance <= query.radius {
                self.matches.push(Match { distance, place });
            }
        }
        // Their own order, in one comparison.
        self.matches
            .sort_unstable_by_key(|it| u64::from(it.distance.0) << 32 | u64::from(it.place.0));
        Ok(())
    }
}
