//! The suite `range-stress`: the index-free path where it has most to do, on maps with one-way roads.
//!
//! A blow-up hides in a mean, so the slowest query is reported too. Results are checked against a
//! plain search. Exits are not, since an index of the widest cases would not fit in memory.

use anyhow::Result;
use cpu_time::ThreadTime;
use offramp_engine::range::RangeWorkspace;
use offramp_map::Mm;

use crate::harness::{Method, Options, Report, Row, race};
use crate::range::{self, Case, Places, methods};

const MILAN: Option<&str> = Some("milan.osm.pbf");

const CASES: [Case; 13] = [
    case("milan-0km", MILAN, 10_000, 0, 500),
    case("milan-3km", MILAN, 10_000, 3, 500),
    case("milan-10km", MILAN, 10_000, 10, 200),
    case("milan-30km", MILAN, 10_000, 30, 2),
    case("milan-100km", MILAN, 10_000, 100, 20),
    case("milan-few", MILAN, 5, 3, 500),
    case("milan-none", MILAN, 0, 3, 500),
    case("generated-0km", None, 10_000, 0, 500),
    case("generated-3km", None, 10_000, 3, 500),
    case("generated-10km", None, 10_000, 10, 200),
    case("generated-100km", None, 10_000, 100, 20),
    case("generated-few", None, 5, 3, 500),
    case("generated-none", None, 0, 3, 500),
];

const fn case(
    name: &'static str,
    map: Option<&'static str>,
    places: usize,
    kilometres: u32,
    queries: usize,
) -> Case {
    let (places, radius) = (Places::AlongRoads(places), Mm(kilometres * 1_000_000));
    Case { name, map, places, radius, queries }
}

pub(crate) fn run(options: &Options, report: &mut Report<'_>) -> Result<()> {
    for case in options.chosen(&CASES, |case| case.name)? {
        let workload = case.set_up(options)?;
        let (mut workspace, mut slowest_us) = (RangeWorkspace::default(), 0.0_f64);
        // The first query sizes the workspace, which says nothing of the query itself.
        methods::ask(&mut workspace, workload.query(), workload.origins[0])?;
        let watched = Method::new("offramp-cold", &workload.origins, |origin| {
            let started = ThreadTime::try_now()?;
            let outcome = methods::ask(&mut workspace, workload.query(), origin)?;
            slowest_us = slowest_us.max(started.try_elapsed()?.as_secs_f64() * 1e6);
            Ok(outcome)
        });
        let timed = race(vec![methods::search(&workload), watched])?;
        let (search, cold) = (&timed[0], &timed[1]);
        cold.agrees_with(search, |outcome| outcome.result)?;
        let rows = [
            Row::new(&search.name, search.mean_us),
            Row::new(&cold.name, cold.mean_us)
                .with("slowest_us", slowest_us)
                .with("places", cold.mean(|outcome| outcome.result.count as f64))
                .with("exits", cold.mean(|outcome| outcome.exits.count as f64)),
        ];
        report.case(case.name, &range::about(&workload, cold), &rows)?;
    }
    Ok(())
}
