//! The page's plane: Web Mercator, with the world 1 wide, and y running south from 0 at 85° north.

use std::f64::consts::TAU;

use geo::{Coord, Rect};
use offramp_map::{Coordinate, Network};
use serde::{Deserialize, Serialize};

/// The world is this many pixels wide at zoom 0, and twice as wide at each further zoom.
const WORLD_PIXELS: f64 = 512.0;
const DEEPEST_ZOOM: u8 = 22;
const LONGEST_SIDE: u32 = 16_384;
/// The poles themselves are infinitely far away.
const GREATEST_LATITUDE: f64 = 89.9;

/// A latitude and a longitude, as the page writes them.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
#[serde(try_from = "[f64; 2]", into = "[f64; 2]")]
pub(super) struct LatLon(pub(super) Coordinate);

impl TryFrom<[f64; 2]> for LatLon {
    type Error = offramp_map::CoordinateError;

    fn try_from([lat, lon]: [f64; 2]) -> Result<Self, Self::Error> {
        Coordinate::new(lat, lon).map(Self)
    }
}

impl From<LatLon> for [f64; 2] {
    fn from(LatLon(at): LatLon) -> Self {
        [at.lat(), at.lon()]
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Plane {
    /// The longitude in its middle.
    pub(super) meridian: f64,
}

impl Plane {
    /// One on which a map that spans the antimeridian is in one piece.
    pub(super) fn of(network: &Network) -> Self {
        let is_pacific = network.junctions().all(|it| network.coordinate(it).lon().abs() > 45.0);
        Self { meridian: if is_pacific { 180.0 } else { 0.0 } }
    }

    pub(super) fn project(self, at: Coordinate) -> Coord {
        let lat = at.lat().clamp(-GREATEST_LATITUDE, GREATEST_LATITUDE).to_radians();
        let x = ((at.lon() - self.meridian) / 360.0 + 0.5).rem_euclid(1.0);
        Coord { x, y: 0.5 - lat.sin().atanh() / TAU }
    }
}

/// Pixels for each unit of the plane.
pub(super) fn scale(zoom: u8) -> f64 {
    WORLD_PIXELS * f64::from(zoom).exp2()
}

/// A rectangle of pixels at one zoom. The page writes it as its zoom, left, top, width and height.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "(u8, i64, i64, u32, u32)")]
pub(super) struct Frame {
    pub(super) zoom: u8,
    corner: Coord,
    pub(super) size: Coord,
}

impl TryFrom<(u8, i64, i64, u32, u32)> for Frame {
    type Error = &'static str;

    fn try_from(
        (zoom, x, y, width, height): (u8, i64, i64, u32, u32),
    ) -> Result<Self, Self::Error> {
        let corner = Coord { x: x as f64, y: y as f64 };
        let size = Coord { x: width.into(), y: height.into() };
        let is_valid = zoom <= DEEPEST_ZOOM && width.max(height) <= LONGEST_SIDE;
        is_valid.then_some(Self { zoom, corner, size }).ok_or("the frame is too deep or too large")
    }
}

impl Frame {
    /// The pixel, from its corner, of a point of the plane.
    pub(super) fn pixel(&self, point: Coord) -> Coord {
        point * scale(self.zoom) - self.corner
    }

    /// The part of the plane that it shows, with so many pixels more on each side.
    pub(super) fn bounds(&self, margin: f64) -> Rect {
        let (margin, scale) = (Coord { x: margin, y: margin }, scale(self.zoom));
        Rect::new((self.corner - margin) / scale, (self.corner + self.size + margin) / scale)
    }
}
