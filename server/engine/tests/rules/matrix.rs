//! Each cell of a matrix against the referee, with tables and without.

use offramp_engine::Effort;
use offramp_engine::route::{
    CostedRoads, Costs, Fastest, FastestThenShortest, Hierarchy, MatrixSearch, Metric, Origin,
    Partition, RoadKinds, Target, TimeAndLength, Topology,
};
use offramp_map::testing::{Journey, Referee, Sketch};
use offramp_map::{Network, Position, Speed, Stretch};
use rand::RngExt;

use crate::world::{Rank, World, origin};

const BARRED: u64 = 1 << 50;

/// The rows with tables, which must be those without.
fn rows(
    network: &Network,
    barred: RoadKinds,
    sources: &[Origin],
    targets: &[Position],
) -> Vec<Vec<Option<Rank>>> {
    let (topology, metric) = (&Topology::new(network), &FastestThenShortest { barred });
    let partition = Partition::with_region_size(network, 3, |_| ());
    let [whole, with_core] = [100, 6].map(|widest| {
        Costs::new(&Hierarchy::with_widest_table(topology, &partition, widest), network, metric)
    });
    let [tabled, by_core, plain] = [Some(&whole), Some(&with_core), None].map(|costs| {
        let (roads, effort) =
            (CostedRoads { network, topology, metric, costs }, &mut Effort::unlimited());
        let columns = targets.iter().map(|&position| Some(Target { position, direction: None }));
        let mut search = MatrixSearch::default();
        let targets = search.targets(roads, columns.collect(), effort).unwrap();
        let rank = |cell: Option<TimeAndLength>| cell.map(|it| Rank(it.duration_ms, it.length_mm));
        let row = |&source: &Origin| {
            search.row(roads, &targets, source, effort).unwrap().into_iter().map(rank).collect()
        };
        sources.iter().map(row).collect::<Vec<Vec<_>>>()
    });
    assert_eq!(tabled, plain);
    assert_eq!(by_core, plain);
    tabled
}

#[test]
fn a_large_core_is_searched_for_as_far_as_the_targets_lie() {
    let mut sources = offramp_map::load::Sources::default();
    sources.city_junctions = 6_000;
    let network = sources.load().unwrap().network;
    for step in [3, 150, 700] {
        let roads = network.roads().step_by(step).take(12);
        let spots =
            Vec::from_iter(roads.map(|road| Position { road, offset: offramp_map::Mm::ONE }));
        let origins = Vec::from_iter(spots.iter().copied().map(Origin::at));
        let rows = rows(&network, RoadKinds::default(), &origins, &spots);
        assert!(rows.iter().flatten().all(Option::is_some));
    }
}

/// The server's own tests have the rows that start inside closed roads, since its planner finds those routes.
#[test]
fn each_cell_is_the_shortest_of_the_fastest_routes() {
    let (mut reached, mut unreached) = (0, 0);
    for seed in 0..400 {
        let (World { map, .. }, mut rng) = World::new(seed, 6 + seed as u32 % 20);
        let (network, referee) = (&map.network, Referee::new(&map.network));
        let barred = RoadKinds::new(seed % 4 == 0, seed % 8 == 0, false);
        let mut journeys =
            Vec::from_iter((0..rng.random_range(1..6)).map(|_| map.random_journey(&mut rng)));
        let targets = Vec::from_iter(journeys.iter().flat_map(|it| [it.to, it.from]));
        journeys.retain(|it| !network.has_closure(it.from.road));
        let sources = Vec::from_iter(journeys.iter().copied().map(origin));
        for (row, journey) in rows(network, barred, &sources, &targets).iter().zip(journeys) {
            for (&cell, &to) in row.iter().zip(&targets) {
                let cost = |it: Stretch| {
                    let is_barred = barred.has(network, it.road) && it.from != it.to;
                    Rank(
                        if is_barred { BARRED } else { Fastest.cost(network, it) },
                        it.length().0.into(),
                    )
                };
                let best = |facing| {
                    let found = referee.best(Journey { to, facing, ..journey }, cost);
                    found.map(|it| it.0).filter(|it| it.0 < BARRED)
                };
                assert_eq!(
                    cell,
                    best(journey.facing).or_else(|| best(None)),
                    "{seed}: {map}, {journey:?} to {to:?}"
                );
                *if cell.is_some() { &mut reached } else { &mut unreached } += 1;
            }
        }
    }
    assert!(reached > 3_000 && unreached > 1_000, "{reached}, {unreached}");
}

#[test]
fn routes_that_are_too_long_for_the_tables_are_exact_too() {
    for (kmh, metres) in [(50.0, 400_000), (0.1, 3_000), (0.1, 4_000_000)] {
        let roads = (0..40).map(|from| format!("{from}-{} {metres}", from + 1));
        let mut map = Sketch::new(&format!("{}, A-B 5", Vec::from_iter(roads).join(", ")));
        map.network.roads().for_each(|road| map.network.set_speed(road, Speed::from_kmh(kmh)));
        let each_ms = (f64::from(metres) * 3_600.0 / kmh).round() as u64;
        for last in [1, 2, 5, 12, 25, 39] {
            let targets = [map.at(last, 0.0), map.at(40, 1.0)];
            let row =
                &rows(&map.network, RoadKinds::default(), &[Origin::at(map.at(0, 0.0))], &targets)
                    [0];
            let [count, metres] = [last, metres].map(u64::from);
            assert_eq!(*row, [Some(Rank(count * each_ms, count * metres * 1_000)), None]);
        }
    }
}
