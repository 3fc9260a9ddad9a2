//! Drives trips against a server, each on a stream of its own, as fast as the answers come.

use std::hash::BuildHasher;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use offramp_client::{Cache, Client, Query, Tracker};
use offramp_map::Network;
use offramp_proto::v1::range_service_client::RangeServiceClient;
use prost::Message;
use rustc_hash::FxBuildHasher;
use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tokio_stream::wrappers::ReceiverStream;
use tonic::codec::CompressionEncoding;

use super::process::LAYER;
use crate::harness::server::usage;
use crate::harness::trips::Tick;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    /// What the first release's clients ask for, if they hold the map.
    Plain,
    PlainInGzip,
    /// These two are in gzip as well, and each trip starts with an empty cache.
    Compact,
    CompactWithFixes,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Totals {
    pub(super) server_cpu_s: f64,
    pub(super) requests: u64,
    /// Of the answers, before any compression.
    pub(super) plain_bytes: usize,
    /// A digest of the places that were shown at each tick.
    pub(super) results: u64,
}

pub(super) struct Fleet {
    pub(super) map: Arc<Network>,
    pub(super) radius_m: f64,
    pub(super) at_once: usize,
}

impl Fleet {
    /// Adds what the trips take to `totals`, with the opening and closing of their streams.
    pub(super) async fn drive(
        &self,
        client: &Client,
        form: Form,
        trips: &[Arc<[Tick]>],
        totals: &mut Totals,
    ) -> Result<()> {
        let (before, mut trips, mut driving) = (usage(client).await?, trips.iter(), JoinSet::new());
        loop {
            for trip in trips.by_ref().take(self.at_once - driving.len()) {
                driving.spawn(drive(client.clone(), self.tracker(form), form, Arc::clone(trip)));
            }
            let Some(done) = driving.join_next().await else { break };
            let Totals { requests, plain_bytes, results, .. } = done??;
            totals.requests += requests;
            totals.plain_bytes += plain_bytes;
            totals.results = totals.results.wrapping_add(results);
        }
        totals.server_cpu_s += usage(client).await?.cpu_s - before.cpu_s;
        Ok(())
    }

    fn tracker(&self, form: Form) -> Tracker {
        let (query, map) = (Query::new(LAYER, self.radius_m), Arc::clone(&self.map));
        match form {
            Form::Plain | Form::PlainInGzip => Tracker::with_map(query, map),
            Form::Compact => Tracker::with_map(query, map).cache(&Cache::default()),
            Form::CompactWithFixes => Tracker::new(query),
        }
    }
}

async fn drive(
    client: Client,
    mut tracker: Tracker,
    form: Form,
    trip: Arc<[Tick]>,
) -> Result<Totals> {
    let (requests, outgoing) = mpsc::channel(1);
    let mut service = RangeServiceClient::new(client.link());
    if form != Form::Plain {
        service = service.accept_compressed(CompressionEncoding::Gzip);
    }
    let mut answers = service.watch_range(ReceiverStream::new(outgoing)).await?.into_inner();
    let (mut totals, mut shown) = (Totals::default(), (0, 0));
    for (second, tick) in trip.iter().enumerate() {
        match form {
            Form::CompactWithFixes => tracker.observe(tick.fix),
            _ => tracker.move_to(tick.position),
        }
        while let Some(request) = tracker.request() {
            requests.send(request).await?;
            let answer = answers.message().await?.context("the server closed the stream")?;
            ensure!(answer.problem.is_none(), "the server refuses: {:?}", answer.problem);
            totals.requests += 1;
            totals.plain_bytes += answer.encoded_len();
            tracker.receive(answer)?;
        }
        if shown.0 != tracker.revision() {
            let ids = tracker.places().map(|place| FxBuildHasher.hash_one(&place.id));
            shown = (tracker.revision(), ids.fold(0, u64::wrapping_add));
        }
        totals.results = totals.results.wrapping_add(FxBuildHasher.hash_one((second, shown.1)));
    }
    Ok(totals)
}
