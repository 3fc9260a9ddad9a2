//! The suite `route`: whole routes by the hierarchy, by a plain search and by contraction
//! hierarchies, and what it takes to mend the hierarchy.

mod peer;

use std::time::Instant;

use anyhow::{Context, Result};
use offramp_engine::Effort;
use offramp_engine::route::{
    Costs, Fastest, Hierarchy, HierarchySearch, Origin, Partition, PlainSearch, Route, Shortest,
    Topology, Trip,
};
use offramp_map::{Network, RoadId};

use crate::harness::{Method, Options, Report, Row, race, seeded};
use peer::FastPaths;

type Case = fn(&Prepared, &Options, &mut Report<'_>) -> Result<()>;
const CASES: [(&str, Case); 2] = [("random", random), ("closure", closure)];

/// A map, with all that the server builds for routes on it.
struct Prepared {
    network: Network,
    topology: Topology,
    hierarchy: Hierarchy,
    fastest: Costs,
    shortest: Costs,
    /// By the clock, on all cores: the partition, and then the borders and both metrics' costs.
    partition_ms: f64,
    costs_ms: f64,
}

pub(crate) fn run(options: &Options, report: &mut Report<'_>) -> Result<()> {
    let cases = options.chosen(&CASES, |case| case.0)?;
    let network = new_york_or_other(options)?;
    let topology = Topology::new(&network);
    let (partition, partition_ms) = clocked(|| Partition::new(&network, |_| ()));
    let ((fastest, shortest, hierarchy), costs_ms) = clocked(|| {
        let hierarchy = Hierarchy::new(&topology, &partition);
        let fastest = Costs::new(&hierarchy, &network, &Fastest);
        (fastest, Costs::new(&hierarchy, &network, &Shortest), hierarchy)
    });
    let prepared =
        Prepared { network, topology, hierarchy, fastest, shortest, partition_ms, costs_ms };
    for (name, case) in cases {
        case(&prepared, options, report).with_context(|| format!("case {name}"))?;
    }
    Ok(())
}

pub(crate) fn new_york_or_other(options: &Options) -> Result<Network> {
    Ok(options.sources_or(Some("USA-road-d.NY.gr.gz"))?.load()?.network)
}

fn clocked<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let started = Instant::now();
    (work(), started.elapsed().as_secs_f64() * 1e3)
}

impl Prepared {
    fn trips(&self, count: usize) -> Vec<Trip> {
        let mut rng = seeded::random();
        let mut position = || seeded::position(&self.network, &mut rng);
        let trip = |_| self.topology.trip(&self.network, Origin::at(position()), position());
        (0..count).map(trip).collect()
    }
}

/// A route's cost, and how many roads it has.
type Answer = Option<(u64, usize)>;

fn random(prepared: &Prepared, options: &Options, report: &mut Report<'_>) -> Result<()> {
    let Prepared { network, topology, fastest, .. } = prepared;
    let count = options.queries_or(1_000);
    let trips = prepared.trips(count);
    let trips: Vec<&Trip> = trips.iter().collect();
    let (mut peer, peer_ms) = clocked(|| FastPaths::new(network, topology));

    // Adding up a route's cost is not part of finding it, so that waits until the race is over.
    let (mut plain, mut whole, mut cost_only) =
        (PlainSearch::default(), HierarchySearch::default(), HierarchySearch::default());
    let found = |route: Option<Route>| route.map(Found::Route);
    let timed = race(vec![
        Method::new("dijkstra", &trips, |trip| {
            Ok(found(plain.route(network, topology, &Fastest, trip, &mut Effort::unlimited())?))
        }),
        Method::new("fast_paths", &trips, |trip| Ok(peer.route(network, trip))),
        Method::new("offramp", &trips, |trip| {
            Ok(found(whole.route(network, fastest, &Fastest, trip, &mut Effort::unlimited())?))
        }),
        Method::new("offramp-cost", &trips, |trip| {
            let cost = cost_only.cost(network, fastest, &Fastest, trip, &mut Effort::unlimited());
            Ok(cost?.map(|cost| Found::Vertices(cost, Vec::new())))
        }),
    ])?;
    let answer = |found: &Option<Found>| -> Answer {
        found.as_ref().map(|found| match found {
            Found::Route(route) => (route.cost(network, &Fastest), route.stretches.len()),
            Found::Vertices(cost, vertices) => (*cost, vertices.len()),
        })
    };

    let mut rows = Vec::new();
    for method in &timed {
        method.agrees_with(&timed[0], |found| answer(found).map(|(cost, _)| cost))?;
        let row = Row::new(&method.name, method.mean_us)
            .with("speedup_on_dijkstra", timed[0].mean_us / method.mean_us);
        rows.push(match method.name.as_str() {
            "fast_paths" => row.with("prepare_ms", peer_ms),
            "offramp" => row
                .with("prepare_ms", prepared.partition_ms + prepared.costs_ms)
                .with("partition_ms", prepared.partition_ms)
                .with("costs_bytes", fastest.bytes()),
            _ => row,
        });
    }
    let about = format!(
        "{count} fastest routes of {:.0} roads on average, {} junctions, {} levels",
        timed[0].mean(|found| answer(found).map_or(0.0, |(_, roads)| roads as f64)),
        network.junction_count(),
        prepared.hierarchy.levels(),
    );
    report.case("random", &about, &rows)
}

#[derive(Clone)]
enum Found {
    Route(Route),
    /// A cost, and the path's vertices if it was asked for.
    Vertices(u64, Vec<usize>),
}

/// Closes one road, and mends both metrics.
fn closure(prepared: &Prepared, options: &Options, report: &mut Report<'_>) -> Result<()> {
    let Prepared { network, topology, fastest, shortest, .. } = prepared;
    let (mut search, mut plain) = (HierarchySearch::default(), PlainSearch::default());
    let effort = &mut Effort::unlimited();

    // A road in the middle of a long route changes far more tables than most roads do.
    let trips = prepared.trips(options.queries_or(200));
    let mut closures: Vec<(&Trip, RoadId)> = Vec::new();
    for trip in &trips {
        let stretches = search.route(network, fastest, &Fastest, trip, effort)?.unwrap_or_default();
        let middle = stretches.stretches.get(stretches.stretches.len() / 2);
        closures.extend(middle.map(|stretch| (trip, stretch.road)));
    }

    let mut micros = Vec::new();
    for &(trip, road) in &closures {
        let mut network = network.clone();
        network.set_closed(road, true);
        let started = cpu_time::ThreadTime::try_now()?;
        let mended = (
            fastest.mended(&network, &Fastest, &[road]),
            shortest.mended(&network, &Shortest, &[road]),
        );
        micros.push(started.try_elapsed()?.as_secs_f64() * 1e6);

        let ours = search.cost(&network, &mended.0, &Fastest, trip, effort)?;
        let theirs = plain.route(&network, topology, &Fastest, trip, effort)?;
        let theirs = theirs.map(|route| route.cost(&network, &Fastest));
        anyhow::ensure!(ours == theirs, "mended costs give {ours:?}, and a search {theirs:?}");
    }
    let mean = micros.iter().sum::<f64>() / micros.len().max(1) as f64;
    let rows = [
        Row::new("offramp", mean).with("worst_us", micros.iter().copied().reduce(f64::max)),
        Row::new("rebuild", prepared.costs_ms * 1e3),
    ];
    let about = format!("{} roads in the middle of a route, both metrics", closures.len());
    report.case("closure", &about, &rows)
}
