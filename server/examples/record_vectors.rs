//! Writes the conformance vectors: `cargo run -p offramp --example record_vectors`.
//!
//! The messages are a real server's. Each expected result is that of a single `Range` call, which shares
//! nothing with a client's reading of those messages.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use clap::Parser;
use offramp::{Options, Server};
use offramp_client::{Cache, Client, Fix, Query, Strategy, Tracker};
use offramp_map::load::Sources;
use offramp_map::{Mm, Network, RoadNumber};
use offramp_proto::v1 as pb;
use pb::change::Change;
use pb::map_service_client::MapServiceClient;
use pb::range_service_client::RangeServiceClient;
use prost::Message;
use prost_reflect::{DescriptorPool, DynamicMessage};
use serde_json::{Value, json};
use tokio::sync::mpsc;
use tokio_stream::wrappers::UnboundedReceiverStream;

const FORK: &str = "--map maps/fork.csv --places p=maps/fork-places.csv";
const TOWN: &str = "--city-junctions 100 --places p=random:25";
/// A fix is left out if the result differs this near to it, so that no matcher need be exact.
const FIX_MARGIN_MM: u32 = 8_000;
const METRES_A_SECOND: u64 = 10;

#[derive(Parser)]
struct Flags {
    #[command(flatten)]
    sources: Sources,
}

/// What a client must be able to do.
type Needs = &'static [&'static str];

struct Recorder {
    client: Client,
    map: Arc<Network>,
    query: pb::RangeQuery,
    needs: Needs,
    tracker: Tracker,
    requests: mpsc::UnboundedSender<pb::WatchRangeRequest>,
    answers: tonic::Streaming<pb::WatchRangeResponse>,
    here: pb::Position,
    steps: Vec<Value>,
}

#[tokio::main]
async fn main() -> Result<()> {
    std::env::set_current_dir(
        Path::new(env!("CARGO_MANIFEST_DIR")).join("../client-sim/conformance"),
    )?;

    let mut fork = Recorder::start(FORK, Query::new("p", 300.0).budget(30), &["map"]).await?;
    for (road, metres) in [(0, 200), (0, 420), (0, 460), (1, 100), (2, 60), (2, 250), (2, 550)] {
        fork.move_to(pb::Position { road, offset_mm: metres * 1000 }).await?;
    }
    fork.write("worked-example", "fork").await?;

    let within = Query::new("p", 400.0);
    let soonest = Query::soonest("p", 3);
    for (name, query, needs) in [
        ("exits", within.clone().strategy(Strategy::Exits), &["map"] as Needs),
        ("look-ahead", within.clone().budget(120), &["map"]),
        ("stretches", within.clone().budget(600), &["stretches"]),
        ("compact", within.budget(120), &["map", "compact"]),
        ("costs", soonest.clone().with_costs().budget(400), &["map", "compact", "costs"]),
        ("fixes", soonest, &["compact", "fixes"]),
    ] {
        let mut town = Recorder::start(TOWN, query, needs).await?;
        town.drive().await?;
        town.write(name, "town").await?;
    }
    Ok(())
}

impl Recorder {
    async fn start(flags: &str, query: Query, needs: Needs) -> Result<Self> {
        let sources = Flags::try_parse_from([""].into_iter().chain(flags.split(' ')))?.sources;
        let server = Server::new(sources.load()?, &Options::default());
        server.prepared().await;
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await?;
        let url = listener.local_addr()?.to_string();
        tokio::spawn(server.serve(listener, std::future::pending()));

        let (client, message) = (Client::connect(&url).await?, query.message().clone());
        let map = client.map().await?;
        let tracker = match needs {
            ["map", "compact", ..] => {
                Tracker::with_map(query, Arc::clone(&map)).cache(&Cache::default())
            }
            ["map"] => Tracker::with_map(query, Arc::clone(&map)),
            _ => Tracker::new(query),
        };
        let (requests, outgoing) = mpsc::unbounded_channel();
        let mut service = RangeServiceClient::new(client.link());
        let answers =
            service.watch_range(UnboundedReceiverStream::new(outgoing)).await?.into_inner();
        let (here, steps) = Default::default();
        Ok(Self { client, map, query: message, needs, tracker, requests, answers, here, steps })
    }

    /// Across the town and back, with changes on the way.
    async fn drive(&mut self) -> Result<()> {
        let last = self.client.summary().await?.road_count - 1;
        let (mut positions, mut driven) = (Vec::new(), 0);
        for ends in [[3, last], [last, last / 2]] {
            let [origin, destination] =
                ends.map(|road| location(pb::Position { road, offset_mm: 0 }));
            let trip = pb::RouteRequest { origin, destination, ..Default::default() };
            let route = self.client.route(trip).await?.route.context("no route")?;
            for pb::Stretch { road, from_mm, to_mm, .. } in route.stretches {
                let length = from_mm.abs_diff(to_mm);
                for along in (10_000..length.saturating_sub(10_000)).step_by(45_000) {
                    let offset_mm = if from_mm < to_mm { from_mm + along } else { from_mm - along };
                    let millis = u64::from(driven + along) / METRES_A_SECOND;
                    positions
                        .push((pb::Position { road, offset_mm }, Duration::from_millis(millis)));
                }
                driven += length;
            }
        }
        let has_fixes = self.needs.contains(&"fixes");
        for (index, (position, time)) in positions.into_iter().enumerate() {
            match has_fixes {
                true => self.observe(position, time).await?,
                false => self.move_to(position).await?,
            }
            let (layer, id) = ("p".to_owned(), "new".to_owned());
            if index == 5 {
                let place = Some(pb::Place { id, position: Some(self.here), ..Default::default() });
                self.change(Change::PutPlace(pb::PutPlace { layer, place })).await?;
            } else if index == 7 {
                self.change(Change::RemovePlace(pb::RemovePlace { layer, id })).await?;
            } else if index == 12 && !has_fixes {
                self.move_to(pb::Position { road: last + 1, offset_mm: 0 }).await?;
            }
        }
        Ok(())
    }

