//! The search of the core, from the top cells that hold a trip's departures to those of its arrivals.

use super::{Best, HierarchySearch, Meeting};
use crate::route::hierarchy::UNREACHED;
use crate::route::hierarchy::core::SUMS_A_STEP;
use crate::route::hierarchy::costs::Costs;
use crate::{Effort, Interrupted};

impl HierarchySearch {
    /// Tries the routes that pass an entry of a top cell, once the upward search is done.
    pub(super) fn cross_core(
        &mut self,
        costs: &Costs,
        best: &mut Best<'_>,
        effort: &mut Effort<'_>,
    ) -> Result<(), Interrupted> {
        let has_way_out = self.sources(costs).any(|(.., cost)| cost < best.cost);
        let mut ends = self.ends(costs).filter(|&(_, cost)| cost < best.cost).peekable();
        if !has_way_out || ends.peek().is_none() {
            return Ok(());
        }
        let bound = costs.landmarks.toward(ends);
        self.start_in_core(costs, |vertex| bound.at(vertex), effort)?;
        while let Some(vertex) = self.core.settle(best.cost) {
            let (cell, entry) = costs.core.locate(vertex);
            if let Some(first) = self.top_visit(cell).and_then(|it| self.visits[it].from_entries) {
                let cost = self.core.costs[vertex].saturating_add(self.found[first + entry]);
                best.offer(cost, Meeting::Core { last: vertex });
            }
            effort.spend(self.core.expand(costs.graph(), vertex, |next| bound.at(next)))?;
        }
        Ok(())
    }

    pub(super) fn start_in_core(
        &mut self,
        costs: &Costs,
        left: impl Fn(usize) -> u64,
        effort: &mut Effort<'_>,
    ) -> Result<(), Interrupted> {
        effort.spend(costs.core.vertex_count() / SUMS_A_STEP / 4)?;
        let mut core = std::mem::take(&mut self.core);
        core.reset(&costs.core);
        for (cell, outlet, cost) in self.sources(costs) {
            core.start_at(costs.core.outlets(cell)[outlet] as usize, cost, &left);
        }
        self.core = core;
        Ok(())
    }

    /// Each top cell and outlet that the departures reach, with the cost.
    pub(super) fn sources(&self, costs: &Costs) -> impl Iterator<Item = (usize, usize, u64)> {
        let left =
            self.tops.iter().filter_map(|&(cell, it)| Some((cell, self.visits[it].to_outlets?)));
        left.flat_map(|(cell, first)| {
            let found = self.found[first..][..costs.core.outlets(cell).len()].iter();
            found.enumerate().map(move |(outlet, &cost)| (cell, outlet, cost))
        })
        .filter(|&(.., cost)| cost != UNREACHED)
    }

    /// Each vertex of the core that is an entry of an arrival's top cell, with the cost from there.
    fn ends(&self, costs: &Costs) -> impl Iterator<Item = (usize, u64)> {
        let entered =
            self.tops.iter().filter_map(|&(cell, it)| Some((cell, self.visits[it].from_entries?)));
        entered
            .flat_map(|(cell, at)| costs.core.entries(cell).zip(self.found[at..].iter().copied()))
    }

    pub(super) fn top_visit(&self, cell: usize) -> Option<usize> {
        self.tops.iter().find(|top| top.0 == cell).map(|&(_, visit)| visit)
    }
}
