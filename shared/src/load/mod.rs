//! The one front door: from the flags that name a map and its layers to an [`Atlas`].
//!
//! ```
//! use offramp_map::load::Sources;
//!
//! let mut sources = Sources::default();
//! sources.city_junctions = 1_000;
//! sources.places.push("parking=random:50".parse()?);
//! let atlas = sources.load()?;
//!
//! let names: Vec<&str> = atlas.layers.iter().map(|layer| layer.name.as_str()).collect();
//! assert_eq!(names, ["parking", "fuel", "food"]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod atlases;
mod city;
mod files;
mod inspect;
mod layer_source;
mod layers;
mod safety;
mod sources;
mod zones;

pub use atlases::Atlases;
pub use inspect::FileKind;
pub use layer_source::{LayerSource, LayerSourceError};
pub use safety::{IncidentSource, ScoreSource};
pub use sources::Sources;
pub use zones::{ZoneLayer, ZoneSource};

use crate::read::{Profile, ReadError};
use crate::safety::SafetyLayer;
use crate::{Mm, Network, Place, Snapper};

/// Far beyond any error of a phone's fix, and enough for the middle of a park or for a town beside
/// a map of highways. A coordinate that is farther from every road is not on this map.
const DEFAULT_SNAP_LIMIT: Mm = Mm(1_000_000);

/// The loaded data: a map, with its layers of places.
#[doc(alias = "LoadedData", alias = "dataset")]
#[derive(Debug)]
#[non_exhaustive]
pub struct Atlas {
    /// Whose roads these are. Requests to a server choose an atlas by this.
    pub profile: Profile,
    /// The roads.
    pub network: Network,
    /// The index that finds a road near a coordinate.
    pub snapper: Snapper,
    /// How far from a road a coordinate may lie.
    pub snap_limit: Mm,
    /// The layers, each with a name of its own.
    pub layers: Vec<PlaceLayer>,
    /// The safety layers, each with a name of its own.
    pub safety: Vec<SafetyLayer>,
    /// The layers of zones, which have names of their own.
    pub zones: Vec<ZoneLayer>,
    /// What was read and what was skipped, a line for each source, for the log.
    pub notes: Vec<String>,
    /// What loaded, and is unlikely to serve as it was meant to, for the log.
    pub warnings: Vec<String>,
    /// A prepared map's partition, in a form that the engine knows.
    pub partition: Option<Vec<u8>>,
    /// The same for its turn model.
    pub turn_model: Option<Vec<u8>>,
    /// Whether its roads are the generated city's.
    #[doc(hidden)]
    pub is_generated: bool,
}

impl Atlas {
    /// An atlas with the default snap limit. The places stay as they are given.
    pub fn new(network: Network, layers: Vec<PlaceLayer>) -> Self {
        let snapper = Snapper::new(&network);
        let snap_limit = DEFAULT_SNAP_LIMIT;
        Self {
            profile: Profile::default(),
            network,
            snapper,
            snap_limit,
            layers,
            safety: Vec::new(),
            zones: Vec::new(),
            notes: Vec::new(),
            warnings: Vec::new(),
            partition: None,
            turn_model: None,
            is_generated: false,
        }
    }
}

/// Places of one kind.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PlaceLayer {
    /// What queries call it.
    pub name: String,
    /// Its places, in the order of their source.
    pub places: Vec<Place>,
}

impl PlaceLayer {
    /// A layer of places whose ids are distinct.
    pub fn new(name: impl Into<String>, places: Vec<Place>) -> Self {
        Self { name: name.into(), places }
    }
}

/// Why a map or a layer cannot be loaded.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum LoadError {
    /// A file is at fault.
    #[error(transparent)]
    Read(#[from] ReadError),
    /// A layer cannot be made as it was asked for.
    #[error("layer `{name}`: {reason}")]
    #[non_exhaustive]
    Layer {
        /// The layer's name.
        name: String,
        /// What is in the way.
        reason: String,
    },
    /// The generated city cannot have this many junctions.
    #[error(
        "--city-junctions {0} is out of range ({min} to {max})",
        min = crate::city::SIZES.start(),
        max = crate::city::SIZES.end()
    )]
    CitySize(u32),
    /// The profiles cannot be served as they were asked for.
    #[error("{0}")]
    Profiles(String),
}

impl LoadError {
    fn layer(name: &str, reason: impl Into<String>) -> Self {
        Self::Layer { name: name.to_owned(), reason: reason.into() }
    }
}
