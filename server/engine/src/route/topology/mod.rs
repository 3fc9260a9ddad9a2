//! The graph that routes are searched on: its paths are exactly the legal ones.
//!
//! A vertex is a junction together with as much of the way there as the turn rules care about. Most
//! junctions have one, and on a map without rules all do. The graph knows nothing of costs or
//! closures, so it never changes.

mod automaton;
mod u_turns;

use automaton::{Automaton, State};
use offramp_map::{JunctionId, Link, Lists, Network};
use rustc_hash::FxHashSet;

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
}

impl Topology {
    /// Builds the graph of a network and its turn rules.
    pub fn new(network: &Network) -> Self {
        let u_turns = u_turns::banned(network);
        let bans = network.bans().chain(u_turns.iter().map(|ban| &ban[..]));
        let automaton = Automaton::new(network, bans);
        let states = reachable_states(network, &automaton);
        let junctions: Vec<JunctionId> = states.iter().map(|state| state.junction).collect();
        let mut first_vertices = vec![0];
        for same in junctions.chunk_by(PartialEq::eq) {
            first_vertices.push(first_vertices[first_vertices.len() - 1] + same.len() as u32);
        }

        let vertex_of = |state: State<'_>| {
            let [first, end] = [0, 1].map(|next| first_vertices[state.junction.index() + next]);
            let own = &states[first as usize..end as usize];
            Vertex(first + own.partition_point(|other| *other < state) as u32)
        };
        let mut outgoing = Lists::default();
        for &state in &states {
            let moves = automaton.moves(state);
            outgoing.push(moves.map(|(link, next)| Edge { neighbour: vertex_of(next), link }));
        }
        outgoing.shrink_to_fit();
        let incoming = reversed(&outgoing, &junctions);
        Self { outgoing, incoming, junctions, first_vertices }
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

/// In order: each junction's start, and every state that some legal route comes to.
fn reachable_states<'a>(network: &Network, automaton: &Automaton<'a>) -> Vec<State<'a>> {
    let mut states: Vec<State<'a>> = network.junctions().map(|at| automaton.start(at)).collect();
    let (mut seen, mut done) = (FxHashSet::default(), 0);
    while let Some(&state) = states.get(done) {
        let reached = automaton.moves(state).map(|(_, next)| next);
        states.extend(
            reached.filter(|&next| next != automaton.start(next.junction) && seen.insert(next)),
        );
        done += 1;
    }
    states.sort_unstable();
    states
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
