//! The suite `look-ahead`: a server's processor time for a look-ahead request, against another build's.
//!
//! Both builds are `offramp` commands, and serve one prepared map, which the baseline imports so that
//! their roads are the same. The library's tracker drives the same trips against each, over gRPC on
//! loopback. The trips are cut into batches, and the methods take turns.

mod drive;
mod process;

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};

use crate::harness::server::offramp_command;
use crate::harness::{Options, Report, Row, trips};
use drive::{Fleet, Form, Totals};

const BATCHES: usize = 10;
const FOOD: &str = "osm:amenity=restaurant,cafe";
/// For a map that may have no tags.
const SCATTERED: &str = "random:2644";

#[derive(Debug, clap::Args)]
pub(crate) struct Builds {
    /// The `offramp` command to compare with, such as a release's.
    #[arg(long, value_name = "FILE")]
    baseline: PathBuf,

    /// The one to measure. Without it, the one beside this program.
    #[arg(long, value_name = "FILE")]
    server: Option<PathBuf>,

    /// How many clients drive at once.
    #[arg(long, value_name = "N", default_value_t = 5)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..))]
    at_once: u16,
}

struct Case {
    name: &'static str,
    map: &'static str,
    places: &'static str,
    radius_m: f64,
}

const CASES: [Case; 6] = [
    Case { name: "vancouver-1km", map: "vancouver.osm.pbf", places: FOOD, radius_m: 1000.0 },
    Case { name: "vancouver-3km", map: "vancouver.osm.pbf", places: FOOD, radius_m: 3000.0 },
    Case { name: "milan-1km", map: "milan.osm.pbf", places: FOOD, radius_m: 1000.0 },
    Case { name: "milan-3km", map: "milan.osm.pbf", places: FOOD, radius_m: 3000.0 },
    Case { name: "new-york-1km", map: "USA-road-d.NY.gr.gz", places: SCATTERED, radius_m: 1000.0 },
    Case { name: "new-york-3km", map: "USA-road-d.NY.gr.gz", places: SCATTERED, radius_m: 3000.0 },
];

/// Each with its form, and whether it asks the baseline. That one comes first.
const METHODS: [(&str, Form, bool); 5] = [
    ("baseline", Form::Plain, true),
    ("offramp", Form::Plain, false),
    ("offramp-gzip", Form::PlainInGzip, false),
    ("offramp-compact", Form::Compact, false),
    ("offramp-fixes", Form::CompactWithFixes, false),
];

pub(crate) fn run(options: &Options, builds: &Builds, report: &mut Report<'_>) -> Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    for case in options.chosen(&CASES, |case| case.name)? {
        let all = runtime.block_on(case.measure(options, builds))?;
        let mean_us = |totals: &Totals| totals.server_cpu_s * 1e6 / totals.requests as f64;
        let rows = METHODS.iter().zip(&all).map(|(&(name, form, _), totals)| {
            let agrees = form == Form::CompactWithFixes || totals.results == all[0].results;
            ensure!(agrees, "{}: {name} and the baseline show different places", case.name);
            Ok(Row::new(name, mean_us(totals))
                .with("of_baseline", mean_us(totals) / mean_us(&all[0]))
                .with("requests", totals.requests)
                .with("plain_bytes_down", totals.plain_bytes))
        });
        let about = format!("the server's processor time, with {} at once", builds.at_once);
        report.case(case.name, &about, &rows.collect::<Result<Vec<_>>>()?)?;
    }
    Ok(())
}

impl Case {
    async fn measure(&self, options: &Options, builds: &Builds) -> Result<[Totals; METHODS.len()]> {
        let source = options.sources_or(Some(self.map))?.map.context("the case has no map")?;
        let places = if options.map.is_some() { SCATTERED } else { self.places };
        let folder = tempfile::tempdir()?;
        let prepared = folder.path().join("map.offramp");
        process::import(&builds.baseline, &source, places.strip_prefix("osm:"), &prepared)?;
        let beside = offramp_command()?;
        let commands = [builds.server.as_ref().unwrap_or(&beside), &builds.baseline];
        let [ours, theirs] = commands.map(|command| process::serve(command, &prepared, places));
        let servers = [ours?, theirs?];
        let clients = [servers[0].connect().await?, servers[1].connect().await?];

        let map = clients[0].map().await?;
        let count = options.queries_or(200);
        let batch = count.div_ceil(BATCHES);
        let trips: Vec<Arc<[_]>> =
            trips::drive(&map, batch + count)?.into_iter().map(Into::into).collect();
        let fleet = Fleet { map, radius_m: self.radius_m, at_once: builds.at_once.into() };
        let (warm_up, trips) = trips.split_at(batch);
        // The first few queries have the index built, and the rest fill the workspaces.
        for trips in [&warm_up[..1], warm_up] {
            for (_, form, is_baseline) in METHODS {
                let client = &clients[usize::from(is_baseline)];
                fleet.drive(client, form, trips, &mut Totals::default()).await?;
                process::await_rest(client).await?;
            }
        }
        let mut all = [Totals::default(); METHODS.len()];
        for (round, trips) in trips.chunks(batch).enumerate() {
            for turn in (round..round + METHODS.len()).map(|turn| turn % METHODS.len()) {
                let (_, form, is_baseline) = METHODS[turn];
                fleet
                    .drive(&clients[usize::from(is_baseline)], form, trips, &mut all[turn])
                    .await?;
            }
        }
        Ok(all)
    }
}
