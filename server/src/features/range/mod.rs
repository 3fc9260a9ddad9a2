//! `RangeService`: the places that are near by road, and where that stops being true. It also owns the
//! changes to places.

mod ahead;
mod answers;
mod call;
mod changes;
mod compact;
mod costs;
mod criteria;
mod descriptions;
mod digest;
mod fringe;
mod indexes;
mod kept;
mod legs;
mod listing;
mod message;
mod pacing;
mod patches;
mod place_set;
mod query;
mod refs;
mod region;
mod road_set;
mod service;
mod slots;
mod watch;

use std::sync::Arc;

use call::RangeCall;
pub(super) use changes::PlaceChanges;
use futures_util::stream::BoxStream;
pub(super) use indexes::{CostIndexSpec, RangeIndexSpec, TurnModelSpec};
pub(super) use listing::first_matches;
use offramp_proto::v1 as pb;
use prost::Message;
pub(super) use slots::Slots;
use tonic::{Request, Response, Status, Streaming};
use watch::Watch;

use crate::context::Context;
use crate::executor::Caller;

/// What to do about an answer that is too large.
const SMALLER: &str = "ask for a smaller query.radius_m, duration_s or nearest";

#[derive(Clone)]
pub(super) struct Handler(pub(super) Arc<Context>);

/// Its answers are encoded messages.
impl Handler {
    async fn range(self, request: Request<pb::RangeRequest>) -> Result<Response<Vec<u8>>, Status> {
        let asked = request.get_ref();
        let profile = asked.query.as_ref().map_or("", |query| &query.profile);
        let view =
            self.0.view("", asked.min_version).await?.for_profile("query.profile", profile)?;
        let call = RangeCall::new(view.for_admin(Caller::of(&request).is_admin), asked)?;
        call.query.count_use(&self.0.metrics);
        let answer = self.0.executor.call(Caller::of(&request).id, call).await?;
        Ok(Response::new(answer.encode_to_vec()))
    }

    fn watch(
        &self,
        request: Request<Streaming<pb::WatchRangeRequest>>,
    ) -> Response<BoxStream<'static, Result<Vec<u8>, Status>>> {
        let watch = Watch::new(Arc::clone(&self.0), Caller::of(&request).is_admin);
        Response::new(self.0.streams.serve(request, watch))
    }
}
