//! One `Route` call.

use std::sync::Arc;

use offramp_engine::Effort;
use offramp_map::Coordinate;
use offramp_proto::v1 as pb;
use tonic::Status;

use super::objective::{self, Journey, Objective};
use crate::lanes::{Halt, Job, Workspace};
use crate::state::Snapshot;
use crate::wire;

pub(super) struct Once {
    snapshot: Arc<Snapshot>,
    objective: Box<dyn Objective>,
    ends: Ends,
}

enum Ends {
    OnRoads(Journey),
    InTheOpen([Coordinate; 2]),
}

impl Once {
    pub(super) fn new(snapshot: Arc<Snapshot>, request: &pb::RouteRequest) -> Result<Self, Status> {
        let &pb::RouteRequest { origin, destination, min_version, .. } = request;
        let ends = match is_in_the_open(request)? {
            false => Ends::OnRoads(Journey::new(&snapshot, request)?),
            true => Ends::InTheOpen([
                wire::point(&snapshot, "origin", origin, min_version)?,
                wire::point(&snapshot, "destination", destination, min_version)?,
            ]),
        };
        Ok(Self { objective: objective::of(&snapshot, request)?, snapshot, ends })
    }
}

pub(super) fn is_in_the_open(request: &pb::RouteRequest) -> Result<bool, Status> {
    let space =
        pb::Space::try_from(request.space).map_err(|cause| wire::invalid("space", cause))?;
    Ok(space == pb::Space::Open)
}

impl Job for Once {
    type Output = pb::RouteResponse;

    fn run(
        &mut self,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Self::Output, Halt> {
        let (snapshot, objective) = (&*self.snapshot, &*self.objective);
        let route = match &self.ends {
            Ends::InTheOpen(ends) => objective.in_the_open(snapshot, *ends, workspace, effort)?,
            Ends::OnRoads(journey) => (journey.plan(objective, snapshot, workspace, effort)?)
                .message(&snapshot.network, journey.origin.position),
        };
        let response = pb::RouteResponse { version: Some(snapshot.version), route: Some(route) };
        wire::check_size(&response, "ask for the route in parts")?;
        Ok(response)
    }
}
