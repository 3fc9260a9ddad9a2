//! Both queries between random positions of New York, with places on 1% of the junctions.

use anyhow::{Result, ensure};
use offramp_engine::route::{Origin, PlainSearch, Shortest, Topology};
use offramp_engine::stops::{Autonomy, RoadSearch, RoadTrip};
use offramp_engine::{Effort, Layer};
use offramp_map::{Mm, Place};
use rand::RngExt;

use super::timed;
use crate::harness::{Options, Report, Row, seeded};

enum Query {
    Kilometres(u64),
    Stops(usize),
}

const QUERIES: [(&str, Query); 5] = [
    ("range-30km", Query::Kilometres(30)),
    ("range-10km", Query::Kilometres(10)),
    ("range-1km", Query::Kilometres(1)),
    ("stops-5", Query::Stops(5)),
    ("stops-10", Query::Stops(10)),
];

pub(super) fn run(name: &str, options: &Options, report: &mut Report<'_>) -> Result<()> {
    let network = &options.sources_or(Some("USA-road-d.NY.gr.gz"))?.load()?.network;
    let (topology, rng) = (&Topology::new(network), &mut seeded::random());
    let chosen = network.junctions().filter(|_| rng.random_bool(0.01));
    let spots = chosen.filter_map(|at| Some(network.outgoing(at).first()?.stretch().at(Mm::ZERO)));
    let places = spots.map(|at| Place::new("", network.coordinate_at(at), Some(at)));
    let layer = &Layer::new(network, places.collect());
    let trips: Vec<_> = (0..options.queries_or(100))
        .map(|_| [(); 2].map(|()| seeded::position(network, rng)))
        .collect();

    let (mut plain, mut search, effort) =
        (PlainSearch::default(), RoadSearch::default(), &mut Effort::unlimited());
    let (mut shortest, mut plain_times) = (Vec::new(), Vec::new());
    for &[from, to] in &trips {
        let trip = topology.trip(network, Origin::at(from), to);
        let (route, time) = timed(|| plain.route(network, topology, &Shortest, &trip, effort))?;
        shortest.push(route?.map(|route| route.cost(network, &Shortest)));
        plain_times.push(time);
    }
    for (setting, query) in QUERIES {
        let (mut times, mut detours, mut unproved) = (Vec::new(), Vec::new(), 0);
        for (&[from, to], &shortest) in trips.iter().zip(&shortest) {
            let trip = RoadTrip::new(network, topology, layer, Origin::at(from), to);
            let (found, time) = timed(|| match query {
                Query::Kilometres(range) => {
                    search.within_range(trip, Autonomy::new(range * 1_000_000), effort)
                }
                Query::Stops(count) => search.with_stops(trip, count, &[], effort),
            })?;
            times.push(time);
            let (Ok(found), Some(shortest)) = (found, shortest) else { continue };
            let length = found.route.cost(network, &Shortest);
            // Only by turning round where that is banned can a stop shorten a route.
            let has_rules =
                topology.vertex_count() > network.junction_count() || network.limits_u_turns();
            ensure!(
                length >= shortest || has_rules,
                "a route with stops is shorter than the shortest"
            );
            detours.push((length as f64 - shortest as f64) / 1000.0);
            unproved += usize::from(!found.is_optimal);
        }
        let ours = Row::of_times("offramp", times)
            .with("routes", detours.len())
            .with("unproved", unproved)
            .with("detour_m", detours.iter().sum::<f64>() / detours.len() as f64);
        let about =
            format!("{} places on {} junctions", layer.place_count(), network.junction_count());
        let rows = [Row::of_times("dijkstra-no-stops", plain_times.clone()), ours];
        report.case(&format!("{name}/{setting}"), &about, &rows)?;
    }
    Ok(())
}
