//! Lines in OSRM's three forms, and the points and OpenStreetMap nodes of a leg.

use geo::{Coord, LineString, Simplify};
use offramp_map::{Coordinate, Direction, Mm, Network, Position, Stretch};
use serde::Serialize;

/// A simplified line is right to a pixel when it fills so many.
const PIXELS: f64 = 1_024.0;
/// Simplifying takes time with up to the square of a line's points, so it takes so many at once.
const POINTS_AT_ONCE: usize = 512;

pub(super) type LonLat = [f64; 2];

#[derive(Clone, Copy)]
pub(super) enum Encoding {
    Polyline { precision: u32 },
    GeoJson,
}

#[derive(Serialize)]
#[serde(untagged)]
pub(super) enum Geometry {
    Polyline(String),
    GeoJson { r#type: &'static str, coordinates: Vec<LonLat> },
}

/// To six decimals, as OSRM gives them.
pub(super) fn lon_lat(at: Coordinate) -> LonLat {
    [at.lon(), at.lat()].map(|degrees| (degrees * 1e6).round() / 1e6)
}

pub(super) fn thousandths(number: f64) -> f64 {
    (number * 1000.0).round() / 1000.0
}

impl Encoding {
    pub(super) fn encode(self, line: &[Coordinate]) -> Geometry {
        self.encode_points(line.iter().map(|&at| lon_lat(at).into()))
    }

    /// By Douglas and Peucker.
    pub(super) fn encode_simplified(self, line: &[Coordinate]) -> Geometry {
        let points: Vec<Coord> = line.iter().map(|&at| lon_lat(at).into()).collect();
        let span = |axis: fn(&Coord) -> f64| {
            points.iter().map(axis).fold(f64::MIN, f64::max)
                - points.iter().map(axis).fold(f64::MAX, f64::min)
        };
        let (tolerance, mut kept) = (span(|at| at.x).max(span(|at| at.y)) / PIXELS, Vec::new());
        for start in (0..points.len().saturating_sub(1)).step_by(POINTS_AT_ONCE) {
            let part = &points[start..points.len().min(start + POINTS_AT_ONCE + 1)];
            kept.pop();
            kept.extend(LineString::new(part.to_vec()).simplify(tolerance));
        }
        self.encode_points(kept.into_iter())
    }

    fn encode_points(self, points: impl Iterator<Item = Coord>) -> Geometry {
        match self {
            Self::Polyline { precision } => Geometry::Polyline(
                polyline::encode_coordinates(points, precision).expect("each was a Coordinate"),
            ),
            Self::GeoJson => Geometry::GeoJson {
                r#type: "LineString",
                coordinates: points.map(Into::into).collect(),
            },
        }
    }
}

/// A leg's line. It has at least two points.
pub(super) struct LegLine {
    pub(super) points: Vec<Coordinate>,
    /// The index of each stretch's first point, and then of the last point.
    pub(super) starts: Vec<usize>,
}

impl LegLine {
    /// There is at least one stretch, which may have no length.
    pub(super) fn new(network: &Network, stretches: &[Stretch]) -> Self {
        let (mut points, mut starts) = (Vec::new(), Vec::new());
        for &stretch in stretches {
            points.pop();
            starts.push(points.len());
            points.extend(network.stretch_line(stretch));
        }
        starts.push(points.len() - 1);
        Self { points, starts }
    }
}

/// The node of each point of a stretch's line, or 0 where the map has none. An end between two nodes
/// stands for the one beyond it.
pub(super) fn nodes(network: &Network, stretch: Stretch) -> Vec<i64> {
    let Stretch { road, from, to } = stretch;
    let piece_at = |to: Mm| network.stretch_line(Stretch { road, from: Mm::ZERO, to }).len() - 2;
    let last = network.line(road).len() - 1;
    let node = |index: usize| match index {
        0 => network.osm_node(network.road(road).from),
        _ if index == last => network.osm_node(network.road(road).to),
        _ => network.osm_shape_nodes(road).get(index - 1).copied(),
    };
    let indices = piece_at(from.min(to))..=piece_at(from.max(to)) + 1;
    let mut nodes = Vec::from_iter(indices.map(|index| node(index).unwrap_or(0)));
    if stretch.direction() == Direction::Backward {
        nodes.reverse();
    }
    nodes
}

/// The stretch of no length at a position.
pub(super) fn standing_at(Position { road, offset }: Position) -> Stretch {
    Stretch { road, from: offset, to: offset }
}
