//! Points and bearings on the globe, a sphere of radius 6,371,008.8 m.

use std::fmt;

use geo::{Bearing, Distance, Haversine, InterpolatePoint};

/// The radius of the sphere on which all lengths are measured.
pub const EARTH_RADIUS_M: f64 = 6_371_008.8;
/// Along a great circle.
pub const METRES_PER_DEGREE: f64 = EARTH_RADIUS_M.to_radians();

/// OpenStreetMap's resolution, about a centimetre.
const UNITS_PER_DEGREE: f64 = 1e7;

/// A valid WGS 84 coordinate, held to 10⁻⁷ degrees.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Coordinate {
    lat_e7: i32,
    lon_e7: i32,
}

/// Why two numbers are not a coordinate.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum CoordinateError {
    /// The latitude is not a number from -90 to 90.
    #[error("latitude {0} is out of range (-90 to 90)")]
    Latitude(f64),
    /// The longitude is not a number from -180 to 180.
    #[error("longitude {0} is out of range (-180 to 180)")]
    Longitude(f64),
}

impl Coordinate {
    /// Checks a latitude and a longitude, in degrees.
    pub fn new(lat: f64, lon: f64) -> Result<Self, CoordinateError> {
        if !(-90.0..=90.0).contains(&lat) {
            Err(CoordinateError::Latitude(lat))
        } else if !(-180.0..=180.0).contains(&lon) {
            Err(CoordinateError::Longitude(lon))
        } else {
            Ok(Self::from_point(geo::Point::new(lon, lat)))
        }
    }

    /// Checks a latitude and a longitude, in units of 10⁻⁷ degrees.
    pub fn from_e7(lat: i32, lon: i32) -> Result<Self, CoordinateError> {
        Self::new(f64::from(lat) / UNITS_PER_DEGREE, f64::from(lon) / UNITS_PER_DEGREE)
    }

    /// The latitude and the longitude, in units of 10⁻⁷ degrees.
    pub fn e7(self) -> [i32; 2] {
        [self.lat_e7, self.lon_e7]
    }

    /// Degrees north.
    pub fn lat(self) -> f64 {
        f64::from(self.lat_e7) / UNITS_PER_DEGREE
    }

    /// Degrees east.
    pub fn lon(self) -> f64 {
        f64::from(self.lon_e7) / UNITS_PER_DEGREE
    }

    /// The great-circle distance, in metres.
    pub fn metres_to(self, other: Self) -> f64 {
        Haversine.distance(self.point(), other.point())
    }

    /// The heading on which the great circle to `other` sets off.
    pub fn heading_to(self, other: Self) -> Heading {
        Heading(Haversine.bearing(self.point(), other.point()))
    }

    /// The point at `fraction` of the way along the great circle to `other`.
    pub fn toward(self, other: Self, fraction: f64) -> Self {
        Self::from_point(Haversine.point_at_ratio_between(self.point(), other.point(), fraction))
    }

    pub(crate) fn point(self) -> geo::Point {
        geo::Point::new(self.lon(), self.lat())
    }

    fn from_point(point: geo::Point) -> Self {
        Self {
            lat_e7: (point.y() * UNITS_PER_DEGREE).round() as i32,
            lon_e7: (point.x() * UNITS_PER_DEGREE).round() as i32,
        }
    }
}

impl fmt::Display for Coordinate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "latitude {}, longitude {}", self.lat(), self.lon())
    }
}

/// A direction of travel, clockwise from north.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Heading(f64);

impl Heading {
    /// Takes any finite angle, so that -90 and 270 both mean west.
    pub fn from_degrees(degrees: f64) -> Option<Self> {
        degrees.is_finite().then(|| Self(degrees.rem_euclid(360.0)))
    }

    /// Degrees clockwise from north.
    pub fn degrees(self) -> f64 {
        self.0
    }

    /// The opposite heading.
    pub fn reversed(self) -> Self {
        Self((self.0 + 180.0) % 360.0)
    }

    /// The angle between two headings, from 0 to 180 degrees.
    pub fn degrees_from(self, other: Self) -> f64 {
        let apart = (self.0 - other.0).abs();
        apart.min(360.0 - apart)
    }
}
