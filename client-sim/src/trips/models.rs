//! How a client chooses its way. It keeps to roads from which it can always come back.
//!
//! Each trip starts at the vertex where the last one ended, so the whole drive is one legal route.

use offramp_engine::route::{Edge, Fastest, PlainSearch, Topology, Vertex};
use offramp_map::{Lists, Network, strong_components};
use rand::Rng;
use rand::seq::{IndexedRandom, IteratorRandom};

use crate::args::Model;

/// A part of the map is driven on if it has this fraction of the largest part's junctions.
const LEAST_PART: usize = 20;
/// With random turns, how many roads count as one trip.
const TURNS_A_TRIP: usize = 100;

impl Model {
    /// A trip on from the end of `last`. It is empty if the destination drawn is that very junction.
    pub(super) fn trip(
        self,
        roads: &DrivableRoads<'_>,
        last: Edge,
        search: &mut PlainSearch,
        rng: &mut impl Rng,
    ) -> Vec<Edge> {
        let DrivableRoads { network, topology, .. } = roads;
        match self {
            Self::Destinations => (roads.destination(last.neighbour, rng))
                .and_then(|is_goal| {
                    search.path(network, topology, &Fastest, last.neighbour, is_goal)
                })
                .unwrap_or_default(),
            Self::RandomTurns => {
                let turn = |from: &Edge| {
                    let ways = || roads.edges_from(from.neighbour);
                    let onward = ways().filter(|way| way.link.road() != from.link.road());
                    onward.choose(rng).or_else(|| ways().next())
                };
                std::iter::successors(Some(last), turn).skip(1).take(TURNS_A_TRIP).collect()
            }
        }
    }
}

/// The fastest routes from one vertex to all others, for the many of a fleet that start there.
pub(super) struct Tree<'a> {
    search: &'a PlainSearch,
    root: Vertex,
    nearest_first: Vec<Vertex>,
}

impl<'a> Tree<'a> {
    pub(super) fn new(
        roads: &DrivableRoads<'_>,
        root: Vertex,
        search: &'a mut PlainSearch,
    ) -> Self {
        let nearest_first = search.reach_all(roads.network, &roads.topology, &Fastest, root);
        Self { search, root, nearest_first }
    }

    /// The trip of [`Model::Destinations`].
    pub(super) fn trip(&self, roads: &DrivableRoads<'_>, rng: &mut impl Rng) -> Vec<Edge> {
        let is_goal = roads.destination(self.root, rng);
        let goal = is_goal.and_then(|is_goal| self.nearest_first.iter().find(|&&it| is_goal(it)));
        goal.map(|&goal| self.search.path_to(&roads.topology, goal)).unwrap_or_default()
    }
}

/// The large strongly connected parts of a map's legal moves, such as each of its islands.
pub(crate) struct DrivableRoads<'a> {
    pub(super) network: &'a Network,
    topology: Topology,
    /// By vertex.
    components: Vec<u32>,
    /// By component: one of its vertices on each of its junctions.
    members: Lists<Vertex>,
    starts: Vec<Vertex>,
}

impl<'a> DrivableRoads<'a> {
    pub(crate) fn new(network: &'a Network) -> anyhow::Result<Self> {
        let topology = Topology::new(network);
        let end = |edge: &Edge| edge.neighbour.0;
        let components = strong_components(
            topology.vertex_count(),
            |at| topology.outgoing(Vertex(at)).iter().map(end),
            |at| topology.incoming(Vertex(at)).iter().map(end),
        );
        let part = |vertex: Vertex| components[vertex.index()] as usize;
        let mut starts: Vec<Vertex> = (0..topology.vertex_count() as u32).map(Vertex).collect();
        starts.sort_by_key(|&at| (topology.junction(at), part(at)));
        starts.dedup_by_key(|&mut at| (topology.junction(at), part(at)));
        let members = Lists::grouped(components.len(), starts.iter().map(|&at| (part(at), at)));
        let size = |&at: &Vertex| members.get(part(at)).len();
        let least = (starts.iter().map(size).max().unwrap_or(0) / LEAST_PART).max(2);
        starts.retain(|at| size(at) >= least);
        anyhow::ensure!(
            !starts.is_empty(),
            "the map has no two junctions to drive to and fro between"
        );
        Ok(Self { network, topology, components, members, starts })
    }

    pub(crate) fn any_edge(&self, rng: &mut impl Rng) -> Edge {
        (self.starts.choose(rng).and_then(|&start| self.edges_from(start).next()))
            .expect("there is a start, and its component has another junction to lead to")
    }

    /// Draws a junction, and gives the test of whether a vertex arrives there.
    fn destination<R: Rng>(
        &self,
        from: Vertex,
        rng: &mut R,
    ) -> Option<impl Fn(Vertex) -> bool + use<'_, 'a, R>> {
        let to = *self.part_of(from).choose(rng)?;
        let junction = self.topology.junction(to);
        Some(move |vertex| {
            self.topology.junction(vertex) == junction && self.share_a_part(vertex, to)
        })
    }

    fn part_of(&self, vertex: Vertex) -> &[Vertex] {
        self.members.get(self.components[vertex.index()] as usize)
    }

    fn share_a_part(&self, one: Vertex, other: Vertex) -> bool {
        self.components[one.index()] == self.components[other.index()]
    }

    fn edges_from(&self, vertex: Vertex) -> impl Iterator<Item = Edge> {
        let edges = self.topology.outgoing(vertex).iter().copied();
        edges.filter(move |edge| self.share_a_part(edge.neighbour, vertex))
    }
}

#[cfg(test)]
mod tests {
    use offramp_map::testing::{Journey, Referee, Sketch};
    use offramp_map::{Mm, Stretch};
    use rand::SeedableRng;
    use rand::rngs::Xoshiro256PlusPlus;

    use super::*;

    #[test]
    fn trip_after_trip_makes_one_legal_route() {
        let (rng, mut roads_driven) = (&mut Xoshiro256PlusPlus::seed_from_u64(1), 0);
        for model in [Model::Destinations, Model::RandomTurns].repeat(100) {
            let map = Sketch::random_with_rules(rng, 12);
            let Ok(roads) = DrivableRoads::new(&map.network) else { continue };
            let mut edges = vec![roads.any_edge(rng)];
            for _ in 0..if model == Model::Destinations { 20 } else { 2 } {
                let last = edges[edges.len() - 1];
                edges.extend(model.trip(&roads, last, &mut PlainSearch::default(), rng));
            }
            let route: Vec<Stretch> = edges.iter().map(|edge| edge.link.stretch()).collect();
            let (first, last) = (route[0], route[route.len() - 1]);
            let journey =
                Journey { from: first.at(Mm::ZERO), facing: None, to: last.at(last.length()) };
            assert_eq!(Referee::new(&map.network).check(journey, &route), Ok(()), "{map}");
            roads_driven += route.len();
        }
        assert!(roads_driven > 10_000);
    }
}
