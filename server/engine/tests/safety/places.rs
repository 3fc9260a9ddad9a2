use std::sync::Arc;

use offramp_engine::safety::{Limit, NearbyQuery, NearbySearch, SafetyIndex};
use offramp_engine::{Effort, Layer};
use offramp_map::Mm;
use offramp_map::testing::{Journey, Referee};
use rand::RngExt;

use crate::world::{World, origin};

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
