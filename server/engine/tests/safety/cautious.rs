//! Cautious routes and places, against the referee with the costs as the manual states them.

use std::ops::Add;

use offramp_engine::route::{Avoidance, Itinerary, Leg, Origin, Topology, Via};
use offramp_engine::safety::{Caution, CautiousRoads, CautiousSearch};
use offramp_engine::{Effort, Layer};
use offramp_map::safety::Scores;
use offramp_map::testing::{Call, Journey, Referee, Sketch};
use offramp_map::{Mm, Network, RoadClass, Stretch};
use rand::{RngExt, SeedableRng};

use crate::world::Random;

/// A cost in 9,000ths of a millimetre, and an exposure in ninths.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Rank(u64, u64);

impl Add for Rank {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0, self.1 + other.1)
    }
}

struct World {
    map: Sketch,
    topology: Topology,
    scores: Scores,
}

impl World {
    fn new(seed: u64) -> (Self, Random) {
        let mut rng = Random::seed_from_u64(seed);
        let map =
            Sketch::random_with_rules(&mut rng, 3 + seed as u32 % 10).with_random_kinds(&mut rng);
        let lowest = rng.random_range(1..=9);
        let scores = Scores::new(&map.network, |_| rng.random_range(lowest..=10));
        (Self { topology: Topology::new(&map.network), scores, map }, rng)
    }

    fn roads(&self, caution: f64) -> CautiousRoads<'_> {
        let caution = Caution::new(caution).unwrap();
        CautiousRoads {
            network: &self.map.network,
            topology: &self.topology,
            scores: &self.scores,
            caution,
        }
    }

    fn route(&self, caution: f64, journey: Journey, calls: &[Call]) -> Option<Vec<Leg>> {
        self.ask(journey, calls, |itinerary, nothing, effort| {
            CautiousSearch::default()
                .route(self.roads(caution), itinerary, nothing, effort)
                .unwrap()
                .ok()
        })
    }

    fn ask<T>(
        &self,
        Journey { from, facing, to }: Journey,
        calls: &[Call],
        ask: impl FnOnce(&Itinerary<'_>, &mut Avoidance<'_>, &mut Effort<'_>) -> T,
    ) -> T {
        let via = calls.iter().map(|&(position, may_turn_round)| Via {
            position,
            direction: None,
            may_turn_round,
        });
        let (network, topology, via) = (&self.map.network, &self.topology, &Vec::from_iter(via));
        let origin = facing.map_or(Origin::at(from), |way| Origin::facing(from, way));
        let itinerary = Itinerary { network, topology, origin, via, destination: to };
        ask(&itinerary, &mut Avoidance::none(network), &mut Effort::unlimited())
    }

    /// Of the last stretch so far, at prices in thousandths for exposure and for discomfort.
    fn rank(&self, [price, comfort]: [u64; 2], so_far: &[Stretch]) -> Option<Rank> {
        let (network, last) = (&self.map.network, *so_far.last()?);
        let (details, length) = (network.details(last.road), u64::from(last.length().0));
        let exposure = length * u64::from(10 - self.scores.of(last.road));
        let is_unpleasant = matches!(details.class, RoadClass::Alley | RoadClass::Path)
            || details.is_lit == Some(false);
        let turns = matches!(*so_far, [.., before, last] if is_turn(network, before, last));
        let discomfort = 2 * length * u64::from(is_unpleasant) + 9 * 8_000 * u64::from(turns);
        Some(Rank(9_000 * length + price * exposure + comfort * discomfort, exposure))
    }

    fn total(&self, prices: [u64; 2], legs: &[Leg]) -> Rank {
        let so_far = legs.iter().flat_map(|leg| {
            (1..=leg.route.stretches.len()).map(|count| &leg.route.stretches[..count])
        });
        so_far.filter_map(|it| self.rank(prices, it)).fold(Rank(0, 0), Add::add)
    }
}

/// A loop in a sketch has no line, and so no direction.
pub(crate) fn is_turn(network: &Network, before: Stretch, after: Stretch) -> bool {
    let has_line = |it: Stretch| network.line(it.road).windows(2).any(|piece| piece[0] != piece[1]);
    let arriving = network.heading_at(before.at(before.length()), before.direction());
    let leaving = network.heading_at(after.at(Mm::ZERO), after.direction());
    has_line(before) && has_line(after) && arriving.degrees_from(leaving) > 40.0
}

