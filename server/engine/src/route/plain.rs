//! Routes with nothing precomputed, for any metric.

use offramp_map::Network;

use super::{Approach, Edge, Flow, Metric, Route, RouteTree, Topology, Trip, Vertex};
use crate::{Effort, Interrupted};

/// The memory of one search from a trip's origin.
#[derive(Debug, Default)]
pub struct PlainSearch {
    tree: RouteTree,
}

impl PlainSearch {
    /// A route of least cost, unless there is no route.
    pub fn route(
        &mut self,
        network: &Network,
        topology: &Topology,
        metric: &impl Metric,
        trip: &Trip,
        effort: &mut Effort<'_>,
    ) -> Result<Option<Route>, Interrupted> {
        let cost_of = |approach: &Approach| metric.cost(network, approach.stretch);
        let roots = trip.departures.iter().map(|departure| (departure.vertex, cost_of(departure)));
        self.tree.reset(topology, Flow::FromRoot, roots);

        let mut least = trip.direct.map_or(u64::MAX, |stretch| metric.cost(network, stretch));
        let mut last = None;
        while let Some((vertex, cost)) = self.tree.grow(network, topology, metric, least) {
            effort.spend(1)?;
            for arrival in trip.arrivals.iter().filter(|arrival| arrival.vertex == vertex) {
                let total = cost.saturating_add(cost_of(arrival));
                if total < least {
                    (least, last) = (total, Some(arrival));
                }
            }
        }

        let Some(last) = last else {
            return Ok(trip.direct.map(|stretch| Route::new(vec![stretch])));
        };
        let (root, edges) = self.tree.branch(topology, last.vertex);
        let departures = trip.departures.iter().filter(|departure| departure.vertex == root);
        let first = departures.min_by_key(|departure| cost_of(departure));
        let stretches = (first.iter().map(|departure| departure.stretch))
            .chain(edges.iter().map(|edge| edge.link.stretch()))
            .chain([last.stretch]);
        Ok(Some(Route::new(stretches.collect())))
    }

    /// The edges of a path of least cost to the nearest vertex that is a goal, if any is reached.
    pub fn path(
        &mut self,
        network: &Network,
        topology: &Topology,
        metric: &impl Metric,
        from: Vertex,
        is_goal: impl Fn(Vertex) -> bool,
    ) -> Option<Vec<Edge>> {
        self.tree.reset(topology, Flow::FromRoot, [(from, 0)]);
        let (goal, _) = std::iter::from_fn(|| self.tree.grow(network, topology, metric, u64::MAX))
            .find(|&(vertex, _)| is_goal(vertex))?;
        Some(self.tree.branch(topology, goal).1)
    }

    /// Searches to the end, and gives the vertices in the order in which [`path`](Self::path) tries them.
    #[doc(hidden)]
    pub fn reach_all(
        &mut self,
        network: &Network,
        topology: &Topology,
        metric: &impl Metric,
        from: Vertex,
    ) -> Vec<Vertex> {
        self.tree.reset(topology, Flow::FromRoot, [(from, 0)]);
        std::iter::from_fn(|| Some(self.tree.grow(network, topology, metric, u64::MAX)?.0))
            .collect()
    }

    /// The edges to a vertex that the last search reached.
    #[doc(hidden)]
    pub fn path_to(&self, topology: &Topology, vertex: Vertex) -> Vec<Edge> {
        self.tree.branch(topology, vertex).1
    }
}
