//! One immutable state of the data. A query sees a single dataset from start to end.

use std::collections::BTreeMap;
use std::sync::Arc;

use offramp_engine::zones::Zones;
use offramp_map::load::Atlas;

use super::{Closures, Graph, LastChanges};

/// A clone is cheap, and shares everything.
#[derive(Clone, Debug)]
pub(crate) struct Dataset {
    /// Tells this log's versions from those of any other.
    pub(crate) epoch: u64,
    /// How many of the log's batches it holds. This is the number that clients see.
    pub(crate) version: u64,
    pub(crate) revision: Revision,
    pub(crate) changed: LastChanges,
    /// One for each profile, and at least one.
    pub(super) graphs: Vec<Graph>,
    /// These are the same for every profile. Their names are apart from those of other layers.
    pub(crate) zones: BTreeMap<Arc<str>, ZoneLayer>,
    pub(crate) closures: Arc<Closures>,
    /// Layers with a lower id came from the files.
    first_made: LayerId,
    pub(super) next_layer: LayerId,
}

/// Counts the datasets of one process. An edit that is not stored, such as a feed's, makes a new
/// revision and no new version, so whatever asks "has the data changed?" compares these.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
pub(crate) struct Revision(pub(super) u64);

/// Names one of a dataset's graphs. The default is the server's first profile.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ProfileId(pub(super) u8);

/// Names one layer of places, scores or zones, in every graph, until the next reload. A layer
/// that is dropped and made again is another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct LayerId(pub(super) u32);

#[derive(Clone, Debug)]
pub(crate) struct ZoneLayer {
    pub(crate) id: LayerId,
    /// The shapes alone. What makes routes among them quick is an index, and is kept in a copy.
    pub(crate) zones: Arc<Zones>,
}

impl Dataset {
    /// Version 0 of an epoch: the files, with no change. Each atlas is the same files as read for one
    /// profile, and so has the same layers in the same order.
    pub(crate) fn new(mut first: Atlas, others: Vec<Atlas>, epoch: u64) -> Self {
        let ids = ((first.layers.len() + first.safety.len()) as u32..).map(LayerId);
        let zones = (std::mem::take(&mut first.zones).into_iter().zip(ids))
            .map(|(layer, id)| {
                (layer.name.into(), ZoneLayer { id, zones: Arc::new(Zones::new(layer.zones)) })
            })
            .collect::<BTreeMap<_, _>>();
        let last_id = zones.values().map(|layer| layer.id.0 + 1).max();
        let first_made =
            LayerId(last_id.unwrap_or((first.layers.len() + first.safety.len()) as u32));
        let graphs = (std::iter::once(first).chain(others).zip(0..))
            .map(|(atlas, profile)| Graph::new(ProfileId(profile), atlas, zones.values()))
            .collect();
        let (revision, changed, closures) = Default::default();
        Self {
            epoch,
            version: 0,
            revision,
            changed,
            graphs,
            zones,
            closures,
            first_made,
            next_layer: first_made,
        }
    }

    pub(crate) fn require_fingerprint(&mut self, is_required: bool) {
        self.graphs.iter_mut().for_each(|graph| graph.requires_fingerprint = is_required);
    }

    pub(crate) fn graph(&self, profile: ProfileId) -> &Graph {
        &self.graphs[usize::from(profile.0)]
    }

    pub(crate) fn graphs(&self) -> &[Graph] {
        &self.graphs
    }

    /// The graph that a request means unless it names another.
    pub(crate) fn first_graph(&self) -> &Graph {
        self.graph(ProfileId::default())
    }

    /// The graph that a speed is about unless it names another.
    pub(crate) fn first_motor_graph(&self) -> Option<&Graph> {
        self.graphs.iter().find(|graph| graph.traveller.is_motor_vehicle())
    }

    /// A layer's zones, unless it has been dropped.
    pub(crate) fn zone_layer(&self, id: LayerId) -> Option<&Arc<Zones>> {
        self.zones.values().find(|layer| layer.id == id).map(|layer| &layer.zones)
    }

    /// Whether it has a layer of any kind with this id.
    pub(crate) fn has_layer(&self, id: LayerId) -> bool {
        let graph = self.first_graph();
        graph.places(id).is_some() || graph.scores(id).is_some() || graph.cover(id).is_some()
    }

    /// Whether it has a layer of moving places with this id.
    pub(crate) fn is_moving(&self, id: LayerId) -> bool {
        self.first_graph().layers.iter().any(|layer| layer.id == id && layer.is_moving)
    }

    /// Whether a layer came from the server's files, and not from a change.
    pub(crate) fn is_from_files(&self, id: LayerId) -> bool {
        id < self.first_made
    }
}
