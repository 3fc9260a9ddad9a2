//! Avoidance in the searches that cannot rank by avoided length: safest routes, and routes with stops.

use offramp_engine::route::{Route, RouteSearch, Shortest};
use offramp_engine::safety::{Risk, SafestSearch, ScoredRoads};
use offramp_engine::stops::{Autonomy, RoadSearch, RoadTrip};
use offramp_engine::{Effort, Layer};
use offramp_map::safety::Scores;
use offramp_map::testing::Referee;
use offramp_map::{Mm, Stretch};
use rand::RngExt;

use crate::world::{Rank, World, origin};

#[test]
fn they_have_the_least_avoided_length_and_are_the_best_where_that_is_none() {
    let (mut search, effort) = (RouteSearch::default(), &mut Effort::unlimited());
    let (mut diverted, mut tolerated, mut stopped) = (0, 0, 0);
    for seed in 0..2_500 {
        let (world, mut rng) = World::new(3 * seed + 1, 2 + seed as u32 % 8);
        let (network, topology) = (&world.map.network, &world.topology);
        let (journey, referee) = (world.map.random_journey(&mut rng), Referee::new(network));
        let (points, trip) =
            ([journey.from, journey.to], topology.trip(network, origin(journey), journey.to));
        let avoidance = &mut world.avoidance(&points);
        let roads = offramp_engine::route::CostedRoads {
            network,
            topology,
            metric: &Shortest,
            costs: None,
        };
        let Some((least, shortest)) = search.route(roads, &trip, avoidance, effort).unwrap() else {
            continue;
        };
        avoidance.keep_to(shortest.stretches.iter(), effort).unwrap();
        let avoided = |route: &[Stretch]| world.total(&points, route).map(|rank| rank.0);

        let scores = Scores::new(network, |_| rng.random_range(1..=4));
        let scored = ScoredRoads::new(network, topology, &scores);
        let unit = network.roads().map(|road| network.road(road).length.0).min().unwrap();
        let limit = Mm(least.cost as u32 + 2 * unit);
        let ends = avoidance.allowed_ends(&trip);
        let safest =
            SafestSearch::default().route(scored.avoiding(avoidance), &ends, limit, effort);
        let safest = safest.unwrap().unwrap().route.stretches;
        assert_eq!(
            (referee.check(journey, &safest), avoided(&safest)),
            (Ok(()), Some(least.avoided))
        );
        if least.avoided == 0 && limit.0 <= 7 * unit {
            let all = referee.all_within(journey, limit);
            let risk = |route: &Vec<Stretch>| -> Risk { scored.risk(route) };
            let best = all.iter().filter(|route| avoided(route) == Some(0)).map(risk).min();
            assert_eq!(Some(risk(&safest)), best, "seed {seed}: {}", world.map);
            diverted += usize::from(all.iter().map(risk).min() < best);
        }
        tolerated += usize::from(least.avoided > 0);

        let place = world.map.random_position(&mut rng);
        let places = vec![offramp_map::Place::new("p", network.coordinate_at(place), Some(place))];
        let layer = Layer::new(network, places);
        let trip = RoadTrip::new(network, topology, &layer, origin(journey), journey.to)
            .avoiding(avoidance);
        let length = |route: &Route| route.cost(network, &Shortest);
        let unlimited =
            RoadSearch::default().within_range(trip, Autonomy::new(u64::MAX / 4), effort);
        let unlimited = unlimited.unwrap().route;
        assert!(
            length(&unlimited) <= least.cost
                && avoided(&unlimited.stretches) <= Some(least.avoided)
        );
        let found = RoadSearch::default().with_stops(trip, 1, &[], effort).ok().map(|it| it.route);
        if least.avoided == 0 && network.junction_at(place).is_none() && !points.contains(&place) {
            let price = |_, so_far: &[Stretch]| {
                let last = *so_far.last()?;
                (world.rank(&points, last)?.0 == 0).then_some(Rank(0, last.length().0.into()))
            };
            let best = referee.through(journey, &[(place, true)], price).map(|(_, rank)| rank.1);
            assert_eq!(found.as_ref().map(length), best, "seed {seed}: {}", world.map);
            assert!(found.iter().all(|route| avoided(&route.stretches) == Some(0)));
            stopped += usize::from(found.is_some());
        }
    }
    assert!(diverted > 5 && tolerated > 100 && stopped > 100, "{diverted} {tolerated} {stopped}");
}
