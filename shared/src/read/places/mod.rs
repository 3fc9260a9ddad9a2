//! Places from a table or from GeoJSON. Every entry becomes a place or is counted as skipped.

mod ids;
mod rows;

use std::path::Path;

use super::features::{self, Feature};
use super::report::{Report, Skip, Unit};
use super::table::key;
use super::{ReadError, shape, text};
use crate::{Network, Place};

const ID: &[&str] = &["id", "placeid", "identifier"];
const NAME: &[&str] = &[
    "name",
    "placename",
    "stationname",
    "stopname",
    "sitename",
    "facilityname",
    "businessname",
    "locationname",
    "title",
    "label",
    "nom",
    "nombre",
    "nome",
    "naam",
    "bezeichnung",
];

/// The places of a file, with distinct ids. Only those given by road and offset have a position.
pub(crate) struct PlaceFile {
    pub(crate) places: Vec<Place>,
    pub(crate) report: Report,
}

/// A place whose id may be empty or repeated, and its number among the file's entries, from 1.
type Entry = (u64, Place);

pub(crate) fn read(path: &Path, network: &Network) -> Result<PlaceFile, ReadError> {
    let text = text::read(path)?;
    let (entries, mut report) = if features::is_json(&text.content) {
        from_features(features::read(path, &text.content)?)
    } else {
        rows::read(path, &text.content, network)?
    };
    report.read = entries.len();
    report.check(path)?;
    if text.windows_1252 {
        report.remarks.push("not UTF-8, so read as Windows-1252".into());
    }
    Ok(PlaceFile { places: ids::made_distinct(entries, &mut report), report })
}

fn from_features(features: Vec<Feature>) -> (Vec<Entry>, Report) {
    let (mut entries, mut report) = (Vec::new(), Report::new(Unit::Feature));
    for (feature, number) in features.into_iter().zip(1..) {
        match from_feature(feature) {
            Ok(place) => entries.push((number, place)),
            Err(skip) => report.skip(number, skip),
        }
    }
    (entries, report)
}

fn from_feature(Feature { id, mut properties, geometry }: Feature) -> Result<Place, Skip> {
    let coordinate = shape::located(shape::point_on(&geometry?).ok_or(Skip::NoCoordinates)?)?;
    let mut keys: Vec<String> = properties.iter().map(|(title, _)| key(title)).collect();
    let mut take = |names: &[&str]| {
        let at = names.iter().find_map(|name| keys.iter().position(|key| key == name))?;
        keys.remove(at);
        Some(properties.remove(at).1)
    };
    let id = if id.is_empty() { take(ID).unwrap_or_default() } else { id };
    let name = take(NAME).unwrap_or_default();
    Ok(Place { name, properties, ..Place::new(id, coordinate, None) })
}
