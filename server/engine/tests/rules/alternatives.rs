//! Alternatives are legal, little dearer, mostly different, and without detours.

use offramp_engine::Effort;
use offramp_engine::route::{
    Avoidance, CostedRoads, Costs, Fastest, Hierarchy, Origin, Partition, Route, RouteSearch,
    Shortest, Topology,
};
use offramp_map::load::Sources;
use offramp_map::read::Profile;
use offramp_map::testing::{Journey, Referee};
use offramp_map::{Network, Position};
use rand::{RngExt, SeedableRng};

use crate::planner::Planner;
use crate::real;
use crate::world::{Random, World, origin};

#[track_caller]
fn assert_distinct(network: &Network, best: &Route, others: &[Route]) {
    let (all, cost) =
        (Vec::from_iter([best].into_iter().chain(others)), |it: &Route| it.cost(network, &Fastest));
    assert!(all.is_sorted_by_key(|route| cost(route)));
    for (index, route) in all.iter().enumerate() {
        assert!(cost(route) * 10 <= cost(best) * 13);
        for earlier in &all[..index] {
            let pairs = route
                .stretches
                .iter()
                .flat_map(|one| earlier.stretches.iter().map(move |other| (one, other)));
            let shared =
                pairs.filter(|(one, other)| one == other).map(|(one, _)| u64::from(one.length().0));
            let shorter = route.cost(network, &Shortest).min(earlier.cost(network, &Shortest));
            assert!(2 * shared.sum::<u64>() < shorter);
        }
    }
}

#[test]
fn on_tiny_maps_they_keep_the_rules_and_avoid_what_the_best_route_does() {
    let (mut search, effort, mut found) = (RouteSearch::default(), &mut Effort::unlimited(), 0);
    for seed in 0..600 {
        let (world, mut rng) = World::new(seed, 6 + seed as u32 % 14);
        let network = &world.map.network;
        for roads in world.roads().repeat(4) {
            let journey = world.map.random_journey(&mut rng);
            let (points, trip) = (
                [journey.from, journey.to],
                world.topology.trip(network, origin(journey), journey.to),
            );
            let avoidance = &mut world.avoidance(&points);
            let Some((least, best)) = search.route(roads, &trip, avoidance, effort).unwrap() else {
                continue;
            };
            let others = search.alternatives(roads, (&trip, &best), 2, avoidance, effort).unwrap();
            assert_distinct(network, &best, &others);
            for Route { stretches, .. } in &others {
                assert_eq!(
                    Referee::new(network).check(journey, stretches),
                    Ok(()),
                    "{}",
                    world.map
                );
                assert_eq!(world.total(&points, stretches).map(|rank| rank.0), Some(least.avoided));
            }
            found += others.len();
        }
    }
    assert!(found > 20, "only {found}");
}

/// Gives each pair's best route and up to two alternatives, by the tables.
fn alternatives(network: &Network, pairs: &[[Position; 2]]) -> Vec<(Route, Vec<Route>)> {
    let topology = &Topology::new(network);
    let costs =
        Costs::new(&Hierarchy::new(topology, &Partition::new(network, |_| ())), network, &Fastest);
    let roads = CostedRoads { network, topology, metric: &Fastest, costs: Some(&costs) };
    let (mut search, effort) = (RouteSearch::default(), &mut Effort::unlimited());
    Vec::from_iter(pairs.iter().filter_map(|&[from, to]| {
        let (trip, nothing) =
            (topology.trip(network, Origin::at(from), to), &mut Avoidance::none(network));
        let (_, best) = search.route(roads, &trip, nothing, effort).unwrap()?;
        let others = search.alternatives(roads, (&trip, &best), 2, nothing, effort).unwrap();
        assert_distinct(network, &best, &others);
        Some((best, others))
    }))
}

#[test]
fn in_a_city_each_part_of_up_to_a_fifth_of_the_best_cost_is_a_best_route() {
    let mut sources = Sources::default();
    sources.city_junctions = 2_000;
    let (network, rng) = (&sources.load().unwrap().network, &mut Random::seed_from_u64(1));
    let mut position = || {
        let road = network.roads_by_number()[rng.random_range(0..network.road_count())];
        network.whole(road, offramp_map::Direction::Forward).at(offramp_map::Mm::ONE)
    };
    let pairs = Vec::from_iter((0..60).map(|_| [position(), position()]));
    let (mut planner, mut found) = (Planner::new(network), 0);
    for (best, others) in alternatives(network, &pairs) {
        for other in &others {
            found += 1;
            for first in 1..other.stretches.len() {
                let mut part = Route::default();
                for &stretch in &other.stretches[first..other.stretches.len() - 1] {
                    part.stretches.push(stretch);
                    if part.cost(network, &Fastest) * 5 > best.cost(network, &Fastest) {
                        part.stretches.pop();
                        break;
                    }
                }
                let [start, .., end] = part.stretches[..] else { continue };
                let (from, to) = (start.at(offramp_map::Mm::ZERO), end.at(end.length()));
                let least = planner.route(Journey { from, facing: None, to }, &Fastest).unwrap();
                assert_eq!(part.cost(network, &Fastest), least.cost(network, &Fastest));
            }
        }
    }
    assert!(found > 30, "only {found}");
}

#[test]
#[ignore = "needs ../shared/data"]
fn most_of_osrms_pairs_get_one() {
    for city in ["milan", "portland", "vancouver"] {
        let network = real::network(&format!("{city}.osm.pbf"), Profile::Car);
        let pairs = Vec::from_iter(crate::osrm::routes(&network, city).into_iter().map(|it| it.0));
        let found = alternatives(&network, &pairs[..150]);
        let [one, two] = [1, 2].map(|count| found.iter().filter(|it| it.1.len() >= count).count());
        println!("{city}: of 150 pairs, {one} get an alternative, and {two} get two");
        assert!(one >= 90);
    }
}
