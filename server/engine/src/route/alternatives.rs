//! Alternative routes by via vertices, as in Abraham, Delling, Goldberg and Werneck's method.
//!
//! A tree grows from each end of the trip. Every vertex in both gives a route: the best way there, and
//! the best way on. A *plateau* is a run of arcs that the trees share, and all its vertices give the same
//! route. The candidates are ranked on the overlay, and only the most promising are unpacked and tested.

use offramp_map::{Direction, Mm, Network, RoadId, Stretch};
use rustc_hash::{FxHashMap, FxHashSet};

use super::overlay_tree::Query;
use super::{
    Approach, Avoidance, CostedRoads, Flow, Metric, Route, RouteSearch, Trip, Vertex, Weight,
};
use crate::{Effort, Interrupted};

/// An alternative costs at most so much of the best route's cost.
const STRETCH_PERCENT: u128 = 130;
/// It shares less than so much of its length with the best route and with each other alternative, and
/// less than so much of theirs.
const SHARING_PERCENT: u64 = 50;
/// Each part of it that costs up to so much of the best route's cost is the best way between its ends.
const LOCAL_PERCENT: u128 = 20;
/// The candidates that are unpacked for each alternative that is wanted.
const TRIES_EACH: usize = 6;

/// A vertex in both trees.
#[derive(Clone, Copy, Default)]
struct Via {
    /// The cost of its ways from the origin and to the destination, as far as they keep to a best route.
    shared: [u64; 2],
    /// The cost of its plateau from here on.
    plateau: u64,
    /// Whether that plateau starts before it.
    is_within_plateau: bool,
}

impl RouteSearch {
    /// Up to `count` alternatives to the `best` route, the cheapest first. None has more avoided length.
    pub fn alternatives<M: Metric>(
        &mut self,
        roads: CostedRoads<'_, M>,
        (trip, best): (&Trip, &Route),
        count: usize,
        avoidance: &mut Avoidance<'_>,
        effort: &mut Effort<'_>,
    ) -> Result<Vec<Route>, Interrupted> {
        let avoided = avoidance.total(&best.stretches, effort)?.unwrap_or(0);
        let least = Weight { avoided, cost: best.cost(roads.network, roads.metric) };
        let mut query = Query::new(roads, trip, avoidance, effort)?;
        let candidates = self.candidates(&mut query, least)?;
        let (mut found, mut taken) = (Vec::new(), vec![Footprint::of(best)]);
        let mut tried = FxHashSet::default();
        let mut tries = TRIES_EACH * count;
        for (vertex, plateau) in candidates {
            if found.len() == count || tries == 0 {
                break;
            }
            if tried.contains(&vertex) {
                continue;
            }
            tries -= 1;
            let mut vertices = Vec::from_iter(self.forward.branch(vertex));
            vertices.reverse();
            vertices.extend(self.backward.branch(vertex).skip(1));
            let route = query.route(&vertices, &mut self.leaf)?;
            let to_via = self.forward.weight(vertex).unwrap_or_default().cost;
            let window = percent(least.cost, LOCAL_PERCENT);
            if taken.iter().all(|other| other.differs_from(&route))
                && !has_loop(roads.network, &route, &taken[0])
                && (plateau >= window
                    || self.is_locally_best(
                        &mut query,
                        (vertices[0], &route),
                        [to_via, plateau, window],
                    )?)
            {
                taken.push(Footprint::of(&route));
                found.push(route);
                tried.extend(vertices);
            }
        }
        found.sort_by_cached_key(|route| route.cost(roads.network, roads.metric));
        Ok(found)
    }

    /// The first vertex and the cost of each plateau that may give an alternative, the likeliest first.
    fn candidates(
        &mut self,
        query: &mut Query<'_, '_, '_, impl Metric>,
        least: Weight,
    ) -> Result<Vec<(Vertex, u64)>, Interrupted> {
        let Self { forward, backward, .. } = self;
        let most = percent(least.cost, STRETCH_PERCENT).min(u64::MAX - 1);
        let fits = |weight: Weight| weight.avoided <= least.avoided && weight.cost <= most;
        let (mut outward, mut inward) = (Vec::new(), Vec::new());
        forward.reset(query, Flow::FromRoot)?;
        while let Some(settled) = forward.settle(|_| true) {
            outward.push(settled);
            forward.expand(query, settled, |_, weight| fits(weight))?;
        }
        let total =
            |vertex, rest| forward.weight(vertex).map(|it| it + rest).filter(|&it| fits(it));
        backward.reset(query, Flow::ToRoot)?;
        while let Some(settled @ (vertex, rest)) = backward.settle(|_| true) {
            inward.extend(total(vertex, rest).map(|total| (vertex, rest, total)));
            backward.expand(query, settled, |vertex, rest| total(vertex, rest).is_some())?;
        }

        let mut vias = FxHashMap::<Vertex, Via>::default();
        for &(vertex, rest, total) in &inward {
            let mut via = Via::default();
            if let Some(next) = backward.parent(vertex)
                && let Some(onward) = vias.get_mut(&next)
            {
                via.shared[1] = onward.shared[1];
                if forward.parent(next) == Some(vertex) {
                    let arc = rest.cost - backward.weight(next).unwrap_or_default().cost;
                    (via.plateau, onward.is_within_plateau) = (onward.plateau + arc, true);
                }
            }
            if total == least {
                via.shared = [total.cost - rest.cost, rest.cost];
            }
            vias.insert(vertex, via);
        }
        for (vertex, _) in outward {
            let before = forward.parent(vertex).and_then(|it| Some(vias.get(&it)?.shared[0]));
            if let Some((via, before)) = vias.get_mut(&vertex).zip(before) {
                via.shared[0] = via.shared[0].max(before);
            }
        }
        let mut ranked = Vec::from_iter(inward.iter().filter_map(|&(vertex, _, total)| {
            let Via { shared, plateau, is_within_plateau } = *vias.get(&vertex)?;
            // A route that ties with the best is on a best route all along, and may yet share nothing.
            let shared = if total == least { 0 } else { shared[0] + shared[1] };
            let rank = 2 * i128::from(total.cost) + i128::from(shared) - i128::from(plateau);
            let is_likely = plateau > 0 && shared < percent(least.cost, 60);
            (!is_within_plateau && is_likely).then_some((rank, vertex, plateau))
        }));
        ranked.sort_unstable();
        Ok(ranked.into_iter().map(|(_, vertex, plateau)| (vertex, plateau)).collect())
    }

