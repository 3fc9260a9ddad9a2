//! On roads.

use std::sync::Arc;

use offramp_engine::Effort;
use offramp_engine::route::{
    Costs, Hierarchy, HierarchySearch, Metric, Origin, Partition, PlainSearch, Topology,
};
use offramp_engine::zones::{Alpha, Cover, Zones};
use offramp_map::testing::{Journey, Referee, Sketch};
use offramp_map::{
    Direction, Mm, Network, NetworkBuilder, NewRoad, RoadId, Snapper, Speed, Stretch,
};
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
        let mut near = earlier.clone();
        let updated = near.update((network, &Snapper::new(network)), &zones, &changed);
        assert_eq!(updated, cover.roads_changed(network, &earlier), "{map}");
        assert_eq!(near.roads_changed(network, &Cover::new(network, &zones)), [], "{map}");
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
fn where_zones_overlap_the_least_alpha_counts_be_it_their_own_or_the_querys() {
    let zones = [(100.0, 400.0, Some(0.2)), (300.0, 600.0, None), (500.0, 800.0, Some(0.9))];
    let zones = zones.into_iter().enumerate().map(|(id, (west, east, alpha))| {
        let mut zone = Drawn::rectangle([west, -9.0], [east, 9.0]).zone(id);
        zone.alpha = alpha;
        zone
    });
    let (network, half) = (road_of(1000.0), Alpha::new(0.5).unwrap());
    let cover = Cover::new(&network, &Zones::new(zones));
    let cost_m = 300.0 + 0.2 * 300.0 + 0.5 * 200.0 + 0.9 * 200.0;
    assert!((cover.cost_m(half, &[stretch(1000, 0)]) - cost_m).abs() < 0.01);
    assert!((cover.cost_s(&network, half, &[stretch(0, 1000)]) - cost_m * 0.072).abs() < 0.01);
}

#[test]
fn with_own_alphas_by_length_and_by_time_a_route_has_the_least_cost() {
    for seed in 0..200 {
        let rng = &mut Random::seed_from_u64(seed);
        let mut map = Sketch::random_with_rules(rng, 12);
        for road in map.network.roads() {
            map.network.set_speed(road, Speed::from_kmh(rng.random_range(0.1..9.0)));
        }
        let zones = Vec::from_iter((0..4).map(|id| {
            let mut zone = Drawn::random(rng, 1200.0, 400.0).zone(id);
            zone.alpha = rng.random_bool(0.6).then(|| f64::from(rng.random_range(0..=10)) / 10.0);
            zone
        }));
        let (network, alpha) = (&map.network, Alpha::new(0.1 * (seed % 11) as f64).unwrap());
        let (cover, topology) = (Cover::new(network, &Zones::new(zones)), Topology::new(network));
        let Journey { from, to, .. } = map.random_journey(rng);
        for by_time in [false, true] {
            let metric = if by_time { cover.metric(alpha).by_time() } else { cover.metric(alpha) };
            let cost = |route: &[Stretch]| match by_time {
                true => cover.cost_s(network, alpha, route),
                false => cover.cost_m(alpha, route),
            };
            let (trip, effort) =
                (topology.trip(network, Origin::at(from), to), &mut Effort::unlimited());
            let found =
                PlainSearch::default().route(network, &topology, &metric, &trip, effort).unwrap();
            let best = Referee::new(network)
                .best(Journey { from, facing: None, to }, |it| (cost(&[it]) * 1e9) as u64);
            assert_eq!(found.is_some(), best.is_some());
            if let Some((found, (_, best))) = found.zip(best) {
                assert!(
                    (cost(&found.stretches) - cost(&best)).abs() <= 1e-6 * (1.0 + cost(&best)),
                    "{map}"
                );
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
