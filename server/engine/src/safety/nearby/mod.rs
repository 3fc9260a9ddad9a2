//! The places that can be reached most safely.
//!
//! This is label setting from the origin, as an A* toward the places that are not yet found. The
//! [`SafetyIndex`] says which of them a path can still reach with the length that
//! it has left, and the least risk that this adds. Most paths can reach none, and are dropped. Finding
//! a place only raises the bounds of other paths, so one that aimed at it is queued again when its turn comes.

mod pareto_sets;
mod query;
mod reach;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use offramp_map::{Mm, Stretch};
use pareto_sets::{ParetoSets, Path};
pub use query::NearbyQuery;
pub use reach::Reach;

use super::index::LowerBound;
use super::{COARSE_STEPS, Risk, SafeRoute, SafetyIndex};
use crate::route::{Route, Vertex};
use crate::search::{Dense, Table};
use crate::{Effort, Interrupted, PlaceId};

/// Labels here are several times as wide as those of a route, and count for so many.
const LABEL_WEIGHT: usize = 4;

/// A place, and the safest route to it within the limit.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SafeNeighbour {
    /// The place.
    pub place: PlaceId,
    /// It is optimal if both the route and the place's rank are proved.
    pub way: SafeRoute,
}

/// The memory of one search for places. `WORDS` is the width of its [`Risk`].
#[derive(Debug, Default)]
pub struct NearbySearch<const WORDS: usize = 5> {
    reach: Reach,
    limit: Mm,
    pareto_sets: ParetoSets<WORDS>,
    /// A bound, a length, and an index in `offered`.
    queue: BinaryHeap<Reverse<(Risk<WORDS>, Mm, u32)>>,
    offered: Vec<(End, Path<WORDS>)>,
    is_found: Dense<()>,
}

#[derive(Clone, Copy, Debug)]
enum End {
    /// `aim` is the place that gave its bound.
    Vertex {
        vertex: Vertex,
        aim: Option<PlaceId>,
    },
    Place(PlaceId),
}

type Answers<const WORDS: usize> = Vec<(Risk<WORDS>, SafeNeighbour)>;

impl<const WORDS: usize> NearbySearch<WORDS> {
    /// Safest first, and by their own ids where places tie. Fewer than `k` if fewer are within the limit.
    pub fn nearby(
        &mut self,
        query: &NearbyQuery<'_>,
        effort: &mut Effort<'_>,
    ) -> Result<Vec<SafeNeighbour>, Interrupted> {
        self.limit = self.reach.start(query, effort)?;
        self.pareto_sets.reset(query.roads.topology.vertex_count());
        self.is_found.reset(query.layer.slot_count());
        self.queue.clear();
        self.offered.clear();
        effort.spend(query.direct_steps())?;
        for (place, whole) in query.direct() {
            self.finish(place, Path::after(query, None, whole));
        }
        for first in self.reach.departures.clone() {
            self.offer(query, first.vertex, Path::after(query, None, first.stretch));
        }
        let mut answers = self.search(query, effort)?;
        // A search that was cut short may have missed places, and their shortest routes will do.
        if self.pareto_sets.margin.is_some() {
            for ending in self.reach.nearest(query, self.limit, effort)?.to_vec() {
                if self.is_wanted(ending.place) {
                    let stretches = self.reach.route(query.roads, ending);
                    effort.spend(1 + stretches.len() / 2)?;
                    answers.push(answer(query, ending.place, stretches, false));
                }
            }
        }
        answers.sort_by_key(|(risk, one)| {
            (*risk, !one.way.is_optimal, &query.layer.place(one.place).id)
        });
        Ok(answers.into_iter().take(query.k).map(|(_, one)| one).collect())
    }

