//! Gaps, stops, U-turns, outliers and splits, on a small grid of streets.

use offramp_engine::Effort;
use offramp_engine::matching::{Fix, MatchError, Matching, TraceMatcher};
use offramp_map::testing::{Sketch, StreetPlan, metres_from_origin};
use offramp_map::{Network, Snapper};
use rand::{RngExt, SeedableRng};

use crate::trips::{Random, assert_drivable, fix, noisy};

/// Two-way streets 200 m apart, on a square of 2 km, and one that is not joined to them at y = -500.
fn town() -> Network {
    let mut plan = StreetPlan::grid(10, 200.0);
    plan.road(&[[0.0, -500.0], [2_000.0, -500.0]]);
    plan.finish()
}

/// A fix each second along a line, at 10 m/s.
fn drive(line: &[[f64; 2]]) -> Vec<[f64; 2]> {
    let leg = |ends: &[[f64; 2]]| {
        let ([x, y], [to_x, to_y]) = (ends[0], ends[1]);
        let count = (to_x - x).hypot(to_y - y) / 10.0;
        (0..count as u32)
            .map(move |step| f64::from(step) / count)
            .map(move |it| [x + (to_x - x) * it, y + (to_y - y) * it])
    };
    line.windows(2).flat_map(leg).chain(line.last().copied()).collect()
}

fn timed(points: &[[f64; 2]], noise_m: f64) -> Vec<Fix> {
    let rng = &mut Random::seed_from_u64(1);
    points
        .iter()
        .zip(0..)
        .map(|(&at, time)| fix(noisy(metres_from_origin(at), noise_m, rng), time.into()))
        .collect()
}

fn matched(network: &Network, fixes: &[Fix]) -> Vec<Matching> {
    let snapper = Snapper::new(network);
    let all =
        TraceMatcher::new(network, &snapper).matchings(fixes, &mut Effort::unlimited()).unwrap();
    all.iter().for_each(|matching| assert_drivable(network, matching));
    all
}

/// The length of each route is as expected, to within some metres.
#[track_caller]
fn assert_lengths(matchings: &[Matching], expected: &[f64], tolerance: f64) {
    let length = |it: &Matching| it.stretches().iter().map(|it| it.length().metres()).sum::<f64>();
    let lengths = Vec::from_iter(matchings.iter().map(length));
    let is_near = lengths.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(is_near && lengths.len() == expected.len(), "{lengths:?}");
}

#[test]
fn a_long_stop_adds_no_length_in_mid_road_or_at_a_junction() {
    for (stop, noise_m) in [(500.0, 5.0), (600.0, 5.0), (500.0, 12.0), (600.0, 12.0)] {
        let [before, after] =
            [[100.0, stop], [stop, 1_100.0]].map(|ends| drive(&ends.map(|x| [x, 400.0])));
        let fixes = timed(&[before, vec![[stop, 400.0]; 600], after].concat(), noise_m);
        let all = matched(&town(), &fixes);
        assert_lengths(&all, &[1_000.0], 3.0 * noise_m);
        assert!(all[0].fixes.len() * 100 >= fixes.len() * 99);
    }
}

#[test]
fn a_u_turn_is_followed_in_mid_road_and_at_a_junction() {
    for turn in [690.0, 700.0, 710.0, 800.0] {
        let fixes = timed(&drive(&[[100.0, 400.0], [turn, 400.0], [300.0, 400.0]]), 3.0);
        assert_lengths(&matched(&town(), &fixes), &[2.0 * turn - 400.0], 45.0);
    }
}

#[test]
fn a_clean_trace_keeps_the_tip_of_a_u_turn_and_a_few_metres_past_a_junction() {
    for (xs, expected) in [
        (&[550.0, 580.0, 610.0, 639.0, 619.0, 589.0, 559.0][..], 169.0),
        (&[500.0, 530.0, 560.0, 590.0, 620.0, 595.0, 565.0, 535.0], 205.0),
        (&[600.0, 605.0, 610.0], 10.0),
        (&[592.0, 597.0, 602.0], 10.0),
    ] {
        let at = |(&x, step)| fix(metres_from_origin([x, 400.0]), f64::from(step) * 4.0);
        let fixes = Vec::from_iter(xs.iter().zip(0..).map(at));
        assert_lengths(&matched(&town(), &fixes), &[expected], 0.5);
    }
}

