//! The points on a road at which places enter and leave the result.
//!
//! A place is in range on up to three spans of a road: by way of its first junction, by way of its
//! last, and directly if it lies on the road. The crossings are the ends of their union. No span holds
//! a junction from which the way would lead into the road in a closed direction.

use offramp_map::{Direction, Mm, RoadId, Stretch};

use super::{Match, RangeQuery};
use crate::search::{Dense, Table};
use crate::{Effort, Interrupted, PlaceId};

/// A place is in the result on one side of this point, and not on the other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Crossing {
    /// The two sides are this offset and the one 1 mm below it.
    pub(super) offset: Mm,
    pub(super) place: PlaceId,
}

/// The crossings that are met along a stretch: for each, the distance to the first position with the
/// new result, and the place.
#[derive(Clone, Debug)]
pub struct Crossings<'a> {
    met: std::slice::Iter<'a, Crossing>,
    stretch: Stretch,
}

impl Iterator for Crossings<'_> {
    type Item = (Mm, PlaceId);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let from = self.stretch.from;
        match self.stretch.direction() {
            Direction::Forward => self.met.next().map(|next| (next.offset - from, next.place)),
            Direction::Backward => {
                self.met.next_back().map(|next| (from - next.offset + Mm::ONE, next.place))
            }
        }
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        self.met.size_hint()
    }
}

impl ExactSizeIterator for Crossings<'_> {}

/// Those of a road's crossings that lie on a stretch of it.
#[inline]
pub(super) fn along(crossings: &[Crossing], stretch: Stretch) -> Crossings<'_> {
    let (low, high) = (stretch.from.min(stretch.to), stretch.from.max(stretch.to));
    let up_to = |offset: Mm| crossings.partition_point(|crossing| crossing.offset <= offset);
    let met = match (crossings.first(), crossings.last()) {
        (Some(first), Some(last)) if first.offset <= low || last.offset > high => {
            &crossings[up_to(low)..up_to(high)]
        }
        _ => crossings,
    };
    Crossings { met: met.iter(), stretch }
}

/// The first and last offsets of each of a place's spans.
type Spans = [Option<(Mm, Mm)>; 3];

#[derive(Debug, Default)]
pub(super) struct CrossingFinder {
    spans: Dense<Spans>,
    places: Vec<PlaceId>,
    crossings: Vec<Crossing>,
}

impl CrossingFinder {
    /// A road's crossings by offset, from the results at its first and its last junction.
    pub(super) fn find(
        &mut self,
        query: RangeQuery<'_>,
        id: RoadId,
        [at_first, at_last]: [&[Match]; 2],
    ) -> &[Crossing] {
        let (road, radius) = (query.network.road(id), query.radius);
        // How far a client can go on past a place, or away from the first junction, and turn round.
        let past = |spare: Mm| if road.oneway { Mm::ZERO } else { spare };
        let barred = |way| Mm(query.network.is_closed_toward(id, way).into());
        let (low, high) = (barred(Direction::Forward), road.length - barred(Direction::Backward));
        self.spans.reset(query.layer.slot_count());
        self.crossings.clear();
        for found in at_first {
            self.add(found.place, 0, (Mm::ZERO, high.min(past(radius - found.distance))));
        }
        for &(place, offset) in query.layer.inside(id) {
            self.add(place, 1, (low.max(offset - radius), high.min(offset + past(radius))));
        }
        for found in at_last {
            self.add(
                found.place,
                2,
                (low.max(road.length - (radius - found.distance)), road.length),
            );
        }

        for place in self.places.drain(..) {
            let mut spans = self.spans.get(place.index()).unwrap_or_default();
            spans.sort_unstable();
            let mut spans = spans.into_iter().flatten().peekable();
            while let Some((first, mut last)) = spans.next() {
                while let Some((_, end)) = spans.next_if(|&(start, _)| start <= last + Mm::ONE) {
                    last = last.max(end);
                }
                let ends = [first, last + Mm::ONE].into_iter();
                let inside = ends.filter(|offset| (Mm::ONE..=road.length).contains(offset));
                self.crossings.extend(inside.map(|offset| Crossing { offset, place }));
            }
        }
        self.crossings.sort_unstable();
        &self.crossings
    }

    /// The same, charged by the places that it looks at.
    #[inline]
    pub(super) fn find_within(
        &mut self,
        query: RangeQuery<'_>,
        id: RoadId,
        results: [&[Match]; 2],
        effort: &mut Effort<'_>,
    ) -> Result<&[Crossing], Interrupted> {
        effort.spend((results[0].len() + results[1].len() + query.layer.inside(id).len()) / 4)?;
        Ok(self.find(query, id, results))
    }

    #[inline]
    fn add(&mut self, place: PlaceId, way: usize, span: (Mm, Mm)) {
        let mut spans = self.spans.get(place.index()).unwrap_or_else(|| {
            self.places.push(place);
            Spans::default()
        });
        spans[way] = Some(span);
        self.spans.set(place.index(), spans);
    }
}
