//! The shortest route within a range: A* over the places in the ellipse, from both ends.
//!
//! A search from one end takes every place that looks better than a detour which it has yet to come
//! upon. From two, the side that has done less goes next, so the one that meets the detour among few
//! places spares the other its many. Either can prove a route best. A stop counts as a micrometre, so
//! that none is made for nothing.

use super::sphere::{Aabb, Disc, Leg, arc_at_least};
use super::view::{IndexView, Node};
use super::{EPSILON_M, Heuristic, LegLimits, OpenRoute, OpenSpace, flood};
use crate::search::{Dijkstra, Sparse};
use crate::stops::{Autonomy, NoRoute, Work};
use crate::{Interrupted, PlaceId};

/// The weight of weighted A*: how much a search for any shorter route overrates the distance left.
const HEURISTIC_WEIGHT: f64 = 3.0;

/// What a search is content with.
#[derive(Clone, Copy, PartialEq)]
enum Aim {
    Shortest,
    /// The first shorter route that it finds.
    Shorter,
}

/// The bits of a positive key, which are in the same order, and the place's index in the view.
type Label = (u64, u32);

/// The search from one end.
struct Side<'a> {
    leg: Leg,
    limits: LegLimits,
    view: IndexView<'a>,
    /// By place, so that the other side can look one up.
    search: Dijkstra<Label, Sparse<Label>>,
    /// No place that it has yet to take has a lower key.
    key: f64,
    steps: usize,
}

/// The length to beat, and the place at which the two sides have met, if they have.
struct Best {
    metres: f64,
    by: Option<PlaceId>,
}

pub(super) fn shortest(
    space: &OpenSpace<'_>,
    autonomy: Autonomy,
    work: &mut Work<'_, '_>,
) -> Result<OpenRoute, NoRoute> {
    let limits = LegLimits::from(autonomy);
    if space.direct.metres <= limits.first {
        return Ok(space.route(&[], true));
    }
    let heuristics = [Heuristic::LeastDiversion(autonomy), Heuristic::Greedy(autonomy)];
    let mut best = match space.best_guess(heuristics, work)? {
        Some(stops) => stops,
        None => {
            let mut stops = flood::any_route(space, limits, work)?;
            // A flood's route wanders, and would prune little.
            improve(space, limits, Aim::Shorter, &mut stops, work)?;
            stops
        }
    };
    let is_optimal = improve(space, limits, Aim::Shortest, &mut best, work)?;
    Ok(space.route(&best, is_optimal))
}

/// Replaces `stops` by those of a shorter route. Says whether it finished.
fn improve(
    space: &OpenSpace<'_>,
    limits: LegLimits,
    aim: Aim,
    stops: &mut Vec<Node>,
    work: &mut Work<'_, '_>,
) -> Result<bool, Interrupted> {
    let mut best = Best { metres: space.length(stops) + EPSILON_M * stops.len() as f64, by: None };
    let back =
        (Leg::new(space.direct.to, space.direct.from), LegLimits { first: limits.later, ..limits });
    let [mut out, mut home] = [(space.direct, limits), back].map(|(leg, limits)| {
        let view = IndexView::within(space.index, leg, best.metres);
        Side { leg, limits, view, search: Dijkstra::default(), key: 0.0, steps: 0 }
    });
    out.spread(None, &home, aim, &mut best, work)?;
    home.spread(None, &out, aim, &mut best, work)?;
    let is_finished = loop {
        let (side, other) =
            if out.steps <= home.steps { (&mut out, &home) } else { (&mut home, &out) };
        let next = side.take_next().filter(|_| match aim {
            Aim::Shortest => side.key < best.metres,
            Aim::Shorter => best.by.is_none(),
        });
        if next.is_none() || work.is_spent() {
            break next.is_none() && !work.is_spent();
        }
        side.spread(next, other, aim, &mut best, work)?;
    };
    if let Some(place) = best.by {
        *stops = out.way_back(place).collect();
        stops.reverse();
        stops.extend(home.way_back(place).skip(1));
    }
    Ok(is_finished)
}

impl Side<'_> {
    fn take_next(&mut self) -> Option<u32> {
        let mut queued = std::iter::from_fn(|| self.search.settle()).map(|(_, label)| label);
        let (key, index) = queued.find(|&(_, index)| !self.view.nodes[index as usize].is_taken)?;
        (self.key, self.view.nodes[index as usize].is_taken) = (f64::from_bits(key), true);
        Some(index)
    }

    fn node(&self, place: PlaceId) -> Option<&Node> {
        self.search.label(place.index()).map(|(_, index)| &self.view.nodes[index as usize])
    }

    fn way_back(&self, place: PlaceId) -> impl Iterator<Item = Node> {
        let before = |node: &Node| Some(self.view.nodes[node.parent? as usize]);
        std::iter::successors(self.node(place).copied(), before)
    }

    /// All in range of a node, or with `None` of the side's own end.
    fn disc(&self, at: Option<u32>) -> Disc {
        match at {
            None => Disc::new(self.leg.from, self.limits.first),
            Some(index) => Disc::new(self.view.nodes[index as usize].point, self.limits.later),
        }
    }

    fn spread(
        &mut self,
        at: Option<u32>,
        other: &Self,
        aim: Aim,
        best: &mut Best,
        work: &mut Work<'_, '_>,
    ) -> Result<(), Interrupted> {
        let stop = at.map(|index| self.view.nodes[index as usize]);
        let (from, so_far) = stop.map_or((self.leg.from, 0.0), |stop| (stop.point, stop.metres));
        // The other side's key bounds the rest of the way better than a straight line does.
        let least = stop.map_or(0.0, |stop| stop.metres - stop.behind + other.key - EPSILON_M);
        if aim == Aim::Shortest && least >= best.metres {
            return Ok(());
        }
        // What the stop before could reach is better reached from there.
        let (disc, before) = (self.disc(at), stop.map(|stop| self.disc(stop.parent)));
        let (so_far, started, mut offers) = (so_far + EPSILON_M, work.done, 0);
        let wanted = |aabb: &Aabb| {
            let is_covered = || before.is_some_and(|before| before.covers(aabb));
            from.least_chord2(aabb) == 0.0 || disc.meets(aabb) && !is_covered()
        };
        let relax = |index: usize, node: &mut Node| {
            // A second stop at one spot gains nothing.
            node.is_taken = at.is_some() && node.point == from;
            let to_beat = node.metres.min(best.metres - node.rest);
            if !disc.holds(node.point) || so_far + arc_at_least(from.chord2(node.point)) >= to_beat
            {
                return;
            }
            let metres = so_far + from.metres_to(node.point);
            let key = metres + node.rest * if aim == Aim::Shorter { HEURISTIC_WEIGHT } else { 1.0 };
            if metres < to_beat
                && self.search.offer(node.place.index(), (key.to_bits(), index as u32))
            {
                (node.metres, node.parent, offers) = (metres, at, offers + 1);
                let whole = other.node(node.place).map(|theirs| metres + theirs.metres - EPSILON_M);
                if let Some(metres) = whole.filter(|&whole| whole < best.metres) {
                    *best = Best { metres, by: Some(node.place) };
                }
            }
        };
        self.view.visit_where(wanted, relax, work)?;
        work.spend(offers)?;
        self.steps += 1 + work.done - started;
        Ok(())
    }
}
