//! The methods of "Safest Nearby Neighbor Queries in Road Networks".
//!
//! As published, places and queries stand on junctions and nothing changes. Unlike there, roads may be
//! one-way and have turn rules. Each method has the engine's packed risks, queues and tables, and is
//! spared the work of writing routes out.

mod ct_tree;
mod ine;
mod r_tree;
mod snvd;
mod straight;

pub use ct_tree::CtTree;
pub use ine::Expansion;
use offramp_engine::route::{Edge, Vertex};
use offramp_engine::safety::{Risk, ScoredRoads};
use offramp_engine::search::{Dijkstra, Label};
use offramp_engine::{Layer, PlaceId};
use offramp_map::{JunctionId, Lists, Mm};
pub use r_tree::RTreeMethod;
pub use snvd::{Snvd, SnvdSearch};

/// Places with the risks of their safest routes, safest first.
pub type Found<const WORDS: usize> = Vec<(Risk<WORDS>, PlaceId)>;

/// The `k` places that are reached most safely from a junction, within a limit.
#[derive(Clone, Copy, Debug)]
pub struct Query {
    /// Where routes start.
    pub from: JunctionId,
    /// At least 1.
    pub k: usize,
    /// The longest route.
    pub limit: Mm,
}

/// Scored roads with no closure, and places on their junctions.
#[derive(Debug)]
pub struct Instance<'a> {
    roads: ScoredRoads<'a>,
    /// By vertex.
    places: Lists<PlaceId>,
    /// Each junction that has a place.
    sites: Vec<JunctionId>,
}

impl<'a> Instance<'a> {
    /// Leaves out the places that are inside roads.
    pub fn new(roads: ScoredRoads<'a>, layer: &Layer) -> Self {
        let ScoredRoads { network, topology, .. } = roads;
        let on_junctions = layer
            .places()
            .filter_map(|(id, place)| Some((network.junction_at(place.position?)?, id)));
        let at_vertices = (on_junctions.clone())
            .flat_map(|(junction, id)| topology.vertices(junction).map(move |at| (at.index(), id)));
        let mut sites: Vec<_> = on_junctions.map(|(junction, _)| junction).collect();
        sites.sort_unstable();
        sites.dedup();
        Self { roads, places: Lists::grouped(topology.vertex_count(), at_vertices), sites }
    }

    fn vertex_count(&self) -> usize {
        self.roads.topology.vertex_count()
    }

    fn outgoing(&self, vertex: usize) -> &'a [Edge] {
        self.roads.topology.outgoing(Vertex(vertex as u32))
    }

    fn incoming(&self, vertex: usize) -> &'a [Edge] {
        self.roads.topology.incoming(Vertex(vertex as u32))
    }

    fn junction(&self, vertex: usize) -> JunctionId {
        self.roads.topology.junction(Vertex(vertex as u32))
    }

    fn score(&self, edge: &Edge) -> u8 {
        self.roads.scores.of(edge.link.road())
    }

    fn first<const WORDS: usize>(&self, query: Query) -> Label<Risk<WORDS>> {
        let state = self.roads.topology.start(query.from).index();
        Label { cost: Risk::NONE, length: Mm::ZERO, state }
    }

    /// Adds the places at a settled label that are not yet among those `found`.
    #[inline]
    fn collect<const WORDS: usize>(&self, label: &Label<Risk<WORDS>>, found: &mut Found<WORDS>) {
        for &place in self.places.get(label.state) {
            if found.iter().all(|&(_, other)| other != place) {
                found.push((label.cost, place));
            }
        }
    }

    /// For each vertex, the least length by edges that are `inside` to a goal, plus the goal's own.
    fn lengths_to(
        &self,
        goal: impl Fn(usize) -> Option<Mm>,
        inside: impl Fn(usize, &Edge) -> bool,
    ) -> Vec<Mm> {
        let (mut search, vertices) = (Dijkstra::<Mm>::default(), 0..self.vertex_count());
        search.reset(self.vertex_count());
        for (vertex, length) in vertices.clone().filter_map(|vertex| Some((vertex, goal(vertex)?)))
        {
            search.offer(vertex, length);
        }
        while let Some((vertex, length)) = search.settle() {
            for edge in self.incoming(vertex).iter().filter(|edge| inside(vertex, edge)) {
                search.offer(edge.neighbour.index(), length + edge.link.length);
            }
        }
        vertices.map(|vertex| search.label(vertex).unwrap_or(Mm::MAX)).collect()
    }

    /// The paper's two distances from each vertex, where the edges that are not `inside` part the
    /// map: to the far end of one of those, and to a place in the vertex's own part.
    fn ways_on(&self, inside: impl Fn(usize, &Edge) -> bool) -> Vec<WaysOn> {
        let leaves = |vertex| {
            let leaving = self.outgoing(vertex).iter().filter(|edge| !inside(vertex, edge));
            leaving.map(|edge| edge.link.length).min()
        };
        let holds = |vertex| self.places.get(vertex).first().map(|_| Mm::ZERO);
        let both =
            self.lengths_to(leaves, &inside).into_iter().zip(self.lengths_to(holds, &inside));
        both.map(|(out, place)| WaysOn { out, place }).collect()
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct WaysOn {
    out: Mm,
    place: Mm,
}

fn safest<const WORDS: usize>(mut found: Found<WORDS>, k: usize) -> Found<WORDS> {
    found.sort_unstable();
    found.truncate(k);
    found
}
