//! A tree of least-cost paths on a topology: the plain search behind routes and turn counts.

use offramp_map::Network;

use super::{Edge, Edges, Metric, Topology, Vertex};
use crate::search::{Dense, Dijkstra, Table};

/// Whether a tree's paths start at its roots or end there.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Flow {
    #[default]
    FromRoot,
    ToRoot,
}

impl Flow {
    #[inline]
    pub(crate) fn edges(self, topology: &Topology, vertex: Vertex) -> Edges<'_> {
        match self {
            Self::FromRoot => topology.edges_from(vertex),
            Self::ToRoot => topology.edges_to(vertex),
        }
    }
}

/// It grows on demand, keeps off closed roads, and keeps its memory between uses.
#[derive(Debug, Default)]
pub(crate) struct RouteTree {
    flow: Flow,
    search: Dijkstra<u64>,
    /// By vertex: its parent, and the rank of the edge to it among the parent's.
    parents: Dense<(Vertex, u32)>,
}

impl RouteTree {
    /// Starts again from these roots, each at a cost of its own.
    pub(crate) fn reset(
        &mut self,
        topology: &Topology,
        flow: Flow,
        roots: impl IntoIterator<Item = (Vertex, u64)>,
    ) {
        self.flow = flow;
        self.search.reset(topology.vertex_count());
        self.parents.reset(topology.vertex_count());
        for (root, cost) in roots {
            self.search.offer(root.index(), cost);
        }
    }

    /// Adds the next nearest vertex to the tree, if it costs less than `bound`.
    #[inline]
    pub(crate) fn grow(
        &mut self,
        network: &Network,
        topology: &Topology,
        metric: &impl Metric,
        bound: u64,
    ) -> Option<(Vertex, u64)> {
        let (index, cost) = self.search.settle_if(|cost| cost < bound)?;
        let vertex = Vertex(index as u32);
        for (edge, rank) in self.flow.edges(topology, vertex).zip(0..) {
            if !network.is_link_closed(edge.link) {
                let cost = cost.saturating_add(metric.cost(network, edge.link.stretch()));
                if self.search.offer(edge.neighbour.index(), cost) {
                    self.parents.set(edge.neighbour.index(), (vertex, rank));
                }
            }
        }
        Some((vertex, cost))
    }

    /// A vertex's parent in the tree, and the parent's edge to it.
    pub(crate) fn parent(&self, topology: &Topology, vertex: Vertex) -> Option<(Vertex, Edge)> {
        let (parent, rank) = self.parents.get(vertex.index())?;
        Some((parent, self.flow.edges(topology, parent).nth(rank as usize)?))
    }

    /// The root that a vertex hangs from, and the edges from there to it.
    pub(crate) fn branch(&self, topology: &Topology, mut vertex: Vertex) -> (Vertex, Vec<Edge>) {
        let mut edges = Vec::new();
        while let Some((parent, edge)) = self.parent(topology, vertex) {
            edges.push(edge);
            vertex = parent;
        }
        edges.reverse();
        (vertex, edges)
    }
}
