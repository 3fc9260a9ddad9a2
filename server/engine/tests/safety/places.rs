use std::sync::Arc;

use offramp_engine::route::Origin;
use offramp_engine::safety::{Limit, NearbyQuery, NearbySearch, SafetyIndex};
use offramp_engine::{Effort, Interrupted, Layer};
use offramp_map::Mm;
use offramp_map::testing::{Journey, Referee, Sketch};
use rand::{RngExt, SeedableRng};

use crate::world::{Random, World, origin};

#[test]
fn places_are_the_safest_of_all_within_the_limit_in_order() {
    let (mut search, mut found) = (<NearbySearch>::default(), 0);
    for (mut world, mut rng) in (0..1_500).map(World::tiny) {
        for _ in 0..rng.random_range(0..6) {
            world.map.put(world.map.random_journey(&mut rng).to);
        }
        let (network, start) = (&world.map.network, world.map.random_journey(&mut rng));
        let layer = Layer::new(network, world.map.places.clone());
        let to = |place| Journey { to: layer.place(place).position.unwrap(), ..start };
        let (k, small) = (rng.random_range(1..=4), world.small_limit(&mut rng));

        let shortest = |place| Referee::new(network).best(to(place), |stretch| stretch.length());
        let mut distances: Vec<Mm> =
            layer.places().filter_map(|(id, _)| Some(shortest(id)?.0)).collect();
        distances.sort();
        let stretched = Mm(distances.iter().take(k).next_back().map_or(0, |kth| kth.0 * 3 / 2));
        let (asked, limit) = match stretched <= small {
            true => (Limit::Stretch(1.5), stretched),
            false => (Limit::Length(small), small),
        };
        let mut expected: Vec<_> = (layer.places())
            .filter_map(|(id, place)| Some((world.least_of_all(to(id), limit)?, &place.id)))
            .collect();
        expected.sort();
        expected.truncate(k);

        let index = SafetyIndex::new(network, Arc::new(layer.clone()), world.scores.clone());
        let mut query = NearbyQuery::new(world.roads(usize::MAX), &layer, origin(start), k, asked);
        query.index = rng.random_bool(0.7).then_some(&index);
        let ours = search.nearby(&query, &mut Effort::unlimited()).unwrap();
        assert!(ours.iter().all(|one| one.way.is_optimal));
        let ours = ours.iter().map(|one| {
            (
                world.checked(to(one.place), &one.way.route.stretches, limit),
                &layer.place(one.place).id,
            )
        });
        assert_eq!(ours.collect::<Vec<_>>(), expected, "{}, {start:?}, {asked:?}", world.map);
        found += expected.len();
    }
    assert!(found > 1_000, "{found}");
}

#[test]
fn a_crowd_of_places_is_charged_on_the_origins_road_and_beyond_it() {
    for road in [0, 1] {
        let map = Sketch::new("A-B 100, B-C 100").with_places(&[(road, 50.0); 1_000]);
        let world = World::new(map, &mut Random::seed_from_u64(0));
        let layer = Layer::new(&world.map.network, world.map.places.clone());
        // No place is within the limit, so there is no answer to be charged for.
        let (from, limit) = (Origin::at(world.map.at(0, 99.0)), Limit::Length(Mm(2_000)));
        let query = NearbyQuery::new(world.roads(usize::MAX), &layer, from, 1, limit);
        let ask = |steps| <NearbySearch>::default().nearby(&query, &mut Effort::at_most(steps));
        assert_eq!([ask(1_000), ask(50_000)], [Err(Interrupted), Ok(Vec::new())]);
    }
}
