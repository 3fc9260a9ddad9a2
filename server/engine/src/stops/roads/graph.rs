//! The topology with a node for each place and for each end of the trip.
//!
//! A path that comes to a place's node stops there. One that only passes the place does not. A place has
//! one more node for each way in which a stop there is [bound](super::bound).

use std::cell::RefCell;

use offramp_map::{Direction, JunctionId, Mm, Position, Stretch};
use rustc_hash::FxHashSet;

use super::bound::{BoundStop, BoundStops};
use super::{RoadRoute, RoadTrip};
use crate::route::{Approach, Origin, Route, Vertex};
use crate::{Effort, Interrupted, PlaceId};

pub(super) struct Graph<'a> {
    pub(super) trip: RoadTrip<'a>,
    arrivals: Vec<Approach>,
    /// The ids of the places that are not to be stopped at.
    visited: FxHashSet<&'a str>,
    bound: RefCell<BoundStops>,
    /// The origin's node. The destination's is the next, then the places', then the bound stops'.
    pub(super) origin: usize,
    pub(super) end: usize,
}

impl<'a> Graph<'a> {
    pub(super) fn new(trip: RoadTrip<'a>, visited: &[&'a str]) -> Self {
        let arrivals = trip.topology.arrivals(trip.network, trip.destination);
        let (visited, origin) = (visited.iter().copied().collect(), trip.topology.vertex_count());
        Self { trip, arrivals, visited, bound: RefCell::default(), origin, end: origin + 1 }
    }

    /// The nodes before those of the bound stops, which are numbered as [`arcs`](Self::arcs) finds them.
    #[inline]
    pub(super) fn node_count(&self) -> usize {
        self.end + 1 + self.trip.layer.slot_count()
    }

    #[inline]
    pub(super) fn bound(&self, node: usize) -> Option<BoundStop> {
        node.checked_sub(self.node_count()).map(|number| self.bound.borrow().get(number))
    }

    #[inline]
    pub(super) fn place(&self, node: usize) -> Option<PlaceId> {
        let slot = node.checked_sub(self.end + 1)?;
        Some(self.bound(node).map_or(PlaceId(slot as u32), |stop| stop.place))
    }

    /// The junction of a node that is a vertex.
    #[inline]
    pub(super) fn junction(&self, node: usize) -> Option<JunctionId> {
        (node < self.origin).then(|| self.trip.topology.junction(Vertex(node as u32)))
    }

    /// Where a node that is no vertex stands.
    pub(super) fn position(&self, node: usize) -> Position {
        match self.place(node).map(|place| self.trip.layer.place(place)) {
            Some(place) => place.position.expect("a place that a road leads to is on one"),
            None if node == self.origin => self.trip.origin.position,
            None => self.trip.destination,
        }
    }

    /// Replaces `arcs` by those that leave a node.
    #[inline]
    pub(super) fn arcs(&self, node: usize, arcs: &mut Vec<(usize, Stretch)>) {
        arcs.clear();
        self.add_arcs(node, arcs);
        if let Some(avoidance) = self.trip.avoidance {
            arcs.retain(|&(_, stretch)| avoidance.allows(stretch));
        }
    }

    #[inline]
    fn add_arcs(&self, node: usize, arcs: &mut Vec<(usize, Stretch)>) {
        let RoadTrip { network, topology, layer, .. } = self.trip;
        let Some(junction) = self.junction(node) else { return self.set_off(node, arcs) };
        let vertex = Vertex(node as u32);
        let has_places = layer.next_to(network, junction).next().is_some();
        for edge in topology.edges_from(vertex) {
            if !network.is_link_closed(edge.link) {
                arcs.push((edge.neighbour.index(), edge.link.stretch()));
                if has_places {
                    self.stops_along(edge.link.stretch(), edge.neighbour, arcs);
                }
            }
        }
        if has_places {
            self.stops_at(vertex, arcs);
        }
        let arrivals = self.arrivals.iter().filter(|arrival| arrival.vertex == vertex);
        arcs.extend(arrivals.map(|arrival| (self.end, arrival.stretch)));
    }

    fn set_off(&self, node: usize, arcs: &mut Vec<(usize, Stretch)>) {
        let (at, origin) = (self.position(node), self.trip.origin);
        let Some(stop) = self.bound(node) else {
            return self.leave(
                if node == self.origin { origin } else { Origin::at(at) },
                None,
                arcs,
            );
        };
        if let Some(turned) = stop.turned(self.trip, at) {
            self.leave(turned, None, arcs);
            // Turning round twice on the spot frees it of nothing.
            arcs.retain(|(_, stretch)| stretch.length() > Mm::ZERO);
        }
        let onward = stop.way.map_or(Origin::at(at), |way| Origin::facing(at, way));
        self.leave(onward, Some(stop.vertex), arcs);
    }

    /// Adds the arcs from an origin, whose first vertex may be `bound` to be another than its own.
    fn leave(&self, origin: Origin, bound: Option<Vertex>, arcs: &mut Vec<(usize, Stretch)>) {
        let RoadTrip { network, topology, destination, .. } = self.trip;
        let trip = topology.trip(network, origin, destination);
        for Approach { vertex, stretch } in trip.departures {
            let vertex = bound.unwrap_or(vertex);
            arcs.push((vertex.index(), stretch));
            self.stops_along(stretch, vertex, arcs);
            // One who faces along a road has no vertex at the junction behind.
            if let Some(behind) = network.junction_at(origin.position)
                && stretch.length() > Mm::ZERO
            {
                self.stops_at(topology.start(behind), arcs);
            }
        }
        arcs.extend(trip.direct.map(|stretch| (self.end, stretch)));
    }

    /// The stretch leads to the vertex `ahead`.
    fn stops_along(&self, stretch: Stretch, ahead: Vertex, arcs: &mut Vec<(usize, Stretch)>) {
        arcs.extend(self.trip.layer.along(stretch).filter_map(|(place, along)| {
            Some((self.stop(place, ahead, Some(stretch.direction()))?, stretch.first(along)))
        }));
    }

    fn stops_at(&self, vertex: Vertex, arcs: &mut Vec<(usize, Stretch)>) {
        let RoadTrip { network, topology, layer, .. } = self.trip;
        let places = layer.next_to(network, topology.junction(vertex));
        let there = places.filter(|&(_, rest)| rest == Mm::ZERO);
        arcs.extend(there.filter_map(|(place, _)| self.stop(place, vertex, None)).map(|node| {
            let Position { road, offset } = self.position(node);
            (node, Stretch { road, from: offset, to: offset })
        }));
    }

    fn stop(&self, place: PlaceId, vertex: Vertex, way: Option<Direction>) -> Option<usize> {
        let is_new =
            self.visited.is_empty() || !self.visited.contains(&*self.trip.layer.place(place).id);
        is_new.then(|| match BoundStop::at(self.trip, place, vertex, way) {
            Some(stop) => self.node_count() + self.bound.borrow_mut().number(stop),
            None => self.end + 1 + place.index(),
        })
    }

    /// The route along a path of nodes.
    pub(super) fn route(
        &self,
        path: &[usize],
        is_optimal: bool,
        effort: &mut Effort<'_>,
    ) -> Result<RoadRoute, Interrupted> {
        let (mut stretches, mut stops, mut along, mut arcs) =
            (Vec::new(), Vec::new(), 0, Vec::new());
        for step in path.windows(2) {
            self.arcs(step[0], &mut arcs);
            effort.spend(1 + arcs.len() / 4)?;
            let ways = arcs.iter().filter(|&&(to, _)| to == step[1]).map(|&(_, stretch)| stretch);
            let stretch = ways.min_by_key(|way| way.length()).expect("a path follows arcs");
            along += length(stretch);
            stretches.push(stretch);
            stops.extend(self.place(step[1]).map(|place| (place, along)));
        }
        Ok(RoadRoute { route: Route::new(stretches), stops, is_optimal })
    }
}

#[inline]
pub(super) fn length(stretch: Stretch) -> u64 {
    stretch.length().0.into()
}
