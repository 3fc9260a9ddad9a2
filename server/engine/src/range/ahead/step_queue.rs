//! The order in which look-ahead takes roads: a Dijkstra over the negative log probability of each
//! turn, or over the client's own route.

use offramp_map::RoadId;
use offramp_map::walk::{Outset, Step};
use rustc_hash::FxHashMap;

use super::{MOST_STEPS, Prospect};
use crate::search::{Dijkstra, Sparse};

/// Roads less likely than this are not worth even their byte.
const LEAST_PROBABILITY: f32 = 0.002;
/// The chance that a client turns round on the road that it is on.
const TURNING_ROUND: f32 = 0.02;

/// The negative logarithm of a probability, so that the turns of a path add up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct NegLogProbability(u32);

impl NegLogProbability {
    fn of(probability: f32) -> Self {
        Self((-probability.log2() * 256.0) as u32)
    }
}

/// The steps that could be taken next, most likely first.
#[derive(Debug, Default)]
pub(super) struct StepQueue {
    search: Dijkstra<NegLogProbability, Sparse<NegLogProbability>>,
    steps: FxHashMap<usize, Step>,
    /// Where each road first comes in the client's route, which then stands in for its probability.
    ranks: FxHashMap<RoadId, NegLogProbability>,
}

impl StepQueue {
    /// Starts with the steps that leave the client.
    pub(super) fn reset(&mut self, prospect: Prospect<'_>, outset: Outset<'_>) {
        self.search.reset(outset.step_count());
        self.steps.clear();
        self.ranks.clear();
        for (&road, rank) in prospect.route.iter().take(MOST_STEPS).zip(0..) {
            self.ranks.entry(road).or_insert(NegLogProbability(rank));
        }
        for step in outset.steps_from(outset.junction()) {
            let is_ahead = prospect.direction.map(|way| way == step.stretch.direction());
            let probability = match is_ahead.filter(|_| step.stretch.road == outset.origin().road) {
                Some(true) => 1.0,
                Some(false) => TURNING_ROUND,
                None => 0.5,
            };
            self.offer(step, NegLogProbability::of(probability));
        }
    }

    pub(super) fn next(&mut self) -> Option<(Step, NegLogProbability)> {
        let (index, cost) = self.search.settle()?;
        Some((*self.steps.get(&index)?, cost))
    }

    /// Adds the steps that follow one which has been taken.
    pub(super) fn go_on(
        &mut self,
        prospect: Prospect<'_>,
        outset: Outset<'_>,
        taken: &Step,
        so_far: NegLogProbability,
    ) {
        let ways = outset.steps_from(taken.end).count();
        let turns = prospect.turns.after(taken.stretch.road, taken.stretch.direction(), ways);
        for (step, probability) in outset.steps_from(taken.end).zip(turns) {
            self.offer(step, NegLogProbability(so_far.0 + NegLogProbability::of(probability).0));
        }
    }

    fn offer(&mut self, step: Step, cost: NegLogProbability) {
        let cost = match self.ranks.is_empty() {
            true => Some(cost).filter(|&cost| cost <= NegLogProbability::of(LEAST_PROBABILITY)),
            false => self.ranks.get(&step.stretch.road).copied(),
        };
        if cost.is_some_and(|cost| self.search.offer(step.index(), cost)) {
            self.steps.insert(step.index(), step);
        }
    }
}
