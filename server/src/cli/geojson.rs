//! Answers as GeoJSON.
//!
//! Our lines are arcs of great circles, and GeoJSON's are straight in degrees. So a long arc gets more
//! points, and a line is cut where it crosses the antimeridian, as RFC 7946 asks.

use offramp_map::{Coordinate, polyline};
use offramp_proto::v1 as pb;
use serde_json::{Value, json};

use super::print;

/// A piece that spans no more than this either way is within about 30 m of its great circle.
const STEP_DEGREES: f64 = 0.25;
/// Ends the halving at a pole, where the longitude leaps however short the piece.
const MAX_HALVINGS: u32 = 24;

/// Longitude and latitude.
type Position = [f64; 2];

pub(super) fn print(features: impl IntoIterator<Item = Value>) -> anyhow::Result<()> {
    let features: Vec<Value> = features.into_iter().collect();
    print::lines([json!({"type": "FeatureCollection", "features": features}).to_string()])
}

/// Our `properties` take the place of any of the place's own that have the same keys.
pub(super) fn place(place: &pb::Place, properties: Value) -> Value {
    let mut all = json!(place.properties);
    for (key, value) in properties.as_object().into_iter().flatten() {
        all[key] = value.clone();
    }
    (all["id"], all["name"]) = (json!(place.id), json!(place.name));
    point(place.coordinate, all)
}

pub(super) fn point(at: Option<pb::LatLon>, properties: Value) -> Value {
    let point = at.map(|at| json!({"type": "Point", "coordinates": [at.lon, at.lat]}));
    json!({"type": "Feature", "geometry": point, "properties": properties})
}

/// A `LineString`, or a `MultiLineString` if it crosses the antimeridian.
pub(super) fn line(encoded: &str, properties: Value) -> Value {
    let points = polyline::decode(encoded).unwrap_or_default();
    let line = match &cut_at_antimeridian(&densified(&points))[..] {
        [only] => json!({"type": "LineString", "coordinates": only}),
        parts => json!({"type": "MultiLineString", "coordinates": parts}),
    };
    json!({"type": "Feature", "geometry": line, "properties": properties})
}

/// A `MultiPolygon`. An isochrone's sides are straight in degrees already, and cross no antimeridian.
pub(super) fn polygons(polygons: &[pb::contour::Polygon], properties: Value) -> Value {
    let ring = |encoded: &String| -> Vec<Position> {
        polyline::decode(encoded).iter().flatten().map(|at| [at.lon(), at.lat()]).collect()
    };
    let polygons =
        Vec::from_iter(polygons.iter().map(|it| Vec::from_iter(it.rings.iter().map(ring))));
    let shape = json!({"type": "MultiPolygon", "coordinates": polygons});
    json!({"type": "Feature", "geometry": shape, "properties": properties})
}

fn densified(points: &[Coordinate]) -> Vec<Position> {
    let mut dense = Vec::from_iter(points.first().map(|at| [at.lon(), at.lat()]));
    for pair in points.windows(2) {
        add_arc(pair[0], pair[1], MAX_HALVINGS, &mut dense);
    }
    dense
}

/// Adds the points after `from`.
fn add_arc(from: Coordinate, to: Coordinate, halvings: u32, line: &mut Vec<Position>) {
    let east = (to.lon() - from.lon()).abs();
    let span = east.min(360.0 - east).max((to.lat() - from.lat()).abs());
    if span <= STEP_DEGREES || halvings == 0 || from.metres_to(to) < 1.0 {
        return line.push([to.lon(), to.lat()]);
    }
    let middle = from.toward(to, 0.5);
    add_arc(from, middle, halvings - 1, line);
    add_arc(middle, to, halvings - 1, line);
}

fn cut_at_antimeridian(line: &[Position]) -> Vec<Vec<Position>> {
    let (mut parts, mut part) = (Vec::new(), Vec::<Position>::new());
    for &[lon, lat] in line {
        if let Some(&[last_lon, last_lat]) = part.last()
            && (lon - last_lon).abs() > 180.0
        {
            let edge = 180_f64.copysign(last_lon);
            let (before, after) = ((edge - last_lon).abs(), (edge + lon).abs());
            let share = if before > 0.0 { before / (before + after) } else { 0.0 };
            let crossing = ((last_lat + share * (lat - last_lat)) * 1e7).round() / 1e7;
            part.extend((before > 0.0).then_some([edge, crossing]));
            parts.push(std::mem::take(&mut part));
            part.extend((after > 0.0).then_some([-edge, crossing]));
        }
        part.push([lon, lat]);
    }
    // A line that only starts or ends on the antimeridian leaves a single point on its other side.
    parts.retain(|part| part.len() > 1);
    if part.len() > 1 || parts.is_empty() {
        part.extend(part.first().copied().filter(|_| part.len() == 1));
        parts.push(part);
    }
    parts
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parts(ends: [[f64; 2]; 2]) -> Vec<Vec<Position>> {
        cut_at_antimeridian(&densified(&ends.map(|[lat, lon]| Coordinate::new(lat, lon).unwrap())))
    }

    #[test]
    fn a_line_that_only_touches_the_antimeridian_stays_whole() {
        assert_eq!(parts([[1.0, 180.0], [1.0, -179.9]]), [[[-180.0, 1.0], [-179.9, 1.0]]]);
        assert_eq!(parts([[1.0, 179.9], [1.0, -180.0]]), [[[179.9, 1.0], [180.0, 1.0]]]);
        assert_eq!(parts([[1.0, 180.0], [1.0, -180.0]]), [[[-180.0, 1.0], [-180.0, 1.0]]]);
    }

    #[test]
    fn poles_and_antipodes_give_lines_of_the_right_length() {
        for (ends, kilometres) in [
            ([[80.0, 10.0], [80.0, -170.0]], 2_224.0),
            ([[90.0, 0.0], [80.0, 120.0]], 1_112.0),
            ([[0.0, 0.0], [0.0, 180.0]], 20_015.0),
            ([[30.0, 20.0], [-30.0, -160.0]], 20_015.0),
        ] {
            let parts = parts(ends);
            let point = |[lon, lat]: Position| Coordinate::new(lat, lon).unwrap();
            let pieces = || parts.iter().flat_map(|part| part.windows(2));
            let lengths = || pieces().map(|ends| point(ends[0]).metres_to(point(ends[1])) / 1e3);
            assert!((lengths().sum::<f64>() - kilometres).abs() < 1.0, "{ends:?}");
            assert!(lengths().all(|length| length < 40.0) && pieces().count() < 5_000, "{ends:?}");
        }
    }
}
