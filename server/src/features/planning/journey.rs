//! The journey that a route is wanted for.

use std::collections::BTreeSet;

use offramp_engine::Effort;
use offramp_engine::route::{Origin, Trip};
use offramp_map::{Direction, Position};
use offramp_proto::v1 as pb;
use tonic::{Code, Status};

use super::{Objective, Plan, SHORTEST};
use crate::context::View;
use crate::executor::{JobError, Workspace};
use crate::{limits, wire};

/// A trip on the roads, and how far a vehicle has come on it.
#[derive(Clone, Debug)]
pub(crate) struct Journey {
    /// The trip's own origin.
    pub(crate) start: Origin,
    /// Where the route starts: the trip's origin, or where the vehicle last reported.
    pub(crate) origin: Origin,
    pub(crate) destination: Position,
    /// The millimetres between the trip's origin and `origin`.
    pub(crate) travelled: u64,
    /// The millimetres that the vehicle says it can still go.
    pub(crate) range_left: Option<u64>,
    /// The ids of the places that it has stopped at.
    pub(crate) visited: BTreeSet<String>,
    /// What it had travelled at its last stop.
    pub(crate) last_stop: Option<u64>,
    /// The limit on the whole trip's length under which its last route was planned.
    pub(crate) longest: Option<u64>,
}

impl Journey {
    pub(crate) fn new(view: &View, request: &pb::RouteRequest) -> Result<Self, Status> {
        let &pb::RouteRequest { origin, destination, min_version, .. } = request;
        let origin = set_off(view, "origin", origin, None, min_version)?;
        let (destination, _) = wire::locate(view.graph(), "destination", destination, min_version)?;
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

    pub(crate) fn advance(
        &mut self,
        view: &View,
        progress: &pb::Progress,
        min_version: Option<pb::DataVersion>,
    ) -> Result<(), Status> {
        let &pb::Progress { location, travelled_m, range_left_m, ref visited, .. } = progress;
        let direction = wire::direction_given(progress.direction());
        self.travelled = wire::long_length("progress.travelled_m", travelled_m)?;
        self.origin = set_off(view, "progress.location", location, direction, min_version)?;
        let range_left = range_left_m.map(|left| wire::long_length("progress.range_left_m", left));
        self.range_left = range_left.transpose()?;
        limits::check("progress.visited", visited.len(), view.limits.max_visited, "--max-visited")?;
        visited.iter().try_for_each(|id| view.limits.check_text("progress.visited", id))?;
        self.visited = visited.iter().cloned().collect();
        Ok(())
    }

    pub(crate) fn has_visited(&self, stop: &pb::Stop) -> bool {
        stop.place.as_ref().is_some_and(|place| self.visited.contains(&place.id))
    }

    /// The ways in which its routes can start and end.
    pub(crate) fn trip(&self, view: &View) -> Trip {
        view.graph().topology.trip(&view.graph().network, self.origin, self.destination)
    }

    /// The length of the shortest route from somewhere else to its destination, if there is one.
    pub(crate) fn shortest_from(
        &self,
        origin: Origin,
        view: &View,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Option<u64>, JobError> {
        let journey = Self { origin, ..self.clone() };
        match SHORTEST.on_roads(view, &journey, workspace, effort) {
            Err(JobError::Refused(_)) => Ok(None),
            plan => Ok(Some(plan?.length(&view.graph().network))),
        }
    }

    /// The best route. It sets off in the vehicle's direction, if there is a route that way.
    pub(crate) fn plan(
        &self,
        objective: &dyn Objective,
        view: &View,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Plan, JobError> {
        match objective.on_roads(view, self, workspace, effort) {
            Err(JobError::Refused(status))
                if status.code() == Code::NotFound && self.origin.direction.is_some() =>
            {
                let turned = Self { origin: Origin::at(self.origin.position), ..self.clone() };
                objective.on_roads(view, &turned, workspace, effort)
            }
            outcome => outcome,
        }
    }

    /// Why no route at all joins its ends.
    pub(crate) fn no_route(&self, view: &View) -> JobError {
        let network = &view.graph().network;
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

pub(crate) fn set_off(
    view: &View,
    field: &str,
    location: Option<pb::Location>,
    direction: Option<Direction>,
    min_version: Option<pb::DataVersion>,
) -> Result<Origin, Status> {
    let (position, heading) = wire::locate(view.graph(), field, location, min_version)?;
    let by_heading = || Some(view.graph().network.direction_toward(position, heading?));
    let direction = direction.or_else(by_heading);
    Ok(direction.map_or(Origin::at(position), |direction| Origin::facing(position, direction)))
}
