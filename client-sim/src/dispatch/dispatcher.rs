//! The two ways for a dispatcher to know which vans can reach its pickup soonest.

use std::sync::Arc;
use std::time::Duration;

use offramp_client::{Client, Query, Strategy, Tracker};
use offramp_map::{Network, Position};
use offramp_proto::v1 as pb;

use crate::args::Args;
use crate::client_stream::{self, ClientStream, Messages};
use crate::radio::Radio;
use crate::report::Measures;
use crate::shown::Shown;
use crate::track::Track;
use crate::trips::TICK;
use crate::wire;
use crate::world::PATIENCE;

pub(super) struct Dispatcher {
    method: Method,
    pickup: Option<pb::Position>,
    radio: Radio,
    track: Track,
    ticks: u32,
}

enum Method {
    /// Calls `Range` at every tick.
    Polling {
        client: Client,
        query: Query,
        result: Vec<pb::Match>,
        messages: Messages,
    },
    Watching(Box<Tracker>, ClientStream<pb::WatchRangeResponse>),
}

impl Dispatcher {
    pub(super) async fn new(
        args: &Args,
        (map, layer): (&Arc<Network>, &str),
        (client, number): (Client, u32),
        polls: bool,
    ) -> anyhow::Result<Self> {
        // The server's clock does not follow virtual time, and the vans move once a tick in any case.
        let query = args.query.query(layer).profile(args.profile()).refresh(Duration::ZERO);
        let method = match polls {
            true => {
                Method::Polling { client, query, result: Vec::new(), messages: Messages::default() }
            }
            // A pickup stands still, so it has no use for exits.
            false => Method::Watching(
                Tracker::with_map(query.strategy(Strategy::Periodic), Arc::clone(map)).into(),
                client_stream::watch_range(client).await?,
            ),
        };
        let (radio, track) = (Radio::new(args.radio_tail), Track::of(args, number as usize));
        Ok(Self { method, pickup: None, radio, track, ticks: 0 })
    }

    pub(super) async fn tick(
        &mut self,
        pickup: Position,
        map: &Network,
        args: &Args,
    ) -> anyhow::Result<()> {
        let before = self.messages();
        self.track.note(before.requests, || Some(map.coordinate_at(pickup)));
        let pickup = wire::position(map, pickup);
        let is_new = self.pickup.replace(pickup) != Some(pickup);
        match &mut self.method {
            Method::Polling { client, query, result, messages } => {
                let request = pb::RangeRequest {
                    query: Some(query.message().clone()),
                    location: wire::location(pickup, None),
                    include_costs: args.query.costs,
                    ..Default::default()
                };
                *result = client.range(request).await?.matches;
                *messages += Messages { requests: 1, pushes: 0, points: result.len() as u64 };
            }
            Method::Watching(tracker, stream) => {
                while let Some(push) = stream.poll()? {
                    tracker.receive(push)?;
                }
                if is_new {
                    tracker.move_to(pickup);
                }
                while let Some(request) = tracker.request() {
                    stream.send(request).await?;
                    while stream.is_waiting() {
                        let answer = stream.receive().await?;
                        answer
                            .problem
                            .clone()
                            .map_or(Ok(()), |it| Err(offramp_client::Error::Refused(it)))?;
                        tracker.receive(answer)?;
                    }
                }
            }
        }
        if self.messages().count() > before.count() {
            self.radio.wake(TICK * self.ticks);
        }
        self.ticks += 1;
        Ok(())
    }

    /// Whether it shows the true result. A watcher that does not waits in real time for its push.
    pub(super) async fn comes_to_show(
        &mut self,
        truth: &[(&str, f64)],
        args: &Args,
    ) -> anyhow::Result<bool> {
        match &mut self.method {
            Method::Polling { result, .. } => {
                Ok(Shown::of_matches(result, args).agrees_with(truth, true))
            }
            Method::Watching(tracker, stream) => {
                while !Shown::of(tracker, args).agrees_with(truth, true) {
                    let Ok(push) = tokio::time::timeout(PATIENCE, stream.receive()).await else {
                        return Ok(false);
                    };
                    tracker.receive(push?)?;
                    self.radio.wake(TICK * self.ticks.saturating_sub(1));
                }
                Ok(true)
            }
        }
    }

    pub(super) fn add_to(&self, measures: &mut Measures) {
        measures.tracks.push(self.track.clone());
        measures.ticks += u64::from(self.ticks);
        measures.radio_awake_s += self.radio.awake_until(TICK * self.ticks).as_secs_f64();
        measures.messages += self.messages();
    }

    fn messages(&self) -> Messages {
        match &self.method {
            Method::Polling { messages, .. } => *messages,
            Method::Watching(_, stream) => stream.messages,
        }
    }
}