    async fn move_to(&mut self, position: pb::Position) -> Result<()> {
        self.here = position;
        self.tracker.move_to(position);
        self.finish_step(json!({"moveTo": {"road": position.road, "offsetMm": position.offset_mm}}))
            .await
    }

    async fn observe(&mut self, position: pb::Position, time: Duration) -> Result<()> {
        let at = self.map.position(RoadNumber(position.road), Mm(position.offset_mm))?;
        let [before, after] =
            [position.offset_mm - FIX_MARGIN_MM, position.offset_mm + FIX_MARGIN_MM]
                .map(|offset_mm| pb::Position { offset_mm, ..position });
        if self.expected(before).await?.0 != self.expected(after).await?.0 {
            return Ok(());
        }
        let (lat, lon) = (self.map.coordinate_at(at).lat(), self.map.coordinate_at(at).lon());
        self.here = position;
        self.tracker.observe(Fix::new(lat, lon, time));
        self.finish_step(json!({"fix": {"lat": lat, "lon": lon, "timeS": time.as_secs_f64()}}))
            .await
    }

    async fn change(&mut self, change: Change) -> Result<()> {
        let changes = vec![pb::Change { change: Some(change) }];
        self.client.apply(pb::ApplyRequest { changes, ..Default::default() }).await?;
        let push = self.receive().await?;
        self.finish_step(json!({"push": push})).await
    }

    async fn finish_step(&mut self, mut step: Value) -> Result<()> {
        if let Some(mut request) = self.tracker.request() {
            request.look_ahead.iter_mut().for_each(|look_ahead| look_ahead.keeps_roads = false);
            self.requests.send(request)?;
            step["answer"] = self.receive().await?;
        }
        match self.expected(self.here).await {
            Ok((places, seconds)) => {
                step["places"] = json!(places);
                if self.needs.contains(&"costs") {
                    step["seconds"] = seconds;
                }
            }
            Err(_) => {
                step["places"] = self.steps.last().context("no first result")?["places"].clone();
                step["stale"] = true.into();
            }
        }
        self.steps.push(step);
        Ok(())
    }

    async fn receive(&mut self) -> Result<Value> {
        let mut answer = self.answers.message().await?.context("the stream ended")?;
        // So that the vector holds for a client that keeps roads, and for one that does not.
        answer.look_ahead.iter_mut().for_each(|look_ahead| look_ahead.forget_roads = true);
        self.tracker.receive(answer.clone())?;
        answer.version.iter_mut().for_each(|version| version.epoch = 1);
        written("WatchRangeResponse", &pb::WatchRangeResponse { sequence: 0, ..answer })
    }

    /// The ids of the result, and the seconds to each.
    async fn expected(&self, position: pb::Position) -> Result<(Vec<String>, Value)> {
        let (query, location) = (Some(self.query.clone()), location(position));
        let request =
            pb::RangeRequest { query, location, include_costs: true, ..Default::default() };
        let matches = self.client.range(request).await?.matches.into_iter();
        let seconds: serde_json::Map<_, _> =
            matches.filter_map(|found| Some((found.place?.id, found.duration_s.into()))).collect();
        let mut ids: Vec<String> = seconds.keys().cloned().collect();
        ids.sort();
        Ok((ids, seconds.into()))
    }

    async fn write(self, name: &str, map: &str) -> Result<()> {
        let mut service = MapServiceClient::new(self.client.link());
        let mut pieces = service.list_roads(pb::ListRoadsRequest::default()).await?.into_inner();
        let mut roads = pieces.message().await?.context("no roads")?;
        roads.version.iter_mut().for_each(|version| (version.epoch, version.number) = (1, 0));
        let map = format!("maps/{map}.json");
        std::fs::write(&map, format!("{}\n", written("ListRoadsResponse", &roads)?))?;

        let (needs, map) = (json!(self.needs), json!(self.needs.contains(&"map").then_some(map)));
        let query = written("RangeQuery", &self.query)?["json"].take();
        let steps = Vec::from_iter(self.steps.iter().map(Value::to_string)).join(",\n");
        let text = format!(
            "{{\"needs\":{needs},\"map\":{map},\"query\":{query},\"steps\":[\n{steps}\n]}}\n"
        );
        Ok(std::fs::write(format!("vectors/{name}.json"), text)?)
    }
}

fn location(position: pb::Position) -> Option<pb::Location> {
    Some(pb::Location { at: Some(pb::location::At::Position(position)), heading_deg: None })
}

/// A message in both of its forms.
fn written(name: &str, message: &impl Message) -> Result<Value> {
    let pool = DescriptorPool::decode(offramp_proto::DESCRIPTORS)?;
    let kind =
        pool.get_message_by_name(&format!("offramp.v1.{name}")).context("no such message")?;
    let bytes = message.encode_to_vec();
    let hex: String = bytes.iter().map(|byte| format!("{byte:02x}")).collect();
    Ok(json!({"json": DynamicMessage::decode(kind, &bytes[..])?, "hex": hex}))
}
