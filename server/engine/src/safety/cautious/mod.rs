//! Cautious routes, which trade exposure against length, and also mind turns, alleys and unlit paths.
//!
//! Minding those could leave a route more exposed than the shortest. Where it would, it gives way to the
//! cheaper of two routes that cannot be: the shortest, and the best when only exposure has a price.

mod cost;
mod nearby;
mod tree;

pub use cost::Caution;
use offramp_map::safety::Scores;
use offramp_map::{Network, Stretch};
use tree::{CautiousTree, Targets};

use crate::route::{Approach, Avoidance, Itinerary, Leg, Route, Shortest, Topology, Trip, Vertex};
use crate::{Effort, Interrupted};

/// The cautions at which alternatives are looked for.
const OTHER_CAUTIONS: [f64; 7] = [0.0, 0.2, 0.3, 0.4, 0.5, 0.7, 1.0];
/// Two routes are the same choice unless their exposures differ by this many percent of the larger.
const LEAST_GAP_PERCENT: u64 = 5;

/// The roads, how safe they are, and how much that matters.
#[derive(Clone, Copy, Debug)]
pub struct CautiousRoads<'a> {
    /// The roads, with their closures.
    pub network: &'a Network,
    /// The network's legal moves.
    pub topology: &'a Topology,
    /// The network's scores.
    pub scores: &'a Scores,
    /// The traveller's.
    pub caution: Caution,
}

impl CautiousRoads<'_> {
    fn with(self, caution: Caution) -> Self {
        Self { caution, ..self }
    }

    /// The cost of a leg. [`Caution::metres`] gives its unit.
    pub fn cost(&self, leg: &[Stretch]) -> u64 {
        self.caution.cost(self.network, self.scores, leg)
    }

    /// The length and the exposure of a route.
    fn point(&self, legs: &[Leg]) -> [u64; 2] {
        let routes = || legs.iter().map(|leg| &leg.route);
        [
            routes().map(|it| it.cost(self.network, &Shortest)).sum(),
            routes().map(|it| self.exposure(it)).sum(),
        ]
    }

    fn exposure(&self, route: &Route) -> u64 {
        route.stretches.iter().map(|&stretch| cost::exposure(self.scores, stretch)).sum()
    }
}

/// The memory of one search for cautious routes.
#[derive(Debug, Default)]
pub struct CautiousSearch {
    trees: [CautiousTree; 3],
}

impl CautiousSearch {
    /// The legs of the cautious route, or else the index of the first leg that no route has.
    pub fn route(
        &mut self,
        roads: CautiousRoads<'_>,
        itinerary: &Itinerary<'_>,
        avoidance: &mut Avoidance<'_>,
        effort: &mut Effort<'_>,
    ) -> Result<Result<Vec<Leg>, usize>, Interrupted> {
        match self.cheapest(roads.with(Caution::NONE), itinerary, avoidance, effort)? {
            Ok(shortest) => self.given(shortest, roads, itinerary, avoidance, effort).map(Ok),
            none => Ok(none),
        }
    }

    /// Up to `count` routes at other cautions than that of the `chosen` one, the shortest first. None is
    /// both longer and more exposed than another, and they are spread as widely as they can be.
    pub fn alternatives(
        &mut self,
        roads: CautiousRoads<'_>,
        (itinerary, chosen): (&Itinerary<'_>, &[Leg]),
        count: usize,
        avoidance: &mut Avoidance<'_>,
        effort: &mut Effort<'_>,
    ) -> Result<Vec<Vec<Leg>>, Interrupted> {
        let shortest = self.cheapest(roads.with(Caution::NONE), itinerary, avoidance, effort)?;
        let Ok(shortest) = shortest else { return Ok(Vec::new()) };
        let mut others = Vec::new();
        for caution in OTHER_CAUTIONS.into_iter().filter_map(Caution::new) {
            let other = roads.with(caution);
            let legs = self.given(shortest.clone(), other, itinerary, avoidance, effort)?;
            others.push((roads.point(&legs), legs));
        }
        let mut taken = vec![roads.point(chosen)];
        let all = Vec::from_iter(others.iter().map(|&(point, _)| point).chain([taken[0]]));
        let covers = |one: [u64; 2], other: [u64; 2]| one[0] <= other[0] && one[1] <= other[1];
        others.retain(|&(own, _)| all.iter().all(|&it| it == own || !covers(it, own)));

        let mut found = Vec::new();
        while found.len() < count {
            let gap = |[_, own]: [u64; 2]| {
                let gaps = taken.iter().map(|&[_, it]| (own.abs_diff(it), own.max(it)));
                gaps.min().filter(|&(gap, larger)| gap > larger / 100 * LEAST_GAP_PERCENT)
            };
            let gaps = others.iter().zip(0..).filter_map(|(it, index)| Some((gap(it.0)?, index)));
            let Some((_, farthest)) = gaps.max() else { break };
            taken.push(others[farthest].0);
            found.push(others.swap_remove(farthest));
        }
        found.sort_by_key(|&(point, _)| point);
        Ok(found.into_iter().map(|(_, legs)| legs).collect())
    }

    /// The cautious route, given the `shortest`.
    fn given(
        &mut self,
        shortest: Vec<Leg>,
        roads: CautiousRoads<'_>,
        itinerary: &Itinerary<'_>,
        avoidance: &mut Avoidance<'_>,
        effort: &mut Effort<'_>,
    ) -> Result<Vec<Leg>, Interrupted> {
        if roads.caution == Caution::NONE {
            return Ok(shortest);
        }
        let cheapest = self.cheapest(roads, itinerary, avoidance, effort)?.ok();
        let [_, most] = roads.point(&shortest);
        if let Some(legs) = cheapest.filter(|legs| roads.point(legs)[1] <= most) {
            return Ok(legs);
        }
        let bare = roads.with(roads.caution.for_exposure_alone());
        let other = self.cheapest(bare, itinerary, avoidance, effort)?.ok();
        let cost = |legs: &[Leg]| -> u128 {
            legs.iter().map(|leg| u128::from(roads.cost(&leg.route.stretches))).sum()
        };
        Ok(other.filter(|other| cost(other) < cost(&shortest)).unwrap_or(shortest))
    }

    fn cheapest(
        &mut self,
        roads: CautiousRoads<'_>,
        itinerary: &Itinerary<'_>,
        avoidance: &mut Avoidance<'_>,
        effort: &mut Effort<'_>,
    ) -> Result<Result<Vec<Leg>, usize>, Interrupted> {
        let best = |trip: &Trip, effort: &mut Effort<'_>| {
            let mut traversal = self.trees[0].start(roads, trip, avoidance, effort)?;
            Ok(traversal.next(effort)?.map(|reached| (reached.weight, traversal.route(reached))))
        };
        itinerary.legs_with_ties(effort, best, |route| roads.exposure(route))
    }
}

impl Targets for Trip {
    fn departures(&self) -> Vec<Approach> {
        self.departures.clone()
    }

    fn direct(&self, ends: &mut Vec<(u32, Stretch)>) -> usize {
        ends.extend(self.direct.map(|stretch| (0, stretch)));
        0
    }

    #[inline]
    fn arrivals(&self, vertex: Vertex, ends: &mut Vec<(u32, Stretch)>) -> usize {
        let here = self.arrivals.iter().filter(|arrival| arrival.vertex == vertex);
        ends.extend(here.map(|arrival| (0, arrival.stretch)));
        self.arrivals.len() / 16
    }
}
