//! Unpacks shortcuts into roads. A shortcut is one row and column of a cell's table.
//!
//! Nearly every step here reads memory that is not in the cache. So all shortcuts are taken apart a step
//! at a time, side by side, and each round's reads are made in a loop of their own, where they overlap.

use offramp_map::Stretch;

use crate::route::hierarchy::costs::{CellCosts, SplitCosts};
use crate::route::hierarchy::leaf::LeafCosts;
use crate::route::hierarchy::matrix::Step;

/// Shortcuts whose paths join end to end.
#[derive(Default)]
pub(in crate::route::hierarchy) struct Shortcuts<'a> {
    open: Vec<Shortcut<'a>>,
    /// A list that starts at index 0, with a slot for each shortcut.
    slots: Vec<Slot<'a>>,
}

#[derive(Clone, Copy)]
struct Shortcut<'a> {
    costs: &'a SplitCosts,
    row: usize,
    column: usize,
    slot: usize,
}

#[derive(Clone, Copy)]
struct Slot<'a> {
    /// A leaf, an entry and an outlet, once the shortcut has been taken apart that far.
    crossing: Option<(&'a LeafCosts, usize, usize)>,
    next: usize,
}

const END: usize = usize::MAX;

impl<'a> Shortcuts<'a> {
    pub(super) fn push(&mut self, costs: &'a SplitCosts, row: usize, column: usize) {
        let slot = self.new_slot();
        self.open.push(Shortcut { costs, row, column, slot });
    }

    /// Adds the way across a cell.
    pub(in crate::route::hierarchy) fn push_across(
        &mut self,
        cell: &'a CellCosts,
        entry: usize,
        outlet: usize,
    ) {
        let slot = self.new_slot();
        self.cross(cell, entry, outlet, slot);
    }

    fn new_slot(&mut self) -> usize {
        let slot = self.slots.len();
        if let Some(last) = self.slots.last_mut() {
            last.next = slot;
        }
        self.slots.push(Slot { crossing: None, next: END });
        slot
    }

    #[inline]
    fn cross(&mut self, cell: &'a CellCosts, entry: usize, outlet: usize, slot: usize) {
        match cell {
            CellCosts::Split(costs) => {
                let (row, column) = (costs.pivots + entry, costs.pivots + outlet);
                self.open.push(Shortcut { costs, row, column, slot });
            }
            CellCosts::Leaf(leaf) => self.slots[slot].crossing = Some((leaf, entry, outlet)),
        }
    }

    /// Appends the path of all the shortcuts.
    pub(in crate::route::hierarchy) fn unpack(mut self, path: &mut Vec<Stretch>) {
        let mut round = Vec::new();
        while !self.open.is_empty() {
            std::mem::swap(&mut round, &mut self.open);
            round.iter().for_each(|shortcut| {
                shortcut.costs.matrix.touch_step(shortcut.row, shortcut.column)
            });
            round.drain(..).for_each(|shortcut| self.take_apart(shortcut));
        }
        let in_order = std::iter::successors(self.slots.first(), |slot| self.slots.get(slot.next));
        let crossings: Vec<_> = in_order.filter_map(|slot| slot.crossing).collect();
        crossings.iter().for_each(|&(leaf, entry, _)| leaf.touch(entry));
        path.reserve(crossings.len() * 10);
        for (leaf, entry, outlet) in crossings {
            leaf.trace(entry, leaf.outlets().start + outlet, path);
        }
    }

    fn take_apart(&mut self, shortcut: Shortcut<'a>) {
        match shortcut.costs.matrix.step(shortcut.row, shortcut.column) {
            Step::Via(pivot) => {
                let slot = self.slots.len();
                self.slots.push(self.slots[shortcut.slot]);
                self.slots[shortcut.slot].next = slot;
                self.open.extend([
                    Shortcut { column: pivot, ..shortcut },
                    Shortcut { row: pivot, slot, ..shortcut },
                ]);
            }
            Step::Across { half, entry, outlet } => {
                self.cross(&shortcut.costs.halves[half], entry, outlet, shortcut.slot);
            }
        }
    }
}
