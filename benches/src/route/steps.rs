//! The case `steps`: what turn-by-turn steps, with their instructions, add to the time of a route.

use anyhow::Result;
use offramp_engine::Effort;
use offramp_engine::route::{Fastest, HierarchySearch, Trip};
use offramp_engine::steps::of_leg;
use offramp_map::Mm;

use super::Prepared;
use crate::harness::{Method, Options, Report, Row, race};

/// How many roads a route has, and how many steps.
type Answer = (usize, usize);

pub(super) fn run(prepared: &Prepared, options: &Options, report: &mut Report<'_>) -> Result<()> {
    let Prepared { network, topology, fastest, .. } = prepared;
    let count = options.queries_or(5_000);
    let trips = prepared.trips(count);
    let trips: Vec<&Trip> = trips.iter().collect();
    let method = |name: &str, include_steps: bool| {
        let mut search = HierarchySearch::default();
        Method::<Answer>::new(name, &trips, move |trip| {
            let route = search.route(network, fastest, &Fastest, trip, &mut Effort::unlimited())?;
            let stretches = route.unwrap_or_default().stretches;
            let start = stretches.first().filter(|_| include_steps).map(|first| first.at(Mm::ZERO));
            let steps = start.map(|start| of_leg(network, topology, start, &stretches, None));
            Ok((stretches.len(), std::hint::black_box(steps).map_or(0, |steps| steps.len())))
        })
    };
    let timed = race(vec![method("route", false), method("offramp", true)])?;
    let [alone, with_steps] = [&timed[0], &timed[1]];
    with_steps.agrees_with(alone, |&(roads, _)| roads)?;

    let rows = [
        Row::new(&alone.name, alone.mean_us),
        Row::new(&with_steps.name, with_steps.mean_us)
            .with("ratio_to_route", with_steps.mean_us / alone.mean_us),
    ];
    let about = format!(
        "{count} fastest routes of {:.0} roads and {:.0} steps on average",
        with_steps.mean(|&(roads, _)| roads as f64),
        with_steps.mean(|&(_, steps)| steps as f64),
    );
    report.case("steps", &about, &rows)
}
