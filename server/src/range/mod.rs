//! `RangeService`. The handlers here only move messages; `once` and `watch` know no transport.

mod ahead;
mod answers;
mod fringe;
mod indexes;
mod introductions;
mod kept;
mod once;
mod query;
mod refs;
mod region;
mod shelf;
mod told;
mod watch;

use std::sync::Arc;
use std::time::Instant;

use futures_util::stream::{self, BoxStream, StreamExt};
use offramp_engine::range::TurnModel;
use offramp_proto::v1 as pb;
use offramp_proto::v1::range_service_server::RangeService;
use tokio::sync::SetOnce;
use tonic::{Request, Response, Status, Streaming};

use crate::front::Pacer;
use crate::lanes::Lanes;
use crate::state::{State, Subscription};
use indexes::Demand;
use once::Once;
pub(crate) use shelf::Shelf;
use watch::{Setting, Watch};

/// What to do about an answer that is too large.
const SMALLER: &str = "ask for a smaller query.radius_m";

#[derive(Clone, Debug)]
pub(crate) struct RangeHandler(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    state: Arc<State>,
    lanes: Arc<Lanes>,
    demand: Demand,
    turns: Arc<SetOnce<Arc<TurnModel>>>,
}

/// One `WatchRange` stream between two messages.
struct Watching {
    requests: Streaming<pb::WatchRangeRequest>,
    watch: Watch,
    subscription: Subscription,
    pacer: Pacer,
}

impl RangeHandler {
    /// The turn model is sampled in the background. Only look-ahead waits for it.
    pub(crate) fn new(state: Arc<State>, lanes: Arc<Lanes>) -> Self {
        let turns = Arc::new(SetOnce::new());
        let (sampled, map) = (Arc::clone(&turns), state.current());
        std::thread::spawn(move || {
            sampled.set(Arc::new(TurnModel::new(&map.network, &map.topology)))
        });
        Self(Arc::new(Shared { demand: Demand::new(Arc::clone(&state)), state, lanes, turns }))
    }

    pub(crate) async fn prepared(&self) {
        self.0.turns.wait().await;
    }

    /// The next answer or push, unless the client has finished. Nothing is read or looked at until the
    /// last has been taken, so a client that does not read costs no memory, and then gets the newest.
    async fn next(
        self,
        mut stream: Box<Watching>,
    ) -> Result<Option<(pb::WatchRangeResponse, Box<Watching>)>, Status> {
        loop {
            // A client with many requests queued must not keep this thread to itself.
            tokio::task::yield_now().await;
            let request = tokio::select! {
                biased;
                request = stream.requests.message() => match request? {
                    None => return Ok(None),
                    request => request.map(Box::new),
                },
                () = stream.subscription.rung() => None,
                () = stream.pacer.retry_due() => None,
            };
            // Boxed, so that an idle stream does not carry room for the work of answering.
            if let Some(answer) = Box::pin(self.answer(&mut stream, request)).await? {
                return Ok(Some((answer, stream)));
            }
        }
    }

    async fn answer(
        &self,
        stream: &mut Watching,
        request: Option<Box<pb::WatchRangeRequest>>,
    ) -> Result<Option<pb::WatchRangeResponse>, Status> {
        let Shared { state, lanes, demand, turns } = &*self.0;
        let (asked, admitted) =
            (request.as_ref().map(|_| Instant::now()), stream.pacer.admit(request.is_some()));
        if request.as_ref().is_some_and(|request| request.look_ahead.is_some()) {
            turns.wait().await;
        }
        let snapshot =
            state.await_version(request.as_ref().and_then(|asked| asked.min_version)).await;
        let setting = Setting {
            snapshot: Arc::clone(&snapshot),
            demand,
            turns: turns.get().cloned(),
            admitted,
        };
        let before = stream.watch.query;
        let (turn, outcome) = lanes.run_patiently(stream.watch.take(request, setting)?).await?;
        stream.watch = turn.watch;
        let Some((answer, topics)) = outcome else { return Ok(None) };
        if let Some(query) = stream.watch.query.filter(|&query| Some(query) != before) {
            stream.subscription = state.bells.subscribe(Some((query.layer, query.radius)));
        }
        state.listen(&snapshot, &mut stream.subscription, topics);
        state.metrics.sent(
            "WatchRange",
            asked,
            answer.problem.as_ref().map(|problem| problem.code),
        );
        Ok(Some(answer))
    }
}

#[tonic::async_trait]
impl RangeService for RangeHandler {
    type WatchRangeStream = BoxStream<'static, Result<pb::WatchRangeResponse, Status>>;

    async fn range(
        &self,
        request: Request<pb::RangeRequest>,
    ) -> Result<Response<pb::RangeResponse>, Status> {
        let snapshot = self.0.state.at(request.get_ref().min_version).await?;
        let once = Once::new(&snapshot, &self.0.demand, request.get_ref())?;
        Ok(Response::new(self.0.lanes.run(once).await?.1))
    }

    async fn watch_range(
        &self,
        request: Request<Streaming<pb::WatchRangeRequest>>,
    ) -> Result<Response<Self::WatchRangeStream>, Status> {
        let watching = Box::new(Watching {
            pacer: Pacer::of(&request),
            requests: request.into_inner(),
            watch: Watch::default(),
            subscription: self.0.state.bells.subscribe(None),
        });
        let handler = self.clone();
        let answers = stream::try_unfold(watching, move |stream| handler.clone().next(stream));
        Ok(Response::new(answers.boxed()))
    }
}
