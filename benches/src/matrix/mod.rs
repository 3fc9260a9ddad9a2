//! The suite `matrix`: `/table/v1` on Offramp and on both of OSRM's modes.
//!
//! All three get the same requests over HTTP, in turns, and each is charged the processor time of its whole
//! process. That is read from `/proc`, so the suite needs Linux.

mod osrm;

use std::io::{Read, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use offramp::Server;
use offramp_map::load::Atlas;
use serde_json::Value;

use crate::harness::server::{self, ServerProcess};
use crate::harness::{Options, Report, Row, seeded};
use osrm::{Mode, Osrm};

const CASES: [(&str, &str); 2] = [("milan", "milan.osm.pbf"), ("vancouver", "vancouver.osm.pbf")];
/// The points of a table, and how many tables are asked for.
const SIZES: [(usize, usize); 2] = [(200, 20), (1_000, 3)];
const ANNOTATIONS: [&str; 2] = ["duration,distance", "duration"];
/// `/proc` counts in hundredths of a second, whatever the kernel's own tick.
const MICROS_A_TICK: f64 = 1e4;

#[derive(Debug, clap::Args)]
pub(crate) struct Peer {
    /// The folder with OSRM's bin/ and share/profiles/, as PyPI's osrm-bindings has in site-packages/osrm.
    #[arg(long, value_name = "DIR")]
    osrm: PathBuf,
    /// Where OSRM's prepared maps are kept from one run to the next.
    #[arg(long, value_name = "DIR", default_value = "target/osrm")]
    prepared: PathBuf,
}

pub(crate) fn run(options: &Options, peer: &Peer, report: &mut Report<'_>) -> Result<()> {
    let cases = options.chosen(&CASES, |case| case.0)?;
    for &(name, file) in cases.into_iter().take(if options.map.is_some() { 1 } else { usize::MAX })
    {
        let sources = options.sources_or(Some(file))?;
        let (atlas, map) = (sources.load()?, sources.map.context("the case has a map")?);
        let name = if options.map.is_some() { "map" } else { name };
        let [ch, mld] = [Mode::Ch, Mode::Mld].map(|mode| Osrm::start(peer, &map, mode));
        let args = [options.for_a_child(), vec!["serve-map".into(), file.into()]].concat();
        let (ch, mld, ours) = (ch?, mld?, ServerProcess::start(args)?);
        ours.await_readiness()?;
        let servers = [
            ("offramp", &ours.address, ours.id()),
            ("osrm-ch", &ch.address, ch.id()),
            ("osrm-mld", &mld.address, mld.id()),
        ];
        for ((points, count), annotations) in
            SIZES.into_iter().flat_map(|it| ANNOTATIONS.map(|of| (it, of)))
        {
            let (rng, count, mut ticks) =
                (&mut seeded::random(), options.queries_or(count), [0; 3]);
            // The first round warms the servers, and is not counted.
            for round in 0..=count {
                let path = format!(
                    "/table/v1/driving/{}?annotations={annotations}",
                    coordinates(&atlas, points, rng)
                );
                let mut tables = Vec::new();
                for ((_, address, id), ticks) in servers.iter().zip(&mut ticks) {
                    let (before, mut answer) = (cpu_ticks(*id)?, String::new());
                    server::http(address, &format!("GET {path}"))?.read_to_string(&mut answer)?;
                    *ticks += (cpu_ticks(*id)? - before) * u64::from(round > 0);
                    tables.push(durations(&answer)?);
                }
                tables[1..].iter().try_for_each(|theirs| compare(&tables[0], theirs, points))?;
            }
            let fastest = ticks[1].min(ticks[2]) as f64;
            let rows = servers.iter().zip(ticks).map(|(&(method, ..), ticks)| {
                let row = Row::new(method, ticks as f64 * MICROS_A_TICK / count as f64);
                row.with("of_osrm_best", ticks as f64 / fastest)
            });
            let case = format!("{name}-{points}-{}", annotations.replace(',', "-"));
            let about =
                format!("processor time of a table of {points} by {points}, the mean of {count}");
            report.case(&case, &about, &Vec::from_iter(rows))?;
        }
    }
    Ok(())
}

/// The child process, on the map of this name in the data folder.
pub(crate) fn serve(options: &Options, file: &str, out: &mut dyn Write) -> Result<()> {
    let atlas = options.sources_or(Some(file))?.load()?;
    tokio::runtime::Runtime::new()?.block_on(async {
        server::serve(Server::new(atlas, &offramp::Options::default()), out).await
    })
}

fn coordinates(Atlas { network, .. }: &Atlas, count: usize, rng: &mut seeded::Random) -> String {
    let points = (0..count).map(|_| network.coordinate_at(seeded::position(network, rng)));
    Vec::from_iter(points.map(|at| format!("{:.6},{:.6}", at.lon(), at.lat()))).join(";")
}

/// What a process has used, on all its threads, for itself and in the kernel.
fn cpu_ticks(process: u32) -> Result<u64> {
    let stat = std::fs::read_to_string(format!("/proc/{process}/stat"))
        .context("this suite needs Linux")?;
    let (_, fields) = stat.rsplit_once(") ").context("a process's name is in brackets")?;
    fields.split(' ').skip(11).take(2).map(|ticks| Ok(ticks.parse::<u64>()?)).sum()
}

fn durations(answer: &str) -> Result<Vec<Option<f64>>> {
    let (_, body) = answer.split_once("\r\n\r\n").context("the answer has no body")?;
    let body: Value = serde_json::from_str(body)?;
    let rows =
        body["durations"].as_array().with_context(|| format!("there is no table: {body}"))?;
    Ok(rows.iter().filter_map(Value::as_array).flatten().map(Value::as_f64).collect())
}

/// The two have speeds and penalties of their own, so their times are only alike.
fn compare(ours: &[Option<f64>], theirs: &[Option<f64>], points: usize) -> Result<()> {
    let is_alike = |(ours, theirs): &(f64, f64)| (theirs / 2.0..=theirs * 2.0).contains(ours);
    let alike = ours.iter().zip(theirs).filter_map(|(a, b)| a.zip(*b)).filter(is_alike).count();
    let cells = points * points;
    ensure!(
        [ours.len(), theirs.len()] == [cells; 2] && alike * 10 >= cells * 9,
        "only {alike} of {cells} cells are alike"
    );
    Ok(())
}
