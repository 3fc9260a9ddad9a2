//! Label setting on two criteria: a cost of any kind, and a length that is limited.
//!
//! Labels are settled in order of cost. So one is worth keeping only if it is shorter than all that
//! were settled in its state before it, and one number for each state decides that.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Add;

use offramp_map::Mm;

use super::{Dense, Table};

/// One way to a state. The least cost comes first, and of those the shortest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label<C, L = Mm> {
    /// It may include an estimate that depends on the state alone.
    pub cost: C,
    /// The length so far.
    pub length: L,
    /// A vertex, or whatever else tells labels apart that cannot replace each other.
    pub state: usize,
}

/// A search whose caller owns the loop, as with [`Dijkstra`](super::Dijkstra).
#[derive(Debug)]
pub struct Pareto<C, L = Mm> {
    shortest: Dense<L>,
    queue: BinaryHeap<Reverse<(C, L, u32)>>,
    margin: L,
}

impl<C: Ord, L: Default + Ord> Default for Pareto<C, L> {
    fn default() -> Self {
        Self { shortest: Dense::default(), queue: BinaryHeap::new(), margin: L::default() }
    }
}

impl<C: Copy + Ord, L: Copy + Default + Ord + Add<Output = L>> Pareto<C, L> {
    /// Forgets the last search, and makes ready for states below `state_count`.
    pub fn reset(&mut self, state_count: usize) {
        self.shortest.reset(state_count);
        self.queue.clear();
        self.margin = L::default();
    }

    /// Gives up exactness: from now on a label must be shorter by more than `margin` to be kept.
    pub fn coarsen(&mut self, margin: L) {
        self.margin = margin;
    }

    /// Whether a label of this length would add to those settled in a state.
    #[inline]
    pub fn wants(&self, state: usize, length: L) -> bool {
        self.shortest.get(state).is_none_or(|shortest| length + self.margin < shortest)
    }

    /// Queues a label. Its cost must be no less than that of the last one settled.
    #[inline]
    pub fn offer(&mut self, label: Label<C, L>) {
        self.queue.push(Reverse((label.cost, label.length, label.state as u32)));
    }

    /// The least cost in the queue.
    #[inline]
    pub fn least(&self) -> Option<&C> {
        self.queue.peek().map(|Reverse((cost, ..))| cost)
    }

    /// Takes the first label off the queue, and settles it. `None` if it is no longer wanted.
    #[inline]
    pub fn step(&mut self) -> Option<Label<C, L>> {
        let Reverse((cost, length, state)) = self.queue.pop()?;
        let label = Label { cost, length, state: state as usize };
        self.wants(label.state, label.length).then(|| {
            self.shortest.set(label.state, label.length);
            label
        })
    }
}
