//! What a client shows, and how often it asks, when its fixes are awkward.

use offramp_client::{Fix, Freshness, Query, Strategy, Tracker};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::phone::{Phone, fix, map};

const MATCHING: [Strategy; 2] = [Strategy::Exits, Strategy::LookAhead];
const ALL: [Strategy; 3] = [Strategy::Periodic, Strategy::Exits, Strategy::LookAhead];

/// One road eastward, with a place that is in range from 300 on.
async fn on_a_road(oneway: bool, strategy: Strategy) -> Phone {
    let road = map(&[(&[(0.0, 0.0), (2000.0, 0.0)], oneway)], &[(0, 1000)]);
    Phone::new(road, 700.0, strategy).await
}

#[tokio::test]
async fn standing_on_an_exit_takes_a_handful_of_requests() {
    for (oneway, strategy) in [false, true].into_iter().flat_map(|way| MATCHING.map(|s| (way, s))) {
        for accuracy in [1.0, 2.0, 5.0, 10.0] {
            let mut phone = on_a_road(oneway, strategy).await;
            for second in 0..60 {
                let east = [295.0, 305.0][second as usize % 2];
                phone.observe(fix((east, 0.0), second).accuracy(accuracy)).await;
            }
            assert!(
                phone.requests <= 5,
                "{} at {accuracy} m, {oneway} {strategy:?}",
                phone.requests
            );
        }
    }
}

#[tokio::test]
async fn one_wild_fix_changes_nothing() {
    for strategy in MATCHING {
        let mut phone = on_a_road(false, strategy).await;
        let points = [(100.0, 0.0), (310.0, 0.0), (100.0, 0.0), (100.0, 50.0), (100.0, 0.0)];
        for (point, second) in points.into_iter().zip(0..) {
            assert_eq!(phone.observe(fix(point, second).accuracy(2.0)).await, 0);
        }
        assert_eq!(phone.requests, 1);
    }
}

#[tokio::test]
async fn a_jump_that_the_next_fix_confirms_is_believed() {
    for strategy in MATCHING {
        let mut phone = on_a_road(false, strategy).await;
        for (east, second, places) in [(100.0, 0, 0), (900.0, 1, 0), (905.0, 2, 1)] {
            assert_eq!(phone.observe(fix((east, 0.0), second)).await, places);
        }
    }
}

#[tokio::test]
async fn a_tunnel_past_an_exit_takes_a_new_request() {
    let mut phone = on_a_road(false, Strategy::Exits).await;
    assert_eq!(phone.observe(fix((290.0, 0.0), 0)).await, 0);
    assert_eq!(phone.observe(fix((900.0, 0.0), 60)).await, 1);
    assert_eq!(phone.requests, 2);
}

#[tokio::test]
async fn a_parallel_road_outside_the_region_is_told_from_the_one_inside() {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(1);
    for (north, places) in [(0.0, 1), (15.0, 0)].repeat(5) {
        // The place is in range all along the main road, and nowhere on the one-way road beside it.
        let roads = map(
            &[
                (&[(0.0, 0.0), (200.0, 0.0)], false),
                (&[(200.0, 0.0), (900.0, 0.0)], false),
                (&[(200.0, 0.0), (260.0, 15.0), (900.0, 15.0)], true),
            ],
            &[(1, 300)],
        );
        let mut phone = Phone::new(roads, 600.0, Strategy::Exits).await;
        for second in 0..60 {
            let east = 14.0 * second as f64;
            let north = north * ((east - 200.0) / 60.0).clamp(0.0, 1.0);
            let [dx, dy] = [(); 2].map(|()| rng.random_range(-8.0..8.0));
            let shown = phone.observe(fix((east + dx, north + dy), second)).await;
            assert!(east < 330.0 || shown == places, "at {east}, {north}");
        }
        assert!(phone.requests <= 4, "{}", phone.requests);
    }
}

#[tokio::test]
async fn a_client_is_not_put_on_the_opposite_carriageway_because_it_knows_only_that() {
    // The two lie 11 m apart. The place is 100 m ahead on the westbound one.
    let roads = map(
        &[
            (&[(0.0, 0.0), (2000.0, 0.0)], true),
            (&[(2000.0, 0.0), (2000.0, 300.0), (1200.0, 11.0)], true),
            (&[(1200.0, 11.0), (800.0, 11.0)], true),
            (&[(800.0, 11.0), (0.0, 300.0), (0.0, 0.0)], true),
        ],
        &[(2, 300)],
    );
    let mut phone = Phone::new(roads, 300.0, Strategy::LookAhead).await;
    assert_eq!(phone.observe(fix((100.0, 0.0), 0).heading(90.0).accuracy(2.0)).await, 0);
    for second in 200..210 {
        let parked = fix((1000.0, 11.0), second).heading(270.0).accuracy(2.0);
        assert_eq!(phone.observe(parked).await, 1, "at {second} s");
    }
    assert_eq!(phone.requests, 2);
}

#[tokio::test]
async fn a_wild_heading_on_a_one_way_road_costs_one_request_at_most() {
    let mut phone = on_a_road(true, Strategy::LookAhead).await;
    for second in (0..10).chain(200..210) {
        assert_eq!(phone.observe(fix((400.0, 0.0), second).heading(270.0)).await, 1);
    }
    assert!(phone.requests <= 2, "{}", phone.requests);
}

#[tokio::test]
async fn a_client_that_turns_round_is_followed() {
    let mut phone = on_a_road(false, Strategy::LookAhead).await;
    for second in 0..60 {
        let east = 405.0 - 10.0 * (second as f64 - 30.0).abs();
        assert_eq!(
            phone.observe(fix((east, 0.0), second)).await,
            usize::from(east > 300.0),
            "{east}"
        );
    }
    assert_eq!(phone.requests, 1);
}

