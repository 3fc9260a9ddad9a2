//! The case `random`: whole routes between random positions.

use anyhow::Result;
use offramp_engine::Effort;
use offramp_engine::route::{Fastest, HierarchySearch, PlainSearch, Route, Trip};

use super::peer::FastPaths;
use super::{Prepared, clocked};
use crate::harness::{Method, Options, Report, Row, race};

/// A route's cost, and how many roads it has.
type Answer = Option<(u64, usize)>;

pub(super) fn run(prepared: &Prepared, options: &Options, report: &mut Report<'_>) -> Result<()> {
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
            Ok(cost?.map(Found::Cost))
        }),
    ])?;
    let answer = |found: &Option<Found>| -> Answer {
        found.as_ref().map(|found| match found {
            Found::Route(route) => (route.cost(network, &Fastest), route.stretches.len()),
            Found::Vertices(path) => (path.get_weight() as u64, path.get_nodes().len()),
            Found::Cost(cost) => (*cost, 0),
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
pub(super) enum Found {
    Route(Route),
    Vertices(fast_paths::ShortestPath),
    Cost(u64),
}
