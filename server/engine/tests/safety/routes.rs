use offramp_engine::Effort;
use offramp_engine::safety::SafestSearch;

use crate::world::{World, origin};

#[test]
fn a_route_is_the_safest_of_all_within_its_limit() {
    let (mut search, mut found) = (SafestSearch::default(), 0);
    for (world, mut rng) in (0..1_500).map(World::tiny) {
        for _ in 0..4 {
            let (journey, limit) =
                (world.map.random_journey(&mut rng), world.small_limit(&mut rng));
            let roads = world.roads(usize::MAX);
            let trip = roads.topology.trip(roads.network, origin(journey), journey.to);
            let ours = search.route(roads, &trip, limit, &mut Effort::unlimited()).unwrap();
            assert!(ours.iter().all(|ours| ours.is_optimal));
            let ours = ours.map(|ours| world.checked(journey, &ours.route.stretches, limit));
            assert_eq!(
                ours,
                world.least_of_all(journey, limit),
                "{}, {journey:?}, {limit}",
                world.map
            );
            found += u32::from(ours.is_some());
        }
    }
    assert!(found > 2_000, "{found}");
}
