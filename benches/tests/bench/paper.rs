//! The paper's methods give the engine's answers, whichever rules are on.

use offramp_bench::range::paper::{Exit, Order, Paper, Rules, SetOrder};
use offramp_engine::range::{RangeQuery, RangeWorkspace};
use offramp_engine::{Effort, Layer};
use offramp_map::Mm;
use offramp_map::testing::Sketch;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

fn every_combination() -> impl Iterator<Item = Rules> {
    (0..64).map(|bits| {
        let bit = |n: u32| bits >> n & 1 == 1;
        let order = |n| if bit(n) { Order::NearToFar } else { Order::FarToNear };
        Rules {
            lemma_5: bit(0),
            lemma_6: bit(1),
            lemma_7: bit(2),
            sets: if bit(3) { SetOrder::RoundRobin } else { SetOrder::ResultsFirst },
            results: order(4),
            non_results: order(5),
        }
    })
}

#[test]
fn every_combination_of_rules_gives_the_engines_result_and_exits() {
    let (mut workspace, effort) = (RangeWorkspace::default(), &mut Effort::unlimited());
    let (mut pruned, mut horizons) = ([0; 2], 0);
    for seed in 0..4_000 {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let map = Sketch::random(rng, 0.0);
        let layer = Layer::new(&map.network, map.places.clone());
        let widest = [0, 3, 10, 30][rng.random_range(0..4)];
        let (origin, radius) = (map.random_position(rng), Mm(rng.random_range(0..=widest)));
        let horizon = [1, 3, RangeQuery::HORIZON_ROADS][seed as usize % 3];

        let query = RangeQuery::new(&map.network, &layer, radius).with_horizon(horizon);
        let answer = workspace.ask(query, origin, effort).unwrap();
        let result: Vec<_> = answer.matches().iter().map(|m| (m.distance, m.place)).collect();
        let mut exits: Vec<_> = (answer.safe_region(effort).unwrap().exits().iter())
            .map(|e| Exit { position: e.position, direction: e.direction, horizon: e.horizon })
            .collect();
        exits.sort();
        horizons += exits.iter().filter(|exit| exit.horizon).count();

        for rules in every_combination() {
            let mut paper = Paper::new(&map.network, &layer, rules).unwrap().with_horizon(horizon);
            paper.ask(map.random_position(rng), radius);
            let answer = paper.ask(origin, radius);
            let mut found = answer.exits.to_vec();
            found.sort();
            assert_eq!((answer.result, &found), (&result[..], &exits), "{seed}: {map}, {rules:?}");
            pruned[0] += answer.work.pruned_results;
            pruned[1] += answer.work.pruned_non_results;
        }
    }
    assert!(pruned[0] > 1_000 && pruned[1] > 1_000 && horizons > 100, "{pruned:?}, {horizons}");
}

#[test]
fn an_empty_result_has_its_exit_even_far_beyond_three_radii() {
    let map = Sketch::new("A-B 100, B-C 900").with_places(&[(1, 800.0)]);
    let layer = Layer::new(&map.network, map.places.clone());
    let mut paper = Paper::new(&map.network, &layer, Rules::ADV).unwrap();
    let exits = paper.ask(map.at(0, 5.0), Mm(10_000)).exits;
    assert_eq!(Vec::from_iter(exits.iter().map(|exit| exit.position)), [map.at(1, 790.0)]);
}

#[test]
fn a_map_with_a_one_way_road_is_refused() {
    let map = Sketch::new("A-B 1, B>C 1");
    let layer = Layer::new(&map.network, Vec::new());
    assert!(Paper::new(&map.network, &layer, Rules::ADV).is_none());
}
