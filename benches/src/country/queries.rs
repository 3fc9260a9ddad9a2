//! A client that asks a server every kind of query. It knows the map by its road numbers alone.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use offramp_client::{Client, Query, Strategy, Tracker};
use offramp_map::polyline;
use offramp_proto::v1 as pb;
use offramp_proto::v1::change::Change;
use offramp_proto::v1::route_request::Objective;
use rand::RngExt;

use crate::harness::server::ServerProcess;
use crate::harness::{Row, seeded, wire};

/// A trip in town ends at the farthest of so many filling stations, some kilometres away.
const STATIONS: u32 = 30;
const MATRIX_SIDE: usize = 50;

pub(super) struct Workload {
    client: Client,
    rng: seeded::Random,
    roads: u32,
    pub(super) junctions: u32,
    times: Times,
}

#[derive(Default)]
struct Times(BTreeMap<&'static str, Vec<Duration>>);

impl Times {
    async fn of<T, E>(
        &mut self,
        name: &'static str,
        call: impl Future<Output = Result<T, E>>,
    ) -> Result<T>
    where
        E: Into<anyhow::Error>,
    {
        let started = Instant::now();
        let answer = call.await.map_err(Into::into).context(name)?;
        self.0.entry(name).or_default().push(started.elapsed());
        Ok(answer)
    }

    fn take_rows(&mut self) -> Vec<Row> {
        let all = std::mem::take(&mut self.0).into_iter();
        all.map(|(name, times)| Row::of_times(name, times)).collect()
    }
}

impl Workload {
    pub(super) async fn new(server: &ServerProcess) -> Result<Self> {
        let client = server.connect().await?;
        let pb::GetMapResponse { road_count, junction_count, .. } = client.summary().await?;
        let (rng, times) = (seeded::random(), Times::default());
        Ok(Self { client, rng, roads: road_count, junctions: junction_count, times })
    }

    fn anywhere(&mut self) -> pb::Position {
        pb::Position { road: self.rng.random_range(0..self.roads), offset_mm: 0 }
    }

    /// Fastest routes across the map, and the first answer of a watch with look-ahead.
    pub(super) async fn routes_and_look_ahead(
        &mut self,
        radius_m: f64,
        rounds: usize,
    ) -> Result<Vec<Row>> {
        for _ in 0..rounds {
            let [from, to] = [(); 2].map(|()| self.anywhere());
            self.times.of("fastest", route_if_any(&self.client, trip(from, to))).await?;
            let query = Query::new("food", radius_m).strategy(Strategy::LookAhead);
            let watch = self.client.watch(Tracker::new(query));
            watch.move_to(from);
            self.times.of("look-ahead", watch.settled()).await?;
        }
        Ok(self.times.take_rows())
    }

    /// All other kinds, on the generated city's layers.
    pub(super) async fn one_of_each_kind(&mut self, rounds: usize) -> Result<Vec<Row>> {
        for _ in 0..rounds {
            let [here, far] = [(); 2].map(|()| self.anywhere());
            let near = self.places(here).await?;
            self.routes([here, near, far]).await?;
            self.analyses(here, near).await?;
        }
        Ok(self.times.take_rows())
    }

    /// Gives the end of a trip in town.
    async fn places(&mut self, here: pb::Position) -> Result<pb::Position> {
        let Self { client, times, .. } = self;
        let range = |query: Query| {
            let query = Some(query.message().clone());
            client.range(pb::RangeRequest { query, location: at(here), ..Default::default() })
        };
        times.of("range-by-time", range(Query::within("food", Duration::from_secs(180)))).await?;
        let nearby = pb::SafestNearbyRequest {
            origin: at(here),
            layer: "food".into(),
            k: 5,
            safest: Some(safest(pb::safest::Limit::MaxLengthM(3_000.0))),
            ..Default::default()
        };
        times.of("safest-nearby", client.safest_nearby(nearby)).await?;
        let nearest = times.of("nearest", range(Query::nearest("fuel", STATIONS))).await?;
        nearest.matches.last().and_then(|it| it.place.as_ref()?.position).context("no station")
    }

    /// Those that the hierarchy answers cross the map, and the others stay in town.
    async fn routes(&mut self, [here, near, far]: [pb::Position; 3]) -> Result<()> {
        let (layer, safety) = (|| "fuel".to_owned(), "night".to_owned());
        let zones = pb::PreferZones { layer: "parks".into(), alpha: 0.5, by_time: false };
        let autonomy = pb::Autonomy { layer: layer(), range_m: 50_000.0, initial_range_m: None };
        let avoid = pb::Avoid { zone_layers: vec!["parks".into()], ..Default::default() };
        let of = |to, objective| pb::RouteRequest { objective: Some(objective), ..trip(here, to) };
        for (name, request) in [
            ("shortest", of(far, Objective::Shortest(pb::Shortest {}))),
            ("steps", pb::RouteRequest { include_steps: true, ..trip(here, far) }),
            ("alternatives", pb::RouteRequest { alternatives: 2, ..trip(here, far) }),
            ("avoid", pb::RouteRequest { avoid: Some(avoid), ..trip(here, near) }),
            ("safest", of(near, Objective::Safest(safest(pb::safest::Limit::MaxStretch(1.2))))),
            ("cautious", of(near, Objective::Cautious(pb::Cautious { safety, caution: None }))),
            ("zones", of(far, Objective::Zones(zones))),
            ("range-limited", of(far, Objective::Autonomy(autonomy))),
            ("stops", of(near, Objective::Stops(pb::Stops { layer: layer(), count: 3 }))),
        ] {
            self.times.of(name, route_if_any(&self.client, request)).await?;
        }
        Ok(())
    }

    /// And a closure, which is opened again.
    async fn analyses(&mut self, here: pb::Position, near: pb::Position) -> Result<()> {
        let sources = Vec::from_iter((0..MATRIX_SIDE).filter_map(|_| at(self.anywhere())));
        let Self { client, times, .. } = self;
        let matrix = pb::MatrixRequest { targets: sources.clone(), sources, ..Default::default() };
        times.of("matrix", client.matrix(matrix)).await?;
        let reach = pb::IsochroneRequest {
            location: at(here),
            durations_s: vec![900.0],
            ..Default::default()
        };
        times.of("isochrone", client.isochrone(reach)).await?;

        let route = client.route(trip(here, near)).await?.route.context("no route")?;
        let fixes =
            polyline::decode(&route.polyline).context("no line")?.into_iter().map(|point| {
                let coordinate = Some(pb::LatLon { lat: point.lat(), lon: point.lon() });
                pb::TraceFix { coordinate, ..Default::default() }
            });
        let trace = pb::MatchTraceRequest { fixes: fixes.collect(), ..Default::default() };
        let matched = times.of("match", client.match_trace(trace)).await?;
        ensure!(!matched.matchings.is_empty(), "a route's own line matches no road");

        let middle = route.stretches.get(route.stretches.len() / 2).context("no road")?;
        for closed in [true, false] {
            let change = pb::SetClosed {
                road: at(pb::Position {
                    road: middle.road,
                    offset_mm: middle.from_mm.midpoint(middle.to_mm),
                }),
                closed,
            };
            times.of("closure", wire::apply(client, Change::SetClosed(change))).await?;
        }
        Ok(())
    }
}

/// That there is no route is an answer too: a real map has islands, and a park may block the only way.
async fn route_if_any(client: &Client, request: pb::RouteRequest) -> Result<()> {
    match client.route(request).await {
        Err(error) if error.code() == Some(tonic::Code::NotFound) => Ok(()),
        answer => Ok(answer.map(drop)?),
    }
}

fn at(position: pb::Position) -> Option<pb::Location> {
    Some(pb::Location { at: Some(pb::location::At::Position(position)), heading_deg: None })
}

fn trip(from: pb::Position, to: pb::Position) -> pb::RouteRequest {
    pb::RouteRequest { origin: at(from), destination: at(to), ..Default::default() }
}

fn safest(limit: pb::safest::Limit) -> pb::Safest {
    pb::Safest { safety: "night".into(), limit: Some(limit) }
}
