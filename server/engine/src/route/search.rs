//! The best route under a metric and an avoidance, by the quickest method that applies.

use offramp_map::Network;

use super::overlay_tree::{Query, Trees};
use super::{
    Avoidance, Costs, HierarchySearch, Metric, PlainSearch, Route, Topology, Trip, Weight,
};
use crate::{Effort, Interrupted};

/// The roads, and what it costs to travel them.
#[derive(Debug)]
pub struct CostedRoads<'a, M> {
    /// The roads, with their closures and speeds.
    pub network: &'a Network,
    /// The network's legal moves.
    pub topology: &'a Topology,
    /// What a route minimises.
    pub metric: &'a M,
    /// The hierarchy's tables for that network and metric. Without them, searches are plain.
    pub costs: Option<&'a Costs>,
}

impl<M> Clone for CostedRoads<'_, M> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<M> Copy for CostedRoads<'_, M> {}

/// The memory of one search for a route and its alternatives.
#[derive(Debug, Default)]
pub struct RouteSearch {
    plain: PlainSearch,
    pub(super) hierarchy: HierarchySearch,
    pub(super) trees: Trees,
}

impl RouteSearch {
    /// A route of least weight, unless there is no route.
    pub fn route<M: Metric>(
        &mut self,
        roads @ CostedRoads { network, topology, metric, costs }: CostedRoads<'_, M>,
        trip: &Trip,
        avoidance: &mut Avoidance<'_>,
        effort: &mut Effort<'_>,
    ) -> Result<Option<(Weight, Route)>, Interrupted> {
        // Most routes come near nothing that they avoid, and the tables show that at little cost.
        let unhindered = match costs {
            Some(costs) => self.hierarchy.route(network, costs, metric, trip, effort)?,
            None if avoidance.is_empty() => {
                self.plain.route(network, topology, metric, trip, effort)?
            }
            None => return self.around(Query::new(roads, trip, avoidance, effort)?),
        };
        let Some(route) = unhindered else { return Ok(None) };
        if avoidance.total(&route.stretches, effort)? == Some(0) {
            return Ok(Some((Weight { avoided: 0, cost: route.cost(network, metric) }, route)));
        }
        self.around(Query::new(roads, trip, avoidance, effort)?)
    }

    /// The least cost with nothing avoided, unless there is no route or there are no tables.
    pub fn cost<M: Metric>(
        &mut self,
        CostedRoads { network, metric, costs, .. }: CostedRoads<'_, M>,
        trip: &Trip,
        effort: &mut Effort<'_>,
    ) -> Result<Option<u64>, Interrupted> {
        costs.map_or(Ok(None), |costs| self.hierarchy.cost(network, costs, metric, trip, effort))
    }

    /// A bidirectional search on the query's overlay.
    fn around(
        &mut self,
        mut query: Query<'_, '_, '_, impl Metric>,
    ) -> Result<Option<(Weight, Route)>, Interrupted> {
        let (trees, direct) = (&mut self.trees, query.trip.direct);
        let mut least = direct.map(|direct| query.weight(direct)).transpose()?.flatten();
        let is_better = |weight: Weight, least: Option<Weight>| {
            weight.cost < u64::MAX && least.is_none_or(|least| weight < least)
        };
        let mut meeting = None;
        trees.reset(&mut query)?;
        while let Some((ahead, behind)) = trees.forward.frontier().zip(trees.backward.frontier())
            && is_better(ahead + behind, least)
        {
            let (tree, other) = trees.smaller_first();
            let Some((vertex, weight)) = tree.settle(|_| true) else { break };
            if let Some(total) = other.weight(vertex).map(|rest| weight + rest)
                && is_better(total, least)
            {
                (least, meeting) = (Some(total), Some(vertex));
            }
            tree.expand(&mut query, (vertex, weight), |_, weight| weight.cost < u64::MAX)?;
        }
        let route = match meeting {
            Some(vertex) => query.route(&trees.path(vertex, None), None)?,
            None => Route::new(Vec::from_iter(direct)),
        };
        Ok(least.map(|weight| (weight, route)))
    }
}
