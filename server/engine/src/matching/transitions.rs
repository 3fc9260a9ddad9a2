//! The cheapest way into each state of one fix, from any state of the fixes before.
//!
//! A path's cost is a sum over its roads, so one search from all earlier states at once finds them all.
//! Its vertices are the directions of roads, which lets it price each turn. The one cost that is no such
//! sum, that of a path which is shorter than the straight line, is added to the paths that it finds.

use offramp_map::{Direction, Link, Mm, Network, RoadId, Stretch};
use rustc_hash::FxHashMap;

use super::TraceMatcher;
use super::model::{BANNED_TURN, Pricing, State, U_TURN};
use crate::search::{Dijkstra, Sparse};
use crate::{Effort, Interrupted};

/// A search's labels are whole numbers, with so many to a unit of cost.
const TICKS: f64 = 1e6;
/// A state that costs so much more than the best of its fix is dropped.
const BEAM: f64 = 25.0;

/// An earlier state.
#[derive(Clone, Copy)]
pub(super) struct Source {
    pub(super) state: State,
    /// It is not negative.
    pub(super) cost: f64,
    /// Of a path from it.
    pub(super) longest_m: f64,
    /// From its fix to the next.
    pub(super) straight_m: f64,
}

/// The best way into a state.
#[derive(Clone, Copy)]
pub(super) struct Transition {
    pub(super) source: usize,
    /// With the source's and the state's own.
    pub(super) cost: f64,
    /// Whether it stays on one road, and passes no junction.
    is_local: bool,
}

/// The way to where a road is entered.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Label {
    ticks: u64,
    length_mm: u64,
    source: u32,
}

pub(super) struct TransitionSearch<'a> {
    matcher: TraceMatcher<'a>,
    search: Dijkstra<Label, Sparse<Label>>,
    /// By vertex: the road before, and whether that is the source's own.
    parents: FxHashMap<usize, (Link, bool)>,
}

impl<'a> TransitionSearch<'a> {
    pub(super) fn new(matcher: TraceMatcher<'a>) -> Self {
        Self { matcher, search: Dijkstra::default(), parents: FxHashMap::default() }
    }

    /// For each of some states with their own costs, the best way in, if it costs less than `bound`.
    pub(super) fn run(
        &mut self,
        pricing: Pricing,
        (sources, states): (&[Source], &[(State, f64)]),
        mut bound: f64,
        effort: &mut Effort<'_>,
    ) -> Result<Vec<Option<Transition>>, Interrupted> {
        let network = self.matcher.network;
        let mut best: Vec<Option<Transition>> = vec![None; states.len()];
        let mut offer = |index: usize, source: usize, (cost, metres): (f64, f64), is_local| {
            let shortfall = pricing.shortfall(sources[source].straight_m, metres);
            let cost = cost + shortfall + states[index].1;
            let is_better = best[index].is_none_or(|other| cost < other.cost);
            if is_better && metres <= sources[source].longest_m {
                best[index] = Some(Transition { source, cost, is_local });
            }
            best[index].map_or(f64::INFINITY, |it| it.cost + BEAM)
        };
        self.search.reset(2 * network.road_count());
        self.parents.clear();
        for (source, &Source { state: from, cost, .. }) in sources.iter().enumerate() {
            effort.spend(4)?;
            for (index, &(to, _)) in states.iter().enumerate() {
                if to.position.road == from.position.road {
                    let (more, length) = along_one_road(network, pricing, [from, to]);
                    bound = bound.min(offer(index, source, (cost + more, length.metres()), true));
                }
            }
            for &way in network.road(from.position.road).directions() {
                let turn = if way == from.direction { 0.0 } else { U_TURN };
                let start =
                    Label { ticks: ticks(cost + turn), length_mm: 0, source: source as u32 };
                let rest = Stretch {
                    from: from.position.offset,
                    ..network.whole(from.position.road, way)
                };
                self.leave(pricing, start, (from.position.road, way, rest.length()), true);
            }
        }
        let mut unsettled = states.len();
        while let Some((vertex, label)) =
            self.search.settle_if(|it| unsettled > 0 && it.ticks < ticks(bound))
        {
            effort.spend(4)?;
            let (road, way) = directed_road(vertex);
            let (whole, source) = (network.whole(road, way), label.source as usize);
            for (index, &(State { position, direction }, _)) in states.iter().enumerate() {
                if (position.road, direction) == (road, way) {
                    let length = whole.from.abs_diff(position.offset);
                    let cost =
                        label.ticks as f64 / TICKS + pricing.travel(network, (road, way), length);
                    let metres = label.length_mm as f64 / 1000.0 + length.metres();
                    bound = bound.min(offer(index, source, (cost, metres), false));
                    unsettled -= 1;
                }
            }
            if label.length_mm as f64 / 1000.0 <= sources[source].longest_m {
                self.leave(pricing, label, (road, way, whole.length()), false);
            }
        }
        Ok(best.into_iter().map(|it| it.filter(|it| it.cost < bound)).collect())
    }

