//! One client's stream, with a count of the messages on it.

use std::ops::AddAssign;

use anyhow::Context;
use futures_util::{FutureExt, StreamExt};
use offramp_client::{Client, Error};
use offramp_proto::v1 as pb;
use offramp_proto::v1::follow_route_response::Outcome;
use prost::Message;
use tokio::sync::mpsc;
use tonic::Code;

use crate::lean_call::{self, Answers};

#[derive(Clone, Copy, Debug, Default, serde::Serialize)]
pub(crate) struct Messages {
    pub(crate) requests: u64,
    pub(crate) pushes: u64,
    /// Places that entered or left, exits, look-ahead's cuts, roads and crossings, and routes' stretches.
    pub(crate) points: u64,
}

impl Messages {
    /// Those that wake a radio.
    pub(crate) fn count(self) -> u64 {
        self.requests + self.pushes
    }
}

impl AddAssign for Messages {
    fn add_assign(&mut self, other: Self) {
        self.requests += other.requests;
        self.pushes += other.pushes;
        self.points += other.points;
    }
}

/// What a server sends on a stream.
pub(crate) trait Answer: Message + Default {
    type Request: Message + 'static;

    fn sequence_of(request: &Self::Request) -> u32;
    fn sequence(&self) -> u32;
    fn points(&self) -> usize;
    fn problem(&self) -> Option<&pb::Problem>;
}

pub(crate) struct ClientStream<A: Answer> {
    /// Boxed, since a channel holds room for 32 messages however small its bound.
    requests: mpsc::Sender<Box<A::Request>>,
    /// Gone where the answers of many streams are read together.
    pub(crate) answers: Option<Answers<A>>,
    awaited: Option<u32>,
    pub(crate) messages: Messages,
}

impl<A: Answer> ClientStream<A> {
    async fn open(client: &Client, path: &'static str) -> Result<Self, Error> {
        let (requests, outgoing) = mpsc::channel(1);
        let answers = Some(lean_call::open(client.link(), path, outgoing).await?);
        Ok(Self { requests, answers, awaited: None, messages: Messages::default() })
    }

    pub(crate) async fn send(&mut self, request: A::Request) -> anyhow::Result<()> {
        self.messages.requests += 1;
        self.awaited = Some(A::sequence_of(&request));
        self.requests.send(Box::new(request)).await.ok().context("the server closed the stream")
    }

    pub(crate) fn is_waiting(&self) -> bool {
        self.awaited.is_some()
    }

    /// The next answer or push. Dropping the future loses none.
    ///
    /// A request that was too fast for the server is answered unasked a little later, so virtual time
    /// waits for that.
    pub(crate) async fn receive(&mut self) -> anyhow::Result<A> {
        let is_put_off = |answer: &A| {
            answer.problem().is_some_and(|problem| problem.code == Code::ResourceExhausted as i32)
        };
        loop {
            match self.answers.as_mut().context("the stream has no answers")?.next().await {
                Some(Ok(answer)) if is_put_off(&answer) => {}
                next => return self.count(next),
            }
        }
    }

    /// The same, if it has arrived.
    pub(crate) fn poll(&mut self) -> anyhow::Result<Option<A>> {
        tokio::task::unconstrained(self.receive()).now_or_never().transpose()
    }

    /// Takes what its stream gave.
    pub(crate) fn count(&mut self, next: Option<tonic::Result<A>>) -> anyhow::Result<A> {
        let answer = next.context("the server closed the stream")?.map_err(Error::from)?;
        if self.awaited.take_if(|&mut sequence| sequence == answer.sequence()).is_none() {
            self.messages.pushes += 1;
        }
        self.messages.points += answer.points() as u64;
        Ok(answer)
    }
}

pub(crate) async fn watch_range(
    client: Client,
) -> Result<ClientStream<pb::WatchRangeResponse>, Error> {
    ClientStream::open(&client, "/offramp.v1.RangeService/WatchRange").await
}

pub(crate) async fn follow_route(
    client: &Client,
) -> Result<ClientStream<pb::FollowRouteResponse>, Error> {
    ClientStream::open(client, "/offramp.v1.RouteService/FollowRoute").await
}

impl Answer for pb::WatchRangeResponse {
    type Request = pb::WatchRangeRequest;

    fn sequence_of(request: &Self::Request) -> u32 {
        request.sequence
    }

    fn sequence(&self) -> u32 {
        self.sequence
    }

    fn points(&self) -> usize {
        let exits = self.region.as_ref().map_or(0, |region| region.exits.len());
        let ahead = (self.look_ahead.as_ref())
            .map_or(0, |ahead| ahead.cuts.len() + ahead.crossing_gaps_mm.len());
        let covered = (self.coverage.as_ref())
            .map_or(0, |coverage| coverage.road_gaps.len() + coverage.crossing_gaps.len());
        self.entered.len() + self.left.len() + self.flipped_ref_gaps.len() + exits + ahead + covered
    }

    fn problem(&self) -> Option<&pb::Problem> {
        self.problem.as_ref()
    }
}

impl Answer for pb::FollowRouteResponse {
    type Request = pb::FollowRouteRequest;

    fn sequence_of(request: &Self::Request) -> u32 {
        request.sequence
    }

    fn sequence(&self) -> u32 {
        self.sequence
    }

    fn points(&self) -> usize {
        match &self.outcome {
            Some(Outcome::Route(route)) => route.stretches.len(),
            _ => 0,
        }
    }

    fn problem(&self) -> Option<&pb::Problem> {
        match &self.outcome {
            Some(Outcome::Problem(problem)) => Some(problem),
            _ => None,
        }
    }
}
