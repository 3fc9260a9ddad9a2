//! Both queries on the roads, in whole millimetres.
//!
//! A vehicle may turn round at a stop. If it goes on, the turn rules hold as if it had not stopped.
//! One search back from the destination bounds what is left from anywhere, and keeps all the others
//! to the ellipse.

mod autonomy;
mod bound;
mod count;
mod graph;
mod least_range;
mod potentials;

use offramp_map::{Network, Position};

use super::{Autonomy, NoRoute, WORK_LIMIT, Work};
use crate::route::{Avoidance, Origin, Route, Topology};
use crate::{Effort, Layer, PlaceId};
use graph::Graph;
use potentials::Potentials;

/// A trip on the roads, among the places of a layer.
#[derive(Clone, Copy, Debug)]
pub struct RoadTrip<'a> {
    network: &'a Network,
    topology: &'a Topology,
    layer: &'a Layer,
    origin: Origin,
    destination: Position,
    avoidance: Option<&'a Avoidance<'a>>,
    /// The steps after which a search settles for the best route that it has.
    pub work_limit: usize,
}

impl<'a> RoadTrip<'a> {
    /// The topology and the layer must be of this network.
    pub fn new(
        network: &'a Network,
        topology: &'a Topology,
        layer: &'a Layer,
        origin: Origin,
        destination: Position,
    ) -> Self {
        Self {
            network,
            topology,
            layer,
            origin,
            destination,
            avoidance: None,
            work_limit: WORK_LIMIT,
        }
    }

    /// The same trip, by the stretches that an avoidance allows.
    #[doc(hidden)]
    #[must_use]
    pub fn avoiding(self, avoidance: &'a Avoidance<'a>) -> Self {
        Self { avoidance: Some(avoidance).filter(|it| !it.is_empty()), ..self }
    }
}

/// A route and where it stops.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RoadRoute {
    /// The whole route. A stretch ends at each stop.
    pub route: Route,
    /// In order, each with its millimetres from the start.
    pub stops: Vec<(PlaceId, u64)>,
    /// False if the search reached its work limit.
    pub is_optimal: bool,
}

/// The memory of both searches.
#[derive(Debug, Default)]
pub struct RoadSearch {
    potentials: Potentials,
    autonomy: autonomy::Search,
    count: count::Search,
}

impl RoadSearch {
    /// The shortest route with no leg out of range, and of those the one with the fewest stops.
    pub fn within_range(
        &mut self,
        trip: RoadTrip<'_>,
        autonomy: Autonomy,
        effort: &mut Effort<'_>,
    ) -> Result<RoadRoute, NoRoute> {
        let (graph, work) = (Graph::new(trip, &[]), &mut Work::new(trip.work_limit, effort));
        self.potentials.start(&graph, work)?;
        self.autonomy.shortest(&graph, &self.potentials, autonomy, work)
    }

    /// The shortest route that stops at exactly `count` different places, none of them `visited`.
    pub fn with_stops(
        &mut self,
        trip: RoadTrip<'_>,
        count: usize,
        visited: &[&str],
        effort: &mut Effort<'_>,
    ) -> Result<RoadRoute, NoRoute> {
        if count > trip.layer.place_count() {
            return Err(NoRoute::TooFewPlaces);
        }
        let (graph, work) = (Graph::new(trip, visited), &mut Work::new(trip.work_limit, effort));
        let shortest = self.potentials.start(&graph, work)?;
        self.count.shortest(&graph, &mut self.potentials, shortest, count, work)
    }
}