    /// The T-test. A part that lies before the plateau's end or after its start is a best way already,
    /// so one search covers all others: from a `window` before that end to a `window` after that start.
    fn is_locally_best(
        &mut self,
        query: &mut Query<'_, '_, '_, impl Metric>,
        (first, route): (Vertex, &Route),
        [to_plateau, plateau, window]: [u64; 3],
    ) -> Result<bool, Interrupted> {
        let roads @ CostedRoads { network, topology, metric, .. } = query.roads;
        let from = (to_plateau + plateau).saturating_sub(window);
        let to = to_plateau.saturating_add(window);
        let mut part = Trip { direct: None, ..query.trip.clone() };
        let (mut vertex, mut cost, mut start) = (first, 0, 0);
        let has_departure = |stretch: Stretch| {
            let mut departures = query.trip.departures.iter();
            departures.any(|it| it.vertex == first && it.stretch == stretch)
        };
        for (index, &stretch) in route.stretches.iter().enumerate() {
            cost += metric.cost(network, stretch);
            if network.junction_at(stretch.at(stretch.length())).is_none() {
                break;
            }
            if index > 0 || !has_departure(stretch) {
                let next = topology.follow(vertex, stretch.road, stretch.direction());
                let Some(next) = next else { return Ok(false) };
                vertex = next;
            }
            let here = Approach { vertex, stretch: stretch.first(Mm::ZERO) };
            if cost <= from {
                (part.departures, start) = (vec![here], cost);
            } else if cost >= to {
                part.arrivals = vec![here];
                break;
            }
        }
        let Query { avoidance, effort, .. } = query;
        let least = match roads.costs.filter(|_| avoidance.is_empty()) {
            Some(costs) => self.hierarchy.cost(network, costs, metric, &part, effort)?,
            None => self.route(roads, &part, avoidance, effort)?.map(|(weight, _)| weight.cost),
        };
        Ok(least == Some(cost - start))
    }
}

fn percent(cost: u64, percent: u128) -> u64 {
    (u128::from(cost) * percent / 100).try_into().unwrap_or(u64::MAX)
}

/// The roads of a route, whichever way it travels them.
struct Footprint {
    lengths: FxHashMap<RoadId, Mm>,
    length: u64,
}

impl Footprint {
    fn of(Route { stretches }: &Route) -> Self {
        let lengths = stretches.iter().map(|stretch| (stretch.road, stretch.length())).collect();
        Self { lengths, length: stretches.iter().map(|it| u64::from(it.length().0)).sum() }
    }

    fn differs_from(&self, route: &Route) -> bool {
        let (mut shared, mut length) = (0, 0);
        for stretch in &route.stretches {
            let own = u64::from(stretch.length().0);
            shared += if self.lengths.contains_key(&stretch.road) { own } else { 0 };
            length += own;
        }
        shared * 100 < length.min(self.length) * SHARING_PERCENT
    }
}

/// Whether a route comes to a junction twice, on roads where the best route has no need to.
fn has_loop(network: &Network, route: &Route, best: &Footprint) -> bool {
    let end = |stretch: &Stretch, way: Direction| network.road(stretch.road).end(way);
    let mut passed = FxHashSet::with_capacity_and_hasher(route.stretches.len(), Default::default());
    passed.extend(route.stretches.first().and_then(|it| network.junction_at(it.at(Mm::ZERO))));
    let whole =
        route.stretches.iter().filter(|it| network.junction_at(it.at(it.length())).is_some());
    whole.into_iter().any(|stretch| {
        !passed.insert(end(stretch, stretch.direction()))
            && !best.lengths.contains_key(&stretch.road)
    })
}
