//! Routes, with their legs and steps.

use offramp_client_core::messages as pb;

use super::declare::record;
use super::{LatLon, Place, Position, Problem, all};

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
        /// For the safest, the cautious and `report_safety`: the length at each score, the least safe first.
        length_by_score_m: Vec<f64>,
        /// For one that is cautious, or prefers zones by length: its cost.
        cost_m: Option<f64>,
        stops: Vec<Stop>,
        /// Where it starts on the roads. There is none in open space.
        origin: Option<Snap>,
        /// Where it ends.
        destination: Option<Snap>,
        /// For a trip with via points or steps: one to each via point, and one to the destination.
        legs: Vec<Leg> = default,
        /// Where its via points are on the roads.
        via: Vec<Snap> = default,
        /// With the lengths at each score: the sum of metres times (10 - score) / 9.
        exposure_m: Option<f64> = default,
        /// For a trip that avoids something: its length there.
        avoided_m: Option<f64> = default,
        /// For one that prefers zones by time: its cost.
        cost_s: Option<f64> = default,
        /// If the trip asks for them: other routes that are worth taking. They have none of their own.
        alternatives: Vec<Route> = default,
    }
}

record! {
    /// The part of a route from one of its origin, via points and destination to the next.
    Leg {
        length_m: f64,
        duration_s: f64,
        /// If the trip asks for them. The first is "depart", and the last is "arrive".
        steps: Vec<Step>,
    }
}

record! {
    /// A manoeuvre, and the way from there to the next.
    Step {
        /// Its type in OSRM's words, such as "turn", "fork" or "roundabout".
        kind: String,
        /// Such as "left", "slight right" or "uturn". Empty if it has none.
        modifier: String,
        /// The name of the road that it leads onto.
        name: String,
        /// That road's route numbers.
        reference: String,
        /// At a roundabout: which exit to take, from 1.
        exit: i32,
        location: LatLon,
        length_m: f64,
        duration_s: f64,
        /// In plain English, such as "Turn left onto Via Dante".
        instruction: String,
    }
}

record! {
    /// Where an end or a via point of a route is on the roads.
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
            legs: all(route.legs),
            via: all(route.via),
            exposure_m: route.exposure_m,
            avoided_m: route.avoided_m,
            cost_s: route.cost_s,
            alternatives: Vec::new(),
        }
    }
}

impl From<pb::RouteResponse> for Route {
    fn from(answer: pb::RouteResponse) -> Self {
        Self { alternatives: all(answer.alternatives), ..answer.route.unwrap_or_default().into() }
    }
}

impl From<pb::Leg> for Leg {
    fn from(pb::Leg { length_m, duration_s, steps }: pb::Leg) -> Self {
        Self { length_m, duration_s, steps: all(steps) }
    }
}

impl From<pb::Step> for Step {
    fn from(step: pb::Step) -> Self {
        let pb::LatLon { lat, lon } = step.location.unwrap_or_default();
        Self {
            kind: step.r#type,
            modifier: step.modifier,
            name: step.name,
            reference: step.r#ref,
            exit: step.exit.try_into().unwrap_or(i32::MAX),
            location: LatLon { lat, lon },
            length_m: step.length_m,
            duration_s: step.duration_s,
            instruction: step.instruction,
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