    /// Travels the rest of a road, and offers each way on.
    fn leave(
        &mut self,
        pricing: Pricing,
        label: Label,
        (road, way, length): (RoadId, Direction, Mm),
        is_first: bool,
    ) {
        let TraceMatcher { network, barred, .. } = self.matcher;
        let Some(link) = network.link(road, way) else { return };
        let (travel, length_mm) =
            (pricing.travel(network, (road, way), length), label.length_mm + u64::from(length.0));
        for &next in network.outgoing(link.neighbour) {
            let ticks = label.ticks + ticks(travel + turn_cost(network, link, next));
            let vertex = vertex(next.road(), next.direction());
            if !barred.has(network, next.road())
                && self.search.offer(vertex, Label { ticks, length_mm, ..label })
            {
                self.parents.insert(vertex, (link, is_first));
            }
        }
    }

    /// The roads of a transition that the last run found, up to that of its state. They are whole, and
    /// begin with the source's. A local one has none.
    pub(super) fn links(&self, transition: Transition, to: State) -> Vec<Link> {
        let last = self.matcher.network.link(to.position.road, to.direction);
        let last = last.filter(|_| !transition.is_local).map(|link| (link, false));
        let before = |&(link, is_first): &(Link, bool)| {
            self.parents.get(&vertex(link.road(), link.direction())).copied().filter(|_| !is_first)
        };
        let mut links = Vec::from_iter(std::iter::successors(last, before).map(|(link, _)| link));
        links.reverse();
        links
    }
}

/// The cost and the length of going from one state to another without leaving their road.
fn along_one_road(network: &Network, pricing: Pricing, [from, to]: [State; 2]) -> (f64, Mm) {
    let part =
        Stretch { road: from.position.road, from: from.position.offset, to: to.position.offset };
    let travel = pricing.travel(network, (part.road, part.direction()), part.length());
    match (from.direction == to.direction, part.direction() == from.direction) {
        (true, true) => (travel, part.length()),
        (true, false) => (pricing.slip_back(part.length()), Mm::ZERO),
        (false, _) => (travel + U_TURN, part.length()),
    }
}

fn turn_cost(network: &Network, link: Link, next: Link) -> f64 {
    let leads_back = next.neighbour == network.road(link.road()).end(link.direction().reversed());
    let is_u_turn = match link.road() == next.road() {
        true => link.direction() != next.direction(),
        false => leads_back && network.twins(link.road()).any(|twin| twin == next.road()),
    };
    if is_u_turn {
        U_TURN
    } else if network.bans_from(link.road()).any(|ban| ban == [link, next]) {
        BANNED_TURN
    } else {
        0.0
    }
}

fn vertex(road: RoadId, direction: Direction) -> usize {
    2 * road.index() + direction as usize
}

fn directed_road(vertex: usize) -> (RoadId, Direction) {
    (RoadId((vertex / 2) as u32), [Direction::Forward, Direction::Backward][vertex % 2])
}

fn ticks(cost: f64) -> u64 {
    (cost * TICKS) as u64
}
