//! The upward search, from the leaves of a trip's ends to their top cells.
//!
//! For each cell on the way it finds the costs from the departures to the outlets, and from the
//! entries to the arrivals, without leaving the cell. Above the leaves that is a min-plus product
//! of a vector and a matrix, and needs no queue. A cost that cannot beat the best route may be too high.

use std::ops::Range;

use super::{Best, End, HierarchySearch, Meeting, within};
use crate::route::hierarchy::UNREACHED;
use crate::route::hierarchy::cell::Split;
use crate::route::hierarchy::costs::{CellCosts, Costs, SplitCosts};
use crate::route::hierarchy::leaf::LeafCosts;
use crate::{Effort, Interrupted};

/// A cell that holds an end of the trip.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Visit {
    /// The visits of its halves.
    pub(super) halves: [Option<usize>; 2],
    /// Where in `found` the costs to its outlets start, unless none is of use.
    pub(super) to_outlets: Option<usize>,
    /// The same for the costs from its entries.
    pub(super) from_entries: Option<usize>,
}

pub(super) struct UpwardSearch<'a, 'b, 'c> {
    pub(super) memory: &'b mut HierarchySearch,
    pub(super) best: Best<'a>,
    pub(super) effort: &'b mut Effort<'c>,
}

impl<'a> UpwardSearch<'a, '_, '_> {
    /// Visits every cell that holds an end. `observe` sees each while the memory has its costs, and gives the
    /// steps that it took.
    pub(super) fn visit_tops(
        &mut self,
        Costs { tops, core, .. }: &'a Costs,
        observe: &mut impl FnMut(&CellCosts, Visit, &mut HierarchySearch) -> usize,
    ) -> Result<(), Interrupted> {
        let mut next = 0;
        while let Some(rank) = (self.memory.departures.iter().chain(&self.memory.arrivals))
            .map(|end| end.rank)
            .filter(|&rank| rank >= next)
            .min()
        {
            let cell = core.cell_of_rank(rank);
            let visit = self.visit(&tops[cell], core.ranks(cell), observe)?;
            self.memory.tops.extend(visit.map(|visit| (cell, visit)));
            next = core.ranks(cell).end;
        }
        Ok(())
    }

    /// Visits a cell, after those inside it, if it holds an end.
    fn visit(
        &mut self,
        cell: &'a CellCosts,
        ranks: Range<u32>,
        observe: &mut impl FnMut(&CellCosts, Visit, &mut HierarchySearch) -> usize,
    ) -> Result<Option<usize>, Interrupted> {
        let holds = |ends: &[End]| within(ends, &ranks).next().is_some();
        if !holds(&self.memory.departures) && !holds(&self.memory.arrivals) {
            return Ok(None);
        }
        let visit = match cell {
            CellCosts::Leaf(leaf) => Visit {
                halves: [None; 2],
                to_outlets: self.leave_leaf(leaf)?,
                from_entries: self.enter_leaf(leaf)?,
            },
            CellCosts::Split(costs) => {
                let halves = [
                    self.visit(&costs.halves[0], ranks.start..costs.middle, observe)?,
                    self.visit(&costs.halves[1], costs.middle..ranks.end, observe)?,
                ];
                self.effort.spend(costs.pivots)?;
                let (to_outlets, from_entries) =
                    (self.leave(costs, halves), self.enter(costs, halves));
                if to_outlets.is_some() && from_entries.is_some() {
                    let through = self.memory.outward.iter().zip(&self.memory.inward);
                    for (pivot, (to, from)) in through.enumerate() {
                        self.best.offer(
                            to.saturating_add(*from),
                            Meeting::Pivot { costs, pivot, halves },
                        );
                    }
                }
                Visit { halves, to_outlets, from_entries }
            }
        };
        self.effort.spend(observe(cell, visit, self.memory))?;
        self.memory.visits.push(visit);
        Ok(Some(self.memory.visits.len() - 1))
    }

    /// Also tries the routes that stay in the leaf.
    fn leave_leaf(&mut self, leaf: &'a LeafCosts) -> Result<Option<usize>, Interrupted> {
        let HierarchySearch { departures, arrivals, found, leaf: search, searched_leaf, .. } =
            self.memory;
        let mut sources = within(departures, &leaf.leaf.ranks).peekable();
        if sources.peek().is_none() {
            return Ok(None);
        }
        search.start(leaf, sources.map(|(vertex, end)| (vertex, end.cost)));
        *searched_leaf = leaf.leaf.ranks.start;
        let (has_arrival, mut allowed) =
            (within(arrivals, &leaf.leaf.ranks).next().is_some(), Ok(()));
        let arrivals = if has_arrival { &arrivals[..] } else { &[] };
        search.run(leaf, |vertex, cost| {
            for (_, &arrival) in within(arrivals, &leaf.leaf.ranks).filter(|&(at, _)| at == vertex)
            {
                self.best.offer(cost.saturating_add(arrival.cost), Meeting::Leaf { leaf, arrival });
            }
            allowed = self.effort.spend(1);
            allowed.is_err() || cost >= self.best.cost
        });
        allowed?;
        Ok(Some(append(found, leaf.outlets().map(|outlet| search.cost(outlet)))))
    }

