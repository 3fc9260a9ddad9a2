//! Lagrangian relaxation, for a score at which the route of least exposure is too long.
//!
//! A price on length (a Lagrangian multiplier) gives a lower bound on the exposure, and a route that
//! fits. Label setting then looks for a route under a guess just above the bound, and the gap is
//! doubled until one appears. Every beginning of a best route has the exposure of a settled label:
//! otherwise a label with less, and no longer, would make a better route. So those labels are the
//! nodes of the next corridor.

use offramp_map::{Lists, Mm};

use super::Subproblem;
use super::backward::{BackwardSearch, Prices, Way};
use super::corridor::{Arc, Corridor, END, START};
use crate::safety::COARSE_STEPS;
use crate::search::{Label, Pareto};
use crate::{Effort, Interrupted};

/// The price of exposure, against which that of length is tuned.
const UNIT: u32 = 1 << 16;
const MOST_TUNINGS: usize = 10;
/// The first guess is this fraction of the way from the bound to the route in hand.
const FIRST_GAP: u32 = 32;

#[derive(Debug, Default)]
pub(super) struct LagrangianSearch {
    shortest: BackwardSearch,
    priced: BackwardSearch,
    labels: Pareto<Mm>,
    /// The node and the exposure of each settled label.
    settled: Vec<(u32, Mm)>,
    labels_left: usize,
    /// The allowance for the coarse search, until the exact one has run out.
    reserve: Option<usize>,
}

/// What tuning the price has shown.
struct Bracket {
    /// No route that fits has less exposure.
    least: Mm,
    /// The best route that is known to fit.
    known: Way,
    path: Vec<Arc>,
}

impl LagrangianSearch {
    /// Starts a query.
    pub(super) fn allow(&mut self, labels: usize) {
        (self.labels_left, self.reserve) = (labels, Some(labels));
    }

    /// Whether the query has stayed within its work limit.
    pub(super) fn is_exact(&self) -> bool {
        self.reserve.is_some()
    }

    /// The corridor of the routes that fit and have the least exposure. `safest` has been started.
    pub(super) fn narrow(
        &mut self,
        problem: Subproblem<'_>,
        safest: &mut BackwardSearch,
        effort: &mut Effort<'_>,
    ) -> Result<Corridor, Interrupted> {
        let Bracket { least, known, path } = self.tune(problem, safest.way(START), effort)?;
        self.shortest.finish(problem, |way| way.length <= problem.limit, effort)?;
        let mut gap = ((known.exposure - least).0 / FIRST_GAP).max(1);
        loop {
            let is_exact = self.is_exact();
            let guess = (least + Mm(gap)).min(known.exposure);
            let dearest = self.priced.prices.of(guess, problem.limit);
            safest.finish(problem, |way| way.exposure <= guess, effort)?;
            self.priced.finish(problem, |way| way.cost <= dearest, effort)?;
            if self.search(problem, safest, guess, effort)? {
                return self.corridor(problem, effort);
            }
            if self.labels_left == 0 && is_exact {
                self.labels_left = self.reserve.take().unwrap_or(0);
            } else if self.labels_left == 0 || guess == known.exposure {
                return Corridor::new(problem.corridor.node_count(), path, effort);
            } else {
                gap = gap.saturating_mul(2);
            }
        }
    }

    /// Holds one route that fits and one that does not, and prices length so that they cost the
    /// same. The cheapest route at that price takes the place of one of them, until none is cheaper.
    fn tune(
        &mut self,
        problem: Subproblem<'_>,
        mut long: Way,
        effort: &mut Effort<'_>,
    ) -> Result<Bracket, Interrupted> {
        let known = self.shortest.start(problem, Prices::LENGTH, effort)?;
        let mut bracket =
            Bracket { least: long.exposure, known, path: self.shortest.path(problem) };
        for _ in 0..MOST_TUNINGS {
            let known = bracket.known;
            let saved = u64::from((known.exposure - long.exposure).0) * u64::from(UNIT);
            let price = saved / u64::from((long.length - known.length).0.max(1));
            let prices = Prices { exposure: UNIT, length: price.clamp(1, 1 << 29) as u32 };
            let way = self.priced.start(problem, prices, effort)?;
            let bound =
                way.cost.saturating_sub(prices.of(Mm::ZERO, problem.limit)) / u64::from(UNIT);
            bracket.least = bracket.least.max(Mm(bound as u32));
            if way.length > problem.limit && way.length < long.length {
                long = way;
            } else if way.length <= problem.limit && way.exposure < known.exposure {
                (bracket.known, bracket.path) = (way, self.priced.path(problem));
            } else {
                break;
            }
        }
        Ok(bracket)
    }

