//! Layers of zones, and the flag that names one.

use std::str::FromStr;

use super::layer_source::named_file;
use super::{Atlas, LayerSourceError, LoadError};
use crate::Zone;
use crate::read::input::Input;
use crate::read::{ReadError, Report, ZONE_OPTIONS, zone_file};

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
    pub(super) input: Input,
}

impl FromStr for ZoneSource {
    type Err = LayerSourceError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        named_file(text, ZONE_OPTIONS).map(|(name, input)| Self { name, input })
    }
}

/// Reads a file of zones, and checks it against the map if there is one.
pub(super) fn read(input: &Input, atlas: Option<&Atlas>) -> Result<(Vec<Zone>, Report), ReadError> {
    let (zones, report) = zone_file(input)?;
    if let Some(atlas) = atlas {
        atlas.check_axes(input, zones.iter().map(|zone| zone.shape.circle_around().0))?;
    }
    Ok((zones, report))
}

/// A layer that is asked for by name takes the place of the city's own.
pub(super) fn add(atlas: &mut Atlas, sources: &[ZoneSource]) -> Result<(), LoadError> {
    atlas.zones.retain(|own| sources.iter().all(|asked| asked.name != own.name));
    for ZoneLayer { name, zones } in &atlas.zones {
        atlas.notes.push(format!("zones {name}: {} generated", zones.len()));
    }
    for ZoneSource { name, input } in sources {
        if atlas.zones.iter().any(|earlier| earlier.name == *name) {
            return Err(LoadError::layer(name, "it is given twice; each needs its own name"));
        }
        let (zones, report) = read(input, Some(atlas))?;
        atlas.notes.push(format!("zones {name}: {}: {report}", input.path.display()));
        atlas.zones.push(ZoneLayer::new(name, zones));
    }
    Ok(())
}
