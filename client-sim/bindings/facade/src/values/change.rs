//! Changes to a server's data.

use std::collections::HashMap;

use offramp_client_core::messages as pb;
use pb::change::Change as Kind;

use super::declare::{record, variants};
use super::{LatLon, Location, Problem, Zone, all, count};

variants! {
    /// One change to a server's data. A road is named by a location on it.
    Change {
        /// Adds or replaces a place, and makes its layer if need be.
        PutPlace {
            layer: String,
            id: String,
            location: Location,
            name: String = default,
            properties: HashMap<String, String> = default,
        },
        /// Sets some properties of a place and removes others, and leaves the rest as it is.
        PatchPlace {
            layer: String,
            id: String,
            properties: HashMap<String, String> = default,
            unset: Vec<String> = default,
        },
        RemovePlace { layer: String, id: String },
        DropLayer { layer: String },
        /// Closes or reopens a road, in both directions.
        SetClosed { road: Location, closed: bool },
        /// Sets a road's speed in both directions. With none, it has its usual speed again.
        SetSpeed { road: Location, speed_kmh: Option<f64> = default },
        /// Fixes a road's score, from 1 to 10. With none, it has that of its file or incidents again.
        SetSafetyScore { safety: String, road: Location, score: Option<i32> = default },
        AddIncidents { safety: String, incidents: Vec<Incident> },
        DropSafetyLayer { safety: String },
        /// Adds or replaces a zone: a circle, or polygons that each have an outline and then their holes.
        /// With an `alpha`, a route that prefers zones uses that for it, and not its own.
        PutZone {
            layer: String,
            id: String,
            name: String = default,
            centre: Option<LatLon> = default,
            radius_m: f64 = default,
            polygons: Vec<Vec<Vec<LatLon>>> = default,
            alpha: Option<f64> = default,
        },
        RemoveZone { layer: String, id: String },
        DropZoneLayer { layer: String },
    }
}

record! {
    /// Something that makes the roads near it less safe.
    Incident {
        lat: f64,
        lon: f64,
        /// How many incidents it counts as. Default: 1.
        weight: Option<f64> = default,
        /// By the local clock, such as "22:10". A layer of some hours needs it.
        time: String = default,
        /// A layer of some kinds needs it.
        kind: String = default,
    }
}

impl Change {
    pub(crate) fn request(
        changes: Vec<Self>,
        idempotency_key: Option<String>,
    ) -> Result<pb::ApplyRequest, Problem> {
        let changes = changes.into_iter().map(|it| Ok(pb::Change { change: Some(it.message()?) }));
        Ok(pb::ApplyRequest {
            changes: changes.collect::<Result<_, Problem>>()?,
            idempotency_key: idempotency_key.unwrap_or_default(),
            ..Default::default()
        })
    }

    fn message(self) -> Result<Kind, Problem> {
        Ok(match self {
            Self::PutPlace { layer, id, location, name, properties } => {
                let properties = properties.into_iter().collect();
                let mut place = pb::Place { id, name, properties, ..Default::default() };
                match location.message()?.and_then(|location| location.at) {
                    Some(pb::location::At::Coordinate(at)) => place.coordinate = Some(at),
                    Some(pb::location::At::Position(at)) => place.position = Some(at),
                    None => {}
                }
                Kind::PutPlace(pb::PutPlace { layer, place: Some(place) })
            }
            Self::PatchPlace { layer, id, properties, unset } => {
                let set = properties.into_iter().collect();
                Kind::PatchPlace(pb::PatchPlace { layer, id, set, unset })
            }
            Self::RemovePlace { layer, id } => Kind::RemovePlace(pb::RemovePlace { layer, id }),
            Self::DropLayer { layer } => Kind::DropLayer(pb::DropLayer { layer }),
            Self::SetClosed { road, closed } => {
                Kind::SetClosed(pb::SetClosed { road: road.message()?, closed })
            }
            Self::SetSpeed { road, speed_kmh } => {
                Kind::SetSpeed(pb::SetSpeed { road: road.message()?, speed_kmh })
            }
            Self::SetSafetyScore { safety, road, score } => {
                Kind::SetSafetyScore(pb::SetSafetyScore {
                    safety,
                    road: road.message()?,
                    score: score.map_or(Ok(0), |score| count("score", score))?,
                    clear: score.is_none(),
                })
            }
            Self::AddIncidents { safety, incidents } => {
                Kind::AddIncidents(pb::AddIncidents { safety, incidents: all(incidents) })
            }
            Self::DropSafetyLayer { safety } => {
                Kind::DropSafetyLayer(pb::DropSafetyLayer { safety })
            }
            Self::PutZone { layer, id, name, centre, radius_m, polygons, alpha } => {
                let shape = Zone { centre, radius_m, polygons }.into();
                let zone = Some(pb::Zone { id, name, alpha, ..shape });
                Kind::PutZone(pb::PutZone { layer, zone })
            }
            Self::RemoveZone { layer, id } => Kind::RemoveZone(pb::RemoveZone { layer, id }),
            Self::DropZoneLayer { layer } => Kind::DropZoneLayer(pb::DropZoneLayer { layer }),
        })
    }
}

impl From<Incident> for pb::Incident {
    fn from(Incident { lat, lon, weight, time, kind }: Incident) -> Self {
        Self { coordinate: Some(pb::LatLon { lat, lon }), weight, time, kind }
    }
}
