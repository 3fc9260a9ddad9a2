//! The value of a `--places` flag.

use std::path::PathBuf;
use std::str::FromStr;

use crate::read::TagQuery;

/// Keeps a slip of the finger from exhausting memory.
const MAX_RANDOM_PLACES: usize = 20_000_000;

/// A layer's name and where its places come from: `LAYER=FILE`, `LAYER=osm:amenity=cafe,bar` or
/// `LAYER=random:N`.
#[derive(Clone, Debug)]
pub struct LayerSource {
    pub(super) name: String,
    pub(super) origin: Origin,
}

#[derive(Clone, Debug)]
pub(super) enum Origin {
    File(PathBuf),
    Tags(TagQuery),
    Random(usize),
}

/// Why a text does not name a layer and its source.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct LayerSourceError(pub(super) String);

impl LayerSource {
    /// The layer's name.
    pub fn name(&self) -> &str {
        &self.name
    }
}

impl FromStr for LayerSource {
    type Err = LayerSourceError;

    fn from_str(text: &str) -> Result<Self, LayerSourceError> {
        let (name, origin) = text.split_once('=').unwrap_or_default();
        let (name, origin) = (name.trim(), origin.trim());
        if name.is_empty() || origin.is_empty() || name.starts_with("osm:") {
            let forms = "expected LAYER=FILE, LAYER=osm:KEY=VALUE or LAYER=random:N";
            return Err(LayerSourceError(forms.into()));
        }
        let origin = match origin.split_once(':') {
            Some(("osm", query)) => {
                Origin::Tags(query.parse().map_err(|error| LayerSourceError(format!("{error}")))?)
            }
            Some(("random", count)) => match count.trim().parse() {
                Ok(count @ 0..=MAX_RANDOM_PLACES) => Origin::Random(count),
                _ => {
                    let range = format!("random:N needs a whole number up to {MAX_RANDOM_PLACES}");
                    return Err(LayerSourceError(range));
                }
            },
            _ => Origin::File(origin.into()),
        };
        Ok(Self { name: name.to_owned(), origin })
    }
}
