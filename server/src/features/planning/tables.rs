//! The hierarchy and its costs by time. Until they are ready, a route is a plain search.

use std::sync::atomic::{AtomicU32, Ordering};

use offramp_engine::route::{Costs, FastestThenShortest, Hierarchy, Partition};
use offramp_map::Network;

use crate::indexes::{Budget, Failure, IndexSpec, Snapshot, Upkeep};
use crate::model::{Dataset, Delta, ProfileId, Transition};

/// A map with fewer junctions is ready before anyone could read of its progress.
const SLOW_JUNCTIONS: usize = 100_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct RouteTablesSpec(pub(crate) ProfileId);

#[derive(Debug)]
pub(crate) struct RouteTables {
    pub(crate) hierarchy: Hierarchy,
    /// Under [`FastestThenShortest`], with no road barred.
    pub(crate) fastest: Costs,
    /// Of any metric's costs. It follows the hierarchy alone, and takes a while to add up.
    pub(crate) bytes_a_metric: usize,
}

impl IndexSpec for RouteTablesSpec {
    type Index = RouteTables;

    const KIND: &'static str = "route";
    const UPKEEP: Upkeep = Upkeep::Required;

    fn describe(&self, _: &Dataset) -> String {
        "the routing hierarchy".into()
    }

    fn build(&self, snapshot: &Snapshot, _: Budget<'_, '_>) -> Result<RouteTables, Failure> {
        let graph = snapshot.dataset.graph(self.0);
        let network = &graph.network;
        let stored = graph.partition.as_ref().and_then(|bytes| stored_partition(network, bytes));
        let partition = stored.unwrap_or_else(|| new_partition(network));
        let hierarchy = Hierarchy::new(&graph.topology, &partition);
        let fastest = Costs::new(&hierarchy, network, &FastestThenShortest::default());
        Ok(RouteTables { bytes_a_metric: fastest.bytes(), hierarchy, fastest })
    }

    fn is_outdated_by(&self, delta: &Delta) -> bool {
        delta.graph(self.0).has_conditions()
    }

    fn update(
        &self,
        tables: &RouteTables,
        step: &Transition,
        _: Budget<'_, '_>,
    ) -> Result<RouteTables, Failure> {
        let (network, metric) = (&step.after.graph(self.0).network, FastestThenShortest::default());
        let roads = step.delta.graph(self.0).roads_where(|_, _| true);
        let fastest = tables.fastest.mended(network, &metric, &roads);
        Ok(RouteTables { fastest, hierarchy: tables.hierarchy.clone(), ..*tables })
    }

    fn bytes(tables: &RouteTables) -> usize {
        tables.bytes_a_metric
    }
}

fn stored_partition(network: &Network, bytes: &[u8]) -> Option<Partition> {
    let partition = Partition::from_bytes(network, bytes);
    if partition.is_some() {
        tracing::info!("using the prepared map's regions");
    } else {
        tracing::warn!("the prepared map's regions are of another release; import it again");
    }
    partition
}

fn new_partition(network: &Network) -> Partition {
    let logged = AtomicU32::new(0);
    Partition::new(network, |share| {
        let quarters = (share * 4.0) as u32;
        if logged.fetch_max(quarters, Ordering::Relaxed) < quarters
            && network.junction_count() >= SLOW_JUNCTIONS
        {
            tracing::info!("cutting the map into regions: {}%", 25 * quarters);
        }
    })
}
