//! The hierarchy and its costs by time and by length. They are built in the background, and until they
//! are ready a route is a plain search.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Instant;

use offramp_engine::route::{Costs, Fastest, Hierarchy, Partition, Shortest};
use offramp_map::Network;

use crate::state::State;

/// A map with fewer junctions is ready before anyone could read of its progress.
const SLOW_JUNCTIONS: usize = 100_000;

#[derive(Clone, Debug)]
pub(crate) struct Hierarchies {
    pub(crate) hierarchy: Hierarchy,
    pub(super) fastest: Costs,
    pub(super) shortest: Costs,
}

impl Hierarchies {
    /// Builds them, and puts them into the state. `stored` is a prepared map's partition.
    pub(crate) fn build(state: &Arc<State>, stored: Option<Vec<u8>>) {
        let (basis, started) = (state.current(), Instant::now());
        let network = &basis.network;
        let stored = stored.and_then(|bytes| stored_partition(network, &bytes));
        let partition = stored.unwrap_or_else(|| new_partition(network));
        let hierarchy = Hierarchy::new(&basis.topology, &partition);
        let fastest = Costs::new(&hierarchy, network, &Fastest);
        let built =
            Self { fastest, shortest: Costs::new(&hierarchy, network, &Shortest), hierarchy };
        state.adopt(
            &basis,
            built,
            |built, earlier, later| built.mended(&earlier.network, &later.network),
            |next, built| next.hierarchies = Some(built),
        );
        tracing::info!("built the routing hierarchy in {:.2?}", started.elapsed());
        crate::zones::start_builder(state);
    }

    pub(crate) fn mended(&self, earlier: &Network, later: &Network) -> Self {
        let closures: Vec<_> = later.closures_since(earlier).collect();
        let all: Vec<_> = later.speeds_since(earlier).chain(closures.iter().copied()).collect();
        if all.is_empty() {
            return self.clone();
        }
        let (fastest, shortest) = rayon::join(
            || self.fastest.mended(later, &Fastest, &all),
            || self.shortest.mended(later, &Shortest, &closures),
        );
        Self { fastest, shortest, hierarchy: self.hierarchy.clone() }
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
    let told = AtomicU32::new(0);
    Partition::new(network, |share| {
        let quarters = (share * 4.0) as u32;
        if told.fetch_max(quarters, Ordering::Relaxed) < quarters
            && network.junction_count() >= SLOW_JUNCTIONS
        {
            tracing::info!("cutting the map into regions: {}%", 25 * quarters);
        }
    })
}
