//! The table of a cell that has halves: the least cost, without leaving the cell, from each pivot
//! and entry to each pivot and outlet, and how to take that path apart.
//!
//! The costs from entries to outlets are nearly half of all, and a route's search never reads them. So only
//! their steps are kept, from which each follows by one sum.
//!
//! A step is replaced only by a strictly cheaper one, so no cycle of steps arises from zero costs.

use std::ops::Range;
use std::sync::Arc;

use super::UNREACHED;
use super::cell::Split;
use super::costs::CellCosts;

#[derive(Clone, Debug)]
pub(super) struct Matrix {
    pivots: usize,
    width: usize,
    /// The pivots' rows, and then those of the entries as far as the pivots' columns go.
    costs: Arc<[u64]>,
    /// Row by row.
    steps: Arc<[Packed]>,
    /// The rows that are in the second half: of the pivots, and of the entries.
    high_rows: [Range<u16>; 2],
    /// Of the costs that are reached.
    pub(super) greatest: u64,
}

/// How the path of one shortcut is made.
pub(super) enum Step {
    /// It crosses one half, once.
    Across { half: usize, entry: usize, outlet: usize },
    /// It is the path to this pivot, and the one from there.
    Via(usize),
}

/// An entry and an outlet of the half that the row is in; or [`VIA`] and a pivot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Packed(u8, u8);

const VIA: u8 = u8::MAX;
const NO_PATH: Packed = Packed(VIA, u8::MAX);

/// One row, while it is being worked out.
struct Row<'a> {
    costs: &'a mut [u64],
    steps: &'a mut [Packed],
}

impl Row<'_> {
    /// Takes every path through a pivot, whose own row is `onward`, that is cheaper.
    fn improve(&mut self, pivot: usize, onward: &[u64]) {
        let to_pivot = self.costs[pivot];
        if to_pivot == UNREACHED {
            return;
        }
        for ((cost, step), &onward) in self.costs.iter_mut().zip(&mut *self.steps).zip(onward) {
            let through = to_pivot.saturating_add(onward);
            if through < *cost {
                (*cost, *step) = (through, Packed(VIA, pivot as u8));
            }
        }
    }
}

impl Matrix {
    pub(super) fn new(split: &Split, halves: &[CellCosts; 2]) -> Self {
        let (pivots, width) = (split.pivots, split.columns.len());
        let mut costs = vec![UNREACHED; split.rows.len() * width];
        let mut steps = vec![NO_PATH; costs.len()];
        let mut rows: Vec<Row<'_>> = (costs.chunks_mut(width.max(1)))
            .zip(steps.chunks_mut(width.max(1)))
            .map(|(costs, steps)| Row { costs, steps })
            .collect();
        for (index, row) in rows.iter_mut().enumerate() {
            let (half, entry) = split.row(index);
            for (column, outlets) in split.columns.iter().enumerate() {
                if let Some(outlet) = outlets[half] {
                    row.costs[column] = halves[half].across(entry, outlet.into());
                    row.steps[column] = Packed(entry as u8, outlet);
                }
            }
        }

        // Floyd and Warshall, among the pivots.
        let (pivot_rows, entry_rows) = rows.split_at_mut(pivots);
        let mut onward = Vec::new();
        for pivot in 0..pivots {
            pivot_rows[pivot].costs[pivot] = 0;
            pivot_rows[pivot].costs[..].clone_into(&mut onward);
            pivot_rows.iter_mut().for_each(|row| row.improve(pivot, &onward));
        }
        // The pivots' rows are final now, so one that is best reached through another adds nothing.
        for row in entry_rows {
            for (pivot, onward) in pivot_rows.iter().enumerate() {
                if row.steps[pivot].0 != VIA {
                    row.improve(pivot, onward.costs);
                }
            }
        }
        let greatest = costs.iter().copied().filter(|&it| it != UNREACHED).max().unwrap_or(0);
        let high_rows = [0..pivots, pivots..split.rows.len()].map(|rows| {
            let low = split.rows[rows.clone()].partition_point(|&(is_high, _)| !is_high);
            (rows.start + low) as u16..rows.end as u16
        });
        let mut kept = pivots * width;
        for row in pivots..split.rows.len() {
            costs.copy_within(row * width..row * width + pivots, kept);
            kept += pivots;
        }
        Self {
            pivots,
            width,
            costs: costs[..kept].into(),
            steps: steps.into(),
            high_rows,
            greatest,
        }
    }

    /// The costs from a pivot to each pivot and outlet.
    #[inline]
    pub(super) fn onward(&self, pivot: usize) -> &[u64] {
        &self.costs[pivot * self.width..][..self.width]
    }

    /// The costs from an entry to each pivot.
    #[inline]
    pub(super) fn inward(&self, entry: usize) -> &[u64] {
        &self.costs[self.pivots * (self.width + entry)..][..self.pivots]
    }

    /// The cost from an entry to an outlet.
    #[inline]
    pub(super) fn across(&self, halves: &[CellCosts; 2], entry: usize, outlet: usize) -> u64 {
        let (row, column) = (self.pivots + entry, self.pivots + outlet);
        match self.step(row, column) {
            _ if self.steps[row * self.width + column] == NO_PATH => UNREACHED,
            Step::Via(pivot) => {
                self.inward(entry)[pivot].saturating_add(self.onward(pivot)[column])
            }
            Step::Across { half, entry, outlet } => halves[half].across(entry, outlet),
        }
    }

    /// The step of a shortcut that is reached, and is not from a pivot to itself.
    #[inline]
    pub(super) fn step(&self, row: usize, column: usize) -> Step {
        match self.steps[row * self.width + column] {
            Packed(VIA, pivot) => Step::Via(pivot.into()),
            Packed(entry, outlet) => Step::Across {
                half: self.high_rows.iter().any(|rows| rows.contains(&(row as u16))).into(),
                entry: entry.into(),
                outlet: outlet.into(),
            },
        }
    }

    /// Brings some pivots' rows into the cache, in a loop so short that the reads overlap.
    #[inline]
    pub(super) fn touch_onward(&self, pivots: impl Iterator<Item = usize>) {
        std::hint::black_box(pivots.fold(0, |all, pivot| all ^ touch(self.onward(pivot))));
    }

    /// The same for all entries' rows.
    #[inline]
    pub(super) fn touch_inward(&self) {
        std::hint::black_box(touch(&self.costs[self.pivots * self.width..]));
    }

    /// Brings a shortcut's step into the cache.
    #[inline]
    pub(super) fn touch_step(&self, row: usize, column: usize) {
        std::hint::black_box(self.steps[row * self.width + column]);
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&*self.costs) + size_of_val(&*self.steps)
    }
}

/// Reads from each cache line.
#[inline]
fn touch(costs: &[u64]) -> u64 {
    costs.iter().step_by(8).chain(costs.last()).fold(0, |all, one| all ^ one)
}
