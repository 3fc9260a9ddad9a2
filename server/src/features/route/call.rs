//! One `Route` call.

use offramp_engine::Effort;
use offramp_map::Coordinate;
use offramp_proto::v1 as pb;
use tonic::Status;

use crate::context::View;
use crate::executor::{Job, JobError, Workspace};
use crate::features::planning::{Journey, Objective, Planner};
use crate::wire;

pub(super) struct RouteCall {
    view: View,
    objective: Box<dyn Objective>,
    ends: Ends,
}

enum Ends {
    OnRoads(Journey),
    InTheOpen([Coordinate; 2]),
}

impl RouteCall {
    pub(super) fn new(view: View, request: &pb::RouteRequest) -> Result<Self, Status> {
        let &pb::RouteRequest { origin, destination, min_version, .. } = request;
        let ends = match is_in_the_open(request)? {
            false => Ends::OnRoads(Journey::new(&view, request)?),
            true => Ends::InTheOpen([
                wire::point(view.graph(), "origin", origin, min_version)?,
                wire::point(view.graph(), "destination", destination, min_version)?,
            ]),
        };
        Ok(Self { objective: super::objective(&view, request)?, view, ends })
    }
}

pub(super) fn is_in_the_open(request: &pb::RouteRequest) -> Result<bool, Status> {
    let space =
        pb::Space::try_from(request.space).map_err(|cause| wire::invalid("space", cause))?;
    Ok(space == pb::Space::Open)
}

impl Job for RouteCall {
    type Output = pb::RouteResponse;

    fn run(
        &mut self,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Self::Output, JobError> {
        let (view, objective) = (&self.view, &*self.objective);
        let route = match &self.ends {
            Ends::InTheOpen(ends) => objective.in_the_open(view, *ends, workspace, effort)?,
            Ends::OnRoads(journey) => {
                let (plan, journey) =
                    Planner { objective, view, workspace, effort }.plan(journey)?;
                plan.message(&view.graph().network, journey.waypoints)
            }
        };
        let response = pb::RouteResponse {
            version: Some(view.version()),
            route: Some(route),
            ..Default::default()
        };
        wire::check_size(&response, "ask for the route in parts")?;
        Ok(response)
    }
}
