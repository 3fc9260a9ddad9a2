//! `RangeService`. The handlers here only move messages; `once` and `watch` know no transport.

mod ahead;
mod fringe;
mod indexes;
mod introductions;
mod once;
mod query;
mod refs;
mod region;
mod watch;

use std::sync::Arc;

use futures_util::stream::{self, BoxStream, StreamExt};
use offramp_engine::range::TurnModel;
use offramp_proto::v1 as pb;
use offramp_proto::v1::range_service_server::RangeService;
use tokio::sync::SetOnce;
use tonic::{Request, Response, Status, Streaming};

use crate::lanes::Lanes;
use crate::snapshot::Snapshot;
use indexes::Indexes;
use once::Once;
use watch::Watch;

#[derive(Clone, Debug)]
pub(crate) struct RangeHandler(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    snapshot: Arc<Snapshot>,
    lanes: Lanes,
    indexes: Indexes,
    turns: Arc<SetOnce<Arc<TurnModel>>>,
}

impl RangeHandler {
    /// The turn model is sampled in the background. Only look-ahead waits for it.
    pub(crate) fn new(snapshot: Arc<Snapshot>, index_bytes: usize) -> Self {
        let turns = Arc::new(SetOnce::new());
        let (sampled, map) = (Arc::clone(&turns), Arc::clone(&snapshot));
        std::thread::spawn(move || sampled.set(Arc::new(TurnModel::new(&map.network))));
        let indexes = Indexes::new(Arc::clone(&snapshot), index_bytes);
        Self(Arc::new(Shared { snapshot, lanes: Lanes::new(), indexes, turns }))
    }

    pub(crate) async fn turns(&self) -> Arc<TurnModel> {
        Arc::clone(self.0.turns.wait().await)
    }

    pub(crate) fn index_bytes(&self) -> usize {
        self.0.indexes.bytes()
    }

    async fn answer(
        &self,
        watch: Watch,
        request: pb::WatchRangeRequest,
    ) -> Result<(pb::WatchRangeResponse, Watch), Status> {
        let turns = match request.look_ahead {
            Some(_) => Some(self.turns().await),
            None => None,
        };
        let (turn, answer) = self.0.lanes.run(watch.take(&request, &self.0.indexes, turns)).await?;
        Ok((answer, turn.watch))
    }
}

#[tonic::async_trait]
impl RangeService for RangeHandler {
    type WatchRangeStream = BoxStream<'static, Result<pb::WatchRangeResponse, Status>>;

    async fn range(
        &self,
        request: Request<pb::RangeRequest>,
    ) -> Result<Response<pb::RangeResponse>, Status> {
        let once = Once::new(Arc::clone(&self.0.snapshot), &self.0.indexes, request.get_ref())?;
        let (_, answer) = self.0.lanes.run(once).await?;
        answer.map(Response::new)
    }

    /// A request is read only when the last answer has been taken, so a client that does not read
    /// is held back by flow control and costs no memory.
    async fn watch_range(
        &self,
        request: Request<Streaming<pb::WatchRangeRequest>>,
    ) -> Result<Response<Self::WatchRangeStream>, Status> {
        let state = (
            Box::new(request.into_inner()),
            self.clone(),
            Watch::new(Arc::clone(&self.0.snapshot)),
        );
        let answers = stream::try_unfold(state, |(mut requests, handler, watch)| async move {
            // A client with many requests queued must not keep this thread to itself.
            tokio::task::yield_now().await;
            let Some(request) = requests.message().await? else { return Ok(None) };
            // Boxed, so that an idle stream does not carry room for the work of answering.
            let (answer, watch) = Box::pin(handler.answer(watch, request)).await?;
            Ok(Some((answer, (requests, handler, watch))))
        });
        Ok(Response::new(answers.boxed()))
    }
}
