//! The tests that an alternative must pass: little sharing, no loop, and local optimality.

use offramp_map::{Mm, Network, RoadId, Stretch};
use rustc_hash::FxHashSet;

use super::SHARING_PERCENT;
use crate::Interrupted;
use crate::route::overlay_tree::Query;
use crate::route::{Approach, CostedRoads, Metric, Route, RouteSearch, Trip, Vertex};

impl RouteSearch {
    /// The T-test. A part that lies before the plateau's end or after its start is a best way already,
    /// so one search covers all others: from a `window` before that end to a `window` after that start.
    pub(super) fn is_locally_best(
        &mut self,
        query: &mut Query<'_, '_, '_, impl Metric>,
        (first, route): (Vertex, &Route),
        [to_plateau, plateau, window]: [u64; 3],
    ) -> Result<bool, Interrupted> {
        let roads @ CostedRoads { network, topology, metric, .. } = query.roads;
        let from = (to_plateau + plateau).saturating_sub(window);
        let to = to_plateau.saturating_add(window);
        let has_departure = |stretch: Stretch| {
            let mut departures = query.trip.departures.iter();
            departures.any(|it| it.vertex == first && it.stretch == stretch)
        };
        // The first and the last junction in that part, each with the cost of the way there.
        let (mut vertex, mut cost, mut start, mut end) = (first, 0, None, None);
        for (index, &stretch) in route.stretches.iter().enumerate() {
            cost += metric.cost(network, stretch);
            if cost > to || network.junction_at(stretch.at(stretch.length())).is_none() {
                break;
            }
            if index > 0 || !has_departure(stretch) {
                let next = topology.follow(vertex, stretch.road, stretch.direction());
                let Some(next) = next else { return Ok(false) };
                vertex = next;
            }
            if cost >= from {
                end = Some((Approach { vertex, stretch: stretch.first(Mm::ZERO) }, cost));
                start = start.or(end);
            }
        }
        let alone = |end: Option<(Approach, u64)>| end.map(|(at, cost)| (vec![at], cost));
        let start = if from == 0 { Some((query.trip.departures.clone(), 0)) } else { alone(start) };
        let end = if cost <= to { Some((query.trip.arrivals.clone(), cost)) } else { alone(end) };
        let Some(((departures, start), (arrivals, end))) = start.zip(end) else { return Ok(true) };
        let part = Trip { departures, arrivals, direct: None };
        let Query { avoidance, effort, .. } = query;
        let least = match roads.costs.filter(|_| avoidance.is_empty()) {
            Some(costs) => self.hierarchy.cost(network, costs, metric, &part, effort)?,
            None => self.route(roads, &part, avoidance, effort)?.map(|(weight, _)| weight.cost),
        };
        Ok(least == Some(end - start))
    }
}

/// The roads of a route, whichever way it travels them.
pub(super) struct RouteRoads {
    roads: FxHashSet<RoadId>,
    length: u64,
}

impl RouteRoads {
    pub(super) fn of(Route { stretches }: &Route) -> Self {
        let roads = stretches.iter().map(|stretch| stretch.road).collect();
        Self { roads, length: stretches.iter().map(|it| u64::from(it.length().0)).sum() }
    }

    pub(super) fn differs_from(&self, route: &Route) -> bool {
        let (mut shared, mut length) = (0, 0);
        for stretch in &route.stretches {
            let own = u64::from(stretch.length().0);
            shared += if self.roads.contains(&stretch.road) { own } else { 0 };
            length += own;
        }
        shared * 100 < length.min(self.length) * SHARING_PERCENT
    }
}

/// Whether a route comes to a junction twice, on roads where the best route has no need to.
pub(super) fn has_loop(network: &Network, route: &Route, best: &RouteRoads) -> bool {
    let mut passed = FxHashSet::with_capacity_and_hasher(route.stretches.len(), Default::default());
    passed.extend(route.stretches.first().and_then(|it| network.junction_at(it.at(Mm::ZERO))));
    route.stretches.iter().any(|stretch| {
        network.junction_at(stretch.at(stretch.length())).is_some_and(|end| !passed.insert(end))
            && !best.roads.contains(&stretch.road)
    })
}
