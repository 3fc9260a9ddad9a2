//! The case `roads`: the hierarchy with zone costs, against Dijkstra and the paper's zone graph.

use anyhow::{Context, Result};
use offramp_engine::Effort;
use offramp_engine::route::{
    Costs, Hierarchy, HierarchySearch, Origin, Partition, PlainSearch, Route, Topology, Trip,
};
use offramp_engine::zones::{Alpha, Cover, Zones};
use offramp_map::{Shape, Zone};

use super::labelling::ZoneGraph;
use super::timed;
use crate::harness::{Method, Options, Report, Row, race, seeded};

/// The paper's police stations.
const ZONES: usize = 192;
const RADIUS_M: f64 = 2_000.0;

pub(super) fn run(options: &Options, report: &mut Report<'_>) -> Result<()> {
    let network = &options.sources_or(Some(crate::route::MAP))?.load()?.network;
    let (topology, mut rng) = (&Topology::new(network), seeded::random());
    let hierarchy = Hierarchy::new(topology, &Partition::new(network, |_| ()));
    let mut position = || seeded::position(network, &mut rng);
    let mut zone = |id: usize| {
        Ok(Zone::new(id.to_string(), Shape::circle(network.coordinate_at(position()), RADIUS_M)?))
    };
    let zones = Zones::new((0..ZONES).map(&mut zone).collect::<Result<Vec<_>>>()?);
    let more = zones.changed([(ZONES.to_string(), Some(zone(ZONES)?))].into());
    let added = Vec::from_iter(more.get(&ZONES.to_string()).cloned());
    let trips: Vec<Trip> = (0..options.queries_or(200))
        .map(|_| topology.trip(network, Origin::at(position()), position()))
        .collect();
    let trips: Vec<&Trip> = trips.iter().collect();
    let (cover, cover_us) = timed(|| Cover::new(network, &zones));

    for value in [0.0, 0.5] {
        let alpha = Alpha::new(value).context("alpha is out of range")?;
        let metric = &cover.metric(alpha);
        let costs = Costs::new(&hierarchy, network, metric);
        let started = std::time::Instant::now();
        let updated = cover.mended(network, &more, &added);
        _ = costs.mended(network, &updated.metric(alpha), &updated.roads_changed(network, &cover));
        let change_ms = started.elapsed().as_secs_f64() * 1e3;

        let (mut plain, mut search) = (PlainSearch::default(), HierarchySearch::default());
        let cost = |route: Option<Route>| route.map(|route| cover.cost_m(alpha, &route.stretches));
        let mut methods = vec![
            Method::new("dijkstra", &trips, |trip| {
                Ok(cost(plain.route(network, topology, metric, trip, &mut Effort::unlimited())?))
            }),
            Method::new("offramp", &trips, |trip| {
                Ok(cost(search.route(network, &costs, metric, trip, &mut Effort::unlimited())?))
            }),
        ];
        if alpha == Alpha::SAFE {
            let mut graph = ZoneGraph::new(network, topology, &cover);
            let cost = move |trip| Ok(graph.cost(trip).map(|mm| mm as f64 / 1000.0));
            methods.push(Method::new("zone-graph", &trips, cost));
        }
        let (raced, mut rows) = (race(methods)?, Vec::new());
        for method in &raced {
            method.agrees_with(&raced[0], |&cost| cost)?;
            let row = Row::new(&method.name, method.mean_us)
                .with("speedup_on_dijkstra", raced[0].mean_us / method.mean_us);
            rows.push(match method.name.as_str() {
                "offramp" => (row.with("cover_ms", cover_us / 1e3).with("change_ms", change_ms))
                    .with("costs_bytes", costs.bytes()),
                _ => row,
            });
        }
        let about = format!("{} routes among {ZONES} zones of {RADIUS_M} m radius", trips.len());
        report.case(&format!("roads/alpha-{value}"), &about, &rows)?;
    }
    Ok(())
}
