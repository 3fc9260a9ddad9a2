//! On roads.

use std::sync::Arc;

use offramp_engine::Effort;
use offramp_engine::route::{
    Costs, Hierarchy, HierarchySearch, Metric, Origin, Partition, PlainSearch, Topology,
};
use offramp_engine::zones::{Alpha, Cover};
use offramp_map::testing::{Referee, Sketch};
use offramp_map::{Direction, Mm, Network, NetworkBuilder, NewRoad, RoadId, Stretch};
use rand::{RngExt, SeedableRng};

use crate::shapes::{Drawn, Random, apart, at, cost, flat, layer};

fn road_of(metres: f64) -> Network {
    let (mut builder, line) = (NetworkBuilder::new(), [at((0.0, 0.0)), at((metres, 0.0))]);
    let [from, to] = line.map(|end| builder.add_junction(end, None));
    let mut road = NewRoad::new(from, to);
    road.length = Mm::from_metres(metres);
    builder.add_road(road, &line).unwrap();
    builder.finish()
}

fn stretch(from: u32, to: u32) -> Stretch {
    Stretch { road: RoadId(0), from: Mm(from * 1000), to: Mm(to * 1000) }
}

#[test]
fn a_road_wholly_inside_a_zone_counts_whole() {
    let cover = Cover::new(&road_of(60.0), &layer(&[Drawn::rectangle([-99.0; 2], [99.0; 2])]));
    assert_eq!(cover.inside(stretch(0, 60)), Mm(60_000));
}

#[test]
fn a_road_is_charged_piece_by_piece_and_overlaps_count_once() {
    let drawn =
        [Drawn::rectangle([450.0, -9.0], [550.0, 9.0]), Drawn::Circle((500.0, 0.0).into(), 30.0)];
    let (cover, half) = (Cover::new(&road_of(1000.0), &layer(&drawn)), Alpha::new(0.5).unwrap());
    for (from, to, cost) in [(100, 900, 750.0), (100, 500, 375.0), (500, 100, 375.0)] {
        assert!((cover.cost_m(half, &[stretch(from, to)]) - cost).abs() < 0.01);
    }
}

/// A cost in tenths of a millimetre, and then a length.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Rank(u64, u64);

impl std::ops::Add for Rank {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0, self.1 + other.1)
    }
}

#[test]
fn routes_have_the_least_cost_and_then_the_least_length_as_zones_come_and_go() {
    for seed in 0..150 {
        let rng = &mut Random::seed_from_u64(seed);
        let map = Sketch::random_with_rules(rng, 14);
        let (network, tenths) = (&map.network, rng.random_range(0..=10) * (seed % 3).min(1));
        let alpha = Alpha::new(tenths as f64 / 10.0).unwrap();
        let mut drawn: Vec<_> = (0..4).map(|_| Drawn::random(rng, 1200.0, 400.0)).collect();
        let (before, topology) = (layer(&drawn), Topology::new(network));
        let hierarchy = Hierarchy::new(&topology, &Partition::new(network, |_| ()));
        let earlier = Cover::new(network, &before);
        let costs = Costs::new(&hierarchy, network, &earlier.metric(alpha));

        drawn[0] = Drawn::random(rng, 1200.0, 400.0);
        let zones = before.changed([("0".to_owned(), Some(drawn[0].zone(0)))].into());
        let changed = [&before, &zones].map(|zones| Arc::clone(zones.get("0").unwrap()));
        let cover = earlier.mended(network, &zones, &changed);
        let metric = cover.metric(alpha);
        let costs = costs.mended(network, &metric, &cover.roads_changed(network, &earlier));

        for road in network.roads() {
            let whole = network.whole(road, Direction::Forward);
            let [from, to] = [0, 1].map(|end| flat(network.line(road)[end]));
            let share = 1.0 - cost(&drawn, 0.0, from, to) / apart(from, to);
            let off = share * f64::from(whole.length().0) - f64::from(cover.inside(whole).0);
            assert!(from == to || off.abs() <= 3.0, "{off} on {road:?} of {map}");
        }
        let rank = |stretch: Stretch| {
            let [length, inside] =
                [stretch.length(), cover.inside(stretch)].map(|mm| u64::from(mm.0));
            Rank(10 * (length - inside) + tenths * inside, length)
        };
        for _ in 0..5 {
            let journey = map.random_journey(rng);
            let facing = |way| Origin::facing(journey.from, way);
            let origin = journey.facing.map_or(Origin::at(journey.from), facing);
            let (trip, effort) =
                (topology.trip(network, origin, journey.to), &mut Effort::unlimited());
            let best = Referee::new(network).best(journey, rank).map(|(rank, _)| rank);
            for found in [
                PlainSearch::default().route(network, &topology, &metric, &trip, effort),
                HierarchySearch::default().route(network, &costs, &metric, &trip, effort),
            ] {
                let sum =
                    |all: Vec<Stretch>| all.into_iter().map(rank).fold(Rank(0, 0), |a, b| a + b);
                assert_eq!(found.unwrap().map(|route| sum(route.stretches)), best, "{map}");
            }
        }
    }
}

#[test]
fn a_route_too_long_for_the_exact_weights_is_found_with_coarse_ones() {
    let map = Sketch::new("A-B 4000000, B-C 4000000, C-D 4000000");
    let (network, topology) = (&map.network, Topology::new(&map.network));
    let trip = topology.trip(network, Origin::at(map.at(0, 1.0)), map.at(2, 1.0));
    let cover = Cover::new(network, &layer(&[]));
    let found = [cover.metric(Alpha::SAFE), cover.metric(Alpha::SAFE).coarse()].map(|metric| {
        assert!(metric.cost(network, stretch(0, 1)) > 0);
        let effort = &mut Effort::unlimited();
        PlainSearch::default().route(network, &topology, &metric, &trip, effort).unwrap().is_some()
    });
    assert_eq!(found, [false, true]);
}
