//! A cell of the lowest level under one metric, and the searches that stay inside it.
//!
//! The public items are for the benchmark of unpacking methods, and are no part of the API.

use std::sync::Arc;

use offramp_map::{Link, Lists, Network, Stretch};

use super::UNREACHED;
use super::cell::Leaf;
use super::guides::{Guide, Guides};
use crate::route::Metric;
use crate::search::{Dense, Dijkstra, Table};

/// A leaf's edges with their costs, and the least cost from each entry to each outlet.
#[derive(Debug)]
pub struct LeafCosts {
    pub(super) leaf: Arc<Leaf>,
    moves: Lists<Move>,
    pub(super) guides: Guides,
    /// A row for each entry.
    pub(super) across: Vec<u64>,
    /// The cost of all its open edges together.
    pub(super) total: u64,
}

/// An edge within a leaf.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Move {
    /// `u64::MAX` if the road is closed.
    pub cost: u64,
    /// The vertex that it leads to, as the leaf numbers it.
    pub head: u32,
    /// The road and its direction.
    pub link: Link,
}

impl LeafCosts {
    pub(super) fn new(leaf: &Arc<Leaf>, network: &Network, metric: &dyn Metric) -> Self {
        let priced = |&(head, link): &(u32, Link)| {
            let is_closed = network.is_link_closed(link);
            let cost = if is_closed { UNREACHED } else { metric.cost(network, link.stretch()) };
            Move { cost, head, link }
        };
        let mut moves = Lists::default();
        (0..leaf.outgoing.len())
            .for_each(|tail| moves.push(leaf.outgoing.get(tail).iter().map(priced)));
        (0..leaf.outlets).for_each(|_| moves.push([]));
        moves.shrink_to_fit();
        let across = Vec::with_capacity(leaf.entries.len() * leaf.outlets);
        let open = moves.items().iter().map(|it| it.cost).filter(|&cost| cost != UNREACHED);
        let (total, guides) = (open.fold(0, u64::saturating_add), Guides::default());
        let mut costs = Self { leaf: Arc::clone(leaf), moves, guides, across, total };

        let mut search = LeafSearch::default();
        for &entry in &leaf.entries {
            search.start(&costs, [(entry as usize, 0)]);
            search.run(&costs, |_, _| false);
            costs.across.extend(costs.outlets().map(|outlet| search.cost(outlet)));
            costs.guides.add_tree(&search, entry as usize, costs.outlets());
        }
        costs.guides.shrink_to_fit();
        costs
    }

    /// The vertex of each entry.
    pub fn entries(&self) -> &[u32] {
        &self.leaf.entries
    }

    /// The vertex of each outlet. They are the last.
    pub fn outlets(&self) -> std::ops::Range<usize> {
        self.leaf.outgoing.len()..self.moves.len()
    }

    /// The ways to leave a vertex. An outlet has none.
    #[inline]
    pub fn moves(&self, vertex: usize) -> &[Move] {
        self.moves.get(vertex)
    }

    /// The least cost from an entry to each outlet, or `u64::MAX`.
    pub fn across(&self, entry: usize) -> &[u64] {
        &self.across[entry * self.leaf.outlets..][..self.leaf.outlets]
    }

    /// Brings the moves into the cache.
    #[inline]
    pub(super) fn touch_moves(&self) {
        let vertices = (0..self.moves.len()).step_by(16).map(|vertex| self.moves(vertex).len());
        let heads = self.moves.items().iter().step_by(3).map(|next| next.head as usize);
        std::hint::black_box(vertices.chain(heads).fold(0, |all, one| all ^ one));
    }

    pub(super) fn bytes(&self) -> usize {
        size_of::<Self>() + self.moves.bytes() + self.guide_bytes().0 + size_of_val(&*self.across)
    }
}

/// The memory of one search inside a leaf.
#[derive(Debug, Default)]
pub struct LeafSearch {
    search: Dijkstra<u64>,
    reached: Dense<Reached>,
    /// The guide vertices that are still ahead, last first.
    pub(super) ahead: Vec<Guide>,
    pub(super) visited: u64,
}

#[derive(Clone, Copy, Debug, Default)]
struct Reached {
    cost: u64,
    /// The vertex before, and the index of the move among its own. A source has none.
    by: Option<(u32, u32)>,
}

impl LeafSearch {
    /// Starts from some vertices, each with a cost.
    pub fn start(&mut self, leaf: &LeafCosts, sources: impl IntoIterator<Item = (usize, u64)>) {
        self.reached.reset(leaf.moves.len());
        self.search.reset(leaf.moves.len());
        for (vertex, cost) in sources {
            self.offer(vertex, Reached { cost, by: None });
        }
    }

    /// Goes on from one vertex alone. What was reached at less cost before is not visited again.
    pub(super) fn narrow(&mut self, leaf: &LeafCosts, vertex: usize) {
        self.search.reset(leaf.moves.len());
        self.offer(vertex, Reached { cost: self.cost(vertex), by: None });
    }

    /// Visits vertices, cheapest first, until there is none or `stop` accepts one and its cost.
    #[inline]
    pub fn run(&mut self, leaf: &LeafCosts, mut stop: impl FnMut(usize, u64) -> bool) {
        while let Some((vertex, cost)) = self.search.settle() {
            self.visited += 1;
            if stop(vertex, cost) {
                return;
            }
            for (next, index) in leaf.moves(vertex).iter().zip(0..) {
                let (cost, by) = (cost.saturating_add(next.cost), Some((vertex as u32, index)));
                self.offer(next.head as usize, Reached { cost, by });
            }
        }
    }

    /// Visits, against the edges, all that costs less than `bound`. It leaves no path to trace.
    pub(super) fn run_backward(&mut self, leaf: &LeafCosts, bound: u64) {
        while let Some((vertex, cost)) = self.search.settle_if(|cost| cost < bound) {
            self.visited += 1;
            for &(tail, index) in leaf.leaf.incoming.get(vertex) {
                let cost = cost.saturating_add(leaf.moves(tail as usize)[index as usize].cost);
                self.offer(tail as usize, Reached { cost, by: None });
            }
        }
    }

    #[inline]
    fn offer(&mut self, vertex: usize, reached: Reached) {
        if reached.cost <= self.cost(vertex).min(UNREACHED - 1)
            && self.search.offer(vertex, reached.cost)
        {
            self.reached.set(vertex, reached);
        }
    }

    #[inline]
    pub(super) fn cost(&self, vertex: usize) -> u64 {
        self.reached.get(vertex).map_or(UNREACHED, |reached| reached.cost)
    }

    /// The vertex before one that was reached, and the index of the move among that vertex's own.
    #[inline]
    pub fn parent(&self, vertex: usize) -> Option<(usize, usize)> {
        let (tail, index) = self.reached.get(vertex)?.by?;
        Some((tail as usize, index as usize))
    }

    /// Appends the path to a vertex that was reached, and gives the source that it starts from.
    #[inline]
    pub fn trace(&self, leaf: &LeafCosts, mut vertex: usize, path: &mut Vec<Stretch>) -> usize {
        let start = path.len();
        while let Some((tail, index)) = self.parent(vertex) {
            path.push(leaf.moves(tail)[index].link.stretch());
            vertex = tail;
        }
        path[start..].reverse();
        vertex
    }

    /// How many vertices all its searches have visited.
    pub fn visited(&self) -> u64 {
        self.visited
    }
}
