//! What makes one route better than another, and the journey that a route is wanted for.

use std::collections::BTreeSet;
use std::fmt::Debug;

use offramp_engine::Effort;
use offramp_engine::route::{Fastest, Origin, Shortest, Trip};
use offramp_map::{Coordinate, Direction, Position};
use offramp_proto::v1 as pb;
use offramp_proto::v1::route_request::Objective as Asked;
use tonic::{Code, Status};

use super::autonomy::WithinRange;
use super::least::Least;
use super::plan::Plan;
use super::safest::Safest;
use super::stops::Stops;
use super::zones::PreferZones;
use crate::lanes::{Halt, Workspace};
use crate::state::{Snapshot, Topic};
use crate::{limits, wire};

/// A route on `FollowRoute` is replaced by one that costs this many percent less.
const MARGIN_PERCENT: u128 = 5;

const FASTEST: Least<Fastest> = Least(Fastest, |built| &built.fastest);
const SHORTEST: Least<Shortest> = Least(Shortest, |built| &built.shortest);

/// One kind of route, with its request's settings. It holds layers by name, since it outlives snapshots.
pub(super) trait Objective: Debug + Send + Sync {
    /// The best route on the roads, from `journey.origin`. `NOT_FOUND` says which limit is in the way.
    fn on_roads(
        &self,
        snapshot: &Snapshot,
        journey: &Journey,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Plan, Halt>;

    /// The best route in open space.
    fn in_the_open(
        &self,
        snapshot: &Snapshot,
        ends: [Coordinate; 2],
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<pb::Route, Halt>;

    /// Whether a vehicle should stay on the `rest` of its route, whose roads are open: it still meets
    /// the request, and `best` does not beat it by the margin.
    fn keeps(&self, snapshot: &Snapshot, journey: &Journey, rest: &Plan, best: &Plan) -> bool;

    /// The fewest millimetres that a vehicle can have driven since it stopped at a place, where that matters.
    fn since_stop(
        &self,
        _id: &str,
        _: &Snapshot,
        _: &Journey,
        _: &mut Workspace,
        _: &mut Effort<'_>,
    ) -> Result<u64, Halt> {
        Ok(0)
    }

    /// The changes, besides those on a route's own roads, that can break or beat it.
    fn topic(&self) -> Topic {
        Topic::Anything
    }
}

/// Checks a request's objective, and that the layers which it names exist.
pub(super) fn of(
    snapshot: &Snapshot,
    request: &pb::RouteRequest,
) -> Result<Box<dyn Objective>, Status> {
    Ok(match &request.objective {
        None | Some(Asked::Fastest(_)) => Box::new(FASTEST),
        Some(Asked::Shortest(_)) => Box::new(SHORTEST),
        Some(Asked::Safest(asked)) => Box::new(Safest::new(snapshot, asked)?),
        Some(Asked::Zones(zones)) => Box::new(PreferZones::new(snapshot, zones)?),
        Some(Asked::Autonomy(asked)) => Box::new(WithinRange::new(snapshot, asked)?),
        Some(Asked::Stops(asked)) => Box::new(Stops::new(snapshot, asked)?),
    })
}

/// Whether a cost is lower than that of a route in use by enough to change.
pub(super) fn beats(best: u64, in_use: u64) -> bool {
    u128::from(best) * 100 < u128::from(in_use) * (100 - MARGIN_PERCENT)
}

/// A trip on the roads, and how far a vehicle has come on it.
#[derive(Clone, Debug)]
pub(super) struct Journey {
    /// The trip's own origin.
    pub(super) start: Origin,
    /// Where the route starts: the trip's origin, or where the vehicle last reported.
    pub(super) origin: Origin,
    pub(super) destination: Position,
    /// The millimetres between the trip's origin and `origin`.
    pub(super) travelled: u64,
    /// The millimetres that the vehicle says it can still go.
    pub(super) range_left: Option<u64>,
    /// The ids of the places that it has stopped at.
    pub(super) visited: BTreeSet<String>,
    /// What it had travelled at its last stop.
    pub(super) last_stop: Option<u64>,
    /// The limit on the whole trip's length under which its last route was planned.
    pub(super) longest: Option<u64>,
}

impl Journey {
    pub(super) fn new(snapshot: &Snapshot, request: &pb::RouteRequest) -> Result<Self, Status> {
        let &pb::RouteRequest { origin, destination, min_version, .. } = request;
        let origin = set_off(snapshot, "origin", origin, None, min_version)?;
        let (destination, _) = wire::locate(snapshot, "destination", destination, min_version)?;
        Ok(Self {
            start: origin,
            origin,
            destination,
            travelled: 0,
            range_left: None,
            visited: BTreeSet::new(),
            last_stop: None,
            longest: None,
        })
    }

    pub(super) fn advance(
        &mut self,
        snapshot: &Snapshot,
        progress: &pb::Progress,
        min_version: Option<pb::DataVersion>,
    ) -> Result<(), Status> {
        let &pb::Progress { location, travelled_m, range_left_m, ref visited, .. } = progress;
        let direction = wire::direction_given(progress.direction());
        self.travelled = wire::long_length("progress.travelled_m", travelled_m)?;
        self.origin = set_off(snapshot, "progress.location", location, direction, min_version)?;
        let range_left = range_left_m.map(|left| wire::long_length("progress.range_left_m", left));
        self.range_left = range_left.transpose()?;
        limits::check(
            "progress.visited",
            visited.len(),
            snapshot.limits.max_visited,
            "--max-visited",
        )?;
        visited.iter().try_for_each(|id| snapshot.limits.check_text("progress.visited", id))?;
        self.visited = visited.iter().cloned().collect();
        Ok(())
    }

    pub(super) fn has_visited(&self, stop: &pb::Stop) -> bool {
        stop.place.as_ref().is_some_and(|place| self.visited.contains(&place.id))
    }

    /// The ways in which its routes can start and end.
    pub(super) fn trip(&self, snapshot: &Snapshot) -> Trip {
        snapshot.topology.trip(&snapshot.network, self.origin, self.destination)
    }

    /// The length of the shortest route from somewhere else to its destination, if there is one.
    pub(super) fn shortest_from(
        &self,
        origin: Origin,
        snapshot: &Snapshot,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Option<u64>, Halt> {
        let journey = Self { origin, ..self.clone() };
        match SHORTEST.on_roads(snapshot, &journey, workspace, effort) {
            Err(Halt::Refused(_)) => Ok(None),
            plan => Ok(Some(plan?.route.cost(&snapshot.network, &Shortest))),
        }
    }

    /// The best route. It sets off in the vehicle's direction, if there is a route that way.
    pub(super) fn plan(
        &self,
        objective: &dyn Objective,
        snapshot: &Snapshot,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Plan, Halt> {
        match objective.on_roads(snapshot, self, workspace, effort) {
            Err(Halt::Refused(status))
                if status.code() == Code::NotFound && self.origin.direction.is_some() =>
            {
                let turned = Self { origin: Origin::at(self.origin.position), ..self.clone() };
                objective.on_roads(snapshot, &turned, workspace, effort)
            }
            outcome => outcome,
        }
    }

    /// Why no route at all joins its ends.
    pub(super) fn no_route(&self, snapshot: &Snapshot) -> Halt {
        let network = &snapshot.network;
        let is_shut_in = network.is_closed(self.destination.road)
            && network.junction_at(self.destination).is_none();
        let cause = match (is_shut_in, network.closed_roads().next()) {
            (true, _) => "the destination is inside a closed road",
            (false, Some(_)) => "no open roads lead there, within one-ways and turn restrictions",
            (false, None) => "no roads lead there, within one-ways and turn restrictions",
        };
        Status::not_found(format!("there is no route to the destination: {cause}")).into()
    }
}

pub(super) fn set_off(
    snapshot: &Snapshot,
    field: &str,
    location: Option<pb::Location>,
    direction: Option<Direction>,
    min_version: Option<pb::DataVersion>,
) -> Result<Origin, Status> {
    let (position, heading) = wire::locate(snapshot, field, location, min_version)?;
    let by_heading = || Some(snapshot.network.direction_toward(position, heading?));
    let direction = direction.or_else(by_heading);
    Ok(direction.map_or(Origin::at(position), |direction| Origin::facing(position, direction)))
}
