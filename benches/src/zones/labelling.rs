//! The paper's graph of safe zones on roads, by hyperbola labelling. It gives costs at alpha 0.
//!
//! A zone's roads need not be connected, so a node here is a set of vertices that can all reach each
//! other for free. A search from one labels each vertex by whether its path has passed another node,
//! and stops once all that are queued have.

use offramp_engine::route::{Approach, Edge, Topology, Trip, Vertex};
use offramp_engine::search::{Dense, Dijkstra, Table};
use offramp_engine::zones::Cover;
use offramp_map::{Network, Stretch, strong_components};

pub(super) struct ZoneGraph<'a> {
    roads: Roads<'a>,
    /// By node: the nodes that it reaches without passing another, and their costs.
    edges: Vec<Vec<(u32, u64)>>,
    labeller: Labeller,
    search: Dijkstra<u64>,
}

struct Roads<'a> {
    topology: &'a Topology,
    cover: &'a Cover,
    /// By vertex.
    nodes: Vec<Option<u32>>,
}

/// A label is a cost, and whether the path has passed no other node.
#[derive(Default)]
struct Labeller {
    search: Dijkstra<(u64, bool)>,
    is_met: Dense<()>,
}

fn outside(cover: &Cover, stretch: Stretch) -> u64 {
    u64::from(stretch.length().0 - cover.inside(stretch).0)
}

impl<'a> ZoneGraph<'a> {
    pub(super) fn new(network: &Network, topology: &'a Topology, cover: &'a Cover) -> Self {
        let free = |edges: &'a [Edge]| {
            let free = edges.iter().filter(|edge| outside(cover, edge.link.stretch()) == 0);
            free.map(|edge| edge.neighbour.0)
        };
        let components = strong_components(
            topology.vertex_count(),
            |vertex| free(topology.outgoing(Vertex(vertex))),
            |vertex| free(topology.incoming(Vertex(vertex))),
        );
        let mut members = vec![Vec::new(); topology.vertex_count()];
        for vertex in network.junctions().flat_map(|junction| topology.vertices(junction)) {
            members[components[vertex.index()] as usize].push((vertex, 0));
        }
        members.retain(|vertices| vertices.len() > 1);
        let mut nodes = vec![None; topology.vertex_count()];
        for (vertices, node) in members.iter().zip(0..) {
            vertices.iter().for_each(|(vertex, _)| nodes[vertex.index()] = Some(node));
        }
        let (roads, mut labeller) = (Roads { topology, cover, nodes }, Labeller::default());
        let edges = (members.iter().zip(0..))
            .map(|(vertices, node)| labeller.neighbours(&roads, vertices, Some(node), false))
            .collect();
        Self { roads, edges, labeller, search: Dijkstra::default() }
    }

    /// In millimetres, unless there is no route.
    pub(super) fn cost(&mut self, trip: &Trip) -> Option<u64> {
        let [departures, arrivals] = [&trip.departures, &trip.arrivals].map(|ends| {
            let end = |end: &Approach| (end.vertex, outside(self.roads.cover, end.stretch));
            ends.iter().map(end).collect::<Vec<_>>()
        });
        let lasts = self.labeller.neighbours(&self.roads, &arrivals, None, true);
        self.search.reset(self.edges.len());
        for (node, cost) in self.labeller.neighbours(&self.roads, &departures, None, false) {
            self.search.offer(node as usize, cost);
        }
        while let Some((node, cost)) = self.search.settle() {
            for &(next, more) in &self.edges[node] {
                self.search.offer(next as usize, cost + more);
            }
        }
        let by_zones =
            lasts.iter().filter_map(|&(node, rest)| Some(self.search.label(node as usize)? + rest));
        let by_none = (arrivals.iter()).filter_map(|(vertex, rest)| {
            Some(self.labeller.search.label(vertex.index())?.0 + rest)
        });
        by_zones
            .chain(by_none)
            .chain(trip.direct.map(|direct| outside(self.roads.cover, direct)))
            .min()
    }
}

impl Labeller {
    fn neighbours(
        &mut self,
        Roads { topology, cover, nodes }: &Roads<'_>,
        sources: &[(Vertex, u64)],
        own: Option<u32>,
        is_backward: bool,
    ) -> Vec<(u32, u64)> {
        self.search.reset(nodes.len());
        self.is_met.reset(nodes.len());
        let (mut found, mut open) = (Vec::new(), 0);
        for &(vertex, cost) in sources {
            self.offer(vertex, (cost, true), &mut open);
        }
        while open > 0
            && let Some((index, (cost, is_direct))) = self.search.settle()
        {
            open -= usize::from(is_direct);
            let other = nodes[index].filter(|&node| Some(node) != own);
            if let Some(node) = other.filter(|&node| self.is_met.get(node as usize).is_none()) {
                self.is_met.set(node as usize, ());
                found.extend(is_direct.then_some((node, cost)));
            }
            let vertex = Vertex(index as u32);
            for edge in
                if is_backward { topology.incoming(vertex) } else { topology.outgoing(vertex) }
            {
                let cost = cost + outside(cover, edge.link.stretch());
                // A tie must not take a settled vertex's label away.
                if self.search.label(edge.neighbour.index()).is_none_or(|(known, _)| cost < known) {
                    self.offer(edge.neighbour, (cost, is_direct && other.is_none()), &mut open);
                }
            }
        }
        found
    }

    /// `open` counts the queued vertices whose paths have passed no other node.
    fn offer(&mut self, vertex: Vertex, label: (u64, bool), open: &mut usize) {
        let was_direct = self.search.label(vertex.index()).is_some_and(|(_, is_direct)| is_direct);
        if self.search.offer(vertex.index(), label) {
            *open = *open + usize::from(label.1) - usize::from(was_direct);
        }
    }
}