    /// Goes on past the kth place for as long as others may tie with it.
    fn search(
        &mut self,
        query: &NearbyQuery<'_>,
        effort: &mut Effort<'_>,
    ) -> Result<Answers<WORDS>, Interrupted> {
        let (mut answers, allowed) = (Answers::new(), query.roads.work_limit / LABEL_WEIGHT);
        let Some(last) = query.k.min(query.layer.place_count()).checked_sub(1) else {
            return Ok(answers);
        };
        while let Some(Reverse((bound, length, index))) = self.queue.pop() {
            effort.spend(2)?;
            if answers.get(last).is_some_and(|(kth, _)| *kth < bound) {
                break;
            }
            match self.offered[index as usize] {
                (End::Place(place), path) if self.is_wanted(place) => {
                    self.is_found.set(place.index(), ());
                    let is_optimal = self.pareto_sets.margin.is_none();
                    let stretches = self.pareto_sets.stretches(&path);
                    effort.spend(stretches.len() / 2)?;
                    answers.push(answer(query, place, stretches, is_optimal));
                }
                (End::Place(_), _) => {}
                (End::Vertex { vertex, aim: Some(aim) }, path) if !self.is_wanted(aim) => {
                    self.offer(query, vertex, path)
                }
                (End::Vertex { vertex, .. }, path) => {
                    if self.pareto_sets.wants(vertex, length, path.risk) {
                        effort.spend(query.arrival_steps(vertex))?;
                        self.expand(query, vertex, path);
                    }
                }
            }
            if self.pareto_sets.count() > allowed {
                self.pareto_sets.margin = Some(Mm(self.limit.0 / COARSE_STEPS));
                if self.pareto_sets.count() / 2 > allowed {
                    break;
                }
            }
        }
        Ok(answers)
    }

    #[inline]
    fn expand(&mut self, query: &NearbyQuery<'_>, vertex: Vertex, path: Path<WORDS>) {
        let before = Some((self.pareto_sets.settle(vertex, path), &path));
        query.arrivals(vertex, |place, last| self.finish(place, Path::after(query, before, last)));
        for edge in query.roads.open(query.roads.topology.edges_from(vertex)) {
            self.offer(query, edge.neighbour, Path::after(query, before, edge.link.stretch()));
        }
    }

    /// Queues a whole route.
    fn finish(&mut self, place: PlaceId, path: Path<WORDS>) {
        if path.length <= self.limit && self.is_wanted(place) {
            self.push(path.risk, End::Place(place), path);
        }
    }

    /// Queues the beginning of a route at the least risk that it can come to, unless it leads nowhere.
    #[inline(always)]
    fn offer(&mut self, query: &NearbyQuery<'_>, vertex: Vertex, path: Path<WORDS>) {
        if path.length > self.limit || !self.pareto_sets.wants(vertex, path.length, path.risk) {
            return;
        }
        let (junction, room) = (query.roads.topology.junction(vertex), self.limit - path.length);
        let bound =
            |index: &SafetyIndex| index.bound(junction, room, |place| self.is_wanted(place));
        if let Some((bound, aim)) = query.index.map_or(Some((LowerBound::default(), None)), bound) {
            self.push(bound.added_to(path.risk), End::Vertex { vertex, aim }, path);
        }
    }

    #[inline(always)]
    fn push(&mut self, bound: Risk<WORDS>, end: End, path: Path<WORDS>) {
        self.queue.push(Reverse((bound, path.length, self.offered.len() as u32)));
        self.offered.push((end, path));
    }

    #[inline]
    fn is_wanted(&self, place: PlaceId) -> bool {
        self.is_found.get(place.index()).is_none()
    }
}

fn answer<const WORDS: usize>(
    query: &NearbyQuery<'_>,
    place: PlaceId,
    stretches: Vec<Stretch>,
    is_optimal: bool,
) -> (Risk<WORDS>, SafeNeighbour) {
    let risk = query.roads.risk(&stretches);
    (risk, SafeNeighbour { place, way: SafeRoute { route: Route::new(stretches), is_optimal } })
}
