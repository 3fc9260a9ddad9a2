//! The case `growth`: preparing routes, closing a road on a long one, and finding one, on two generated
//! cities.

use anyhow::{Context, Result};
use cpu_time::ProcessTime;
use offramp_engine::Effort;
use offramp_engine::range::TurnModel;
use offramp_engine::route::{
    Costs, FastestThenShortest, Hierarchy, HierarchySearch, Origin, Partition, Topology,
};
use offramp_map::load::Sources;

use crate::harness::{Row, seeded};

const STEPS: [&str; 5] = ["prepare", "prepare-routes", "prepare-turns", "closure", "route"];

pub(super) fn compare(sizes: [u32; 2], trips: usize) -> Result<Vec<Row>> {
    let [small, large] = [micros(sizes[0], trips)?, micros(sizes[1], trips)?];
    let row = |(name, (small, large)): (&str, (f64, f64))| {
        Row::new(name, large).with("on_a_tenth_us", small).with("ratio", large / small)
    };
    Ok(STEPS.into_iter().zip(small.into_iter().zip(large)).map(row).collect())
}

/// What each of the steps takes.
fn micros(junctions: u32, trips: usize) -> Result<[f64; 5]> {
    let mut sources = Sources::default();
    sources.city_junctions = junctions;
    let (network, metric) = (&sources.city()?.network, &FastestThenShortest::default());
    let ((topology, costs), routes) = timed(|| {
        let topology = Topology::new(network);
        let hierarchy = Hierarchy::new(&topology, &Partition::new(network, |_| ()));
        (topology, Costs::new(&hierarchy, network, metric))
    })?;
    let (_, turns) = timed(|| TurnModel::new(network, &topology))?;

    let (rng, mut search) = (&mut seeded::random(), HierarchySearch::default());
    let (mut closing, mut routing) = (0.0, 0.0);
    for _ in 0..trips {
        let [from, to] = [(); 2].map(|()| seeded::position(network, rng));
        let trip = topology.trip(network, Origin::at(from), to);
        let (route, took) =
            timed(|| search.route(network, &costs, metric, &trip, &mut Effort::unlimited()))?;
        let stretches = route?.context("a generated city has every route")?.stretches;
        let middle = stretches.get(stretches.len() / 2).map_or(from.road, |stretch| stretch.road);
        let mut closed = network.clone();
        closed.set_closed(middle, true);
        closing += timed(|| costs.mended(&closed, metric, &[middle]))?.1;
        routing += took;
    }
    Ok([routes + turns, routes, turns, closing / trips as f64, routing / trips as f64])
}

/// In microseconds of all threads.
fn timed<T>(work: impl FnOnce() -> T) -> Result<(T, f64)> {
    let started = ProcessTime::try_now()?;
    Ok((work(), started.try_elapsed()?.as_secs_f64() * 1e6))
}
