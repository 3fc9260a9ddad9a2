//! A cell of the lowest level under one metric, and the search that stays inside it.
//!
//! Each entry has a *path view*: its whole tree of least-cost paths, as the last edge to each vertex. So
//! only a path from a trip's origin needs a search.
//!
//! The public items are for the benchmark of unpacking methods, and are no part of the API.

use std::sync::Arc;

use offramp_map::{Network, Stretch};

use super::UNREACHED;
use super::cell::{Leaf, LeafEdge};
use crate::route::Metric;
use crate::search::{Dijkstra, Table};

/// In a path view, for the entry itself and for what it does not reach.
const NO_EDGE: u16 = u16::MAX;

/// The costs of a leaf's edges, and the paths of least cost from each entry.
#[derive(Debug)]
pub struct LeafCosts {
    pub(super) leaf: Arc<Leaf>,
    /// By edge.
    costs: Box<[u64]>,
    /// A row for each entry, with a column for each vertex.
    views: Box<[u16]>,
    /// A row for each entry, with a column for each outlet.
    pub(super) across: Box<[u64]>,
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
    /// The road, as it is travelled.
    pub stretch: Stretch,
}

impl LeafCosts {
    pub(super) fn new(leaf: &Arc<Leaf>, network: &Network, metric: &dyn Metric) -> Self {
        let cost = |edge: &LeafEdge| match edge.stretch() {
            stretch if network.is_closed_toward(stretch.road, stretch.direction()) => UNREACHED,
            stretch => metric.cost(network, stretch),
        };
        let costs: Box<[u64]> = leaf.edges.items().iter().map(cost).collect();
        let open = costs.iter().copied().filter(|&cost| cost != UNREACHED);
        let total = open.fold(0, u64::saturating_add);
        let (views, across) = Default::default();
        let priced = Self { leaf: Arc::clone(leaf), costs, views, across, total };

        let mut views = Vec::with_capacity(leaf.entries.len() * leaf.edges.len());
        let mut across = Vec::with_capacity(leaf.entries.len() * priced.outlets().len());
        let mut search = LeafSearch::default();
        for &entry in &leaf.entries {
            search.start(&priced, [(entry as usize, 0)]);
            search.run(&priced, |_, _| false);
            across.extend(priced.outlets().map(|outlet| search.cost(outlet)));
            views.extend(search.last_edges.iter().map(|&it| it.try_into().unwrap_or(NO_EDGE)));
        }
        Self { views: views.into(), across: across.into(), ..priced }
    }

    /// The vertex of each entry.
    pub fn entries(&self) -> &[u32] {
        &self.leaf.entries
    }

    /// The vertex of each outlet. They are the last.
    #[inline]
    pub fn outlets(&self) -> std::ops::Range<usize> {
        self.leaf.ranks.len()..self.leaf.edges.len()
    }

    /// The ways to leave a vertex. An outlet has none.
    #[inline]
    pub fn moves(&self, vertex: usize) -> impl Iterator<Item = Move> {
        let edges = self.leaf.edges.get(vertex).iter();
        let costs = &self.costs[self.leaf.edges.range(vertex)];
        edges.zip(costs).map(|(edge, &cost)| Move {
            cost,
            head: edge.head,
            stretch: edge.stretch(),
        })
    }

    /// The least cost from an entry to each outlet, or `u64::MAX`.
    #[inline]
    pub fn across(&self, entry: usize) -> &[u64] {
        &self.across[entry * self.outlets().len()..][..self.outlets().len()]
    }

    /// The least cost from an entry to a vertex, or `u64::MAX`.
    #[inline]
    pub(super) fn cost(&self, entry: usize, vertex: usize) -> u64 {
        let mut edges = self.edges_back(entry, vertex).peekable();
        if edges.peek().is_none() && self.leaf.entries[entry] as usize != vertex {
            return UNREACHED;
        }
        edges.map(|edge| self.costs[edge]).sum()
    }

    /// Appends a path of least cost from an entry to a vertex that it reaches.
    #[inline]
    pub fn trace(&self, entry: usize, vertex: usize, path: &mut Vec<Stretch>) {
        let (start, edges) = (path.len(), self.leaf.edges.items());
        path.extend(self.edges_back(entry, vertex).map(|edge| edges[edge].stretch()));
        path[start..].reverse();
    }

