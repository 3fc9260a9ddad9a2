//! One immutable state of the data. A query sees a single snapshot from start to end.
//!
//! A clone is cheap, and shares everything. A change is made on a clone, which then takes over.

use std::sync::Arc;

use offramp_engine::Layer;
use offramp_engine::route::Topology;
use offramp_map::load::Atlas;
use offramp_map::safety::SafetyLayer;
use offramp_map::{Coordinate, Mm, Network, Snapper};
use offramp_proto::v1::DataVersion;
use tonic::Status;

use crate::range::Shelf;
use crate::route::{Hierarchies, OpenIndexes};
use crate::zones::ZoneLayers;
use crate::{Limits, Options, wire};

#[derive(Clone, Debug)]
pub(crate) struct Snapshot {
    pub(crate) version: DataVersion,
    pub(crate) network: Network,
    pub(crate) topology: Arc<Topology>,
    pub(crate) bounds: Option<[Coordinate; 2]>,
    pub(crate) snapper: Arc<Snapper>,
    pub(crate) snap_limit: Mm,
    pub(crate) layers: Vec<NamedLayer>,
    pub(crate) safety: Vec<SafetyLayer>,
    pub(crate) zones: ZoneLayers,
    pub(crate) range_indexes: Arc<Shelf>,
    pub(crate) limits: Arc<Limits>,
    pub(crate) open_indexes: Arc<OpenIndexes>,
    pub(crate) hierarchies: Option<Hierarchies>,
}

/// Names one layer for as long as the server runs. A layer that is dropped and made again is another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct LayerId(pub(crate) u32);

#[derive(Clone, Debug)]
pub(crate) struct NamedLayer {
    pub(crate) id: LayerId,
    pub(crate) name: Arc<str>,
    pub(crate) places: Arc<Layer>,
}

impl Snapshot {
    /// Version 0 of an epoch: the files, with no change.
    pub(crate) fn new(atlas: Atlas, epoch: u64, options: &Options) -> Self {
        let Atlas { network, snapper, snap_limit, layers, safety, zones, .. } = atlas;
        let layers = (layers.into_iter().zip(0..))
            .map(|(mut layer, id)| {
                // Neighbours enter and leave results together, and near refs take fewer bytes.
                layer.places.sort_by_key(|place| place.position);
                let places = Arc::new(Layer::new(&network, layer.places));
                NamedLayer { id: LayerId(id), name: layer.name.into(), places }
            })
            .collect();
        Self {
            version: DataVersion { number: 0, epoch, map_fingerprint: network.fingerprint() },
            topology: Arc::new(Topology::new(&network)),
            bounds: network.bounds(),
            zones: ZoneLayers::new(&network, zones),
            network,
            snapper: Arc::new(snapper),
            snap_limit,
            layers,
            safety,
            range_indexes: Arc::new(Shelf::new(options.index_bytes)),
            limits: Arc::new(options.limits.clone()),
            open_indexes: Arc::default(),
            hierarchies: None,
        }
    }

    /// Brings all that is derived from the data up to the changes since an earlier snapshot.
    pub(crate) fn mend(&mut self, earlier: &Self) {
        self.range_indexes = Arc::new(earlier.range_indexes.mended(earlier, self));
        self.zones.mend(&self.network, (&earlier.network, &earlier.zones));
        self.open_indexes.keep_to(self);
        self.hierarchies =
            earlier.hierarchies.as_ref().map(|built| built.mended(&earlier.network, &self.network));
    }

    /// A layer, unless it has been dropped.
    pub(crate) fn layer(&self, id: LayerId) -> Option<&Arc<Layer>> {
        self.layers.iter().find(|layer| layer.id == id).map(|layer| &layer.places)
    }

    /// Finds a layer by the name in a request's `field`.
    pub(crate) fn layer_named(&self, field: &str, name: &str) -> Result<&NamedLayer, Status> {
        let known = self.layers.iter().map(|layer| &*layer.name);
        let found = self.layers.iter().find(|layer| *layer.name == *name);
        found.ok_or_else(|| wire::unknown(field, "layer", name, known))
    }

    /// The same for a safety layer.
    pub(crate) fn safety_named(&self, field: &str, name: &str) -> Result<&SafetyLayer, Status> {
        let known = self.safety.iter().map(SafetyLayer::name);
        let found = self.safety.iter().find(|layer| layer.name() == name);
        found.ok_or_else(|| wire::unknown(field, "safety layer", name, known))
    }

    /// Whether this snapshot is as new as a request needs.
    pub(crate) fn satisfies(&self, min_version: Option<DataVersion>) -> bool {
        let DataVersion { number, epoch, .. } = self.version;
        min_version.is_none_or(|needed| needed.epoch != epoch || needed.number <= number)
    }

    /// Checks the same.
    pub(crate) fn require(&self, min_version: Option<DataVersion>) -> Result<(), Status> {
        if self.satisfies(min_version) {
            return Ok(());
        }
        let (needed, number) = (min_version.unwrap_or_default().number, self.version.number);
        Err(Status::unavailable(format!("min_version is {needed}, and the data is at {number}")))
    }

    /// Checks that a request's road numbers are of this map, if it says which map they are of.
    pub(crate) fn require_same_map(&self, min_version: Option<DataVersion>) -> Result<(), Status> {
        let (theirs, ours) =
            (min_version.unwrap_or_default().map_fingerprint, self.version.map_fingerprint);
        if theirs == 0 || theirs == ours {
            return Ok(());
        }
        Err(Status::failed_precondition(format!(
            "min_version.map_fingerprint is {theirs:016x}, and the server's map is {ours:016x}; \
             fetch the map again, or send a coordinate"
        )))
    }
}