    /// Says whether a route has at most the exposure of `guess`. If so, it has settled every label
    /// that can be part of a best one.
    fn search(
        &mut self,
        problem: Subproblem<'_>,
        safest: &BackwardSearch,
        mut guess: Mm,
        effort: &mut Effort<'_>,
    ) -> Result<bool, Interrupted> {
        let Subproblem { corridor, score, limit } = problem;
        self.labels.reset(corridor.node_count());
        self.settled.clear();
        if !self.is_exact() {
            self.labels.coarsen(Mm((limit - self.shortest.way(START).length).0 / COARSE_STEPS));
        }
        let (cost, prices) = (safest.way(START).exposure, self.priced.prices);
        self.labels.offer(Label { cost, length: Mm::ZERO, state: START as usize });
        let mut is_found = false;
        while self.labels.least().is_some_and(|&cost| cost <= guess) {
            let Some(label) = self.labels.step() else { continue };
            let Some(left) = self.labels_left.checked_sub(1) else { return Ok(false) };
            self.labels_left = left;
            effort.spend(1)?;
            let node = label.state as u32;
            let exposure = label.cost - safest.way(node).exposure;
            self.settled.push((node, exposure));
            if node == END {
                (is_found, guess) = (true, exposure);
            }
            for arc in corridor.leaving(node) {
                let (exposure, length) =
                    (exposure + arc.exposure(score), label.length + arc.length);
                let cost = exposure + safest.way(arc.to).exposure;
                let priced =
                    prices.of(exposure, length).saturating_add(self.priced.way(arc.to).cost);
                if priced <= prices.of(guess, limit)
                    && cost <= guess
                    && length + self.shortest.way(arc.to).length <= limit
                    && self.labels.wants(arc.to as usize, length)
                {
                    self.labels.offer(Label { cost, length, state: arc.to as usize });
                }
            }
        }
        Ok(is_found)
    }

    /// The settled labels as nodes, less those that do not lead to the end.
    fn corridor(
        &self,
        problem: Subproblem<'_>,
        effort: &mut Effort<'_>,
    ) -> Result<Corridor, Interrupted> {
        effort.spend(self.settled.len() / 4)?;
        let labels = self
            .settled
            .iter()
            .zip(0..)
            .map(|(&(node, exposure), id)| (node as usize, (exposure, id)));
        // Each node's labels are in order of exposure, as they were settled.
        let labels = Lists::<(Mm, u32)>::grouped(problem.corridor.node_count(), labels);
        let mut numbers = vec![None; self.settled.len()];
        numbers[0] = Some(START);
        let mut open: Vec<_> =
            labels.get(END as usize).iter().take(1).map(|&(_, id)| (id, END)).collect();
        let (mut arcs, mut count) = (Vec::new(), 2);
        while let Some((id, to)) = open.pop() {
            effort.spend(1)?;
            let (node, exposure) = self.settled[id as usize];
            for arc in problem.corridor.entering(node) {
                let earlier = labels.get(arc.from as usize);
                let found = (exposure.checked_sub(arc.exposure(problem.score)))
                    .and_then(|before| earlier.binary_search_by_key(&before, |label| label.0).ok());
                if let Some((_, id)) = found.map(|at| earlier[at]) {
                    let from = *numbers[id as usize].get_or_insert_with(|| {
                        open.push((id, count));
                        count += 1;
                        count - 1
                    });
                    arcs.push(Arc { from, to, ..*arc });
                }
            }
        }
        Corridor::new(count as usize, arcs, effort)
    }
}
