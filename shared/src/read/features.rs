//! The one reader of GeoJSON: a collection, a bare feature or geometry, or a sequence of any of them.
//!
//! Each geometry is checked apart, so that one bad feature costs only itself.

use std::fmt::Display;
use std::path::Path;

use geo::{Geometry, LineString, Point, Polygon};
use geojson::{GeometryValue, Position};
use serde_json::{Deserializer, Map, Value};

use super::report::Skip;
use super::{ReadError, shape};

/// What RFC 8142 puts before each text of a sequence.
const RECORD_SEPARATOR: char = '\u{1e}';

/// A feature, with its values as text.
pub(crate) struct Feature {
    /// Its own `id` member, or empty.
    pub(crate) id: String,
    /// Those that are neither null nor empty.
    pub(crate) properties: Vec<(String, String)>,
    /// In degrees, `x` being the longitude.
    pub(crate) geometry: Result<Geometry, Skip>,
}

/// Whether a text is JSON rather than a table, whose first title may also start with a bracket.
pub(crate) fn is_json(text: &str) -> bool {
    let start = text.trim_start();
    let start = start.strip_prefix('[').map_or(start, str::trim_start);
    start.starts_with(['{', RECORD_SEPARATOR])
}

/// Every feature of a text, in order.
pub(crate) fn read(path: &Path, text: &str) -> Result<Vec<Feature>, ReadError> {
    let mut features = Vec::new();
    for value in Deserializer::from_str(&text.replace(RECORD_SEPARATOR, " ")).into_iter() {
        let value =
            value.map_err(|error| ReadError::new(path, format!("invalid JSON: {error}")))?;
        collect(value, &mut features).map_err(|fault| ReadError::new(path, fault))?;
    }
    Ok(features)
}

/// The recursion is as deep as the JSON, which `serde_json` limits to 128 levels.
fn collect(value: Value, features: &mut Vec<Feature>) -> Result<(), String> {
    check_crs(&value["crs"])?;
    check_crs(&value["geometry"]["crs"])?;
    let mut object = match value {
        Value::Array(items) => {
            return items.into_iter().try_for_each(|item| collect(item, features));
        }
        Value::Object(object) => object,
        _ => Map::new(),
    };
    let kind = object.get("type").and_then(Value::as_str).unwrap_or_default().to_owned();
    let mut take = |member: &str| object.remove(member).unwrap_or_default();
    match kind.as_str() {
        "FeatureCollection" => match take("features") {
            list @ Value::Array(_) => collect(list, features)?,
            _ => return Err("a FeatureCollection needs a list of `features`".into()),
        },
        "Feature" => features.push(Feature {
            id: text(take("id")),
            properties: properties(take("properties")),
            geometry: geometry(take("geometry")),
        }),
        "" => return Err("this is JSON but not GeoJSON: an entry has no `type`".into()),
        "Topology" => return Err("this is TopoJSON; convert it to GeoJSON".into()),
        _ => features.push(Feature {
            id: String::new(),
            properties: Vec::new(),
            geometry: geometry(Value::Object(object)),
        }),
    }
    Ok(())
}

/// GeoJSON from before RFC 7946 may name its reference system. NAD 83 and ETRS 89 are degrees
/// within two metres of WGS 84.
fn check_crs(crs: &Value) -> Result<(), String> {
    let named = [&crs["properties"]["name"], &crs["properties"]["code"], crs];
    let Some(name) = named.into_iter().find(|name| !name.is_null()) else { return Ok(()) };
    let name = text(name.clone());
    let code = name.rsplit([':', '/']).next().unwrap_or_default().to_ascii_uppercase();
    if ["CRS84", "CRS84H", "WGS84", "4326", "4979", "4269", "4258"].contains(&code.as_str()) {
        return Ok(());
    }
    Err(format!(
        "its `crs` is {}; export the file in WGS 84 longitude and latitude (EPSG:4326)",
        shape::excerpt(&name)
    ))
}

fn geometry(value: Value) -> Result<Geometry, Skip> {
    let blank = value["coordinates"].as_array().is_some_and(|all| all.iter().all(Value::is_null));
    if value.is_null() || blank {
        return Err(Skip::NoCoordinates);
    }
    let malformed = |fault: &dyn Display| Skip::Malformed(format!("invalid geometry: {fault}"));
    let parsed = serde_json::from_value(value).map_err(|error| malformed(&error))?;
    flattened(&parsed).ok_or_else(|| malformed(&"a position needs two numbers"))
}

/// Drops altitudes and closes rings.
fn flattened(geometry: &geojson::Geometry) -> Option<Geometry> {
    let point =
        |position: &Position| position.as_slice().first_chunk::<2>().map(|&at| Point::from(at));
    let line =
        |positions: &Vec<Position>| positions.iter().map(point).collect::<Option<LineString>>();
    let polygon = |rings: &Vec<Vec<Position>>| {
        let mut rings = rings.iter().map(line);
        Some(Polygon::new(
            rings.next().unwrap_or(Some(LineString::empty()))?,
            rings.collect::<Option<_>>()?,
        ))
    };
    Some(match &geometry.value {
        GeometryValue::Point { coordinates } => point(coordinates)?.into(),
        GeometryValue::LineString { coordinates } => line(coordinates)?.into(),
        GeometryValue::Polygon { coordinates } => polygon(coordinates)?.into(),
        GeometryValue::MultiPoint { coordinates } => {
            Geometry::MultiPoint(coordinates.iter().map(point).collect::<Option<_>>()?)
        }
        GeometryValue::MultiLineString { coordinates } => {
            Geometry::MultiLineString(coordinates.iter().map(line).collect::<Option<_>>()?)
        }
        GeometryValue::MultiPolygon { coordinates } => {
            Geometry::MultiPolygon(coordinates.iter().map(polygon).collect::<Option<_>>()?)
        }
        GeometryValue::GeometryCollection { geometries } => {
            Geometry::GeometryCollection(geometries.iter().map(flattened).collect::<Option<_>>()?)
        }
    })
}

fn properties(value: Value) -> Vec<(String, String)> {
    let Value::Object(members) = value else { return Vec::new() };
    let pairs = members.into_iter().map(|(key, value)| (key, text(value)));
    pairs.filter(|(_, value)| !value.is_empty()).collect()
}

fn text(value: Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.trim().to_owned(),
        other => other.to_string(),
    }
}
