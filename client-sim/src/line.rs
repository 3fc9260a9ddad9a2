//! One client's `WatchRange` stream, with a count of the messages on it.

use std::ops::AddAssign;

use anyhow::Context;
use offramp_client::Error;
use offramp_proto::v1 as pb;
use offramp_proto::v1::range_service_client::RangeServiceClient;
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;
use tonic::Streaming;
use tonic::transport::Channel;

#[derive(Clone, Copy, Debug, Default, serde::Serialize)]
pub(crate) struct Messages {
    pub(crate) requests: u64,
    pub(crate) pushes: u64,
    /// Places that entered or left, exits, and look-ahead's cuts and crossings.
    pub(crate) points: u64,
}

impl AddAssign for Messages {
    fn add_assign(&mut self, other: Self) {
        self.requests += other.requests;
        self.pushes += other.pushes;
        self.points += other.points;
    }
}

pub(crate) struct Line {
    /// Boxed, since a channel holds room for 32 messages however small its bound.
    requests: mpsc::Sender<Box<pb::WatchRangeRequest>>,
    answers: Streaming<pb::WatchRangeResponse>,
    awaited: Option<u32>,
    pub(crate) messages: Messages,
}

impl Line {
    pub(crate) async fn open(channel: Channel) -> Result<Self, Error> {
        let (requests, outgoing) = mpsc::channel::<Box<_>>(1);
        let outgoing =
            futures_util::StreamExt::map(ReceiverStream::new(outgoing), |request| *request);
        let answers = RangeServiceClient::new(channel).watch_range(outgoing).await?.into_inner();
        Ok(Self { requests, answers, awaited: None, messages: Messages::default() })
    }

    pub(crate) async fn send(&mut self, request: pb::WatchRangeRequest) -> anyhow::Result<()> {
        self.messages.requests += 1;
        self.awaited = Some(request.sequence);
        self.requests.send(Box::new(request)).await.ok().context("the server closed the stream")
    }

    pub(crate) fn is_waiting(&self) -> bool {
        self.awaited.is_some()
    }

    /// The next answer or push. Dropping the future loses none.
    pub(crate) async fn receive(&mut self) -> anyhow::Result<pb::WatchRangeResponse> {
        let answer = self.answers.message().await.map_err(Error::from)?;
        let answer = answer.context("the server closed the stream")?;
        if self.awaited.take_if(|&mut sequence| sequence == answer.sequence).is_none() {
            self.messages.pushes += 1;
        }
        let exits = answer.region.as_ref().map_or(0, |region| region.exits.len());
        let ahead = (answer.look_ahead.as_ref())
            .map_or(0, |ahead| ahead.cuts.len() + ahead.crossing_gaps_mm.len());
        self.messages.points += (answer.entered.len() + answer.left.len() + exits + ahead) as u64;
        Ok(answer)
    }
}
