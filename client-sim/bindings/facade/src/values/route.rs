//! Trips and their routes.

use offramp_client_core::messages as pb;
use pb::route_request::Objective as Wanted;
use pb::safest::Limit;

use super::declare::{record, variants};
use super::{LatLon, Location, Place, Position, Problem, all, count};

record! {
    /// A route to find or to follow.
    Trip {
        origin: Location,
        destination: Location,
        /// Default: the fastest.
        objective: Option<Objective> = default,
        /// In straight lines, as by air or sea, and not on roads.
        open_space: bool = default,
    }
}

variants! {
    /// What makes a route the best.
    Objective {
        Fastest,
        Shortest,
        /// Least length on the least safe roads of a safety layer, within one limit. Default: a stretch of 1.5.
        Safest { safety: String, max_length_m: Option<f64> = default, max_stretch: Option<f64> = default },
        /// Least length, where that inside a layer's zones counts `alpha` times, from 0 to 1.
        PreferZones { layer: String, alpha: f64 },
        /// The shortest that never goes farther than its range without a stop at a place of a layer.
        Autonomy { layer: String, range_m: f64, initial_range_m: Option<f64> = default },
        /// The shortest that stops at so many different places of a layer.
        Stops { layer: String, count: i32 },
    }
}

record! {
    /// The places of a layer that can be reached most safely.
    SafestQuery {
        layer: String,
        /// A safety layer, such as "night".
        safety: String,
        count: i32,
        /// The longest route. At most one of the two limits is set.
        max_length_m: Option<f64> = default,
        /// The same, as a multiple of the distance to the farthest of so many nearest places. Default: 1.5.
        max_stretch: Option<f64> = default,
    }
}

record! {
    /// A way from an origin to a destination.
    Route {
        length_m: f64,
        /// There is none in open space.
        duration_s: Option<f64>,
        /// Its line, as an encoded polyline of precision 6.
        polyline: String,
        /// In the order of travel. There are none in open space.
        stretches: Vec<Stretch>,
        /// False if the method is approximate, or the search reached its limit on work.
        optimal: bool,
        /// For the safest: the length at each score, the least safe first.
        length_by_score_m: Vec<f64>,
        /// For one that prefers zones: its cost.
        cost_m: Option<f64>,
        stops: Vec<Stop>,
        /// Where it starts on the roads. There is none in open space.
        origin: Option<Snap>,
        /// Where it ends.
        destination: Option<Snap>,
    }
}

record! {
    /// Where an end of a route is on the roads.
    Snap {
        lat: f64,
        lon: f64,
        position: Position,
        /// How far that is from the coordinate that was given.
        distance_m: f64,
    }
}

record! {
    /// Part of one road. It runs backward if `from_mm` is the larger.
    Stretch {
        road: u32,
        from_mm: u32,
        to_mm: u32,
    }
}

record! {
    /// A place at which a route stops, and how far along it that is.
    Stop {
        place: Place,
        along_m: f64,
    }
}

record! {
    /// A place, and the safest route to it.
    SafeNeighbor {
        place: Place,
        route: Route,
    }
}

impl Trip {
    pub(crate) fn request(self) -> Result<pb::RouteRequest, Problem> {
        let space = if self.open_space { pb::Space::Open } else { pb::Space::Unspecified };
        Ok(pb::RouteRequest {
            origin: self.origin.message()?,
            destination: self.destination.message()?,
            space: space.into(),
            objective: self.objective.map(Objective::message).transpose()?,
            ..Default::default()
        })
    }
}

impl Objective {
    fn message(self) -> Result<Wanted, Problem> {
        Ok(match self {
            Self::Fastest => Wanted::Fastest(pb::Fastest {}),
            Self::Shortest => Wanted::Shortest(pb::Shortest {}),
            Self::Safest { safety, max_length_m, max_stretch } => {
                Wanted::Safest(safest(safety, max_length_m, max_stretch)?)
            }
            Self::PreferZones { layer, alpha } => Wanted::Zones(pb::PreferZones { layer, alpha, by_time: false }),
            Self::Autonomy { layer, range_m, initial_range_m } => {
                Wanted::Autonomy(pb::Autonomy { layer, range_m, initial_range_m })
            }
            Self::Stops { layer, count: stops } => {
                let count = if stops == 0 { 0 } else { count("count", stops)? };
                Wanted::Stops(pb::Stops { layer, count })
            }
        })
    }
}

impl SafestQuery {
    pub(crate) fn request(self, origin: Location) -> Result<pb::SafestNearbyRequest, Problem> {
        Ok(pb::SafestNearbyRequest {
            origin: origin.message()?,
            layer: self.layer,
            k: count("count", self.count)?,
            safest: Some(safest(self.safety, self.max_length_m, self.max_stretch)?),
            ..Default::default()
        })
    }
}

fn safest(
    safety: String,
    metres: Option<f64>,
    stretch: Option<f64>,
) -> Result<pb::Safest, Problem> {
    if metres.is_some() && stretch.is_some() {
        return Err(Problem::invalid("the limit is a length or a stretch, and not both"));
    }
    Ok(pb::Safest {
        safety,
        limit: metres.map(Limit::MaxLengthM).or(stretch.map(Limit::MaxStretch)),
    })
}

impl From<pb::Route> for Route {
    fn from(route: pb::Route) -> Self {
        Self {
            length_m: route.length_m,
            duration_s: route.duration_s,
            polyline: route.polyline,
            stretches: all(route.stretches),
            optimal: route.optimal,
            length_by_score_m: route.length_by_score_m,
            cost_m: route.cost_m,
            stops: all(route.stops),
            origin: route.origin.map(Snap::from),
            destination: route.destination.map(Snap::from),
        }
    }
}

impl From<pb::Snap> for Snap {
    fn from(snap: pb::Snap) -> Self {
        let pb::LatLon { lat, lon } = snap.coordinate.unwrap_or_default();
        let pb::Position { road, offset_mm } = snap.position.unwrap_or_default();
        Self { lat, lon, position: Position { road, offset_mm }, distance_m: snap.distance_m }
    }
}

impl From<pb::Stretch> for Stretch {
    fn from(pb::Stretch { road, from_mm, to_mm, .. }: pb::Stretch) -> Self {
        Self { road, from_mm, to_mm }
    }
}

impl From<pb::Stop> for Stop {
    fn from(stop: pb::Stop) -> Self {
        Self { place: stop.place.unwrap_or_default().into(), along_m: stop.along_m }
    }
}

impl From<pb::SafeNeighbor> for SafeNeighbor {
    fn from(pb::SafeNeighbor { place, route }: pb::SafeNeighbor) -> Self {
        Self { place: place.unwrap_or_default().into(), route: route.unwrap_or_default().into() }
    }
}

pub(crate) fn decode_polyline(text: &str) -> Result<Vec<LatLon>, Problem> {
    let points = offramp_map::polyline::decode(text)
        .ok_or_else(|| Problem::invalid("this is no encoded polyline of precision 6"))?;
    Ok(points.into_iter().map(|point| LatLon { lat: point.lat(), lon: point.lon() }).collect())
}