    fn enter_leaf(&mut self, leaf: &LeafCosts) -> Result<Option<usize>, Interrupted> {
        let HierarchySearch { arrivals, found, .. } = self.memory;
        let (targets, entries) = (within(arrivals, &leaf.leaf.ranks), 0..leaf.entries().len());
        let paths = targets.clone().count() * entries.len();
        if paths == 0 {
            return Ok(None);
        }
        self.effort.spend(paths)?;
        let from_entry = |entry| {
            let costs =
                targets.clone().map(|(at, end)| leaf.cost(entry, at).saturating_add(end.cost));
            costs.fold(UNREACHED, u64::min)
        };
        Ok(Some(append(found, entries.map(from_entry))))
    }

    /// Leaves the costs to the pivots in `outward`.
    fn leave(&mut self, costs: &SplitCosts, halves: [Option<usize>; 2]) -> Option<usize> {
        let Halves { to_outlets, .. } = self.memory.halves(halves);
        to_outlets[0].or(to_outlets[1])?;
        let HierarchySearch { outward, found, .. } = self.memory;
        let direct = |column| out_of_half(found, &costs.split, to_outlets, column).0;
        outward.clear();
        outward.extend((0..costs.split.columns.len()).map(direct));
        let useful = (0..costs.pivots).filter(|&pivot| outward[pivot] < self.best.cost);
        costs.matrix.touch_onward(useful);
        for pivot in 0..costs.pivots {
            // A pivot that is best reached through another adds nothing.
            let to_pivot = outward[pivot];
            if to_pivot < self.best.cost && to_pivot == direct(pivot) {
                for (cost, &onward) in outward.iter_mut().zip(costs.matrix.onward(pivot)) {
                    *cost = to_pivot.saturating_add(onward).min(*cost);
                }
            }
        }
        let is_of_use = outward.iter().any(|&cost| cost < self.best.cost);
        is_of_use.then(|| append(found, outward[costs.pivots..].iter().copied()))
    }

    /// Leaves the costs from the pivots, each within its own half, in `inward`.
    fn enter(&mut self, costs: &SplitCosts, halves: [Option<usize>; 2]) -> Option<usize> {
        let Halves { from_entries, .. } = self.memory.halves(halves);
        from_entries[0].or(from_entries[1])?;
        let HierarchySearch { inward, found, .. } = self.memory;
        inward.clear();
        inward.extend((0..costs.pivots).map(|row| in_half(found, &costs.split, from_entries, row)));
        // The pivots of one half are consecutive, and as a rule only one half holds arrivals.
        let is_of_use = |&cost: &u64| cost < self.best.cost;
        let first = inward.iter().position(is_of_use).unwrap_or(0);
        let span = first..inward.iter().rposition(is_of_use).map_or(0, |last| last + 1);
        let (start, entries) = (found.len(), costs.pivots..costs.split.rows.len());
        costs.matrix.touch_inward();
        for row in entries {
            let through = costs.matrix.inward(row - costs.pivots)[span.clone()]
                .iter()
                .zip(&inward[span.clone()]);
            let direct = in_half(found, &costs.split, from_entries, row);
            found.push(
                through.fold(direct, |least, (to, &from)| to.saturating_add(from).min(least)),
            );
        }
        Some(start)
    }
}

impl<'a> Best<'a> {
    pub(super) fn offer(&mut self, cost: u64, meeting: Meeting<'a>) {
        if cost < self.cost {
            *self = Self { cost, meeting: Some(meeting) };
        }
    }
}

/// Where in `found` the costs of a cell's halves are.
pub(super) struct Halves {
    pub(super) to_outlets: [Option<usize>; 2],
    pub(super) from_entries: [Option<usize>; 2],
}

impl HierarchySearch {
    pub(super) fn halves(&self, visits: [Option<usize>; 2]) -> Halves {
        let visits = visits.map(|visit| visit.map(|at| self.visits[at]).unwrap_or_default());
        Halves {
            to_outlets: visits.map(|visit| visit.to_outlets),
            from_entries: visits.map(|visit| visit.from_entries),
        }
    }
}

/// The least cost from the departures to a column within one half, that half, and its outlet.
#[inline]
pub(super) fn out_of_half(
    found: &[u64],
    split: &Split,
    to_outlets: [Option<usize>; 2],
    column: usize,
) -> (u64, usize, usize) {
    let [low, high] = [0, 1].map(|half| match (to_outlets[half], split.columns[column][half]) {
        (Some(start), Some(outlet)) => (found[start + usize::from(outlet)], half, outlet.into()),
        _ => (UNREACHED, half, 0),
    });
    if high.0 < low.0 { high } else { low }
}

/// The least cost from a row to the arrivals within its own half.
#[inline]
pub(super) fn in_half(
    found: &[u64],
    split: &Split,
    from_entries: [Option<usize>; 2],
    row: usize,
) -> u64 {
    let (half, entry) = split.row(row);
    from_entries[half].map_or(UNREACHED, |start| found[start + entry])
}

fn append(found: &mut Vec<u64>, costs: impl Iterator<Item = u64>) -> usize {
    let start = found.len();
    found.extend(costs);
    start
}
