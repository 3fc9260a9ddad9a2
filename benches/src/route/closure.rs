//! The case `closure`: one road is closed, and the costs of both metrics are updated on one thread.

use anyhow::{Result, ensure};
use cpu_time::ThreadTime;
use offramp_engine::Effort;
use offramp_engine::route::{Costs, Fastest, HierarchySearch, Metric, PlainSearch, Shortest, Trip};
use offramp_map::{Network, RoadId};

use super::Prepared;
use crate::harness::{Options, Report, Row};

pub(super) fn run(prepared: &Prepared, options: &Options, report: &mut Report<'_>) -> Result<()> {
    let Prepared { network, fastest, shortest, .. } = prepared;
    let (mut search, effort) = (HierarchySearch::default(), &mut Effort::unlimited());

    // A road in the middle of a long route changes far more tables than most roads do.
    let trips = prepared.trips(options.queries_or(200));
    let mut closures: Vec<(&Trip, RoadId)> = Vec::new();
    for trip in &trips {
        let route = search.route(network, fastest, &Fastest, trip, effort)?.unwrap_or_default();
        let middle = route.stretches.get(route.stretches.len() / 2);
        closures.extend(middle.map(|stretch| (trip, stretch.road)));
    }

    let mut micros = Vec::new();
    for &(trip, road) in &closures {
        let mut network = network.clone();
        network.set_closed(road, true);
        let started = ThreadTime::try_now()?;
        let fastest = fastest.mended(&network, &Fastest, &[road]);
        let shortest = shortest.mended(&network, &Shortest, &[road]);
        micros.push(started.try_elapsed()?.as_secs_f64() * 1e6);
        check(prepared, &network, &fastest, &Fastest, trip)?;
        check(prepared, &network, &shortest, &Shortest, trip)?;
    }
    let mean = micros.iter().sum::<f64>() / micros.len().max(1) as f64;
    let rows = [
        Row::new("rebuild", prepared.costs_ms * 1e3),
        Row::new("offramp", mean).with("worst_us", micros.iter().copied().reduce(f64::max)),
    ];
    let about = format!("{} roads in the middle of a route, both metrics", closures.len());
    report.case("closure", &about, &rows)
}

fn check(
    Prepared { topology, .. }: &Prepared,
    network: &Network,
    costs: &Costs,
    metric: &impl Metric,
    trip: &Trip,
) -> Result<()> {
    let effort = &mut Effort::unlimited();
    let ours = HierarchySearch::default().cost(network, costs, metric, trip, effort)?;
    let theirs = PlainSearch::default().route(network, topology, metric, trip, effort)?;
    let theirs = theirs.map(|route| route.cost(network, metric));
    ensure!(ours == theirs, "updated costs give {ours:?}, and a search {theirs:?}");
    Ok(())
}