    #[inline]
    fn edges_back(&self, entry: usize, mut vertex: usize) -> impl Iterator<Item = usize> {
        let (view, edges) = (&self.views[entry * self.leaf.edges.len()..], self.leaf.edges.items());
        std::iter::from_fn(move || {
            let edge = usize::from(Some(view[vertex]).filter(|&edge| edge != NO_EDGE)?);
            vertex = edges[edge].tail as usize;
            Some(edge)
        })
    }

    /// Brings an entry's path view and the edges into the cache.
    #[inline]
    pub(super) fn touch(&self, entry: usize) {
        let view = &self.views[entry * self.leaf.edges.len()..][..self.leaf.edges.len()];
        let view = view.iter().step_by(32).chain(view.last()).map(|&edge| u32::from(edge));
        let heads = self.leaf.edges.items().iter().step_by(4).map(|edge| edge.head);
        std::hint::black_box(view.chain(heads).fold(0, |all, one| all ^ one));
    }

    /// The memory that the path views hold.
    pub fn view_bytes(&self) -> usize {
        size_of_val(&*self.views)
    }

    pub(super) fn bytes(&self) -> usize {
        size_of::<Self>()
            + size_of_val(&*self.costs)
            + self.view_bytes()
            + size_of_val(&*self.across)
    }
}

/// The memory of one search inside a leaf.
#[derive(Debug, Default)]
pub struct LeafSearch {
    search: Dijkstra<u64, FlatTable>,
    /// By vertex. A source has `u32::MAX`, as has a vertex that is not reached.
    last_edges: Vec<u32>,
}

/// Costs by vertex. A leaf is so small that filling them anew is quicker than stamping each.
#[derive(Debug, Default)]
struct FlatTable(Vec<u64>);

impl Table<u64> for FlatTable {
    #[inline]
    fn reset(&mut self, len: usize) {
        self.0.clear();
        self.0.resize(len, UNREACHED);
    }

    #[inline]
    fn get(&self, index: usize) -> Option<u64> {
        Some(self.0[index])
    }

    #[inline]
    fn set(&mut self, index: usize, cost: u64) {
        self.0[index] = cost;
    }
}

impl LeafSearch {
    /// Starts from some vertices, each with a cost.
    pub fn start(&mut self, leaf: &LeafCosts, sources: impl IntoIterator<Item = (usize, u64)>) {
        self.search.reset(leaf.leaf.edges.len());
        self.last_edges.clear();
        self.last_edges.resize(leaf.leaf.edges.len(), u32::MAX);
        for (vertex, cost) in sources {
            self.search.offer(vertex, cost);
        }
    }

    /// Visits vertices, cheapest first, until there is none or `stop` accepts one and its cost.
    #[inline]
    pub fn run(&mut self, leaf: &LeafCosts, mut stop: impl FnMut(usize, u64) -> bool) {
        while let Some((vertex, cost)) = self.search.settle() {
            if stop(vertex, cost) {
                return;
            }
            for (next, edge) in leaf.moves(vertex).zip(leaf.leaf.edges.range(vertex)) {
                if self.search.offer(next.head as usize, cost.saturating_add(next.cost)) {
                    self.last_edges[next.head as usize] = edge as u32;
                }
            }
        }
    }

    /// The least cost that has been found for a vertex, or `u64::MAX`.
    #[inline]
    pub(super) fn cost(&self, vertex: usize) -> u64 {
        self.search.label(vertex).unwrap_or(UNREACHED)
    }

    /// The vertex before one that was reached, and the index of the move among that vertex's own.
    #[inline]
    pub fn parent(&self, leaf: &LeafCosts, vertex: usize) -> Option<(usize, usize)> {
        let (edges, edge) = (&leaf.leaf.edges, self.last_edges[vertex] as usize);
        let tail = edges.items().get(edge)?.tail as usize;
        Some((tail, edge - edges.range(tail).start))
    }

    /// Appends the path to a vertex that was reached, and gives the source that it starts from.
    #[inline]
    pub fn trace(&self, leaf: &LeafCosts, mut vertex: usize, path: &mut Vec<Stretch>) -> usize {
        let start = path.len();
        while let Some(edge) = leaf.leaf.edges.items().get(self.last_edges[vertex] as usize) {
            path.push(edge.stretch());
            vertex = edge.tail as usize;
        }
        path[start..].reverse();
        vertex
    }
}
