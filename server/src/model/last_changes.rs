//! When each part of a dataset last changed, for a reader that polls and so sees no delta.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Dataset, Delta, LayerId, Revision};

/// A change in any profile counts for all.
#[derive(Clone, Debug, Default)]
pub(crate) struct LastChanges {
    /// Closures in force, and speeds.
    pub(crate) conditions: Revision,
    layers: Arc<BTreeMap<LayerId, Revision>>,
}

impl LastChanges {
    /// The same after the edits that have made `next`.
    pub(super) fn after(&self, delta: &Delta, next: &Dataset) -> Self {
        let (mut changed, graphs) = (self.clone(), delta.graphs.values());
        if graphs.clone().any(|graph| graph.has_conditions()) {
            changed.conditions = next.revision;
        }
        let on_roads = graphs.flat_map(|graph| graph.places.keys().chain(graph.weights.keys()));
        for &layer in on_roads.chain(delta.zones.keys()).chain(&delta.layers) {
            let layers = Arc::make_mut(&mut changed.layers);
            match delta.layers.contains(&layer) && !next.has_layer(layer) {
                true => layers.remove(&layer),
                false => layers.insert(layer, next.revision),
            };
        }
        changed
    }

    pub(crate) fn layer(&self, layer: LayerId) -> Revision {
        self.layers.get(&layer).copied().unwrap_or_default()
    }
}
