//! The suite `country`: what a server needs for a large map, and how that grows with the map.

mod growth;
mod queries;

use std::io::Write;
use std::time::Instant;

use anyhow::Result;
use offramp::Server;
use offramp_engine::range::TurnModel;
use offramp_engine::route::{Partition, Topology};
use offramp_map::load::Sources;
use tokio::runtime::Runtime;

use crate::harness::server::{self, ServerProcess};
use crate::harness::{Options, Report, Row, peak_bytes};
use queries::Workload;

const CASES: [&str; 5] = ["real", "generated", "start", "growth", "every-query"];
/// On a map from a file, so many places stand at random. That is one for a hundred of New York's junctions.
const PLACES: &str = "food=random:2644";

#[derive(Clone, Copy, Debug, clap::Args)]
pub(crate) struct Size {
    /// The generated city's junctions. `growth` compares it with a tenth as many, and `every-query` has five
    /// times as many.
    #[arg(long, value_name = "N", default_value_t = 1_000_000)]
    junctions: u32,
}

pub(crate) fn run(
    options: &Options,
    Size { junctions }: Size,
    report: &mut Report<'_>,
) -> Result<()> {
    let rounds = options.queries_or(500);
    for &case in options.chosen(&CASES, |case| case)? {
        let (about, rows) = match case {
            "real" => (
                "fastest routes, and look-ahead at 3 km",
                memory(start(options, &[])?, 3_000.0, rounds)?,
            ),
            "generated" => (
                "fastest routes, and look-ahead at 1 km",
                memory(city(options, junctions)?, 1_000.0, rounds)?,
            ),
            "start" => {
                ("from starting a server on a prepared city", prepared_start(options, junctions)?)
            }
            "growth" => {
                ("CPU time", growth::compare([junctions / 10, junctions], rounds.min(200))?)
            }
            _ => (
                "each kind in turn",
                every_query(city(options, junctions.saturating_mul(5))?, rounds.min(20))?,
            ),
        };
        report.case(case, about, &rows)?;
    }
    Ok(())
}

/// The child process. It serves a generated city, a prepared one, or the map of the options.
pub(crate) fn serve(options: &Options, city: Option<&str>, out: &mut dyn Write) -> Result<()> {
    let mut sources = Sources::default();
    match city.map(|city| city.parse().or(Err(city))) {
        Some(Ok(junctions)) => sources.city_junctions = junctions,
        Some(Err(path)) => sources.map = Some(path.into()),
        None => {
            sources = options.sources_or(Some(crate::route::MAP))?;
            sources.places.push(PLACES.parse()?);
        }
    }
    let server = Server::new(sources.load()?, &offramp::Options::default());
    Runtime::new()?.block_on(server::serve(server, out))
}

fn start(options: &Options, city: &[String]) -> Result<ServerProcess> {
    let command = ["serve-country".into()].into_iter().chain(city.iter().map(Into::into));
    ServerProcess::start(command.chain(options.for_a_child()))
}

fn city(options: &Options, junctions: u32) -> Result<ServerProcess> {
    start(options, &[junctions.to_string()])
}

/// The queries begin at once, and go on when the tables and the range index are there.
fn memory(server: ServerProcess, radius_m: f64, rounds: usize) -> Result<Vec<Row>> {
    let runtime = Runtime::new()?;
    let mut workload = runtime.block_on(Workload::new(&server))?;
    runtime.block_on(workload.routes_and_look_ahead(radius_m, 8))?;
    server.await_readiness()?;
    await_index(&server, "range")?;
    let mut rows = runtime.block_on(workload.routes_and_look_ahead(radius_m, rounds))?;
    rows.push(peak(&server, workload.junctions)?);
    Ok(rows)
}

fn every_query(server: ServerProcess, rounds: usize) -> Result<Vec<Row>> {
    server.await_readiness()?;
    let runtime = Runtime::new()?;
    let mut workload = runtime.block_on(Workload::new(&server))?;
    runtime.block_on(workload.one_of_each_kind(1))?;
    await_index(&server, "length_costs")?;
    let mut rows = runtime.block_on(workload.routes_and_look_ahead(1_000.0, rounds))?;
    rows.extend(runtime.block_on(workload.one_of_each_kind(rounds))?);
    rows.push(peak(&server, workload.junctions)?);
    Ok(rows)
}

fn prepared_start(options: &Options, junctions: u32) -> Result<Vec<Row>> {
    let (mut sources, mut file) = (Sources::default(), tempfile::NamedTempFile::new()?);
    sources.city_junctions = junctions;
    let mut map = sources.city()?;
    let network = &map.network;
    map.partition = Some(Partition::new(network, |_| ()).to_bytes(network));
    map.turn_model = Some(TurnModel::new(network, &Topology::new(network)).to_bytes(network));
    file.write_all(&map.to_prepared(&[]))?;

    let (runtime, started) = (Runtime::new()?, Instant::now());
    let so_far = |name| Row::new(name, started.elapsed().as_secs_f64() * 1e6);
    let server = start(options, &[file.path().display().to_string()])?;
    let listening = so_far("listening").with("file_bytes", file.as_file().metadata()?.len());
    runtime.block_on(async {
        Workload::new(&server).await?.routes_and_look_ahead(1_000.0, 1).await
    })?;
    let answered = so_far("route-and-look-ahead");
    server.await_readiness()?;
    Ok(vec![listening, answered, so_far("ready"), peak(&server, junctions)?])
}

fn await_index(server: &ServerProcess, kind: &str) -> Result<()> {
    let metric = format!(r#"offramp_index_bytes{{kind="{kind}"}}"#);
    server::wait_until(&format!("no index of the kind `{kind}` is built"), || {
        Ok(server.metric(&metric)? != 0.0)
    })
}

fn peak(server: &ServerProcess, junctions: u32) -> Result<Row> {
    let bytes = peak_bytes(server.id())?;
    Ok(Row::figure("peak-bytes-a-junction", bytes as f64 / f64::from(junctions))
        .with("junctions", junctions)
        .with("peak_bytes", bytes)
        .with("index_bytes", server.metric("offramp_index_bytes{")? as u64))
}
