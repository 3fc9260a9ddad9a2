//! The suite `client`: what a tick costs the library, with the decoding of its answers.
//!
//! Each trip is driven once against a real server, and the answers are kept as bytes. A tracker has no
//! clock, so a replay asks at the same ticks, and only the client's own work is timed.

use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use offramp::Server;
use offramp_client::{Client, Query, Tracker};
use offramp_proto::v1 as pb;
use offramp_proto::v1::range_service_client::RangeServiceClient;
use prost::Message;
use tokio::net::TcpListener;
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;

use crate::harness::trips::{self, TICKS, Tick};
use crate::harness::{Method, Options, Report, Row, race};

const MAP: &str = "vancouver.osm.pbf";
const FOOD: &str = "food=osm:amenity=restaurant,cafe";
/// For a map that may have no tags.
const SCATTERED: &str = "food=random:700";

#[derive(Clone, Copy)]
struct Case {
    name: &'static str,
    radius_m: f64,
    gets_fixes: bool,
}

const CASES: [Case; 4] = [
    Case { name: "position-1km", radius_m: 1000.0, gets_fixes: false },
    Case { name: "position-3km", radius_m: 3000.0, gets_fixes: false },
    Case { name: "fix-1km", radius_m: 1000.0, gets_fixes: true },
    Case { name: "fix-3km", radius_m: 3000.0, gets_fixes: true },
];

/// A trip's answers, and the sum of the sizes of its results.
#[derive(Default)]
struct Recording {
    answers: Vec<Vec<u8>>,
    shown: usize,
}

pub(crate) fn run(options: &Options, report: &mut Report<'_>) -> Result<()> {
    let cases = options.chosen(&CASES, |case| case.name)?;
    let mut sources = options.sources_or(Some(MAP))?;
    sources.places.push(if options.map.is_some() { SCATTERED } else { FOOD }.parse()?);
    let server = Server::new(sources.load()?, &offramp::Options::default());
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let listener = runtime.block_on(TcpListener::bind("127.0.0.1:0"))?;
    let url = format!("http://{}", listener.local_addr()?);
    runtime.spawn(server.serve(listener, std::future::pending()));
    let map = runtime.block_on(async { Client::connect(&url).await?.map().await })?;
    let trips = trips::drive(&map, options.queries_or(20))?;

    for &case in cases {
        let tracker = || match Query::new("food", case.radius_m) {
            query if case.gets_fixes => Tracker::new(query),
            query => Tracker::with_map(query, Arc::clone(&map)),
        };
        let record = |trip: &Vec<_>| runtime.block_on(case.record(tracker(), trip, &url));
        let recordings = trips.iter().map(record).collect::<Result<Vec<_>>>()?;
        let queries: Vec<_> = trips.iter().zip(&recordings).collect();
        let replay = Method::new("offramp", &queries, |(trip, recording)| {
            case.replay(tracker(), trip, recording)
        });
        let timed = &race(vec![replay])?[0];
        let row = Row::new(&timed.name, timed.mean_us / TICKS as f64)
            .with("ticks_an_answer", TICKS as f64 / timed.mean(|&answers| answers as f64));
        let about = format!("a tick, over {} trips of {TICKS} ticks", trips.len());
        report.case(case.name, &about, &[row])?;
    }
    Ok(())
}

impl Case {
    fn sense(self, tracker: &mut Tracker, tick: &Tick) {
        if self.gets_fixes { tracker.observe(tick.fix) } else { tracker.move_to(tick.position) }
    }

    async fn record(self, mut tracker: Tracker, trip: &[Tick], url: &str) -> Result<Recording> {
        let mut service = RangeServiceClient::new(
            offramp_client::Settings::default().endpoint(url)?.connect().await?,
        );
        let (requests, outgoing) = mpsc::channel(1);
        let mut answers = service.watch_range(ReceiverStream::new(outgoing)).await?.into_inner();
        let mut recording = Recording::default();
        for tick in trip {
            self.sense(&mut tracker, tick);
            while let Some(request) = tracker.request() {
                requests.send(request).await?;
                let answer = answers.message().await?.context("the server closed the stream")?;
                recording.answers.push(answer.encode_to_vec());
                tracker.receive(answer)?;
            }
            recording.shown += tracker.places().len();
        }
        Ok(recording)
    }

    /// Gives the number of answers.
    fn replay(self, mut tracker: Tracker, trip: &[Tick], recording: &Recording) -> Result<usize> {
        let (mut answers, mut shown) = (recording.answers.iter(), 0);
        for tick in trip {
            self.sense(&mut tracker, tick);
            while tracker.request().is_some() {
                let bytes = answers.next().context("a replay asked more often than its trip")?;
                tracker.receive(pb::WatchRangeResponse::decode(bytes.as_slice())?)?;
            }
            shown += tracker.places().len();
        }
        ensure!(shown == recording.shown, "a replay showed other results than its trip");
        Ok(recording.answers.len())
    }
}
