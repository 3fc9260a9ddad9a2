//! The shortest route within a range: A* whose labels also carry the distance since the last stop.
//!
//! Labels are settled by length and then by stops, so a later one is of use only if it has more
//! range left. At a place all have the whole range, and the first is the only one.

use super::RoadRoute;
use super::graph::{Graph, length};
use super::least_range::LeastRangeSearch;
use super::potentials::Potentials;
use crate::search::{Label, Pareto};
use crate::stops::{Autonomy, NoRoute, Work};

/// The steps after which a search makes sure that there is a route to find.
const FEASIBILITY_CHECK_STEPS: usize = 400_000;

#[derive(Debug, Default)]
pub(super) struct Search {
    labels: Pareto<Cost, u64>,
    /// Each settled label's node, and the index here of the one before it.
    trail: Vec<(u32, u32)>,
    least_range: LeastRangeSearch,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Cost {
    estimate: u64,
    stops: u32,
    used: u64,
    so_far: u64,
    parent: u32,
}

impl Search {
    pub(super) fn shortest(
        &mut self,
        graph: &Graph<'_>,
        potentials: &Potentials,
        autonomy: Autonomy,
        work: &mut Work<'_, '_>,
    ) -> Result<RoadRoute, NoRoute> {
        self.start(graph, autonomy);
        if let Some(path) =
            self.run(graph, potentials, autonomy, 1, FEASIBILITY_CHECK_STEPS.min(work.limit), work)?
        {
            return Ok(graph.route(&path, true, work.effort)?);
        }
        self.least_range.check(graph, autonomy, work)?;
        if let Some(path) = self.run(graph, potentials, autonomy, 1, work.limit, work)? {
            return Ok(graph.route(&path, true, work.effort)?);
        }
        // Weighted A* makes straight for the destination, and still misses no way there.
        self.start(graph, autonomy);
        let path = self.run(graph, potentials, autonomy, 3, work.hard_limit(), work)?;
        Ok(graph.route(&path.ok_or(NoRoute::WorkLimit)?, false, work.effort)?)
    }

    fn start(&mut self, graph: &Graph<'_>, Autonomy { range, initial }: Autonomy) {
        self.labels.reset(graph.node_count());
        self.trail.clear();
        let cost = Cost { used: range - initial, ..Cost::default() };
        self.labels.offer(Label { cost, length: cost.used, state: graph.origin });
    }

    /// Goes on until it has a path, has no label left, or the work done comes to `until`.
    fn run(
        &mut self,
        graph: &Graph<'_>,
        potentials: &Potentials,
        Autonomy { range, .. }: Autonomy,
        weight: u64,
        until: usize,
        work: &mut Work<'_, '_>,
    ) -> Result<Option<Vec<usize>>, NoRoute> {
        let mut arcs = Vec::new();
        while self.labels.least().is_some() && work.done < until {
            let Some(Label { cost, state: node, .. }) = self.labels.step() else {
                work.effort.spend(1)?;
                continue;
            };
            let parent = self.trail.len() as u32;
            self.trail.push((node as u32, cost.parent));
            if node == graph.end {
                return Ok(Some(self.path()));
            }
            graph.arcs(node, &mut arcs);
            work.spend(1 + arcs.len() / 2)?;
            for &(next, stretch) in arcs.iter().filter(|arc| length(arc.1) <= range - cost.used) {
                let (stops, used) = match graph.place(next) {
                    Some(_) => (cost.stops + 1, 0),
                    None => (cost.stops, cost.used + length(stretch)),
                };
                if self.labels.wants(next, used)
                    && let Some(rest) = potentials.of(graph, next)
                {
                    let so_far = cost.so_far + length(stretch);
                    let cost =
                        Cost { estimate: so_far + weight * rest, stops, used, so_far, parent };
                    self.labels.offer(Label { cost, length: used, state: next });
                }
            }
        }
        Ok(None)
    }

    /// To the label that was settled last.
    fn path(&self) -> Vec<usize> {
        let before = |&at: &usize| (at > 0).then(|| self.trail[at].1 as usize);
        let way_back = std::iter::successors(Some(self.trail.len() - 1), before);
        let mut path: Vec<usize> = way_back.map(|at| self.trail[at].0 as usize).collect();
        path.reverse();
        path
    }
}
