//! The suite `reload`: a new map under moving clients and a stream of changes, on one server and on three.
//!
//! It runs the `offramp` beside this program. It fails if a query fails, a change is lost, or any client
//! ends with another result than a plain search gives.

mod cluster;
mod fleet;
mod maps;
mod writer;

use std::time::{Duration, Instant};

use anyhow::{Context, Error, Result, anyhow};
use offramp_client::Client;
use offramp_proto::v1 as pb;
use rand::SeedableRng;
use tokio::sync::watch;
use tokio::task::JoinSet;
use tokio::time::{interval, sleep};

use crate::harness::seeded::{self, Random};
use crate::harness::server::{POLL, megabytes, usage};
use crate::harness::{Options, Report, Row};
use cluster::Cluster;
use fleet::Fleet;
use maps::Maps;
use writer::Record;

const LAYER: &str = "food";
const RADIUS_M: f64 = 1_000.0;
/// Each with its number of servers.
const CASES: [(&str, usize); 2] = [("one", 1), ("rolling", 3)];
/// Each server is asked a single query this often.
const QUERY_GAP: Duration = Duration::from_millis(20);

#[derive(Clone, Copy, Debug, clap::Args)]
pub(crate) struct Load {
    /// How many clients move.
    #[arg(long, value_name = "N", default_value_t = 10_000)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=100_000))]
    clients: u32,
    /// How long the load runs before each reload, and after the last.
    #[arg(long, value_name = "N", default_value_t = 10)]
    #[arg(value_parser = clap::value_parser!(u64).range(1..=3_600))]
    seconds: u64,
}

pub(crate) fn run(options: &Options, load: Load, report: &mut Report<'_>) -> Result<()> {
    let maps = Maps::of(&options.sources_or(Some("vancouver.osm.pbf"))?.load()?.network)?;
    let runtime = tokio::runtime::Runtime::new()?;
    for &(case, count) in options.chosen(&CASES, |case| case.0)? {
        let cluster = Cluster::start(&maps, count)?;
        let (rows, fault) = runtime.block_on(measure(&maps, &cluster, load))?;
        let [old, new] = maps.networks.each_ref().map(|map| map.road_count());
        report.case(
            case,
            &format!("from {old} roads to {new}, under {} clients", load.clients),
            &rows,
        )?;
        fault.map_or(Ok(()), Err)?;
    }
    Ok(())
}

/// Gives the figures, and a fault if the servers have counted errors that no client was shown.
async fn measure(maps: &Maps, cluster: &Cluster, load: Load) -> Result<(Vec<Row>, Option<Error>)> {
    let (rng, pause) = (&mut seeded::random(), Duration::from_secs(load.seconds));
    let mut admins = Vec::new();
    for server in &cluster.servers {
        admins.push(server.connect().await?);
    }
    let mut fleet = Fleet::start(maps, &cluster.servers, load.clients, rng)
        .await
        .context("the fleet did not start")?;
    let ((stop, stopped), mut writers, mut askers) =
        (watch::channel(false), JoinSet::new(), JoinSet::new());
    for (index, admin) in admins.iter().enumerate() {
        let share = (index, admins.len());
        writers.spawn(writer::run(admin.clone(), maps.clone(), share, stopped.clone()));
        askers.spawn(ask(admin.clone(), maps.clone(), Random::from_rng(rng), stopped.clone()));
    }
    let memory = async || anyhow::Ok(megabytes(&usage(&admins[0]).await?));
    let operating = async {
        sleep(pause).await;
        let (before, mut most, mut swaps, mut drains) =
            (memory().await?, 0.0, Vec::new(), Vec::new());
        maps.install(cluster.folder(), maps::NEW)?;
        for (admin, server) in admins.iter().zip(&cluster.servers) {
            let started = Instant::now();
            admin.reload().await?;
            swaps.push(started.elapsed());
            while server.metric("offramp_reloading")? > 0.0 {
                most = memory().await?.max(most);
                sleep(10 * POLL).await;
            }
            drains.push(started.elapsed());
            sleep(pause).await;
        }
        anyhow::Ok(vec![
            Row::of_times("until the swap", swaps),
            Row::of_times("until the last stream has ended", drains),
            Row::figure("server_mb before", before),
            Row::figure("server_mb at most while streams end", most),
            Row::figure("server_mb after", memory().await?),
        ])
    };
    let mut rows = tokio::select! {
        rows = operating => rows?,
        Err(fault) = fleet.drive(maps, rng) => return Err(fault),
    };
    stop.send_replace(true);
    let queries = askers.join_all().await.into_iter().collect::<Result<Vec<_>>>()?;
    let record = writers
        .join_all()
        .await
        .into_iter()
        .try_fold(Record::default(), |all, one| anyhow::Ok(all.and(one?)))?;

    for admin in &admins {
        record.verify(admin, maps).await?;
    }
    let places = admins[0].places(LAYER).await?;
    rows.extend(fleet.verify(maps, &record, &places).await?);
    let mut errors = Vec::new();
    for server in &cluster.servers {
        errors.extend(server.metrics("offramp_errors_total")?);
    }
    // A closure may leave a vehicle with no route, and that is an answer.
    errors.retain(|(name, _)| !name.ends_with("Route\",code=\"NotFound\"}"));
    let refused = f64::from(record.refused);
    let counted: f64 = errors.iter().map(|(_, count)| count).sum();
    let fault = (counted != refused)
        .then(|| anyhow!("{refused} writes had old numbers, and the servers count {errors:?}"));
    rows.extend([
        Row::of_times("single queries", queries.concat()),
        Row::of_times("writes", record.times),
        Row::figure("writes refused for old numbers", refused),
    ]);
    Ok((rows, fault))
}

/// Asks for ranges and routes by coordinate, and gives the time of each.
async fn ask(
    client: Client,
    maps: Maps,
    mut rng: Random,
    stopped: watch::Receiver<bool>,
) -> Result<Vec<Duration>> {
    let (mut beat, mut times) = (interval(QUERY_GAP), Vec::new());
    let query = Some(offramp_client::Query::new(LAYER, RADIUS_M).message().clone());
    while !*stopped.borrow() {
        beat.tick().await;
        let [origin, destination] = [(); 2].map(|()| maps.location(maps.lasting_road(&mut rng)));
        let started = Instant::now();
        let outcome = if times.len() % 2 == 0 {
            let (query, location) = (query.clone(), origin);
            client.range(pb::RangeRequest { query, location, ..Default::default() }).await.map(drop)
        } else {
            client
                .route(pb::RouteRequest { origin, destination, ..Default::default() })
                .await
                .map(drop)
        };
        match outcome {
            Err(error) if error.code() != Some(tonic::Code::NotFound) => {
                return Err(error).with_context(|| format!("single query {} failed", times.len()));
            }
            _ => times.push(started.elapsed()),
        }
    }
    Ok(times)
}
