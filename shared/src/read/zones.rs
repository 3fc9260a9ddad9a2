//! Zones from GeoJSON. Every feature becomes a zone or is counted as skipped.

use std::path::Path;

use geo::{Geometry, LineString, Polygon};
use rustc_hash::FxHashSet;

use super::features::{self, Feature};
use super::report::{Report, Skip, Unit};
use super::table::key;
use super::{ReadError, shape, text};
use crate::{Rings, Shape, Zone};

/// Reads polygons, and points with a `radius_m`. Also gives a line that says what was read, skipped
/// and repaired. A zone with no id takes its number, from 1, and a repeated id gets that after a `#`.
pub fn zones(path: &Path) -> Result<(Vec<Zone>, String), ReadError> {
    let text = text::read(path)?;
    if !features::is_json(&text.content) {
        return Err(ReadError::new(path, "zones must be GeoJSON, and this is not JSON"));
    }
    let (mut zones, mut report) = (Vec::new(), Report::new(Unit::Feature));
    let (mut ids, mut repaired) = (FxHashSet::default(), Vec::new());
    for (feature, number) in features::read(path, &text.content)?.into_iter().zip(1..) {
        match from_feature(feature, number) {
            Ok(mut zone) => {
                while !ids.insert(zone.id.clone()) {
                    zone.id = format!("{}#{number}", zone.id);
                }
                repaired.extend(zone.shape.was_repaired().then(|| number.to_string()));
                zones.push(zone);
            }
            Err(skip) => report.skip(number, skip),
        }
    }
    report.read = zones.len();
    report.check(path)?;
    if !repaired.is_empty() {
        let (count, which) = (repaired.len(), shape::excerpt(&repaired.join(", ")));
        report.remarks.push(format!("warning: {count} invalid, and repaired (features {which})"));
    }
    Ok((zones, format!("{}: {report}", path.display())))
}

fn from_feature(Feature { id, properties, geometry }: Feature, number: u64) -> Result<Zone, Skip> {
    let find = |is_it: fn(&str) -> bool| {
        properties.iter().find(|(title, _)| is_it(&key(title))).map(|(_, value)| value.clone())
    };
    let shape = match geometry? {
        Geometry::Point(centre) => {
            let radius = find(|key| key == "radiusm").and_then(|text| text.parse().ok());
            let lack = || Skip::Malformed("a point needs a number as `radius_m`".into());
            let centre = shape::coordinate(centre.0).map_err(Skip::Malformed)?;
            Shape::circle(centre, radius.ok_or_else(lack)?)
        }
        other => Shape::of_polygons(polygons(&other).map_err(Skip::Malformed)?),
    };
    let id = Some(id).filter(|id| !id.is_empty()).or_else(|| find(|key| key == "id"));
    let name = find(|key| key == "name").or_else(|| find(|key| key.ends_with("name")));
    Ok(Zone {
        id: id.unwrap_or_else(|| number.to_string()),
        name: name.unwrap_or_default(),
        shape: shape.map_err(|fault| Skip::Malformed(fault.to_string()))?,
    })
}

fn polygons(geometry: &Geometry) -> Result<Vec<Rings>, String> {
    let ring = |line: &LineString| line.coords().map(|&at| shape::coordinate(at)).collect();
    let rings = |polygon: &Polygon| -> Result<Rings, String> {
        [polygon.exterior()].into_iter().chain(polygon.interiors()).map(ring).collect()
    };
    match geometry {
        Geometry::Polygon(polygon) => Ok(vec![rings(polygon)?]),
        Geometry::MultiPolygon(all) => all.iter().map(rings).collect::<Result<_, String>>(),
        Geometry::GeometryCollection(all) => {
            Ok(all.iter().map(polygons).collect::<Result<Vec<_>, _>>()?.concat())
        }
        _ => Ok(Vec::new()),
    }
}
