//! Places from a table or from features. Every entry becomes a place or is counted as skipped.

mod ids;
mod rows;

pub(super) use rows::ROAD;

use std::path::Path;

use super::features::{self, Content, Feature, Wanted};
use super::input::{Input, Role};
use super::report::{Report, Skip};
use super::{ReadError, shape};
use crate::{Network, Place};

pub(crate) const OPTIONS: &str = "layer kind kind-column id-column name-column lat-column lon-column \
    geometry-column road-column offset-column";

const ID: Role = Role { name: "id", titles: &["id", "placeid", "identifier"] };
const NAME: Role = Role {
    name: "name",
    titles: &[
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
    ],
};

/// The places of a file, with distinct ids. Only those given by road and offset have a position.
pub(crate) struct PlaceFile {
    pub(crate) places: Vec<Place>,
    pub(crate) report: Report,
}

/// A place whose id may be empty or repeated, and its number among the file's entries, from 1.
type Entry = (u64, Place);

/// A file's places as they are, on no map, and a line that says what was read.
pub fn points(path: &Path) -> Result<(Vec<Place>, String), ReadError> {
    let input = Input::new(path, OPTIONS)?;
    let PlaceFile { places, report } = read(&input, None)?;
    Ok((places, format!("{}: {report}", input.path.display())))
}

/// The network is needed only for places that are given by road and offset.
pub(crate) fn read(input: &Input, network: Option<&Network>) -> Result<PlaceFile, ReadError> {
    let (entries, mut report) = match features::open(input, Wanted::Points)? {
        Content::Features(features, report) => from_features(input, features, report),
        Content::Text(text) => rows::read(input, &text, network)?,
    };
    report.read = entries.len();
    report.check(&input.path)?;
    report.cover(entries.iter().map(|(_, place)| place.coordinate));
    Ok(PlaceFile { places: ids::made_distinct(entries, &mut report), report })
}

fn from_features(
    input: &Input,
    features: Vec<Feature>,
    mut report: Report,
) -> (Vec<Entry>, Report) {
    let mut entries = Vec::new();
    for (feature, number) in features.into_iter().zip(1..) {
        match from_feature(input, feature, &mut report) {
            Ok(place) => entries.push((number, place)),
            Err(skip) => report.skip(number, skip),
        }
    }
    (entries, report)
}

fn from_feature(input: &Input, mut feature: Feature, report: &mut Report) -> Result<Place, Skip> {
    let id = feature.take_id(input, ID, report).unwrap_or_default();
    let name = feature.take(input, NAME, report).unwrap_or_default();
    let point = shape::point_on(&feature.geometry?).ok_or(Skip::NoCoordinates)?;
    Ok(Place {
        name,
        properties: feature.properties,
        ..Place::new(id, shape::located(point)?, None)
    })
}
