//! A plain search with all that it needs.

use offramp_engine::Effort;
use offramp_engine::route::{Metric, Origin, PlainSearch, Route, Topology};
use offramp_map::Network;
use offramp_map::testing::Journey;

pub(crate) struct Planner<'a> {
    network: &'a Network,
    topology: Topology,
    search: PlainSearch,
}

impl<'a> Planner<'a> {
    pub(crate) fn new(network: &'a Network) -> Self {
        Self { network, topology: Topology::new(network), search: PlainSearch::default() }
    }

    pub(crate) fn route(&mut self, journey: Journey, metric: &impl Metric) -> Option<Route> {
        let Self { network, topology, search } = self;
        let Journey { from, facing, to } = journey;
        let origin = facing.map_or(Origin::at(from), |way| Origin::facing(from, way));
        let trip = topology.trip(network, origin, to);
        search.route(network, topology, metric, &trip, &mut Effort::unlimited()).unwrap()
    }
}
