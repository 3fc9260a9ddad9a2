//! The suite `isolation`: what one client's worst habits cost everyone else.
//!
//! Each case starts a server of its own. A bystander makes the same changes, health checks and queries
//! twice: while the server is quiet, and while the case's load runs. The suite fails if any of those
//! fails. The times are printed beside their bounds.

mod bystander;
mod cases;
mod index_loads;
mod query_loads;
mod server;
mod stream_loads;
mod target;

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use bystander::Times;
use cases::CASES;
pub(crate) use server::serve;
use target::{Load, Target};
use tokio::runtime::Builder;

use crate::harness::{Options, Report, Row};

/// A change may take so many times its quiet time, and this much more.
const CHANGE_FACTOR: u32 = 3;
const CHANGE_MARGIN: Duration = Duration::from_millis(10);
const HEALTH_BOUND: Duration = Duration::from_millis(150);
const ROUNDS: usize = 50;

pub(crate) fn run(options: &Options, report: &mut Report<'_>) -> Result<()> {
    let (watching, rounds) =
        (Builder::new_current_thread().enable_all().build()?, options.queries_or(ROUNDS));
    for case in options.chosen(&CASES, |case| case.name)? {
        let network = options.sources_or(Some(case.map))?.load()?.network;
        let target = Arc::new(Target::start(options.for_a_child(), case.name, network)?);
        target.await_readiness()?;
        let quiet = watching.block_on(bystander::measure(&target, rounds))?;

        // The load has a thread of its own, so that the bystander's clock does not wait for it.
        let loading = Builder::new_multi_thread().worker_threads(1).enable_all().build()?;
        let (load, mut control) = Load::on(Arc::clone(&target));
        let figures = loading.spawn((case.load)(load));
        let loaded = watching.block_on(control.during(bystander::measure(&target, rounds)));
        let figures =
            watching.block_on(figures)?.with_context(|| format!("the load of {}", case.name))?;
        let loaded = loaded.with_context(|| format!("the bystander of {}", case.name))?;

        let mut rows = rows(quiet, loaded);
        rows.extend(figures.into_iter().map(|(name, value)| Row::figure(name, value)));
        report.case(case.name, case.about, &rows)?;
    }
    Ok(())
}

/// `late` counts those that were past their bound. Each change is held to its own quiet time.
fn rows(quiet: Times, loaded: Times) -> Vec<Row> {
    let late_changes = |quiet: &[Duration], loaded: &[Duration]| {
        let pairs = quiet.iter().zip(loaded);
        Some(
            pairs
                .filter(|&(&quiet, &loaded)| loaded > quiet * CHANGE_FACTOR + CHANGE_MARGIN)
                .count(),
        )
    };
    let late_checks = loaded.health.iter().filter(|&&time| time > HEALTH_BOUND).count();
    let kinds = [
        ("place", late_changes(&quiet.places, &loaded.places), quiet.places, loaded.places),
        (
            "closure",
            late_changes(&quiet.closures, &loaded.closures),
            quiet.closures,
            loaded.closures,
        ),
        ("health", Some(late_checks), quiet.health, loaded.health),
        ("query", None, quiet.queries, loaded.queries),
    ];
    let both = kinds.into_iter().flat_map(|(kind, late, quiet, loaded)| {
        let row = |name: &str, times: Vec<Duration>| {
            let longest = times.iter().max().map(|time| time.as_secs_f64() * 1e6);
            Row::of_times(name, times).with("max_us", longest)
        };
        [row(&format!("{kind}-quiet"), quiet), row(kind, loaded).with("late", late)]
    });
    both.collect()
}
