//! One immutable state of the data. A query sees a single snapshot from start to end.

use std::hash::{BuildHasher, RandomState};

use offramp_engine::Layer;
use offramp_map::load::Atlas;
use offramp_map::{Coordinate, Mm, Network, Snapper};
use offramp_proto::v1::DataVersion;
use tonic::Status;

#[derive(Debug)]
pub(crate) struct Snapshot {
    pub(crate) version: DataVersion,
    pub(crate) network: Network,
    pub(crate) bounds: Option<[Coordinate; 2]>,
    pub(crate) snapper: Snapper,
    pub(crate) snap_limit: Mm,
    layers: Vec<(String, Layer)>,
}

/// A layer's index in a [`Snapshot`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct LayerId(usize);

impl Snapshot {
    pub(crate) fn new(atlas: Atlas) -> Self {
        let Atlas { network, snapper, snap_limit, layers, .. } = atlas;
        let layers = (layers.into_iter())
            .map(|mut layer| {
                // Neighbours enter and leave results together, and near refs take fewer bytes.
                layer.places.sort_by_key(|place| place.position);
                (layer.name, Layer::new(&network, layer.places))
            })
            .collect();
        // The files may have changed since the last start, so each start is a new epoch.
        let epoch = RandomState::new().hash_one(());
        let version = DataVersion { number: 0, epoch, map_fingerprint: network.fingerprint() };
        Self { version, bounds: network.bounds(), network, snapper, snap_limit, layers }
    }

    pub(crate) fn layers(&self) -> impl Iterator<Item = (&str, &Layer)> {
        self.layers.iter().map(|(name, layer)| (name.as_str(), layer))
    }

    pub(crate) fn layer(&self, id: LayerId) -> &Layer {
        &self.layers[id.0].1
    }

    /// Finds a layer by the name in a request's `field`.
    pub(crate) fn layer_named(&self, field: &str, name: &str) -> Result<LayerId, Status> {
        if let Some(index) = self.layers().position(|(known, _)| known == name) {
            return Ok(LayerId(index));
        }
        let known: Vec<&str> = self.layers().map(|(known, _)| known).collect();
        let known = if known.is_empty() { "none".to_owned() } else { known.join(", ") };
        // A status travels in a header, and clients refuse large headers.
        let name: String = name.chars().take(100).collect();
        Err(if name.is_empty() {
            Status::invalid_argument(format!("{field} is missing; the layers are: {known}"))
        } else {
            Status::not_found(format!(
                "{field}: there is no layer {name:?}; the layers are: {known}"
            ))
        })
    }

    /// Checks that this snapshot is as new as a request needs.
    pub(crate) fn require(&self, min_version: Option<DataVersion>) -> Result<(), Status> {
        let DataVersion { number, epoch, .. } = self.version;
        match min_version {
            Some(needed) if needed.epoch == epoch && needed.number > number => {
                let needed = needed.number;
                Err(Status::unavailable(format!(
                    "min_version is {needed}, and the data is at {number}"
                )))
            }
            _ => Ok(()),
        }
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
