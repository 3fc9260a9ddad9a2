//! `RouteService`. The handlers here only move messages; `once` and `follow` know no transport.
//!
//! Each kind of route is an [`Objective`](objective::Objective), and works in both calls.

mod autonomy;
mod follow;
mod hierarchies;
mod least;
mod objective;
mod once;
mod open_indexes;
mod plan;
mod safest;
mod safest_nearby;
mod safety_indexes;
mod stopping;
mod stops;
mod stops_made;
mod zones;

use std::sync::Arc;
use std::time::Instant;

use futures_util::stream::{self, BoxStream, StreamExt};
use offramp_proto::v1 as pb;
use offramp_proto::v1::route_service_server::RouteService;
use tokio::sync::Semaphore;
use tonic::{Request, Response, Status, Streaming};

use crate::front::Pacer;
use crate::lanes::Lanes;
use crate::state::{State, Subscription};
use follow::Follow;
pub(crate) use hierarchies::Hierarchies;
use once::Once;
pub(crate) use open_indexes::OpenIndexes;
use safest_nearby::SafestNearby;
use safety_indexes::SafetyIndexes;

#[derive(Clone, Debug)]
pub(crate) struct RouteHandler {
    state: Arc<State>,
    lanes: Arc<Lanes>,
    /// A change anywhere may better any route. Vehicles look for that one at a time, so that however
    /// many there are, they take one core and delay nothing urgent.
    leisure: Arc<Semaphore>,
    safety_indexes: Arc<SafetyIndexes>,
}

/// One `FollowRoute` stream between two messages.
struct Following {
    requests: Streaming<pb::FollowRouteRequest>,
    follow: Follow,
    urgent: Subscription,
    hopeful: Subscription,
    pacer: Pacer,
}

impl RouteHandler {
    pub(crate) fn new(state: Arc<State>, lanes: Arc<Lanes>) -> Self {
        Self { state, lanes, leisure: Arc::new(Semaphore::new(1)), safety_indexes: Arc::default() }
    }

    /// The next answer or push, unless the client has finished.
    async fn next(
        self,
        mut stream: Box<Following>,
    ) -> Result<Option<(pb::FollowRouteResponse, Box<Following>)>, Status> {
        loop {
            // A client with many requests queued must not keep this thread to itself.
            tokio::task::yield_now().await;
            let at_leisure = async {
                stream.hopeful.rung().await;
                self.leisure.acquire().await.ok()
            };
            let (request, _turn) = tokio::select! {
                biased;
                request = stream.requests.message() => match request? {
                    None => return Ok(None),
                    request => (request, None),
                },
                () = stream.urgent.rung() => (None, None),
                () = stream.pacer.retry_due() => (None, None),
                turn = at_leisure => (None, turn),
            };
            let (asked, admitted) =
                (request.as_ref().map(|_| Instant::now()), stream.pacer.admit(request.is_some()));
            let trip = request.as_ref().and_then(|request| request.trip.as_ref());
            let snapshot = self.state.await_version(trip.and_then(|trip| trip.min_version)).await;
            let turn = stream.follow.take(Arc::clone(&snapshot), request, admitted);
            let (turn, answer) = Box::pin(self.lanes.run_patiently(turn)).await?;
            stream.follow = turn.follow;
            let [urgent, hopeful] = stream.follow.topics();
            self.state.listen(&snapshot, &mut stream.urgent, urgent);
            self.state.listen(&snapshot, &mut stream.hopeful, hopeful);
            if let Some(answer) = answer {
                self.state.metrics.sent("FollowRoute", asked, stream.follow.problem);
                return Ok(Some((answer, stream)));
            }
        }
    }
}

#[tonic::async_trait]
impl RouteService for RouteHandler {
    type FollowRouteStream = BoxStream<'static, Result<pb::FollowRouteResponse, Status>>;

    async fn route(
        &self,
        request: Request<pb::RouteRequest>,
    ) -> Result<Response<pb::RouteResponse>, Status> {
        let snapshot = self.state.at(request.get_ref().min_version).await?;
        let (_, answer) = self.lanes.run(Once::new(snapshot, request.get_ref())?).await?;
        Ok(Response::new(answer))
    }

    async fn safest_nearby(
        &self,
        request: Request<pb::SafestNearbyRequest>,
    ) -> Result<Response<pb::SafestNearbyResponse>, Status> {
        let snapshot = self.state.at(request.get_ref().min_version).await?;
        let (_, answer) = self
            .lanes
            .run(SafestNearby::new(snapshot, Arc::clone(&self.safety_indexes), request.get_ref())?)
            .await?;
        Ok(Response::new(answer))
    }

    async fn follow_route(
        &self,
        request: Request<Streaming<pb::FollowRouteRequest>>,
    ) -> Result<Response<Self::FollowRouteStream>, Status> {
        let following = Box::new(Following {
            pacer: Pacer::of(&request),
            requests: request.into_inner(),
            follow: Follow::default(),
            urgent: self.state.bells.subscribe(None),
            hopeful: self.state.bells.subscribe(None),
        });
        let handler = self.clone();
        let answers = stream::try_unfold(following, move |stream| handler.clone().next(stream));
        Ok(Response::new(answers.boxed()))
    }
}
