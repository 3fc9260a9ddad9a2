//! One `SafestNearby` call.

use std::sync::Arc;

use offramp_engine::Effort;
use offramp_engine::route::Origin;
use offramp_engine::safety::NearbyQuery;
use offramp_proto::v1 as pb;
use prost::Message;
use tonic::Status;

use super::objective::set_off;
use super::safest::{self, Safest};
use super::safety_indexes::SafetyIndexes;
use crate::lanes::{Halt, Job, Workspace};
use crate::state::{NamedLayer, Snapshot};
use crate::{limits, wire};

pub(super) struct SafestNearby {
    snapshot: Arc<Snapshot>,
    indexes: Arc<SafetyIndexes>,
    layer: NamedLayer,
    origin: Origin,
    k: usize,
    safest: Safest,
}

impl SafestNearby {
    pub(super) fn new(
        snapshot: Arc<Snapshot>,
        indexes: Arc<SafetyIndexes>,
        request: &pb::SafestNearbyRequest,
    ) -> Result<Self, Status> {
        let &pb::SafestNearbyRequest { origin, k, min_version, .. } = request;
        if k == 0 {
            return Err(wire::missing("k"));
        }
        limits::check("k", k, snapshot.limits.max_k, "--max-k")?;
        let origin = set_off(&snapshot, "origin", origin, None, min_version)?;
        let safest = Safest::new(
            &snapshot,
            request.safest.as_ref().ok_or_else(|| wire::missing("safest"))?,
        )?;
        let layer = snapshot.layer_named("layer", &request.layer)?.clone();
        Ok(Self { snapshot, indexes, layer, origin, k: k as usize, safest })
    }
}

impl Job for SafestNearby {
    type Output = pb::SafestNearbyResponse;

    fn run(
        &mut self,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Self::Output, Halt> {
        let (network, roads) = (&self.snapshot.network, self.safest.roads(&self.snapshot)?);
        let safety = self.snapshot.safety_named("safest.safety", &self.safest.safety)?;
        let index = self.indexes.get(&self.snapshot, &self.layer, safety, effort)?;
        let mut query =
            NearbyQuery::new(roads, &self.layer.places, self.origin, self.k, self.safest.limit);
        query.index = index.as_deref();
        let mut found = workspace.safest_nearby.nearby(&query, effort)?;
        // As with a route, a heading gives way where too little lies ahead.
        if found.len() < self.k && query.origin.direction.take().is_some() {
            found = workspace.safest_nearby.nearby(&query, effort)?;
        }
        let mut response = pb::SafestNearbyResponse {
            version: Some(self.snapshot.version),
            neighbors: Vec::new(),
        };
        let mut bytes = 0;
        for one in found {
            let neighbor = pb::SafeNeighbor {
                place: Some(wire::place(network, self.layer.places.place(one.place))),
                route: Some(safest::plan(roads, one.way).message(network, self.origin.position)),
            };
            bytes += neighbor.encoded_len();
            response.neighbors.push(neighbor);
            if bytes > wire::MAX_ANSWER_BYTES {
                break;
            }
        }
        wire::check_size(&response, "ask for fewer places")?;
        Ok(response)
    }
}
