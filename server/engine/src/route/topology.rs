//! The graph that routes are searched on: its paths are exactly the legal ones.
//!
//! A vertex is a junction together with as much of the way there as the turn rules care about. Most
//! junctions have one, and on a map without rules all do. The graph knows nothing of costs or
//! closures, so it never changes.

use offramp_map::turns::TurnGraph;
use offramp_map::{JunctionId, Link, Lists, Network};

use crate::steps::JunctionCache;

/// A vertex's index in a [`Topology`]. Those of one junction are consecutive.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Vertex(pub u32);

impl Vertex {
    /// Its slot in a table with one entry for each vertex.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A whole road in one direction, as seen from the vertex at one end of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Edge {
    /// The vertex at the other end.
    pub neighbour: Vertex,
    /// The road and its direction. Several edges may have the same.
    pub link: Link,
}

/// The legal moves on one network.
#[derive(Debug)]
pub struct Topology {
    outgoing: Lists<Edge>,
    incoming: Lists<Edge>,
    junctions: Vec<JunctionId>,
    /// By junction, and one more at the end.
    first_vertices: Vec<u32>,
    /// It is here because it holds for just as long: while the roads and their rules are the same.
    pub(crate) step_cache: JunctionCache,
}

impl Topology {
    /// Builds the graph of a network and its turn rules.
    pub fn new(network: &Network) -> Self {
        let TurnGraph { moves, junctions, first_vertices } = TurnGraph::new(network);
        let mut outgoing = Lists::default();
        for vertex in 0..junctions.len() {
            let moves = moves.get(vertex).iter();
            outgoing.push(moves.map(|&(link, next)| Edge { neighbour: Vertex(next), link }));
        }
        outgoing.shrink_to_fit();
        let incoming = reversed(&outgoing, &junctions);
        Self { outgoing, incoming, junctions, first_vertices, step_cache: JunctionCache::default() }
    }

    /// The number of vertices.
    pub fn vertex_count(&self) -> usize {
        self.junctions.len()
    }

    /// The junction that a vertex stands on.
    #[inline]
    pub fn junction(&self, vertex: Vertex) -> JunctionId {
        self.junctions[vertex.index()]
    }

    /// All vertices of a junction.
    #[inline]
    pub fn vertices(&self, junction: JunctionId) -> impl Iterator<Item = Vertex> + Clone + use<> {
        let index = junction.index();
        (self.first_vertices[index]..self.first_vertices[index + 1]).map(Vertex)
    }

    /// The vertex of a traveller who sets off from a junction, and may take any of its roads.
    #[inline]
    pub fn start(&self, junction: JunctionId) -> Vertex {
        Vertex(self.first_vertices[junction.index()])
    }

    /// The ways to leave a vertex, closed roads included.
    #[inline]
    pub fn outgoing(&self, vertex: Vertex) -> &[Edge] {
        self.outgoing.get(vertex.index())
    }

    /// The ways to arrive at a vertex, closed roads included.
    #[inline]
    pub fn incoming(&self, vertex: Vertex) -> &[Edge] {
        self.incoming.get(vertex.index())
    }
}

fn reversed(outgoing: &Lists<Edge>, junctions: &[JunctionId]) -> Lists<Edge> {
    let edges = junctions.iter().zip(0..).flat_map(|(&junction, from)| {
        outgoing.get(from as usize).iter().map(move |&Edge { neighbour, mut link }| {
            link.neighbour = junction;
            (neighbour.index(), Edge { neighbour: Vertex(from), link })
        })
    });
    Lists::grouped(junctions.len(), edges)
}
