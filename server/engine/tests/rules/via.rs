//! Routes through via points, with and without things to avoid.

use offramp_engine::Effort;
use offramp_engine::route::{Itinerary, Leg, RouteSearch, Via};
use offramp_map::Stretch;
use offramp_map::testing::Referee;

use crate::world::{Rank, World, origin};

#[test]
fn a_route_is_legal_and_turns_round_least_then_avoids_most_then_costs_least() {
    let (mut search, effort) = (RouteSearch::default(), &mut Effort::unlimited());
    let (mut with_via, mut turned, mut tolerated) = (0, 0, 0);
    for seed in 0..1_200 {
        let (world, mut rng) = World::new(seed, 2 + seed as u32 % 14);
        let (map, referee) = (&world.map, Referee::new(&world.map.network));
        let (journey, calls) = (map.random_journey(&mut rng), map.random_calls(&mut rng, 3));
        let points = Vec::from_iter(calls.iter().map(|it| it.0).chain([journey.from, journey.to]));
        let rank = |so_far: &[Stretch]| world.rank(&points, *so_far.last()?);
        let best = referee.through(journey, &calls, |_, so_far| rank(so_far));

        let via = calls.iter().map(|&(position, may_turn_round)| Via {
            position,
            direction: None,
            may_turn_round,
        });
        let (network, topology, via) = (&map.network, &world.topology, &Vec::from_iter(via));
        let itinerary =
            Itinerary { network, topology, origin: origin(journey), via, destination: journey.to };
        for roads in world.roads() {
            let avoidance = &mut world.avoidance(&points);
            let found =
                itinerary.legs(effort, |trip, effort| search.route(roads, trip, avoidance, effort));
            let judged = found.unwrap().ok().map(|legs: Vec<Leg>| {
                let own = |leg: usize, so_far: &[Stretch]| {
                    rank(so_far).filter(|_| legs[leg].route.stretches.starts_with(so_far))
                };
                let sum = legs.iter().map(|leg| Rank(leg.weight.avoided, leg.weight.cost));
                let judged = referee.through(journey, &calls, own);
                assert!(
                    judged.is_some(),
                    "seed {seed}: {journey:?} by {calls:?} on {map}: {legs:?}"
                );
                let judged = judged.unwrap();
                assert_eq!(sum.fold(Rank(0, 0), |sum, leg| sum + leg), judged.1, "seed {seed}");
                judged
            });
            assert_eq!(judged, best, "seed {seed}: {journey:?} by {calls:?} on {map}");
        }
        with_via += usize::from(best.is_some() && !calls.is_empty());
        turned += usize::from(best.is_some_and(|(broken, _)| broken > 0));
        tolerated += usize::from(best.is_some_and(|(_, Rank(avoided, _))| avoided > 0));
    }
    assert!(with_via > 200 && turned > 40 && tolerated > 60, "{with_via} {turned} {tolerated}");
}
