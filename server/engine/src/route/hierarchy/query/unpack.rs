//! The way down, from where a route's two parts meet to its roads.
//!
//! The upward search keeps costs only. Which choice gave a cost is worked out again here, for the one
//! border of each cell that the route uses.

use offramp_map::Stretch;

use super::shortcuts::Shortcuts;
use super::upward::{in_half, out_of_half};
use super::{End, HierarchySearch, Meeting, within};
use crate::route::hierarchy::UNREACHED;
use crate::route::hierarchy::costs::{CellCosts, Costs, SplitCosts};
use crate::route::hierarchy::leaf::LeafCosts;

type Visits = [Option<usize>; 2];

/// Room for a route across a city, so that most never grow.
const USUAL_STRETCHES: usize = 256;

impl HierarchySearch {
    pub(super) fn unpack<'a>(&'a mut self, costs: &'a Costs, meeting: Meeting<'a>) -> Vec<Stretch> {
        let path = Vec::with_capacity(USUAL_STRETCHES);
        let mut unpacker = Unpacker { memory: self, path, shortcuts: Shortcuts::default() };
        match meeting {
            Meeting::Leaf { leaf, arrival } => {
                unpacker.depart_to_vertex(leaf, (arrival.rank - leaf.leaf.ranks.start) as usize);
                unpacker.path.push(arrival.stretch);
            }
            Meeting::Pivot { costs, pivot, halves } => {
                unpacker.depart_to_column(costs, halves, pivot);
                unpacker.arrive_within_half(costs, halves, pivot);
            }
            Meeting::Core { last } => unpacker.cross_core(costs, last),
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

    fn cross_core(&mut self, costs @ Costs { core, tops, .. }: &'a Costs, last: usize) {
        let vertices = self.memory.core.path(last);
        let (cell, outlet, _) = (self.memory.sources(costs))
            .filter(|&(cell, outlet, _)| core.outlets(cell)[outlet] as usize == vertices[0])
            .min_by_key(|&(.., cost)| cost)
            .expect("the search started at one");
        self.depart_to_outlet(&tops[cell], self.memory.top_visit(cell), outlet);
        for ends in vertices.windows(2) {
            let (cell, entry) = core.locate(ends[0]);
            let outlet = core.outlets(cell).partition_point(|&head| (head as usize) < ends[1]);
            self.shortcuts.push_across(&tops[cell], entry, outlet);
        }
        let (cell, entry) = core.locate(last);
        self.arrive_from_entry(&tops[cell], self.memory.top_visit(cell), entry);
    }

    fn depart_to_outlet(&mut self, cell: &'a CellCosts, visit: Option<usize>, outlet: usize) {
        match cell {
            CellCosts::Leaf(leaf) => self.depart_to_vertex(leaf, leaf.outlets().start + outlet),
            CellCosts::Split(costs) => {
                self.depart_to_column(costs, self.halves_of(visit), costs.pivots + outlet);
            }
        }
    }

    /// From the origin to a pivot or an outlet.
    fn depart_to_column(&mut self, costs: &'a SplitCosts, visits: Visits, column: usize) {
        let to_outlets = self.memory.halves(visits).to_outlets;
        let direct = |column| out_of_half(&self.memory.found, &costs.split, to_outlets, column);
        let through = |pivot| match direct(pivot).0 {
            UNREACHED => UNREACHED,
            cost => cost.saturating_add(costs.matrix.onward(pivot)[column]),
        };
        let pivot = cheaper_pivot(costs, direct(column).0, through);
        let (_, half, outlet) = direct(pivot.unwrap_or(column));
        self.depart_to_outlet(&costs.halves[half], visits[half], outlet);
        if let Some(pivot) = pivot {
            self.shortcuts.push(costs, pivot, column);
        }
    }

    /// Starts the path. The upward search has left its tree behind, unless it went on to another leaf.
    fn depart_to_vertex(&mut self, leaf: &LeafCosts, vertex: usize) {
        let HierarchySearch { departures, leaf: search, searched_leaf, .. } = self.memory;
        let sources = within(departures, &leaf.leaf.ranks);
        if *searched_leaf != leaf.leaf.ranks.start {
            search.start(leaf, sources.clone().map(|(vertex, end)| (vertex, end.cost)));
            search.run(leaf, |settled, _| settled == vertex);
        }
        let source = search.trace(leaf, vertex, &mut self.path);
        let first = sources.filter(|&(at, _)| at == source).min_by_key(|(_, end)| end.cost);
        self.path.insert(0, first.expect("the search started at one").1.stretch);
    }

    /// From a pivot or an entry to the destination, without leaving the half that it is in.
    fn arrive_within_half(&mut self, costs: &'a SplitCosts, visits: Visits, row: usize) {
        let (half, entry) = costs.split.row(row);
        self.arrive_from_entry(&costs.halves[half], visits[half], entry);
    }

    fn arrive_from_entry(&mut self, cell: &'a CellCosts, visit: Option<usize>, entry: usize) {
        match cell {
            CellCosts::Leaf(leaf) => {
                std::mem::take(&mut self.shortcuts).unpack(&mut self.path);
                let cost =
                    |&(at, end): &(usize, &End)| leaf.cost(entry, at).saturating_add(end.cost);
                let best = within(&self.memory.arrivals, &leaf.leaf.ranks).min_by_key(cost);
                let (vertex, arrival) = best.expect("the upward search found a way to an arrival");
                leaf.trace(entry, vertex, &mut self.path);
                self.path.push(arrival.stretch);
            }
            CellCosts::Split(costs) => {
                let (visits, row) = (self.halves_of(visit), costs.pivots + entry);
                let from_entries = self.memory.halves(visits).from_entries;
                let direct = |row| in_half(&self.memory.found, &costs.split, from_entries, row);
                let through =
                    |pivot: usize| costs.matrix.inward(entry)[pivot].saturating_add(direct(pivot));
                let pivot = cheaper_pivot(costs, direct(row), through);
                if let Some(pivot) = pivot {
                    self.shortcuts.push(costs, row, pivot);
                }
                self.arrive_within_half(costs, visits, pivot.unwrap_or(row));
            }
        }
    }
}

/// The pivot that is cheapest to go `through`, if that is cheaper than going `direct`.
fn cheaper_pivot(costs: &SplitCosts, direct: u64, through: impl Fn(usize) -> u64) -> Option<usize> {
    let (cost, pivot) = (0..costs.pivots).map(|pivot| (through(pivot), pivot)).min()?;
    (cost < direct).then_some(pivot)
}
