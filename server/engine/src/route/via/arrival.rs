//! The ways in which a route can arrive at a via point, and leave it.
//!
//! The turn rules hold as if the vehicle had not stopped. But a call on a no-through road is a visit, after
//! which it may drive out again.

use offramp_map::{Direction, Mm, Position, Stretch};

use super::{Itinerary, Via};
use crate::route::{Approach, Trip, Vertex};

/// How a vehicle stands at a via point.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Arrival {
    /// On the road that it came by.
    at: Position,
    way: Direction,
    /// Where that road leads.
    vertex: Vertex,
}

impl Itinerary<'_> {
    /// Each way to stand at a via point, with the last stretches that lead to it. All ways to the
    /// destination count as one.
    pub(super) fn ends<'d>(
        &self,
        via: Option<&Via>,
        departures: impl Iterator<Item = &'d Approach>,
    ) -> Vec<(Option<Arrival>, Vec<Approach>)> {
        let Self { network, topology, .. } = *self;
        let Some(&Via { position, .. }) = via else {
            return vec![(None, topology.arrivals(network, self.destination))];
        };
        let approaches = match network.junction_at(position) {
            None => topology.arrivals(network, position),
            Some(junction) => (topology.vertices(junction).flat_map(|it| topology.edges_to(it)))
                .filter(|edge| !network.is_link_closed(edge.link))
                .map(|edge| Approach { vertex: edge.neighbour, stretch: edge.link.stretch() })
                .collect(),
        };
        let by_vertex =
            approaches.into_iter().filter_map(|approach @ Approach { vertex, stretch }| {
                let ahead = topology.follow(vertex, stretch.road, stretch.direction())?;
                Some((self.arrival(stretch, ahead), Some(approach)))
            });
        let direct = departures.filter_map(|departure| {
            Some((self.arrival(self.up_to(departure.stretch, position)?, departure.vertex), None))
        });
        let mut ends: Vec<(Option<Arrival>, Vec<Approach>)> = Vec::new();
        for (arrival, approach) in by_vertex.chain(direct) {
            match ends.iter_mut().find(|end| end.0 == Some(arrival)) {
                Some(end) => end.1.extend(approach),
                None => ends.push((Some(arrival), Vec::from_iter(approach))),
            }
        }
        ends
    }

    /// A trip has one direct route at most, so any other is a trip of its own.
    pub(super) fn trips(
        &self,
        departures: &[Approach],
        arrivals: &[Approach],
        end: Option<Arrival>,
    ) -> Vec<Trip> {
        let is_there = self.network.is_same_spot(self.origin.position, self.destination)
            && self.via.is_empty();
        let mut directs = departures.iter().filter_map(|&Approach { vertex, stretch }| match end {
            None if is_there => Some(stretch.first(Mm::ZERO)),
            None => self.up_to(stretch, self.destination),
            Some(end) => self.up_to(stretch, end.at).filter(|&it| self.arrival(it, vertex) == end),
        });
        let (direct, others) = (directs.next(), directs.filter(|_| !is_there));
        let alone = |it| Trip { departures: Vec::new(), arrivals: Vec::new(), direct: Some(it) };
        let whole = Trip { departures: departures.to_vec(), arrivals: arrivals.to_vec(), direct };
        [whole].into_iter().chain(others.map(alone)).collect()
    }

    /// The beginning of a stretch that ends at a position, if there is one that has a length.
    fn up_to(&self, stretch: Stretch, position: Position) -> Option<Stretch> {
        let along = match self.network.junction_at(position) {
            Some(_) => Some(stretch.length())
                .filter(|&it| self.network.is_same_spot(stretch.at(it), position)),
            None => stretch.along(position.offset).filter(|_| stretch.road == position.road),
        };
        along.filter(|&along| along > Mm::ZERO).map(|along| stretch.first(along))
    }

    /// At the end of a stretch whose road leads to `ahead`.
    fn arrival(&self, stretch: Stretch, ahead: Vertex) -> Arrival {
        let (at, way) = (stretch.at(stretch.length()), stretch.direction());
        let afresh = || match self.network.junction_at(at) {
            Some(junction) => Some(self.topology.start(junction)),
            None => self.leaving(at, way).map(|it| it.vertex),
        };
        let visit = self.network.is_no_through(at.road).then(afresh).flatten();
        Arrival { at, way, vertex: visit.unwrap_or(ahead) }
    }

    /// The departures that do not turn round.
    pub(super) fn onward(&self, Arrival { at, way, vertex }: Arrival) -> Vec<Approach> {
        if self.network.junction_at(at).is_none() {
            let stretch = Stretch { from: at.offset, ..self.network.whole(at.road, way) };
            return vec![Approach { vertex, stretch }];
        }
        let edges = self.topology.edges_from(vertex).filter(|edge| {
            let (road, direction) = (edge.link.road(), edge.link.direction());
            !self.network.is_link_closed(edge.link)
                && (road, direction) != (at.road, way.reversed())
        });
        edges
            .map(|edge| Approach { vertex: edge.neighbour, stretch: edge.link.stretch() })
            .collect()
    }

    /// The one that does, unless the road is one-way, or would be entered while closed.
    pub(super) fn back(&self, Arrival { at, way, .. }: Arrival) -> Option<Approach> {
        let is_barred = self.network.is_closed_toward(at.road, way.reversed())
            && self.network.junction_at(at).is_some();
        self.leaving(at, way.reversed()).filter(|_| !is_barred)
    }

    /// The departure along a road of a vehicle that has no past.
    fn leaving(&self, at: Position, way: Direction) -> Option<Approach> {
        let behind = self.topology.start(self.network.road(at.road).end(way.reversed()));
        let stretch = Stretch { from: at.offset, ..self.network.whole(at.road, way) };
        Some(Approach { vertex: self.topology.follow(behind, at.road, way)?, stretch })
    }
}

/// Whether a vehicle stands at a via point in another direction than the one that is wanted there.
pub(super) fn is_against(via: Option<&Via>, arrival: Option<Arrival>) -> bool {
    via.zip(arrival).is_some_and(|(via, Arrival { at, way, .. })| {
        via.direction.is_some_and(|wanted| (via.position.road, wanted) != (at.road, way))
    })
}
