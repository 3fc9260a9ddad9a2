//! The suite `stops`: routes within a range, and with a number of stops.

mod open;
mod points;
mod roads;
mod unpruned;

use std::time::Duration;

use anyhow::Result;
use cpu_time::ThreadTime;

use crate::harness::{Options, Report};
use points::Points;

type Case = fn(&str, &Options, &mut Report<'_>) -> Result<()>;

const CASES: [(&str, Case); 7] = [
    ("uniform-450k", |name, options, report| {
        open::run(name, &Points::uniform(450_000)?, options, report)
    }),
    ("clustered-450k", |name, options, report| {
        open::run(name, &Points::clustered(450_000)?, options, report)
    }),
    ("uniform-1300k", |name, options, report| {
        open::run(name, &Points::uniform(1_300_000)?, options, report)
    }),
    ("clustered-1300k", |name, options, report| {
        open::run(name, &Points::clustered(1_300_000)?, options, report)
    }),
    ("towns", |name, options, report| open::run(name, &Points::towns(options)?, options, report)),
    ("unpruned", unpruned::run),
    ("roads", roads::run),
];

pub(crate) fn run(options: &Options, report: &mut Report<'_>) -> Result<()> {
    for (name, case) in options.chosen(&CASES, |case| case.0)? {
        // A map is all that `--map` can stand in for.
        if options.map.is_none() || options.names_cases() || *name == "roads" {
            case(name, options, report)?;
        }
    }
    Ok(())
}

/// One query's answer and its CPU time.
fn timed<T>(query: impl FnOnce() -> T) -> Result<(T, Duration)> {
    let started = ThreadTime::try_now()?;
    Ok((query(), started.try_elapsed()?))
}