#[tokio::test]
async fn off_the_map_a_client_keeps_quiet_and_is_right_when_it_returns() {
    let mut phone = on_a_road(false, Strategy::LookAhead).await;
    for second in 0..=400 {
        let north = 8000.0 - 20.0 * second as f64;
        let shown = phone.observe(fix((900.0, north), second)).await;
        let is_refused = matches!(phone.tracker.freshness(), Freshness::Refused(_));
        assert!(
            north == 1000.0 || (is_refused, shown) == (north > 1000.0, usize::from(north < 1000.0)),
            "{north}"
        );
    }
    assert!(phone.requests <= 12, "{}", phone.requests);
}

#[tokio::test]
async fn senseless_fixes_do_no_harm() {
    for strategy in ALL {
        let mut phone = on_a_road(false, strategy).await;
        assert_eq!(phone.observe(fix((f64::NAN, 0.0), 0)).await, 0);
        assert_eq!(phone.requests, 0);
        let odd = [f64::NAN, f64::INFINITY, -1.0, 0.0, 1e300];
        for (number, second) in odd.into_iter().zip([9, 9, u64::MAX, 3, 2]) {
            let fix = fix((900.0, 0.0), second).accuracy(number).heading(number).speed(number);
            assert_eq!(phone.observe(fix).await, 1);
        }
        phone.observe(fix((100.0, 0.0), 0)).await;
        assert_eq!(phone.observe(fix((100.0, 0.0), 1)).await, 0);
    }
}

#[tokio::test]
async fn an_unknown_heading_is_no_heading() {
    for (degrees, sent) in
        [(-1.0, None), (f64::NAN, None), (-90.0, Some(270.0)), (-1.5, Some(358.5))]
    {
        let mut tracker = Tracker::new(Query::new("places", 700.0));
        tracker.observe(fix((100.0, 0.0), 0).heading(degrees));
        assert_eq!(tracker.request().unwrap().location.unwrap().heading_deg, sent);
    }
}

#[tokio::test]
async fn each_platforms_accuracy_becomes_a_standard_deviation() {
    let plain = fix((900.0, 0.0), 0);
    for given in
        [plain.android_accuracy(15.1), plain.ios_accuracy(14.14), plain.browser_accuracy(24.48)]
    {
        assert!((given.accuracy_m.unwrap() - 10.0).abs() < 0.01, "{given:?}");
    }
    for strategy in ALL {
        let mut phone = on_a_road(false, strategy).await;
        assert_eq!((phone.observe(plain.ios_accuracy(-1.0)).await, phone.requests), (0, 0));
        assert_eq!(phone.observe(plain.android_accuracy(0.0)).await, 1);
    }
}

#[tokio::test]
async fn coarse_fixes_do_not_move_a_parked_client() {
    let coarse: [fn(Fix, f64) -> Fix; 4] =
        [Fix::accuracy, Fix::android_accuracy, Fix::ios_accuracy, Fix::browser_accuracy];
    for (strategy, with_accuracy) in ALL.into_iter().flat_map(|it| coarse.map(|with| (it, with))) {
        for seconds in [1, 60, 600] {
            let mut phone = on_a_road(false, strategy).await;
            for step in 0..12 {
                let fix = match step {
                    4..9 => with_accuracy(fix((900.0, 0.0), step * seconds), 1_500.0),
                    _ => fix((100.0, 0.0), step * seconds).accuracy(5.0),
                };
                assert_eq!(phone.observe(fix).await, 0, "{strategy:?}, {seconds} s, step {step}");
            }
        }
    }
}

#[tokio::test]
async fn a_coarse_fix_counts_where_there_is_no_better() {
    for strategy in ALL {
        let mut phone = on_a_road(false, strategy).await;
        assert_eq!(phone.observe(fix((900.0, 0.0), 0).accuracy(1_500.0)).await, 1);
        assert_eq!(phone.observe(fix((100.0, 0.0), 100).accuracy(5.0)).await, 0);
        assert_eq!(phone.observe(fix((900.0, 0.0), 36_700).accuracy(1_500.0)).await, 1);
        assert_eq!(phone.observe(fix((100.0, 0.0), 36_800).accuracy(5.0)).await, 0);
        // This one rules the last fix out.
        assert_eq!(phone.observe(fix((900.0, 0.0), 36_830).accuracy(100.0)).await, 1);
    }
}

#[tokio::test]
async fn the_answer_to_a_coarse_first_fix_does_not_outlast_a_good_one() {
    for strategy in MATCHING {
        let apart = map(
            &[(&[(0.0, 600.0), (900.0, 600.0)], false), (&[(0.0, 0.0), (900.0, 0.0)], false)],
            &[(0, 100)],
        );
        let mut phone = Phone::new(apart, 700.0, strategy).await;
        assert_eq!(phone.observe(fix((100.0, 250.0), 0).accuracy(200.0)).await, 0);
        assert_eq!(phone.observe(fix((100.0, 600.0), 10).accuracy(5.0)).await, 1);
    }
}

#[tokio::test]
async fn a_watch_takes_fixes_and_positions_in_turn_even_with_a_map() {
    let client = on_a_road(false, Strategy::LookAhead).await.client;
    let watch =
        client.watch(Tracker::with_map(Query::new("places", 700.0), client.map().await.unwrap()));
    for second in [0, 100] {
        watch.move_to(offramp_client::Position { road: 0, offset_mm: 100_000 });
        assert_eq!(watch.settled().await.unwrap().places.len(), 0);
        watch.observe(fix((900.0, 3.0), second));
        assert_eq!(watch.settled().await.unwrap().places.len(), 1);
    }
}
