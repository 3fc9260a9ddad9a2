//! The topology with a node for each place and for each end of the trip.
//!
//! A path that comes to a place's node stops there. One that only passes the place does not.

use offramp_map::{JunctionId, Mm, Position, Stretch};
use rustc_hash::FxHashSet;

use super::{RoadRoute, RoadTrip};
use crate::PlaceId;
use crate::route::{Approach, Origin, Route, Vertex};

pub(super) struct Graph<'a> {
    pub(super) trip: RoadTrip<'a>,
    arrivals: Vec<Approach>,
    /// The ids of the places that are not to be stopped at.
    visited: FxHashSet<&'a str>,
    /// The origin's node. The destination's is the next, and then come those of the places.
    pub(super) origin: usize,
    pub(super) end: usize,
}

impl<'a> Graph<'a> {
    pub(super) fn new(trip: RoadTrip<'a>, visited: &[&'a str]) -> Self {
        let arrivals = trip.topology.arrivals(trip.network, trip.destination);
        let (visited, origin) = (visited.iter().copied().collect(), trip.topology.vertex_count());
        Self { trip, arrivals, visited, origin, end: origin + 1 }
    }

    pub(super) fn node_count(&self) -> usize {
        self.end + 1 + self.trip.layer.slot_count()
    }

    #[inline]
    pub(super) fn place(&self, node: usize) -> Option<PlaceId> {
        node.checked_sub(self.end + 1).map(|slot| PlaceId(slot as u32))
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
        let RoadTrip { network, topology, layer, .. } = self.trip;
        arcs.clear();
        let Some(junction) = self.junction(node) else { return self.set_off(node, arcs) };
        let vertex = Vertex(node as u32);
        let has_places = layer.next_to(network, junction).next().is_some();
        for edge in topology.outgoing(vertex) {
            if !network.is_closed(edge.link.road()) {
                arcs.push((edge.neighbour.index(), edge.link.stretch()));
                if has_places {
                    self.stops_along(edge.link.stretch(), arcs);
                }
            }
        }
        if has_places {
            self.stops_at(junction, arcs);
        }
        let arrivals = self.arrivals.iter().filter(|arrival| arrival.vertex == vertex);
        arcs.extend(arrivals.map(|arrival| (self.end, arrival.stretch)));
    }

    fn set_off(&self, node: usize, arcs: &mut Vec<(usize, Stretch)>) {
        let RoadTrip { network, topology, origin, destination, .. } = self.trip;
        let origin = if node == self.origin { origin } else { Origin::at(self.position(node)) };
        let trip = topology.trip(network, origin, destination);
        for departure in trip.departures {
            arcs.push((departure.vertex.index(), departure.stretch));
            self.stops_along(departure.stretch, arcs);
        }
        arcs.extend(trip.direct.map(|stretch| (self.end, stretch)));
        // One who faces along a road has no vertex at the junction behind.
        if let Some(junction) =
            network.junction_at(origin.position).filter(|_| origin.direction.is_some())
        {
            self.stops_at(junction, arcs);
        }
    }

    fn stops_along(&self, stretch: Stretch, arcs: &mut Vec<(usize, Stretch)>) {
        let places = self.trip.layer.along(stretch);
        arcs.extend(
            places.filter_map(|(place, along)| Some((self.stop(place)?, stretch.first(along)))),
        );
    }

    fn stops_at(&self, junction: JunctionId, arcs: &mut Vec<(usize, Stretch)>) {
        let places = self.trip.layer.next_to(self.trip.network, junction);
        let nodes =
            places.filter_map(|(place, rest)| self.stop(place).filter(|_| rest == Mm::ZERO));
        arcs.extend(nodes.map(|node| {
            let Position { road, offset } = self.position(node);
            (node, Stretch { road, from: offset, to: offset })
        }));
    }

    fn stop(&self, place: PlaceId) -> Option<usize> {
        let is_new =
            self.visited.is_empty() || !self.visited.contains(&*self.trip.layer.place(place).id);
        is_new.then_some(self.end + 1 + place.index())
    }

    /// The route along a path of nodes.
    pub(super) fn route(&self, path: &[usize], is_optimal: bool) -> RoadRoute {
        let (mut stretches, mut stops, mut along, mut arcs) =
            (Vec::new(), Vec::new(), 0, Vec::new());
        for step in path.windows(2) {
            self.arcs(step[0], &mut arcs);
            let ways = arcs.iter().filter(|&&(to, _)| to == step[1]).map(|&(_, stretch)| stretch);
            let stretch = ways.min_by_key(|way| way.length()).expect("a path follows arcs");
            along += length(stretch);
            stretches.push(stretch);
            stops.extend(self.place(step[1]).map(|place| (place, along)));
        }
        RoadRoute { route: Route::new(stretches), stops, is_optimal }
    }
}

#[inline]
pub(super) fn length(stretch: Stretch) -> u64 {
    stretch.length().0.into()
}