#[test]
fn a_route_is_the_cheapest_unless_that_is_more_exposed_than_the_shortest() {
    let (mut detours, mut gave_way) = (0, 0);
    for seed in 0..3_000 {
        let (world, mut rng) = World::new(seed);
        let (journey, calls) =
            (world.map.random_journey(&mut rng), world.map.random_calls(&mut rng, 2));
        let (caution, price) =
            [(0.0, 0), (0.5, 5_000), (0.5, 5_000), (1.0, 40_000)][seed as usize % 4];
        let referee = Referee::new(&world.map.network);
        let best =
            |prices| referee.through(journey, &calls, |_, so_far| world.rank(prices, so_far));
        let (found, cheapest) = (world.route(caution, journey, &calls), best([price; 2]));
        assert_eq!(found.is_some(), cheapest.is_some(), "seed {seed}");
        let Some((legs, (broken, cheapest))) = found.zip(cheapest) else { continue };

        let own = |leg: usize, so_far: &[Stretch]| {
            legs[leg].route.stretches.starts_with(so_far).then_some(0)
        };
        assert_eq!(referee.through(journey, &calls, own), Some((broken, 0)), "seed {seed}");
        let ((_, shortest), rank) = (best([0, 0]).unwrap(), world.total([price; 2], &legs));
        let roads = world.roads(caution);
        assert_eq!(legs.iter().map(|leg| roads.cost(&leg.route.stretches)).sum::<u64>(), rank.0);
        assert!(rank.1 <= shortest.1, "seed {seed}");
        if cheapest.1 <= shortest.1 {
            assert_eq!(rank.0, cheapest.0, "seed {seed}: {}", world.map);
            detours += usize::from(world.total([0, 0], &legs).0 > shortest.0);
        } else {
            let is_best_at = |prices| best(prices).unwrap().1.0 == world.total(prices, &legs).0;
            assert!(is_best_at([0, 0]) || is_best_at([price, 0]), "seed {seed}");
            gave_way += 1;
        }
    }
    assert!(detours > 10 && gave_way > 10, "{detours} {gave_way}");
}

#[test]
fn no_alternative_is_both_longer_and_more_exposed_than_another_route() {
    let mut found = 0;
    for seed in 0..1_500 {
        let (world, mut rng) = World::new(seed);
        let journey = world.map.random_journey(&mut rng);
        let Some(chosen) = world.route(0.5, journey, &[]) else { continue };
        let others = world.ask(journey, &[], |itinerary, nothing, effort| {
            CautiousSearch::default()
                .alternatives(world.roads(0.5), (itinerary, &chosen), 3, nothing, effort)
                .unwrap()
        });
        let points = Vec::from_iter(others.iter().map(|legs| world.total([0, 0], legs)));
        assert!(points.is_sorted_by(|one, next| one.0 < next.0 && one.1 > next.1), "seed {seed}");
        let chosen = world.total([0, 0], &chosen);
        assert!(points.iter().all(|it| it.0 < chosen.0 || it.1 < chosen.1), "seed {seed}");
        found += others.len();
    }
    assert!(found > 20, "only {found}");
}

#[test]
fn nearby_places_are_those_whose_own_routes_cost_least_whatever_k_is() {
    let mut found = 0;
    for seed in 0..500 {
        let (mut world, mut rng) = World::new(seed);
        (0..6).for_each(|_| world.map.put(world.map.random_journey(&mut rng).to));
        let (journey, layer) = (
            world.map.random_journey(&mut rng),
            Layer::new(&world.map.network, world.map.places.clone()),
        );
        let mut all = Vec::from_iter(layer.places().filter_map(|(id, place)| {
            let route =
                world.route(0.5, Journey { to: place.position?, ..journey }, &[])?.remove(0).route;
            Some((world.roads(0.5).cost(&route.stretches), &place.id, (id, route)))
        }));
        all.sort_by_key(|&(cost, id, _)| (cost, id));
        for k in [1, 3, 9] {
            let nearby = world.ask(journey, &[], |itinerary, _, effort| {
                CautiousSearch::default()
                    .nearby(world.roads(0.5), (&layer, itinerary.origin), k, effort)
                    .unwrap()
            });
            assert!(
                nearby.iter().eq(all.iter().take(k).map(|it| &it.2)),
                "seed {seed}, k {k}: {}",
                world.map
            );
            found += nearby.len();
        }
    }
    assert!(found > 1_500, "only {found}");
}
