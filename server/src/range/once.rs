//! One `Range` call.

use std::sync::Arc;

use offramp_engine::Effort;
use offramp_map::Position;
use offramp_proto::v1 as pb;
use tonic::Status;

use super::indexes::Demand;
use super::query::{Query, Scene};
use super::region::{self, Drawing};
use crate::lanes::{Halt, Job, Workspace};
use crate::state::Snapshot;
use crate::wire;

pub(super) struct Once {
    scene: Scene,
    position: Position,
    include_stretches: bool,
}

impl Once {
    pub(super) fn new(
        snapshot: &Arc<Snapshot>,
        demand: &Demand,
        request: &pb::RangeRequest,
    ) -> Result<Self, Status> {
        let &pb::RangeRequest { location, min_version, include_stretches, .. } = request;
        let (position, _) = wire::locate(snapshot, "location", location, min_version)?;
        let query = Query::new(snapshot, request.query.as_ref())?;
        Ok(Self { scene: query.in_snapshot(snapshot, demand)?, position, include_stretches })
    }
}

impl Job for Once {
    type Output = pb::RangeResponse;

    fn run(
        &mut self,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Self::Output, Halt> {
        let Scene { snapshot, layer, .. } = &self.scene;
        let answer = workspace.range.ask(self.scene.query(), self.position, effort)?;
        snapshot.limits.check_result(answer.matches().len())?;
        // Ties go by id, since slots depend on the order in which places were put.
        let mut matches = answer.matches().to_vec();
        matches.sort_by_key(|found| (found.distance, &layer.place(found.place).id));
        let matches = matches.iter().map(|found| pb::Match {
            place: Some(wire::place(&snapshot.network, layer.place(found.place))),
            distance_m: found.distance.metres(),
        });
        let mut response = pb::RangeResponse {
            version: Some(snapshot.version),
            position: Some(wire::position(&snapshot.network, self.position)),
            matches: matches.collect(),
            region: None,
        };
        wire::check_size(&response, super::SMALLER)?;
        let safe = answer.safe_region(effort)?;
        let drawing = Drawing::new(self.include_stretches, false);
        response.region = Some(region::with_exits(snapshot, safe, self.position, drawing));
        wire::check_size(&response, super::SMALLER)?;
        Ok(response)
    }
}
