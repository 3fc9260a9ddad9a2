//! The range of a point: the search of the paper's Algorithm 2, and the distances of Lemmas 3 and 4.
//!
//! Its segments are worked out only on the roads that are asked about, which spares building and
//! hashing the whole set.

use offramp_engine::search::Dijkstra;
use offramp_map::{JunctionId, Mm, Network, Position, RoadId};

/// The positions of one road from `first` to `last`, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Segment {
    pub(super) road: RoadId,
    pub(super) first: Mm,
    pub(super) last: Mm,
}

#[derive(Debug)]
pub(super) struct Range<'a> {
    pub(super) network: &'a Network,
    pub(super) centre: Position,
    search: Dijkstra<Mm>,
    bound: Mm,
    visited: Vec<JunctionId>,
}

impl<'a> Range<'a> {
    pub(super) fn new(network: &'a Network) -> Self {
        let centre = Position { road: RoadId(0), offset: Mm::ZERO };
        Self { network, centre, search: Dijkstra::default(), bound: Mm::ZERO, visited: Vec::new() }
    }

    pub(super) fn start(&mut self, centre: Position) {
        let road = self.network.road(centre.road);
        self.centre = centre;
        self.visited.clear();
        self.search.reset(self.network.junction_count());
        self.search.offer(road.from.index(), centre.offset);
        self.search.offer(road.to.index(), road.length - centre.offset);
    }

    /// Searches on up to `bound`, through the junctions that are `relevant` at their distance.
    pub(super) fn grow(&mut self, bound: Mm, relevant: impl Fn(JunctionId, Mm) -> bool) {
        self.bound = bound;
        while let Some((index, distance)) = self.search.settle_if(|distance| distance <= bound) {
            let junction = JunctionId(index as u32);
            if relevant(junction, distance) {
                self.visited.push(junction);
                for link in self.network.outgoing(junction) {
                    self.search.offer(link.neighbour.index(), distance + link.length);
                }
            }
        }
    }

    pub(super) fn visited(&self) -> &[JunctionId] {
        &self.visited
    }

    /// The distance to a junction: exact up to the bound, and never too short beyond it.
    pub(super) fn at_most(&self, junction: JunctionId) -> Mm {
        self.search.label(junction.index()).unwrap_or(Mm::MAX)
    }

    /// The same, but never too long.
    pub(super) fn at_least(&self, junction: JunctionId) -> Mm {
        self.at_most(junction).min(self.bound)
    }

    /// The distance to a position, on the terms of [`at_most`](Self::at_most).
    pub(super) fn distance(&self, Position { road, offset }: Position) -> Mm {
        self.farthest(Segment { road, first: offset, last: offset })
    }

    /// A distance that no position of a segment exceeds.
    pub(super) fn farthest(&self, Segment { road: id, first, last }: Segment) -> Mm {
        let road = self.network.road(id);
        let (to_first, to_last) = (self.at_most(road.from), self.at_most(road.to));
        let round_trip: u64 =
            [to_first, road.length, to_last].map(|mm| u64::from(mm.0)).iter().sum();
        let peak = u32::try_from(round_trip / 2).map_or(Mm::MAX, Mm);
        let by_junctions = peak.min(to_first + last).min(to_last + (road.length - first));
        if id != self.centre.road {
            return by_junctions;
        }
        by_junctions.min(self.centre.offset.abs_diff(first).max(self.centre.offset.abs_diff(last)))
    }

    /// The first and last offsets of the parts of a road within `radius`, in order. They may overlap.
    pub(super) fn spans(&self, id: RoadId, radius: Mm) -> [Option<(Mm, Mm)>; 3] {
        let road = self.network.road(id);
        let spare = |junction| radius.checked_sub(self.at_most(junction));
        let mut spans = [
            spare(road.from).map(|spare| (Mm::ZERO, spare)),
            None,
            spare(road.to).map(|spare| (road.length - spare, road.length)),
        ];
        if id == self.centre.road {
            spans[1] = Some((self.centre.offset - radius, self.centre.offset + radius));
            spans.sort_unstable();
        }
        spans
    }
}
