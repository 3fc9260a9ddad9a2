//! The case `open`: from a file to the first range query, and on to the first route, by the clock.

use std::io::Write;

use anyhow::{Context, Result, ensure};
use offramp_engine::route::Partition;
use offramp_map::load::Sources;
use offramp_map::read::{self, MapOptions};

use super::{MAP, Prepared, clocked};
use crate::harness::{Options, Report, Row};

pub(super) fn run(prepared: &Prepared, options: &Options, report: &mut Report<'_>) -> Result<()> {
    let source = options.sources_or(Some(MAP))?;
    let mut map_options = MapOptions::default();
    map_options.profile = source.profile.unwrap_or_default();
    let mut map = read::map(source.map.as_ref().context("no map is named")?, &map_options)?;
    map.partition = Some(prepared.partition.to_bytes(&prepared.network));
    let (mut file, bytes) = (tempfile::NamedTempFile::new()?, map.to_prepared(&[]));
    file.write_all(&bytes)?;
    let mut saved = source.clone();
    saved.map = Some(file.path().into());

    let rounds = options.queries_or(5).min(5);
    let rows = [
        open("source", &source, prepared, rounds)?,
        open("offramp", &saved, prepared, rounds)?.with("file_bytes", bytes.len()),
    ];
    report.case("open", &format!("the mean of {rounds} times"), &rows)
}

fn open(method: &str, sources: &Sources, expected: &Prepared, rounds: usize) -> Result<Row> {
    let (mut load_ms, mut routes_ms) = (0.0, 0.0);
    for _ in 0..rounds {
        let (atlas, loading) = clocked(|| sources.load());
        let atlas = atlas?;
        let (prepared, preparing) = clocked(|| {
            let stored = atlas.partition.as_ref();
            let stored = stored.and_then(|bytes| Partition::from_bytes(&atlas.network, bytes));
            Prepared::new(atlas.network.clone(), stored)
        });
        let is_same = atlas.network.fingerprint() == expected.network.fingerprint()
            && prepared.partition == expected.partition;
        ensure!(is_same, "`{method}` opens another map or other cells");
        load_ms += loading / rounds as f64;
        routes_ms += (loading + preparing) / rounds as f64;
    }
    Ok(Row::new(method, load_ms * 1e3).with("routes_ready_ms", routes_ms))
}
