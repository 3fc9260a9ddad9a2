//! Points and places.

use std::collections::HashMap;

use offramp_client_core::messages as pb;
use pb::location::At;

use super::Problem;
use super::declare::record;

record! {
    /// A WGS 84 coordinate, in degrees.
    LatLon {
        lat: f64,
        lon: f64,
    }
}

record! {
    /// A point on a road: its number, and the distance from its first junction.
    Position {
        road: u32,
        offset_mm: u32,
    }
}

record! {
    /// Where a query starts or ends: either `lat` and `lon`, or a position.
    Location {
        lat: Option<f64> = default,
        lon: Option<f64> = default,
        /// The direction of travel, in degrees clockwise from north. -1 and NaN mean none.
        heading: Option<f64> = default,
        position: Option<Position> = default,
    }
}

record! {
    /// A point of interest.
    Place {
        /// Unique within its layer.
        id: String,
        name: String,
        lat: f64,
        lon: f64,
        properties: HashMap<String, String>,
    }
}

record! {
    /// A place, with the length and the time of its best way.
    Match {
        place: Place,
        distance_m: f64,
        duration_s: f64,
    }
}

impl From<pb::LatLon> for LatLon {
    fn from(pb::LatLon { lat, lon }: pb::LatLon) -> Self {
        Self { lat, lon }
    }
}

impl From<LatLon> for pb::LatLon {
    fn from(LatLon { lat, lon }: LatLon) -> Self {
        Self { lat, lon }
    }
}

impl From<Position> for pb::Position {
    fn from(Position { road, offset_mm }: Position) -> Self {
        Self { road, offset_mm }
    }
}

impl Location {
    /// As a field of a message holds it.
    pub(crate) fn message(self) -> Result<Option<pb::Location>, Problem> {
        let at = match (self.lat, self.lon, self.position) {
            (Some(lat), Some(lon), None) => At::Coordinate(pb::LatLon { lat, lon }),
            (None, None, Some(position)) => At::Position(position.into()),
            _ => return Err(Problem::invalid("a location has either lat and lon, or a position")),
        };
        Ok(Some(pb::Location { at: Some(at), heading_deg: self.heading }))
    }
}

impl From<pb::Place> for Place {
    fn from(pb::Place { id, name, coordinate, properties, .. }: pb::Place) -> Self {
        let pb::LatLon { lat, lon } = coordinate.unwrap_or_default();
        Self { id, name, lat, lon, properties: properties.into_iter().collect() }
    }
}

impl From<pb::Match> for Match {
    fn from(found: pb::Match) -> Self {
        let (distance_m, duration_s) = (found.distance_m, found.duration_s());
        Self { place: found.place.unwrap_or_default().into(), distance_m, duration_s }
    }
}

impl From<&offramp_client_core::Match> for Match {
    fn from(found: &offramp_client_core::Match) -> Self {
        let place = pb::Place::clone(&found.place).into();
        Self { place, distance_m: found.distance_m, duration_s: found.duration_s }
    }
}
