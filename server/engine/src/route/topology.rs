//! The graph that routes are searched on: its paths are exactly the legal ones.
//!
//! A vertex is a junction together with as much of the way there as the turn rules care about. Most
//! junctions have one, and on a map without rules all do. The graph knows nothing of costs or
//! closures, so it never changes.
//!
//! Its edges refer to the network's own links. On a map without rules it holds nothing at all.

use std::sync::OnceLock;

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
    network: Network,
    /// `None` where each junction is one vertex, and each link an edge.
    expansion: Option<Expansion>,
    /// The edges written out, for callers that want slices.
    outgoing: OnceLock<Lists<Edge>>,
    incoming: OnceLock<Lists<Edge>>,
    /// It is here because it holds for just as long: while the roads and their rules are the same.
    pub(crate) step_cache: JunctionCache,
}

/// The vertices and edges that turn rules make of a network.
#[derive(Debug)]
struct Expansion {
    outgoing: Lists<PackedEdge>,
    incoming: Lists<PackedEdge>,
    junctions: Vec<JunctionId>,
    /// By junction, and one more at the end.
    first_vertices: Vec<u32>,
}

#[derive(Clone, Copy, Debug)]
struct PackedEdge {
    neighbour: Vertex,
    /// An index into the links of the junction.
    link: u32,
}

/// The edges that leave a vertex, or that arrive at one.
#[derive(Clone, Debug)]
pub(crate) struct Edges<'a> {
    links: &'a [Link],
    packed: Option<&'a [PackedEdge]>,
}

impl Iterator for Edges<'_> {
    type Item = Edge;

    #[inline]
    fn next(&mut self) -> Option<Edge> {
        let Some(packed) = &mut self.packed else {
            let &link = self.links.split_off_first()?;
            return Some(Edge { neighbour: Vertex(link.neighbour.0), link });
        };
        let &PackedEdge { neighbour, link } = packed.split_off_first()?;
        Some(Edge { neighbour, link: self.links[link as usize] })
    }

    #[inline]
    fn nth(&mut self, skipped: usize) -> Option<Edge> {
        match &mut self.packed {
            Some(packed) => *packed = packed.get(skipped..).unwrap_or_default(),
            None => self.links = self.links.get(skipped..).unwrap_or_default(),
        }
        self.next()
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        let left = self.packed.map_or(self.links.len(), <[_]>::len);
        (left, Some(left))
    }
}

impl ExactSizeIterator for Edges<'_> {}

impl Topology {
    /// Builds the graph of a network and its turn rules.
    pub fn new(network: &Network) -> Self {
        let has_rules = network.limits_u_turns()
            || network.bans().len() > 0
            || network.roads().any(|road| network.is_no_through(road));
        Self {
            network: network.clone(),
            expansion: has_rules.then(|| Expansion::new(network)),
            outgoing: OnceLock::new(),
            incoming: OnceLock::new(),
            step_cache: JunctionCache::default(),
        }
    }

    /// The number of vertices.
    #[inline]
    pub fn vertex_count(&self) -> usize {
        self.expansion.as_ref().map_or(self.network.junction_count(), |it| it.junctions.len())
    }

    /// The junction that a vertex stands on.
    #[inline]
    pub fn junction(&self, vertex: Vertex) -> JunctionId {
        self.expansion.as_ref().map_or(JunctionId(vertex.0), |it| it.junctions[vertex.index()])
    }

    /// All vertices of a junction.
    #[inline]
    pub fn vertices(&self, junction: JunctionId) -> impl Iterator<Item = Vertex> + Clone + use<> {
        (self.start(junction).0..self.start(JunctionId(junction.0 + 1)).0).map(Vertex)
    }

    /// The vertex of a traveller who sets off from a junction, and may take any of its roads.
    #[inline]
    pub fn start(&self, junction: JunctionId) -> Vertex {
        Vertex(self.expansion.as_ref().map_or(junction.0, |it| it.first_vertices[junction.index()]))
    }

    /// The ways to leave a vertex, closed roads included. The first call writes out those of every vertex,
    /// at 16 bytes an edge.
    #[inline]
    pub fn outgoing(&self, vertex: Vertex) -> &[Edge] {
        self.outgoing.get_or_init(|| self.written_out(Self::edges_from)).get(vertex.index())
    }

    /// The same for the ways to arrive at a vertex.
    #[inline]
    pub fn incoming(&self, vertex: Vertex) -> &[Edge] {
        self.incoming.get_or_init(|| self.written_out(Self::edges_to)).get(vertex.index())
    }

    /// As [`outgoing`](Self::outgoing), with no memory of its own.
    #[inline]
    pub(crate) fn edges_from(&self, vertex: Vertex) -> Edges<'_> {
        let packed = self.expansion.as_ref().map(|it| it.outgoing.get(vertex.index()));
        Edges { links: self.network.outgoing(self.junction(vertex)), packed }
    }

    /// The same for [`incoming`](Self::incoming).
    #[inline]
    pub(crate) fn edges_to(&self, vertex: Vertex) -> Edges<'_> {
        let packed = self.expansion.as_ref().map(|it| it.incoming.get(vertex.index()));
        Edges { links: self.network.incoming(self.junction(vertex)), packed }
    }

    fn written_out(&self, edges: fn(&Self, Vertex) -> Edges<'_>) -> Lists<Edge> {
        let mut lists = Lists::default();
        (0..self.vertex_count() as u32).for_each(|vertex| lists.push(edges(self, Vertex(vertex))));
        lists.shrink_to_fit();
        lists
    }
}

impl Expansion {
    fn new(network: &Network) -> Self {
        let TurnGraph { moves, junctions, first_vertices } = TurnGraph::new(network);
        let packed = |neighbour, links: &[Link], link: Link| {
            let key = |link: &Link| (network.number(link.road()), link.direction() as u8);
            let link = links.partition_point(|other| key(other) < key(&link)) as u32;
            PackedEdge { neighbour: Vertex(neighbour), link }
        };
        let mut outgoing = Lists::with_capacity(junctions.len(), moves.items().len());
        for (tail, &junction) in junctions.iter().enumerate() {
            let links = network.outgoing(junction);
            outgoing.push(moves.get(tail).iter().map(|&(link, head)| packed(head, links, link)));
        }
        let reversed = (0..junctions.len()).flat_map(|tail| {
            moves.get(tail).iter().map(move |&(link, head)| {
                (head as usize, packed(tail as u32, network.incoming(link.neighbour), link))
            })
        });
        let incoming = Lists::grouped(junctions.len(), reversed);
        Self { outgoing, incoming, junctions, first_vertices }
    }
}