#[test]
fn a_gap_is_bridged_by_a_route_unless_it_is_longer_than_allowed() {
    let mut fixes = timed(&drive(&[[100.0, 400.0], [1_200.0, 400.0], [1_200.0, 1_500.0]]), 3.0);
    fixes.drain(40..180);
    let network = town();
    assert_lengths(&matched(&network, &fixes), &[2_200.0], 15.0);
    let snapper = Snapper::new(&network);
    let matcher = TraceMatcher { longest_gap_s: 60.0, ..TraceMatcher::new(&network, &snapper) };
    assert_lengths(
        &matcher.matchings(&fixes, &mut Effort::unlimited()).unwrap(),
        &[390.0, 400.0],
        15.0,
    );
}

#[test]
fn outliers_are_left_out_wherever_they_are() {
    let mut points = drive(&[[100.0, 400.0], [1_100.0, 400.0]]);
    let strays = [
        (0, [900.0, 1_200.0]),
        (30, [400.0, 800.0]),
        (60, [9e3, 9e3]),
        (61, [700.0, 500.0]),
        (100, [0.0, 0.0]),
    ];
    strays.iter().for_each(|&(index, at)| points[index] = at);
    let all = matched(&town(), &timed(&points, 3.0));
    assert_lengths(&all, &[980.0], 15.0);
    let left_out =
        (0..points.len()).filter(|&index| all[0].fixes.iter().all(|it| it.index != index));
    assert_eq!(Vec::from_iter(left_out), strays.map(|it| it.0));
}

#[test]
fn a_trip_is_split_where_no_route_fits() {
    let street = |y: f64| drive(&[[100.0, y], [700.0, y]]);
    // Onto a road that is not joined, too far for the time, and away from all roads for a while.
    for between in [street(-500.0), street(1_800.0), street(5_000.0)] {
        let fixes = timed(&[street(0.0), between.clone(), street(200.0)].concat(), 3.0);
        let count = if between[0][1] < 2_000.0 { 3 } else { 2 };
        assert_lengths(&matched(&town(), &fixes), &vec![600.0; count], 30.0);
    }
}

#[test]
fn a_fix_keeps_to_the_carriageway_that_runs_its_way() {
    let mut plan = StreetPlan::default();
    plan.oneway(&[[0.0, 0.0], [1_000.0, 0.0], [1_000.0, 15.0]]);
    plan.oneway(&[[1_000.0, 15.0], [0.0, 15.0], [0.0, 0.0]]);
    let network = plan.finish();
    let all = matched(&network, &timed(&drive(&[[100.0, 11.0], [900.0, 11.0]]), 2.0));
    assert_lengths(&all, &[800.0], 10.0);
    assert!(all[0].fixes.iter().all(|it| network.number(it.position.road).0 == 0));
}

#[test]
fn closures_and_a_lack_of_times_change_nothing() {
    let mut network = town();
    network.roads().for_each(|road| network.set_closed(road, true));
    let fixes = timed(&drive(&[[100.0, 400.0], [600.0, 400.0], [600.0, 900.0]]), 3.0);
    let untimed = Vec::from_iter(fixes.iter().step_by(10).map(|&it| Fix { time_s: None, ..it }));
    assert_lengths(&matched(&network, &untimed), &[1_000.0], 15.0);
}

#[test]
fn a_route_past_its_limit_is_an_error() {
    let (network, fixes) = (town(), timed(&drive(&[[100.0, 400.0], [1_100.0, 400.0]]), 0.0));
    let snapper = Snapper::new(&network);
    let outcome = |most_roads| {
        let matcher = TraceMatcher { most_roads, ..TraceMatcher::new(&network, &snapper) };
        matcher.matchings(&fixes, &mut Effort::unlimited()).map(|all| all.len())
    };
    assert_eq!([outcome(6), outcome(5)], [Ok(1), Err(MatchError::TooLong)]);
}

/// A sketch has loops and parallel roads, and lengths that have nothing to do with its lines.
#[test]
fn any_fixes_on_any_map_give_routes_that_can_be_driven() {
    let mut count = 0;
    for seed in 0..400 {
        let rng = &mut Random::seed_from_u64(seed);
        let map = Sketch::random_with_rules(rng, 8);
        let fixes = Vec::from_iter((0..rng.random_range(0..30)).map(|index| {
            let at = map.network.coordinate_at(map.random_position(rng));
            fix(noisy(at, 10.0, rng), f64::from(index / 2) * 30.0)
        }));
        count += matched(&map.network, &fixes).len();
    }
    assert!(count > 300, "{count}");
}
