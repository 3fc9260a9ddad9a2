//! The best route under a metric and an avoidance, by the quickest method that applies.

use offramp_map::Network;

use super::hierarchy::LeafSearch;
use super::overlay_tree::{OverlayTree, Query};
use super::{
    Avoidance, Costs, Flow, HierarchySearch, Metric, PlainSearch, Route, Topology, Trip, Weight,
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
    pub(super) forward: OverlayTree,
    pub(super) backward: OverlayTree,
    /// Apart from those two, since it is used while they are.
    detour: OverlayTree,
    pub(super) leaf: LeafSearch,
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

    /// Dijkstra's search on the query's overlay.
    fn around(
        &mut self,
        mut query: Query<'_, '_, '_, impl Metric>,
    ) -> Result<Option<(Weight, Route)>, Interrupted> {
        let (tree, trip) = (&mut self.detour, query.trip);
        let mut least = trip.direct.map(|direct| query.weight(direct)).transpose()?.flatten();
        let is_better = |weight: Weight, least: Option<Weight>| {
            weight.cost < u64::MAX && least.is_none_or(|least| weight < least)
        };
        let mut last = None;
        tree.reset(&mut query, Flow::FromRoot)?;
        while let Some((vertex, so_far)) = tree.settle(|weight| is_better(weight, least)) {
            if let Some((rest, _)) = query.lightest_end(&trip.arrivals, vertex)?
                && is_better(so_far + rest, least)
            {
                (least, last) = (Some(so_far + rest), Some(vertex));
            }
            tree.expand(&mut query, (vertex, so_far), |_, weight| weight.cost < u64::MAX)?;
        }
        let Some(last) = last else {
            return Ok(least.map(|weight| (weight, Route::new(Vec::from_iter(trip.direct)))));
        };
        let mut vertices = Vec::from_iter(tree.branch(last));
        vertices.reverse();
        Ok(least.zip(Some(query.route(&vertices, &mut self.leaf)?)))
    }
}
