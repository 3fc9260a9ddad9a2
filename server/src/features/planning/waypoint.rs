//! An end or a via point of a route: what the request gave, and where that is on the roads.

use offramp_engine::route::{Origin, RoadKinds};
use offramp_map::{Coordinate, Heading, Network, Position};
use offramp_proto::v1 as pb;
use tonic::Status;

use crate::model::Graph;
use crate::wire;

/// What snapping a point costs.
pub(crate) const SNAP_STEPS: usize = 100;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Waypoint {
    pub(crate) position: Position,
    /// Unless the request gave a position.
    pub(crate) given: Option<Coordinate>,
    pub(crate) heading: Option<Heading>,
}

impl Waypoint {
    /// Without a heading, a coordinate prefers a road that one can stop on.
    pub(crate) fn stopping(
        graph: &Graph,
        field: &str,
        location: Option<pb::Location>,
        min_version: Option<pb::DataVersion>,
    ) -> Result<Self, Status> {
        Ok(Self::new(wire::locate_stop(graph, field, location, min_version)?, location))
    }

    /// The same, on a road of none of the `barred` kinds. `None` if no such road is near.
    pub(crate) fn stopping_off(
        barred: RoadKinds,
        graph: &Graph,
        field: &str,
        location: Option<pb::Location>,
        min_version: Option<pb::DataVersion>,
    ) -> Result<Option<Self>, Status> {
        let Graph { network, snapper, snap_limit, .. } = graph;
        let is_allowed = |road| !barred.has(network, road);
        let (position, heading) =
            wire::locate_by(graph, field, location, min_version, |at, heading| {
                let usual = wire::snap_stop(graph, at, heading).ok();
                Ok(usual.and_then(|usual| match is_allowed(usual.road) {
                    true => Some(usual),
                    false => snapper.snap_among(network, at, None, *snap_limit, is_allowed),
                }))
            })?;
        Ok(position.map(|position| Self::new((position, heading), location)))
    }

    /// Where a vehicle is on its way, which may be any road.
    pub(crate) fn passing(
        graph: &Graph,
        field: &str,
        location: Option<pb::Location>,
        min_version: Option<pb::DataVersion>,
    ) -> Result<Self, Status> {
        Ok(Self::new(wire::locate(graph, field, location, min_version)?, location))
    }

    fn new((position, heading): (Position, Option<Heading>), from: Option<pb::Location>) -> Self {
        let given = match from.and_then(|location| location.at) {
            Some(pb::location::At::Coordinate(at)) => Coordinate::new(at.lat, at.lon).ok(),
            _ => None,
        };
        Self { position, given, heading }
    }

    /// Itself, and then the same coordinate on each other component of the map that is near.
    pub(crate) fn choices(self, graph: &Graph) -> Vec<Self> {
        let Graph { network, snapper, snap_limit, .. } = graph;
        let others =
            self.given.map(|at| snapper.next_choices(network, at, self.position, *snap_limit));
        let others = others.into_iter().flatten().map(|position| Self { position, ..self });
        [self].into_iter().chain(others).collect()
    }

    /// A traveller who sets off from here, by the heading if there is one.
    pub(crate) fn origin(self, network: &Network) -> Origin {
        match self.heading {
            Some(to) => Origin::facing(self.position, network.direction_toward(self.position, to)),
            None => Origin::at(self.position),
        }
    }

    pub(crate) fn distance_m(self, network: &Network) -> f64 {
        self.given.map_or(0.0, |given| given.metres_to(network.coordinate_at(self.position)))
    }

    pub(crate) fn message(self, network: &Network) -> pb::Snap {
        pb::Snap {
            position: Some(wire::position(network, self.position)),
            coordinate: Some(wire::coordinate(network.coordinate_at(self.position))),
            distance_m: (self.distance_m(network) * 1000.0).round() / 1000.0,
        }
    }
}
