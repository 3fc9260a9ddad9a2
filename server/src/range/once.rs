//! One `Range` call.

use std::sync::Arc;

use offramp_engine::range::RangeWorkspace;
use offramp_engine::{Effort, Interrupted};
use offramp_map::Position;
use offramp_proto::v1 as pb;
use tonic::Status;

use super::indexes::{Indexes, Shelved};
use super::query::Query;
use super::region::{self, Drawing};
use crate::lanes::Job;
use crate::snapshot::Snapshot;
use crate::wire;

pub(super) struct Once {
    snapshot: Arc<Snapshot>,
    query: Query,
    index: Option<Arc<Shelved>>,
    position: Position,
    include_stretches: bool,
}

impl Once {
    pub(super) fn new(
        snapshot: Arc<Snapshot>,
        indexes: &Indexes,
        request: &pb::RangeRequest,
    ) -> Result<Self, Status> {
        let query = Query::new(&snapshot, request.query.as_ref())?;
        let (position, _) = wire::locate(&snapshot, request.location, request.min_version)?;
        snapshot.require(request.min_version)?;
        Ok(Self {
            snapshot,
            query,
            index: indexes.for_query(query),
            position,
            include_stretches: request.include_stretches,
        })
    }
}

impl Job for Once {
    type Output = Result<pb::RangeResponse, Status>;

    fn run(
        &mut self,
        workspace: &mut RangeWorkspace,
        effort: &mut Effort<'_>,
    ) -> Result<Self::Output, Interrupted> {
        let (network, layer) = (&self.snapshot.network, self.snapshot.layer(self.query.layer));
        let answer = workspace.ask(
            self.query.on(&self.snapshot, self.index.as_deref()),
            self.position,
            effort,
        )?;
        let matches = answer.matches().iter().map(|found| pb::Match {
            place: Some(wire::place(network, layer.place(found.place))),
            distance_m: found.distance.metres(),
        });
        let mut response = pb::RangeResponse {
            version: Some(self.snapshot.version),
            position: Some(wire::position(network, self.position)),
            matches: matches.collect(),
            region: None,
        };
        if let Err(too_large) = wire::check_size(&response) {
            return Ok(Err(too_large));
        }
        let safe = answer.safe_region(effort)?;
        let drawing = Drawing::new(self.include_stretches, false);
        response.region = Some(region::with_exits(&self.snapshot, safe, self.position, drawing));
        Ok(wire::check_size(&response).map(|()| response))
    }
}
