//! Contraction hierarchies, by the `fast_paths` crate, on the same graph and with its own defaults.

use fast_paths::{FastGraph, InputGraph, PathCalculator};
use offramp_engine::route::{Approach, Fastest, Metric, Topology, Trip, Vertex};
use offramp_map::Network;

use super::random::Found;

pub(super) struct FastPaths {
    graph: FastGraph,
    calculator: PathCalculator,
}

impl FastPaths {
    pub(super) fn new(network: &Network, topology: &Topology) -> Self {
        let mut input = InputGraph::new();
        for tail in 0..topology.vertex_count() {
            for edge in topology.outgoing(Vertex(tail as u32)) {
                let cost = Fastest.cost(network, edge.link.stretch());
                input.add_edge(tail, edge.neighbour.index(), cost as usize);
            }
        }
        // It counts vertices by the edges that it is given, and a trip may end at one that has none.
        input.add_edge(topology.vertex_count(), topology.vertex_count() + 1, 1);
        input.freeze();
        let graph = fast_paths::prepare(&input);
        Self { calculator: fast_paths::create_calculator(&graph), graph }
    }

    /// It is spared the step from vertices to roads.
    pub(super) fn route(&mut self, network: &Network, trip: &Trip) -> Option<Found> {
        let weighted = |ends: &[Approach]| -> Vec<(usize, usize)> {
            let cost = |end: &Approach| Fastest.cost(network, end.stretch) as usize;
            ends.iter().map(|end| (end.vertex.index(), cost(end))).collect()
        };
        let (sources, targets) = (weighted(&trip.departures), weighted(&trip.arrivals));
        let path = (!sources.is_empty() && !targets.is_empty())
            .then(|| {
                self.calculator.calc_path_multiple_sources_and_targets(
                    &self.graph,
                    sources,
                    targets,
                )
            })
            .flatten();
        let direct = trip.direct.map(|stretch| Fastest.cost(network, stretch));
        match path.filter(|path| direct.is_none_or(|direct| (path.get_weight() as u64) < direct)) {
            Some(path) => Some(Found::Vertices(path)),
            None => direct.map(Found::Cost),
        }
    }
}
