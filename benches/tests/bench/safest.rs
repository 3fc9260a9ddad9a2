//! Every method for the safest nearby places, against a list of all routes on tiny maps.

use offramp_bench::safest::paper::{
    CtTree, Expansion, Instance, Query, RTreeMethod, Snvd, SnvdSearch,
};
use offramp_engine::Layer;
use offramp_engine::route::Topology;
use offramp_engine::safety::{Risk, ScoredRoads};
use offramp_map::safety::Scores;
use offramp_map::testing::{Journey, Referee, Sketch};
use offramp_map::{Mm, Position};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

#[test]
fn the_papers_methods_find_the_safest_places() {
    let (mut expansion, mut in_snvd, mut total) = (Expansion::default(), SnvdSearch::default(), 0);
    for seed in 0..1_500 {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut map = Sketch::random_with_rules(&mut rng, 2 + seed as u32 % 11);
        let [from, places @ ..] =
            [(); 5].map(|()| Position { offset: Mm::ZERO, ..map.random_position(&mut rng) });
        places.into_iter().for_each(|at| map.put(at));
        let (network, topology) = (&map.network, Topology::new(&map.network));
        let scores = Scores::new(network, |_| rng.random_range(1..=4));
        let (roads, layer) = (
            ScoredRoads::new(network, &topology, &scores),
            Layer::new(network, map.places.clone()),
        );
        let shortest = network.roads().map(|road| network.road(road).length.0).min().unwrap();
        let (k, limit) = (rng.random_range(1..=4), Mm(shortest * rng.random_range(2..=6)));

        let least: Vec<Option<Risk>> = Vec::from(places.map(|to| {
            let all = Referee::new(network).all_within(Journey { from, facing: None, to }, limit);
            all.iter().map(|route| roads.risk(route)).min()
        }));
        let mut expected: Vec<Risk> = least.iter().flatten().copied().collect();
        expected.sort();
        expected.truncate(k);
        total += expected.len();

        let (instance, query) =
            (&Instance::new(roads, &layer), Query { from: network.road(from.road).from, k, limit });
        for (method, found) in [
            ("ine", expansion.nearby(instance, query)),
            ("r-tree", RTreeMethod::new(instance).nearby(instance, query, &mut expansion)),
            ("ct-tree", CtTree::new(instance).nearby(instance, query, &mut expansion)),
            ("snvd", Snvd::new(instance).nearby(instance, query, &mut in_snvd)),
        ] {
            assert!(
                found.iter().all(|&(risk, place)| least[place.index()] == Some(risk)),
                "{method}: {map}"
            );
            let risks: Vec<Risk> = found.iter().map(|&(risk, _)| risk).collect();
            assert_eq!(risks, expected, "{method}: {map}, {query:?}");
        }
    }
    assert!(total > 2_000, "{total}");
}
