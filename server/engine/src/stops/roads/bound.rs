//! The stops at which a turn rule still binds.
//!
//! After most stops a vehicle may go any way, as at the start of a trip. One that has come along the
//! beginning of a ban may turn round, or go on as if it had not stopped. A stop on a no-through road is
//! a visit there, and binds to nothing.

use offramp_map::{Direction, Position};

use super::RoadTrip;
use crate::PlaceId;
use crate::route::{Origin, Vertex};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct BoundStop {
    pub(super) place: PlaceId,
    /// The vertex that the vehicle is at, or is heading for.
    pub(super) vertex: Vertex,
    /// Its direction, in mid-road.
    pub(super) way: Option<Direction>,
}

/// In order.
pub(super) fn all(RoadTrip { network, topology, layer, .. }: RoadTrip<'_>) -> Vec<BoundStop> {
    let mut stops = Vec::new();
    if topology.vertex_count() == network.junction_count() {
        return stops;
    }
    for (place, at) in layer.places().filter_map(|(id, place)| Some((id, place.position?))) {
        if let Some(junction) = network.junction_at(at) {
            let is_public = |&vertex: &Vertex| {
                topology
                    .incoming(vertex)
                    .iter()
                    .all(|edge| !network.is_no_through(edge.link.road()))
            };
            let bound = topology.vertices(junction).skip(1).filter(is_public);
            stops.extend(bound.map(|vertex| BoundStop { place, vertex, way: None }));
        } else if !network.is_no_through(at.road) {
            for &way in network.road(at.road).directions() {
                let behind = topology.vertices(network.road(at.road).end(way.reversed()));
                let mut ahead = behind.map(|vertex| topology.follow(vertex, at.road, way));
                let free = ahead.next().flatten();
                let bound = ahead.flatten().filter(|&vertex| Some(vertex) != free);
                stops.extend(bound.map(|vertex| BoundStop { place, vertex, way: Some(way) }));
            }
        }
    }
    stops.sort_unstable();
    stops.dedup();
    stops
}

impl BoundStop {
    /// How the vehicle sets off if it turns round, where its vertex does not allow that anyway.
    pub(super) fn turned(self, trip: RoadTrip<'_>, at: Position) -> Option<Origin> {
        let (at, way) = match self.way {
            Some(way) => (at, way),
            None => {
                let mut ways_in =
                    trip.topology.incoming(self.vertex).iter().map(|edge| edge.link.stretch());
                let came_by =
                    ways_in.next().filter(|&first| ways_in.all(|other| other == first))?;
                (came_by.at(came_by.length()), came_by.direction())
            }
        };
        (!trip.network.road(at.road).oneway).then(|| Origin::facing(at, way.reversed()))
    }
}
