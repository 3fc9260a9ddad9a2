//! The graph above the tables. Its vertices are the entries of the top cells, and its edges their shortcuts.
//!
//! A table costs the cube of its width to work out, and on a map like a grid it saves a query no more than
//! a search of its halves' tables takes. So cells get tables only up to a fixed width, which keeps memory
//! and preparation linear in the map's size, and the cost of a change the same at any size. Most maps of a
//! city or a region are one top cell, and their core is empty.

use std::ops::Range;
use std::sync::Arc;

use offramp_map::Lists;

use super::UNREACHED;
use super::cell::BuiltCell;
use crate::search::Dijkstra;

/// So many sums take as long as one step of a search.
pub(super) const SUMS_A_STEP: usize = 64;

/// The costs across one top cell: a row for each entry, with a column for each outlet.
pub(super) type TopTable = Arc<[u64]>;

/// Vertices are numbered in the order of their ranks, and so cell by cell.
#[derive(Debug)]
pub(super) struct Core {
    /// These two are by top cell, with one more at the end.
    first_ranks: Vec<u32>,
    first_vertices: Vec<u32>,
    /// By vertex.
    cells: Vec<u32>,
    /// By top cell: the vertex that each outlet is.
    heads: Lists<u32>,
}

impl Core {
    pub(super) fn new(tops: &[BuiltCell]) -> Self {
        let ranks = Vec::from_iter(tops.iter().flat_map(|top| &top.entries).map(|it| it.rank));
        let vertex = |&rank: &u32| ranks.partition_point(|&other| other < rank) as u32;
        let first_ranks = Vec::from_iter(tops.iter().map(|top| top.ranks.start).chain([u32::MAX]));
        let mut heads = Lists::default();
        tops.iter().for_each(|top| heads.push(top.outlets.iter().map(vertex)));
        let cells = (0..).zip(tops).flat_map(|(cell, top)| top.entries.iter().map(move |_| cell));
        let first_vertices = first_ranks.iter().map(vertex).collect();
        Self { first_ranks, first_vertices, cells: cells.collect(), heads }
    }

    pub(super) fn vertex_count(&self) -> usize {
        self.cells.len()
    }

    pub(super) fn ranks(&self, cell: usize) -> Range<u32> {
        self.first_ranks[cell]..self.first_ranks[cell + 1]
    }

    pub(super) fn cell_of_rank(&self, rank: u32) -> usize {
        self.first_ranks.partition_point(|&first| first <= rank) - 1
    }

    /// The vertex of each of a cell's entries.
    pub(super) fn entries(&self, cell: usize) -> Range<usize> {
        self.first_vertices[cell] as usize..self.first_vertices[cell + 1] as usize
    }

    /// The vertex of each of a cell's outlets.
    pub(super) fn outlets(&self, cell: usize) -> &[u32] {
        self.heads.get(cell)
    }

    /// The head and the cost of each edge from a vertex.
    #[inline]
    pub(super) fn edges(
        &self,
        costs: &[TopTable],
        vertex: usize,
    ) -> impl ExactSizeIterator<Item = (usize, u64)> {
        let (cell, entry) = self.locate(vertex);
        let heads = self.outlets(cell);
        let row = &costs[cell][entry * heads.len()..][..heads.len()];
        heads.iter().zip(row).map(|(&head, &cost)| (head as usize, cost))
    }

    /// The cell that a vertex is in, and which of its entries it is.
    #[inline]
    pub(super) fn locate(&self, vertex: usize) -> (usize, usize) {
        let cell = self.cells[vertex] as usize;
        (cell, vertex - self.first_vertices[cell] as usize)
    }
}

/// A* on a core. Its callers give it a lower bound on what is left from each vertex, which may be 0.
#[derive(Debug, Default)]
pub(super) struct CoreSearch {
    queue: Dijkstra<u64>,
    /// By vertex: the least cost so far.
    pub(super) costs: Vec<u64>,
    /// By vertex that has been reached: the one before. A source has itself.
    parents: Vec<u32>,
}

impl CoreSearch {
    pub(super) fn reset(&mut self, core: &Core) {
        self.queue.reset(core.vertex_count());
        self.costs.clear();
        self.costs.resize(core.vertex_count(), UNREACHED);
        self.parents.resize(core.vertex_count(), 0);
    }

    pub(super) fn start_at(&mut self, vertex: usize, cost: u64, left: impl Fn(usize) -> u64) {
        if cost < self.costs[vertex] {
            self.reach(vertex, vertex, cost, left);
        }
    }

    #[inline]
    fn reach(&mut self, parent: usize, vertex: usize, cost: u64, left: impl Fn(usize) -> u64) {
        (self.costs[vertex], self.parents[vertex]) = (cost, parent as u32);
        self.queue.offer(vertex, cost.saturating_add(left(vertex)));
    }

    /// The next vertex, unless no path through it could cost less than `bound`.
    #[inline]
    pub(super) fn settle(&mut self, bound: u64) -> Option<usize> {
        self.queue.settle_if(|least| least < bound).map(|(vertex, _)| vertex)
    }

    /// Follows the shortcuts from a vertex, and gives the steps that this took.
    #[inline]
    pub(super) fn expand(
        &mut self,
        (core, shortcuts): (&Core, &[TopTable]),
        vertex: usize,
        left: impl Fn(usize) -> u64,
    ) -> usize {
        let (edges, so_far) = (core.edges(shortcuts, vertex), self.costs[vertex]);
        let (sums, mut offers) = (edges.len(), 0);
        for (head, across) in edges {
            let cost = so_far.saturating_add(across);
            if cost < self.costs[head] {
                self.reach(vertex, head, cost, &left);
                offers += 1;
            }
        }
        1 + sums / SUMS_A_STEP + offers / 4
    }

    /// The vertices from a source to one that was reached.
    pub(super) fn path(&self, last: usize) -> Vec<usize> {
        let parent = |&at: &usize| Some(self.parents[at] as usize).filter(|&parent| parent != at);
        let mut path = Vec::from_iter(std::iter::successors(Some(last), parent));
        path.reverse();
        path
    }
}
