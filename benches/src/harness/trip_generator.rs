//! The routes that the suites' moving clients drive.

use offramp_engine::route::{Fastest, PlainSearch, Topology};
use offramp_map::{JunctionId, Link, Network};

pub(crate) struct TripGenerator<'a> {
    network: &'a Network,
    topology: Topology,
    search: PlainSearch,
}

impl<'a> TripGenerator<'a> {
    pub(crate) fn new(network: &'a Network) -> Self {
        Self { network, topology: Topology::new(network), search: PlainSearch::default() }
    }

    /// The links of the fastest legal route, or none if there is no route.
    pub(crate) fn fastest(&mut self, from: JunctionId, to: JunctionId) -> Vec<Link> {
        let Self { network, topology, search } = self;
        let is_goal = |vertex| topology.junction(vertex) == to;
        let edges = search.path(network, topology, &Fastest, topology.start(from), is_goal);
        edges.iter().flatten().map(|edge| edge.link).collect()
    }
}
