//! The stops at which a turn rule still binds.
//!
//! After most stops a vehicle may go any way, as at the start of a trip. One that has come along the
//! beginning of a ban may turn round, or go on as if it had not stopped. A stop on a no-through road is
//! a visit there, and binds to nothing.

use offramp_map::{Direction, Position};
use rustc_hash::FxHashMap;

use super::RoadTrip;
use crate::PlaceId;
use crate::route::{Origin, Vertex};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct BoundStop {
    pub(super) place: PlaceId,
    /// The vertex that the vehicle is at, or is heading for.
    pub(super) vertex: Vertex,
    /// Its direction, in mid-road.
    pub(super) way: Option<Direction>,
}

/// The bound stops that a query has come upon, numbered in that order. So a query pays nothing for
/// the places that it does not reach.
#[derive(Default)]
pub(super) struct BoundStops {
    stops: Vec<BoundStop>,
    numbers: FxHashMap<BoundStop, usize>,
}

impl BoundStops {
    pub(super) fn number(&mut self, stop: BoundStop) -> usize {
        *self.numbers.entry(stop).or_insert_with(|| {
            self.stops.push(stop);
            self.stops.len() - 1
        })
    }

    pub(super) fn get(&self, number: usize) -> BoundStop {
        self.stops[number]
    }
}

impl BoundStop {
    /// The stop at a place by a vehicle that has come to `vertex`, or is going `way` toward it, if a
    /// rule binds there.
    #[inline]
    pub(super) fn at(
        RoadTrip { network, topology, layer, .. }: RoadTrip<'_>,
        place: PlaceId,
        vertex: Vertex,
        way: Option<Direction>,
    ) -> Option<Self> {
        if topology.vertex_count() == network.junction_count() {
            return None;
        }
        let is_bound = match way {
            None => {
                let mut roads_in = topology.edges_to(vertex).map(|edge| edge.link.road());
                vertex != topology.start(topology.junction(vertex))
                    && roads_in.all(|road| !network.is_no_through(road))
            }
            Some(way) => {
                let road = layer.place(place).position?.road;
                let behind = topology.start(network.road(road).end(way.reversed()));
                !network.is_no_through(road) && topology.follow(behind, road, way) != Some(vertex)
            }
        };
        is_bound.then_some(Self { place, vertex, way })
    }

    /// How the vehicle sets off if it turns round, where its vertex does not allow that anyway.
    pub(super) fn turned(self, trip: RoadTrip<'_>, at: Position) -> Option<Origin> {
        let (at, way) = match self.way {
            Some(way) => (at, way),
            None => {
                let mut ways_in =
                    trip.topology.edges_to(self.vertex).map(|edge| edge.link.stretch());
                let came_by =
                    ways_in.next().filter(|&first| ways_in.all(|other| other == first))?;
                (came_by.at(came_by.length()), came_by.direction())
            }
        };
        (!trip.network.road(at.road).oneway).then(|| Origin::facing(at, way.reversed()))
    }
}
