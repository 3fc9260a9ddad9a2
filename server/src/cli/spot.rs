//! A location as people type it.

use std::str::FromStr;

use offramp_map::{Coordinate, Mm};
use offramp_proto::v1 as pb;
use offramp_proto::v1::location::At;

/// `LAT,LON` in degrees, or `ROAD@OFFSET` such as `17@250m`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Spot(pub(super) At);

impl Spot {
    pub(super) fn location(self, heading_deg: Option<f64>) -> Option<pb::Location> {
        Some(pb::Location { at: Some(self.0), heading_deg })
    }
}

impl FromStr for Spot {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let forms =
            || "expected LAT,LON such as 49.28,-123.12, or ROAD@OFFSET such as 17@250m".to_owned();
        if let Some((road, offset)) = text.split_once('@') {
            let road = road.trim().parse().map_err(|_| forms())?;
            let offset = offset.parse::<Mm>().map_err(|cause| cause.to_string())?;
            return Ok(Self(At::Position(pb::Position { road, offset_mm: offset.0 })));
        }
        let (lat, lon) = text.trim().trim_matches(['(', ')']).split_once(',').ok_or_else(forms)?;
        let [Ok(lat), Ok(lon)] = [lat, lon].map(|degrees| degrees.trim().parse()) else {
            return Err(forms());
        };
        match (Coordinate::new(lat, lon), Coordinate::new(lon, lat)) {
            (Ok(_), _) => Ok(Self(At::Coordinate(pb::LatLon { lat, lon }))),
            (Err(cause), Ok(_)) => Err(format!("{cause}; latitude comes first")),
            (Err(cause), Err(_)) => Err(cause.to_string()),
        }
    }
}
