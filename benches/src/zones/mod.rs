//! The suite `zones`: building the zone graph, routes in open space, and routes on roads.

mod baselines;
mod entries;
mod labelling;
mod layout;
mod open;
mod roads;

use anyhow::{Context, Result};

use crate::harness::{Options, Report};
use layout::{Form, Layout};

/// Each case but `roads` has a layout of zones.
const CASES: [(&str, Option<Layout>); 10] = [
    ("circles-1000", Some(Layout::even(Form::Circles, 1_000))),
    ("circles-10000", Some(Layout::even(Form::Circles, 10_000))),
    ("circles-40000", Some(Layout::even(Form::Circles, 40_000))),
    ("circles-160000", Some(Layout::even(Form::Circles, 160_000))),
    ("polygons-1000", Some(Layout::even(Form::Polygons, 1_000))),
    ("polygons-10000", Some(Layout::even(Form::Polygons, 10_000))),
    ("polygons-40000", Some(Layout::even(Form::Polygons, 40_000))),
    ("polygons-160000", Some(Layout::even(Form::Polygons, 160_000))),
    ("crowded", Some(Layout { form: Form::Circles, count: 2_000, share: 0.13, is_even: false })),
    ("roads", None),
];

pub(crate) fn run(options: &Options, report: &mut Report<'_>) -> Result<()> {
    for (name, layout) in options.chosen(&CASES, |case| case.0)? {
        match layout {
            Some(layout) => open::run(name, layout, options, report),
            None => roads::run(options, report),
        }
        .with_context(|| format!("case {name}"))?;
    }
    Ok(())
}

/// With the thread's CPU time, in microseconds.
fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let started = cpu_time::ThreadTime::now();
    (work(), started.elapsed().as_secs_f64() * 1e6)
}
