//! The cheapest ways from a corridor's nodes to its end, at given prices for exposure and length.

use offramp_map::Mm;

use super::Subproblem;
use super::corridor::{Arc, END, START};
use crate::search::Dijkstra;
use crate::{Effort, Interrupted};

/// What a millimetre costs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Prices {
    pub(super) exposure: u32,
    pub(super) length: u32,
}

impl Prices {
    pub(super) const EXPOSURE: Self = Self { exposure: 1, length: 0 };
    pub(super) const LENGTH: Self = Self { exposure: 0, length: 1 };

    /// Prices are below 2³⁰, so this does not overflow.
    #[inline]
    pub(super) fn of(self, exposure: Mm, length: Mm) -> u64 {
        u64::from(self.exposure) * u64::from(exposure.0)
            + u64::from(self.length) * u64::from(length.0)
    }
}

/// A way to the end. The cheapest is the best, and of those the shortest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Way {
    pub(super) cost: u64,
    pub(super) length: Mm,
    pub(super) exposure: Mm,
}

/// A backward search that stops at the start, and can go on from there.
#[derive(Debug, Default)]
pub(super) struct BackwardSearch {
    pub(super) prices: Prices,
    search: Dijkstra<Way>,
}

impl BackwardSearch {
    /// The best way from the start.
    pub(super) fn start(
        &mut self,
        problem: Subproblem<'_>,
        prices: Prices,
        effort: &mut Effort<'_>,
    ) -> Result<Way, Interrupted> {
        self.prices = prices;
        self.search.reset(problem.corridor.node_count());
        self.search.offer(END as usize, Way::default());
        while self.grow(problem, |_| true).is_some_and(|node| node != START) {
            effort.spend(1)?;
        }
        Ok(self.way(START))
    }

    /// Goes on while the ways are `wanted`. Any way that it then holds is the best, or is not wanted.
    pub(super) fn finish(
        &mut self,
        problem: Subproblem<'_>,
        wanted: impl Fn(Way) -> bool,
        effort: &mut Effort<'_>,
    ) -> Result<(), Interrupted> {
        while self.grow(problem, &wanted).is_some() {
            effort.spend(1)?;
        }
        Ok(())
    }

    /// The best way found from a node. With none, it is endless.
    #[inline]
    pub(super) fn way(&self, node: u32) -> Way {
        let endless = Way { cost: u64::MAX, length: Mm::MAX, exposure: Mm::MAX };
        self.search.label(node as usize).unwrap_or(endless)
    }

    /// The arcs of the best way from the start, which must be within the limit.
    pub(super) fn path(&self, problem: Subproblem<'_>) -> Vec<Arc> {
        let next = |node: u32| {
            let mut arcs = problem.corridor.leaving(node).iter();
            arcs.find(|arc| self.before(problem, arc, self.way(arc.to)) == self.way(node)).copied()
        };
        std::iter::successors(next(START), |arc| next(arc.to)).collect()
    }

    #[inline]
    fn grow(&mut self, problem: Subproblem<'_>, wanted: impl Fn(Way) -> bool) -> Option<u32> {
        let (node, way) = self.search.settle_if(wanted)?;
        for arc in problem.corridor.entering(node as u32) {
            self.search.offer(arc.from as usize, self.before(problem, arc, way));
        }
        Some(node as u32)
    }

    #[inline]
    fn before(&self, problem: Subproblem<'_>, arc: &Arc, way: Way) -> Way {
        let exposure = arc.exposure(problem.score);
        Way {
            cost: way.cost.saturating_add(self.prices.of(exposure, arc.length)),
            length: way.length + arc.length,
            exposure: way.exposure + exposure,
        }
    }
}
