//! The way down, from where a route's two parts meet to its roads.
//!
//! The upward search keeps costs only. Which choice gave a cost is worked out again here, for the one
//! border of each cell that the route uses.

use offramp_map::Stretch;

use super::shortcuts::Shortcuts;
use super::upward::{in_half, out_of_half};
use super::{HierarchySearch, Meeting, within};
use crate::route::hierarchy::UNREACHED;
use crate::route::hierarchy::costs::{CellCosts, SplitCosts};
use crate::route::hierarchy::leaf::LeafCosts;

type Visits = [Option<usize>; 2];

impl HierarchySearch {
    pub(super) fn unpack(&mut self, Meeting { cell, pivot, halves }: Meeting<'_>) -> Vec<Stretch> {
        let mut unpacker =
            Unpacker { memory: self, path: Vec::new(), shortcuts: Shortcuts::default() };
        match cell {
            CellCosts::Leaf(leaf) => {
                unpacker.start_at_departures(leaf);
                let source = unpacker.finish_at_arrival(leaf);
                unpacker.prepend_departure(leaf, source);
            }
            CellCosts::Split(costs) => {
                unpacker.depart_to_column(costs, halves, pivot);
                unpacker.arrive_within_half(costs, halves, pivot);
            }
        }
        unpacker.path
    }
}

struct Unpacker<'a> {
    memory: &'a mut HierarchySearch,
    path: Vec<Stretch>,
    /// What lies between the first leaf and the last.
    shortcuts: Shortcuts<'a>,
}

impl<'a> Unpacker<'a> {
    fn halves_of(&self, visit: Option<usize>) -> Visits {
        visit.map(|visit| self.memory.visits[visit].halves).unwrap_or_default()
    }

    /// From the origin to a pivot or an outlet.
    fn depart_to_column(&mut self, costs: &'a SplitCosts, visits: Visits, column: usize) {
        let to_outlets = self.memory.halves(visits).to_outlets;
        let direct = |column| out_of_half(&self.memory.found, &costs.split, to_outlets, column);
        let through = |pivot| match direct(pivot).0 {
            UNREACHED => UNREACHED,
            cost => cost.saturating_add(costs.matrix.row(pivot)[column]),
        };
        let pivot = cheaper_pivot(costs, direct(column).0, through);
        let (_, half, outlet) = direct(pivot.unwrap_or(column));
        match &costs.halves[half] {
            CellCosts::Split(inner) => {
                self.depart_to_column(inner, self.halves_of(visits[half]), inner.pivots + outlet);
            }
            CellCosts::Leaf(leaf) => {
                let outlet = leaf.outlets().start + outlet;
                self.start_at_departures(leaf);
                self.memory.leaf.run(leaf, |vertex, _| vertex == outlet);
                let source = self.memory.leaf.trace(leaf, outlet, &mut self.path);
                self.prepend_departure(leaf, source);
            }
        }
        if let Some(pivot) = pivot {
            self.shortcuts.push(costs, pivot, column);
        }
    }

    /// From a pivot or an entry to the destination, without leaving the half that it is in.
    fn arrive_within_half(&mut self, costs: &'a SplitCosts, visits: Visits, row: usize) {
        let (half, entry) = costs.split.row(row);
        match &costs.halves[half] {
            CellCosts::Leaf(leaf) => {
                std::mem::take(&mut self.shortcuts).unpack(&mut self.memory.leaf, &mut self.path);
                self.memory.leaf.start(leaf, [(leaf.entries()[entry] as usize, 0)]);
                self.finish_at_arrival(leaf);
            }
            CellCosts::Split(inner) => {
                let (visits, row) = (self.halves_of(visits[half]), inner.pivots + entry);
                let from_entries = self.memory.halves(visits).from_entries;
                let direct = |row| in_half(&self.memory.found, &inner.split, from_entries, row);
                let through =
                    |pivot: usize| inner.matrix.row(row)[pivot].saturating_add(direct(pivot));
                let pivot = cheaper_pivot(inner, direct(row), through);
                if let Some(pivot) = pivot {
                    self.shortcuts.push(inner, row, pivot);
                }
                self.arrive_within_half(inner, visits, pivot.unwrap_or(row));
            }
        }
    }

    fn start_at_departures(&mut self, leaf: &LeafCosts) {
        let sources = within(&self.memory.departures, &leaf.leaf.ranks);
        self.memory.leaf.start(leaf, sources.map(|(vertex, end)| (vertex, end.cost)));
    }

    fn prepend_departure(&mut self, leaf: &LeafCosts, source: usize) {
        let ends =
            within(&self.memory.departures, &leaf.leaf.ranks).filter(|&(at, _)| at == source);
        let (_, end) = ends.min_by_key(|(_, end)| end.cost).expect("the search started at one");
        self.path.insert(0, end.stretch);
    }

    /// Runs the search that was started to the best arrival, and gives the source of that path.
    fn finish_at_arrival(&mut self, leaf: &LeafCosts) -> usize {
        let HierarchySearch { arrivals, leaf: search, .. } = self.memory;
        let (mut least, mut best) = (UNREACHED, None);
        search.run(leaf, |vertex, cost| {
            for (_, end) in within(arrivals, &leaf.leaf.ranks).filter(|&(at, _)| at == vertex) {
                if cost.saturating_add(end.cost) < least {
                    (least, best) = (cost + end.cost, Some((vertex, end.stretch)));
                }
            }
            cost >= least
        });
        let (vertex, stretch) = best.expect("the upward search found a way to an arrival");
        let source = search.trace(leaf, vertex, &mut self.path);
        self.path.push(stretch);
        source
    }
}

/// The pivot that is cheapest to go `through`, if that is cheaper than going `direct`.
fn cheaper_pivot(costs: &SplitCosts, direct: u64, through: impl Fn(usize) -> u64) -> Option<usize> {
    let (cost, pivot) = (0..costs.pivots).map(|pivot| (through(pivot), pivot)).min()?;
    (cost < direct).then_some(pivot)
}
