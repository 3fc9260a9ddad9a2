//! Layers of zones, and the flag that names one.

use std::path::PathBuf;
use std::str::FromStr;

use super::{Atlas, LoadError};
use crate::{Zone, read};

/// Zones of one kind.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ZoneLayer {
    /// What queries call it.
    pub name: String,
    /// Its zones, in the order of their source.
    pub zones: Vec<Zone>,
}

impl ZoneLayer {
    /// A layer of zones whose ids are distinct.
    pub fn new(name: impl Into<String>, zones: Vec<Zone>) -> Self {
        Self { name: name.into(), zones }
    }
}

/// A layer of zones and its file, parsed from `LAYER=FILE`.
#[derive(Clone, Debug)]
pub struct ZoneSource {
    name: String,
    path: PathBuf,
}

impl FromStr for ZoneSource {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parts =
            text.split_once('=').filter(|(name, path)| !name.is_empty() && !path.is_empty());
        let (name, path) = parts.ok_or("expected LAYER=FILE, such as parks=parks.geojson")?;
        Ok(Self { name: name.to_owned(), path: path.into() })
    }
}

/// A layer that is asked for by name takes the place of the city's own.
pub(super) fn add(atlas: &mut Atlas, sources: &[ZoneSource]) -> Result<(), LoadError> {
    atlas.zones.retain(|own| sources.iter().all(|asked| asked.name != own.name));
    for ZoneLayer { name, zones } in &atlas.zones {
        atlas.notes.push(format!("zones {name}: {} generated", zones.len()));
    }
    for ZoneSource { name, path } in sources {
        if atlas.zones.iter().any(|earlier| earlier.name == *name) {
            return Err(LoadError::layer(name, "it is given twice; each needs its own name"));
        }
        let (zones, note) = read::zones(path)?;
        atlas.notes.push(format!("zones {name}: {note}"));
        atlas.zones.push(ZoneLayer::new(name, zones));
    }
    Ok(())
}
