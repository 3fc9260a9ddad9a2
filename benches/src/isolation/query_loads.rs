//! The loads of calls that are long, or that are given up.

use std::time::{Duration, Instant};

use anyhow::Result;
use offramp_proto::v1 as pb;
use offramp_proto::v1::analysis_service_client::AnalysisServiceClient;
use offramp_proto::v1::range_service_client::RangeServiceClient;
use offramp_proto::v1::route_request::Objective;
use offramp_proto::v1::route_service_client::RouteServiceClient;
use rand::RngExt;
use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Code, Response, Streaming};

use super::cases::Figures;
use super::server::{CROWD, PLACES, RAGGED};
use super::target::Load;
use crate::harness::seeded::{self, Random};
use crate::harness::server::{http, usage};

const CALLERS: usize = 4;
const DEADLINE: Duration = Duration::from_millis(100);

/// Whether a load's call had an answer. The server may refuse it or find no route, and nothing else.
pub(super) fn served<T>(outcome: tonic::Result<T>) -> Result<bool> {
    match outcome.map(drop).map_err(|status| (status.code(), status)) {
        Ok(()) | Err((Code::NotFound, _)) => Ok(true),
        Err((Code::ResourceExhausted | Code::DeadlineExceeded | Code::Cancelled, _)) => Ok(false),
        Err((_, status)) => Err(status.into()),
    }
}

pub(super) async fn lists(load: Load) -> Result<Figures> {
    let (mut readers, started) = (JoinSet::new(), Instant::now());
    for load in vec![load; CALLERS] {
        readers.spawn_blocking(move || {
            let mut bytes = 0;
            while load.goes_on() {
                let mut list = http(&load.address, "POST /offramp.v1.MapService/ListRoads")?;
                bytes += std::io::copy(&mut list, &mut std::io::sink())?;
            }
            Ok(bytes)
        });
    }
    let bytes: u64 = readers.join_all().await.into_iter().sum::<Result<_>>()?;
    Ok(vec![("listed_mb_a_second", bytes as f64 / 1e6 / started.elapsed().as_secs_f64())])
}

pub(super) async fn analyses(load: Load) -> Result<Figures> {
    let (client, mut callers) = (load.connect().await?, JoinSet::new());
    for (caller, load) in vec![load; CALLERS].into_iter().enumerate() {
        let mut service = AnalysisServiceClient::new(client.link());
        callers.spawn(async move {
            let (rng, mut pieces) = (&mut seeded::random(), 0.0);
            let sources = Vec::from_iter((0..5_000).filter_map(|_| load.anywhere(rng)));
            let (location, durations_s) = (load.anywhere(rng), vec![1_800.0, 86_400.0]);
            let matrix =
                pb::MatrixRequest { targets: sources.clone(), sources, ..Default::default() };
            let isochrone = pb::IsochroneRequest { location, durations_s, ..Default::default() };
            while load.goes_on() {
                pieces += match caller % 2 {
                    0 => count_pieces(&load, service.matrix(matrix.clone()).await?).await?,
                    _ => count_pieces(&load, service.isochrone(isochrone.clone()).await?).await?,
                };
            }
            Ok(pieces)
        });
    }
    Ok(vec![("pieces", callers.join_all().await.into_iter().sum::<Result<_>>()?)])
}

/// Reads an answer until it ends, or the load does.
async fn count_pieces<T>(load: &Load, answer: Response<Streaming<T>>) -> Result<f64> {
    let (mut answer, mut pieces) = (answer.into_inner(), 0.0);
    while load.goes_on() && answer.message().await?.is_some() {
        pieces += 1.0;
    }
    Ok(pieces)
}

pub(super) async fn wide_coverage(load: Load) -> Result<Figures> {
    let (client, mut callers) = (load.connect().await?, JoinSet::new());
    for load in vec![load; CALLERS] {
        let mut service = RangeServiceClient::new(client.link());
        callers.spawn(async move {
            let (requests, outgoing) = mpsc::channel(1);
            let mut answers =
                service.watch_range(ReceiverStream::new(outgoing)).await?.into_inner();
            let within = Some(pb::range_query::Within::RadiusM(3_000.0));
            let ahead = pb::LookAheadRequest {
                budget_bytes: u32::MAX,
                lead_mm: 2_000_000,
                ..Default::default()
            };
            let mut request = pb::WatchRangeRequest {
                query: Some(pb::RangeQuery { layer: PLACES.into(), within, ..Default::default() }),
                location: load.trip(4, &mut seeded::random()).origin,
                look_ahead: Some(ahead),
                compact: Some(pb::CompactRequest { has_map: true, ..Default::default() }),
                ..Default::default()
            };
            while load.goes_on() {
                request.sequence += 1;
                requests.send(request.clone()).await?;
                request.query = None;
                while answers.message().await?.is_some_and(|it| it.sequence != request.sequence) {}
            }
            Ok(f64::from(request.sequence))
        });
    }
    Ok(vec![("answered", callers.join_all().await.into_iter().sum::<Result<_>>()?)])
}

pub(super) async fn ragged_zone(load: Load) -> Result<Figures> {
    keep_asking(load, |_, rng| {
        let (space, alpha) = (pb::Space::Open.into(), if rng.random() { 0.0 } else { 0.5 });
        let [origin, destination] = [(0.003, -0.12), (0.09, 0.08)].map(|(lat, lon)| {
            Some(pb::Location {
                at: Some(pb::location::At::Coordinate(pb::LatLon { lat, lon })),
                heading_deg: None,
            })
        });
        let objective =
            Some(Objective::Zones(pb::PreferZones { layer: RAGGED.into(), alpha, by_time: false }));
        pb::RouteRequest { origin, destination, space, objective, ..Default::default() }
    })
    .await
}

pub(super) async fn stops_scan(load: Load) -> Result<Figures> {
    keep_asking(load, |load, rng| {
        let objective = Some(Objective::Stops(pb::Stops { layer: CROWD.into(), count: 1 }));
        pb::RouteRequest { objective, ..load.trip(4, rng) }
    })
    .await
}

pub(super) async fn least_range(load: Load) -> Result<Figures> {
    keep_asking(load, |load, rng| {
        let autonomy = pb::Autonomy { layer: CROWD.into(), range_m: 1.0, initial_range_m: None };
        let trip = load.trip(load.network.road_count() as u32 / 2, rng);
        pb::RouteRequest { objective: Some(Objective::Autonomy(autonomy)), ..trip }
    })
    .await
}

/// Several callers on one connection ask again and again. Then it measures what still runs for them.
async fn keep_asking(
    load: Load,
    request: fn(&Load, &mut Random) -> pb::RouteRequest,
) -> Result<Figures> {
    let (client, mut callers) = (load.connect().await?, JoinSet::new());
    for load in vec![load; CALLERS] {
        let mut service = RouteServiceClient::new(client.link());
        callers.spawn(async move {
            let (rng, mut answered) = (&mut seeded::random(), 0.0);
            while load.goes_on() {
                let mut call = tonic::Request::new(request(&load, rng));
                call.set_timeout(DEADLINE);
                answered += f64::from(served(service.route(call).await)?);
            }
            Ok(answered)
        });
    }
    let answered = callers.join_all().await.into_iter().sum::<Result<_>>()?;
    let before = usage(&client).await?.cpu_s;
    tokio::time::sleep(Duration::from_secs(1)).await;
    Ok(vec![
        ("answered", answered),
        ("cpu_ms_in_the_second_after", (usage(&client).await?.cpu_s - before) * 1e3),
    ])
}
