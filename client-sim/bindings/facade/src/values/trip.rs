//! What a route is asked for with.

use offramp_client_core::messages as pb;
use pb::route_request::Objective as Wanted;
use pb::safest::Limit;

use super::declare::{record, variants};
use super::{Location, Problem, Zone, all, count};

record! {
    /// A route to find or to follow.
    Trip {
        origin: Location,
        destination: Location,
        /// Default: the fastest.
        objective: Option<Objective> = default,
        /// In straight lines, as by air or sea, and not on roads.
        open_space: bool = default,
        /// In the order of travel.
        via: Vec<Via> = default,
        /// Such as "bike". Default: the server's first. Road numbers are those of this profile.
        profile: String = default,
        avoid: Option<Avoid> = default,
        /// Up to this many routes besides the best.
        alternatives: i32 = default,
        /// Gives each leg its turn-by-turn steps.
        include_steps: bool = default,
        /// A safety layer, by which to give the route's exposure and its length at each score.
        report_safety: String = default,
    }
}

record! {
    /// A point that a route passes on its way.
    Via {
        location: Location,
        /// Otherwise the route leaves as it arrived, where it can.
        may_turn_round: bool = default,
    }
}

record! {
    /// What a route keeps off, but for the least that it needs to start, call or end there.
    Avoid {
        /// Layers of zones that the server has.
        zone_layers: Vec<String> = default,
        /// Zones for this trip alone.
        zones: Vec<Zone> = default,
        tolls: bool = default,
        ferries: bool = default,
        motorways: bool = default,
    }
}

variants! {
    /// What makes a route the best.
    Objective {
        Fastest,
        Shortest,
        /// Least length on the least safe roads of a safety layer, within one limit. Default: a stretch of 1.5.
        Safest { safety: String, max_length_m: Option<f64> = default, max_stretch: Option<f64> = default },
        /// Least length or time, where that inside a layer's zones counts `alpha` times, from 0 to 1.
        PreferZones { layer: String, alpha: f64, by_time: bool = default },
        /// The shortest that never goes farther than its range without a stop at a place of a layer.
        Autonomy { layer: String, range_m: f64, initial_range_m: Option<f64> = default },
        /// The shortest that stops at so many different places of a layer.
        Stops { layer: String, count: i32 },
        /// Trades exposure in a safety layer against length, with a caution from 0 to 1. Default: 0.5.
        Cautious { safety: String, caution: Option<f64> = default },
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
        /// From 0 to 1, in place of a limit: ranks the places by the cautious way to each.
        caution: Option<f64> = default,
        /// As in a trip.
        profile: String = default,
        include_steps: bool = default,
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
            via: self.via.into_iter().map(Via::message).collect::<Result<_, _>>()?,
            profile: self.profile,
            avoid: self.avoid.map(Into::into),
            alternatives: count_or_none("alternatives", self.alternatives)?,
            include_steps: self.include_steps,
            report_safety: self.report_safety,
            ..Default::default()
        })
    }
}

impl Via {
    fn message(self) -> Result<pb::Via, Problem> {
        Ok(pb::Via { location: self.location.message()?, may_turn_round: self.may_turn_round })
    }
}

impl From<Avoid> for pb::Avoid {
    fn from(Avoid { zone_layers, zones, tolls, ferries, motorways }: Avoid) -> Self {
        Self { zone_layers, zones: all(zones), tolls, ferries, motorways }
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
            Self::PreferZones { layer, alpha, by_time } => {
                Wanted::Zones(pb::PreferZones { layer, alpha, by_time })
            }
            Self::Autonomy { layer, range_m, initial_range_m } => {
                Wanted::Autonomy(pb::Autonomy { layer, range_m, initial_range_m })
            }
            Self::Stops { layer, count } => {
                Wanted::Stops(pb::Stops { layer, count: count_or_none("count", count)? })
            }
            Self::Cautious { safety, caution } => {
                Wanted::Cautious(pb::Cautious { safety, caution })
            }
        })
    }
}

impl SafestQuery {
    pub(crate) fn request(self, origin: Location) -> Result<pb::SafestNearbyRequest, Problem> {
        let Self { safety, max_length_m, max_stretch, caution, .. } = self;
        let (safest, cautious) = match (caution, max_length_m.or(max_stretch)) {
            (None, _) => (Some(safest(safety, max_length_m, max_stretch)?), None),
            (Some(_), None) => (None, Some(pb::Cautious { safety, caution })),
            (Some(_), Some(_)) => {
                return Err(Problem::invalid("give a caution or a limit, not both"));
            }
        };
        Ok(pb::SafestNearbyRequest {
            origin: origin.message()?,
            layer: self.layer,
            k: count("count", self.count)?,
            safest,
            cautious,
            profile: self.profile,
            include_steps: self.include_steps,
            ..Default::default()
        })
    }
}

fn count_or_none(field: &str, given: i32) -> Result<u32, Problem> {
    if given == 0 { Ok(0) } else { count(field, given) }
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
