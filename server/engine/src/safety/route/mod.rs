//! The safest route between two positions, one score at a time.
//!
//! The search keeps a [`Corridor`]: a graph that holds every route that can still be the answer. It
//! starts as the roads on some route within the limit. Then, from score 1 upward, it is narrowed to
//! the routes that fit and have the least *exposure*, which is their length at that score. So no
//! step compares more than two numbers, and the labels of one score never multiply those of the next.

mod backward;
mod corridor;
mod ellipse;
mod lagrangian;

use offramp_map::Mm;

use super::{Limit, SafeRoute, ScoredRoads};
use crate::route::{Route, Trip};
use crate::search::Dijkstra;
use crate::{Effort, Interrupted};
use backward::{BackwardSearch, Prices};
use corridor::{Corridor, START};
use ellipse::Ellipse;
use lagrangian::LagrangianSearch;

/// The memory of one search for a safest route.
#[derive(Debug, Default)]
pub struct SafestSearch {
    ellipse: Ellipse,
    safest: BackwardSearch,
    forward: Dijkstra<Mm>,
    lagrangian: LagrangianSearch,
}

/// One step's question: the least length at `score`, among a corridor's routes within `limit`.
#[derive(Clone, Copy)]
struct Subproblem<'a> {
    corridor: &'a Corridor,
    score: u8,
    limit: Mm,
}

impl SafestSearch {
    /// The route of least risk among those no longer than `limit`, unless there is none.
    pub fn route(
        &mut self,
        roads: ScoredRoads<'_>,
        trip: &Trip,
        limit: Mm,
        effort: &mut Effort<'_>,
    ) -> Result<Option<SafeRoute>, Interrupted> {
        let limit = limit.min(Limit::LONGEST);
        let Some((mut corridor, stretches)) = self.ellipse.corridor(roads, trip, limit, effort)?
        else {
            return Ok(None);
        };
        self.lagrangian.allow(roads.work_limit);
        let mut score = 0;
        while let Some(next) = corridor.score_above(score) {
            score = next;
            let problem = Subproblem { corridor: &corridor, score, limit };
            let safest = self.safest.start(problem, Prices::EXPOSURE, effort)?;
            corridor = if safest.length <= limit {
                self.safest.finish(
                    problem,
                    |way| (way.exposure, way.length) <= (safest.exposure, limit),
                    effort,
                )?;
                self.keep_safest(problem, effort)?
            } else {
                self.lagrangian.narrow(problem, &mut self.safest, effort)?
            };
        }
        let problem = Subproblem { corridor: &corridor, score, limit };
        self.safest.start(problem, Prices::LENGTH, effort)?;
        let arcs = self.safest.path(problem).into_iter();
        let route = Route::new(arcs.map(|arc| stretches[arc.stretch as usize]).collect());
        Ok(Some(SafeRoute { route, is_optimal: self.lagrangian.is_exact() }))
    }

    /// Where a route of least exposure fits: the arcs on all such routes.
    fn keep_safest(
        &mut self,
        problem: Subproblem<'_>,
        effort: &mut Effort<'_>,
    ) -> Result<Corridor, Interrupted> {
        let mut arcs = Vec::new();
        self.forward.reset(problem.corridor.node_count());
        self.forward.offer(START as usize, Mm::ZERO);
        while let Some((node, length)) = self.forward.settle() {
            effort.spend(1)?;
            let left = self.safest.way(node as u32).exposure;
            for arc in problem.corridor.leaving(node as u32) {
                let (rest, length) = (self.safest.way(arc.to), length + arc.length);
                if rest.exposure + arc.exposure(problem.score) == left
                    && length + rest.length <= problem.limit
                {
                    self.forward.offer(arc.to as usize, length);
                    arcs.push(*arc);
                }
            }
        }
        Corridor::new(problem.corridor.node_count(), arcs, effort)
    }
}
