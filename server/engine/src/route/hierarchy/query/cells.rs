//! From cells of the regions' tables to roads.
//!
//! Nearly every step here reads memory that is not in the cache. So all cells are taken apart a step
//! at a time, side by side, and each round's reads are made in a loop of their own, where they overlap.

use std::hint::black_box;

use offramp_map::Stretch;

use crate::route::hierarchy::costs::{Priced, SplitCosts};
use crate::route::hierarchy::leaf::{LeafCosts, LeafSearch};
use crate::route::hierarchy::matrix::Step;

/// Cells whose paths join end to end.
#[derive(Default)]
pub(super) struct Cells<'a> {
    open: Vec<Cell<'a>>,
    /// A list that starts at index 0, with a slot for each cell.
    slots: Vec<Slot<'a>>,
}

#[derive(Clone, Copy)]
struct Cell<'a> {
    costs: &'a SplitCosts,
    row: usize,
    column: usize,
    slot: usize,
}

#[derive(Clone, Copy)]
struct Slot<'a> {
    /// A leaf, an entry and an outlet, once the cell has been taken apart that far.
    crossing: Option<(&'a LeafCosts, usize, usize)>,
    next: usize,
}

const END: usize = usize::MAX;

impl<'a> Cells<'a> {
    pub(super) fn push(&mut self, costs: &'a SplitCosts, row: usize, column: usize) {
        let slot = self.slots.len();
        if let Some(last) = self.slots.last_mut() {
            last.next = slot;
        }
        self.slots.push(Slot { crossing: None, next: END });
        self.open.push(Cell { costs, row, column, slot });
    }

    /// Appends the path of all the cells.
    pub(super) fn unpack(mut self, search: &mut LeafSearch, path: &mut Vec<Stretch>) {
        let mut round = Vec::new();
        while !self.open.is_empty() {
            std::mem::swap(&mut round, &mut self.open);
            round.iter().for_each(|cell| cell.costs.matrix.touch_step(cell.row, cell.column));
            round.drain(..).for_each(|cell| self.take_apart(cell));
        }
        let in_order = std::iter::successors(self.slots.first(), |slot| self.slots.get(slot.next));
        let crossings: Vec<_> = in_order.filter_map(|slot| slot.crossing).collect();
        for &(leaf, entry, outlet) in &crossings {
            black_box(leaf.touch_guides(entry, outlet));
        }
        crossings.iter().for_each(|(leaf, ..)| leaf.touch_moves());
        path.reserve(crossings.len() * 10);
        for (leaf, entry, outlet) in crossings {
            search.cross(leaf, entry, outlet, path);
        }
    }

    fn take_apart(&mut self, cell: Cell<'a>) {
        match cell.costs.matrix.step(cell.row, cell.column) {
            Step::Via(pivot) => {
                let slot = self.slots.len();
                self.slots.push(self.slots[cell.slot]);
                self.slots[cell.slot].next = slot;
                self.open
                    .extend([Cell { column: pivot, ..cell }, Cell { row: pivot, slot, ..cell }]);
            }
            Step::Across { half, entry, outlet } => match &cell.costs.halves[half] {
                Priced::Split(costs) => {
                    let (row, column) = (costs.pivots + entry, costs.pivots + outlet);
                    self.open.push(Cell { costs, row, column, ..cell });
                }
                Priced::Leaf(leaf) => self.slots[cell.slot].crossing = Some((leaf, entry, outlet)),
            },
        }
    }
}
