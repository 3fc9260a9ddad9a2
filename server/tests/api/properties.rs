//! On tiny maps, whatever a tracker calls fresh is right, at every position of every region.

use offramp_client::{Freshness, Query, Strategy, Tracker};
use offramp_map::Mm;
use offramp_map::testing::{BruteForce, Sketch};
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

use crate::rig::{LAYER, Rig, on_wire, shown};

#[tokio::test]
async fn a_fresh_result_is_right_and_every_region_holds_the_safe_one() {
    let (mut beyond_the_safe_region, mut outside) = (0, 0);
    for seed in 0..1_000 {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let map = Sketch::random(rng, [0.0, 0.3, 0.7, 1.0][seed as usize % 4]);
        let (rig, truth) = (Rig::new(&map).await, BruteForce::new(&map.network, &map.places));
        let (fetched, radius) = (rig.map().await, Mm(rng.random_range(0..12)));
        let mut everywhere: Vec<_> =
            truth.positions().map(|at| (at, truth.result(at, radius))).collect();

        for strategy in [Strategy::Exits, Strategy::LookAhead, Strategy::LookAhead] {
            let has_map = rng.random_ratio(3, 4);
            let budget = rng.random_range(1..if has_map { 150 } else { 500 });
            let query = Query::new(LAYER, radius.metres()).strategy(strategy).budget(budget);
            let query = query.ask_ahead(rng.random_ratio(1, 4).into());
            let name = format!("seed {seed}: {map}, {query:?}, map: {has_map}");
            let mut tracker = if has_map {
                Tracker::with_map(query, fetched.clone())
            } else {
                Tracker::new(query)
            };
            if rng.random_ratio(1, 3) {
                tracker.follow_route(
                    (0..5).map(|_| rng.random_range(0..map.network.road_count() as u32)),
                );
            }

            // Several answers on one stream, so that later ones build on kept roads and on an index.
            let mut line = rig.line().await;
            for _ in 0..5 {
                let (origin, asked) = (map.random_position(rng), line.sent);
                tracker.move_to(on_wire(&map.network, origin));
                line.serve(&mut tracker).await;
                assert_eq!(tracker.freshness(), Freshness::Fresh, "{name}");
                let (safe, _) = truth.region(origin, radius);
                let is_new_region = line.sent > asked;
                everywhere.shuffle(rng);
                for (at, result) in &everywhere {
                    tracker.move_to(on_wire(&map.network, *at));
                    let is_safe = is_new_region && safe.contains(&truth.spot(*at));
                    if tracker.freshness() == Freshness::Fresh {
                        assert_eq!(&shown(&tracker), result, "{name}, at {at:?}");
                        assert!(
                            is_safe || !is_new_region || strategy != Strategy::Exits,
                            "{name}, at {at:?}"
                        );
                        beyond_the_safe_region += usize::from(is_new_region && !is_safe);
                    } else {
                        // With no map, a junction is known only by the roads that were sent.
                        let is_unnamed = !has_map && map.network.junction_at(*at).is_some();
                        assert!(!is_safe || is_unnamed, "{name}, at {at:?}");
                        outside += 1;
                    }
                }
            }
        }
    }
    assert!(
        beyond_the_safe_region > 10_000 && outside > 10_000,
        "{beyond_the_safe_region}, {outside}"
    );
}
