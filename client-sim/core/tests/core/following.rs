//! A follower's steps and via points, from messages made by hand. There is one road, which runs
//! east along the equator, so its offsets are its metres east.

use std::time::Duration;

use offramp_client_core::supervisor::StreamState;
use offramp_client_core::{Fix, Follower, Freshness, messages as pb};
use offramp_map::{Coordinate, METRES_PER_DEGREE, polyline};
use pb::follow_route_response::Outcome;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

fn at(metres: u32) -> pb::Position {
    pb::Position { road: 0, offset_mm: metres * 1000 }
}

fn fix(east_m: f64, north_m: f64, second: u32) -> Fix {
    let time = Duration::from_secs(second.into());
    Fix::new(north_m / METRES_PER_DEGREE, east_m / METRES_PER_DEGREE, time)
}

/// Through these points. Each leg has a turn halfway, before which it goes 10 m/s and then 5.
fn route(points: &[u32]) -> pb::Route {
    let lon = |metres: u32| f64::from(metres) / METRES_PER_DEGREE;
    let leg = |ends: &[u32]| {
        let half = f64::from(ends[0].abs_diff(ends[1])) / 2.0;
        let steps =
            [("depart", half, half / 10.0), ("turn", half, half / 5.0), ("arrive", 0.0, 0.0)];
        let steps = steps.map(|(kind, length_m, duration_s)| {
            let instruction = format!("{kind} {}", ends[1]);
            pb::Step { instruction, length_m, duration_s, ..Default::default() }
        });
        pb::Leg { length_m: 2.0 * half, duration_s: 0.3 * half, steps: steps.into() }
    };
    let stretch = |ends: &[u32]| pb::Stretch {
        from_mm: ends[0] * 1000,
        to_mm: ends[1] * 1000,
        ..Default::default()
    };
    let snap = |&metres: &u32| pb::Snap {
        position: Some(at(metres)),
        coordinate: Some(pb::LatLon { lat: 0.0, lon: lon(metres) }),
        distance_m: 0.0,
    };
    let line = points.iter().map(|&metres| Coordinate::new(0.0, lon(metres)).unwrap());
    pb::Route {
        polyline: polyline::encode(&Vec::from_iter(line)),
        stretches: points.windows(2).map(stretch).collect(),
        legs: points.windows(2).map(leg).collect(),
        via: points[1..points.len() - 1].iter().map(snap).collect(),
        ..Default::default()
    }
}

fn answer(sequence: u32, via_reached: u32, route: Option<pb::Route>) -> pb::FollowRouteResponse {
    let outcome = Some(route.map_or(Outcome::Unchanged(pb::Unchanged {}), Outcome::Route));
    pb::FollowRouteResponse { sequence, via_reached, outcome, ..Default::default() }
}

/// Answers the request that is due, if one is, and gives the count of via points in it.
fn report(follower: &mut Follower, route: Option<pb::Route>) -> Option<u32> {
    let request = follower.request()?;
    let reached = request.progress.unwrap().via_reached.unwrap_or(0);
    follower.receive(answer(request.sequence, reached, route)).unwrap();
    Some(reached)
}

fn following(route: pb::Route) -> Follower {
    let via = vec![pb::Via::default(); route.via.len()];
    let mut follower = Follower::new(pb::RouteRequest { via, ..Default::default() });
    report(&mut follower, Some(route));
    follower
}

/// Every `stride` metres of the way through these points.
fn drive(points: &[u32], stride: usize) -> impl Iterator<Item = u32> {
    let part = |ends: &[u32]| {
        let (from, to) = (ends[0], ends[1]);
        (1..=from.abs_diff(to)).map(move |gone| if from < to { from + gone } else { from - gone })
    };
    points.windows(2).flat_map(part).skip(stride - 1).step_by(stride)
}

fn instructions(follower: &Follower) -> [Option<&str>; 2] {
    [follower.step(), follower.next_step()].map(|step| step.map(|step| &*step.instruction))
}

#[test]
fn it_gives_the_step_the_way_to_the_next_and_what_is_left() {
    let mut follower = following(route(&[0, 400, 600]));
    for (metres, steps, to_next_m, remaining_s) in [
        (100, [Some("depart 400"), Some("turn 400")], Some(100.0), 80.0),
        (300, [Some("turn 400"), Some("arrive 400")], Some(100.0), 50.0),
        (400, [Some("depart 600"), Some("turn 600")], Some(100.0), 30.0),
        (600, [Some("arrive 600"), None], None, 0.0),
    ] {
        follower.move_to(at(metres));
        assert_eq!((instructions(&follower), follower.to_next_step_m()), (steps, to_next_m));
        let left = (Some(f64::from(600 - metres)), Some(remaining_s));
        assert_eq!((follower.remaining_m(), follower.remaining_s()), left);
    }
    follower.move_to(at(700));
    assert_eq!(
        (follower.step(), follower.remaining_m(), follower.remaining_s()),
        (None, None, None)
    );
}

#[test]
fn a_route_without_legs_has_a_time_left_and_its_trip_reports_no_via_points() {
    let mut follower =
        following(pb::Route { legs: Vec::new(), duration_s: Some(80.0), ..route(&[0, 400]) });
    follower.move_to(at(100));
    assert_eq!((follower.step(), follower.remaining_s()), (None, Some(60.0)));
    follower.disconnect();
    assert_eq!(follower.request().unwrap().progress.unwrap().via_reached, None);
}

#[test]
fn alternatives_last_as_long_as_their_route() {
    let mut follower = following(route(&[0, 400]));
    let alternatives = vec![route(&[0, 500])];
    follower
        .receive(pb::FollowRouteResponse { alternatives, ..answer(1, 0, Some(route(&[0, 400]))) })
        .unwrap();
    follower.receive(answer(1, 0, None)).unwrap();
    assert_eq!(*follower.alternatives()[0], route(&[0, 500]));
    follower.receive(answer(1, 0, Some(route(&[0, 400])))).unwrap();
    assert!(follower.alternatives().is_empty());
}

#[test]
fn it_reports_once_at_each_via_point_and_wakes_the_app_at_each_step() {
    let points = [0, 300, 100, 400];
    for stride in [1, 7, 20, 70] {
        let mut follower = following(route(&points));
        let (mut reports, mut stamps, revision) =
            (Vec::new(), vec![follower.stamp()], follower.revision());
        for metres in drive(&points, stride) {
            follower.move_to(at(metres));
            reports.extend(report(&mut follower, None));
            stamps.push(follower.stamp());
        }
        stamps.dedup();
        assert_eq!((reports, follower.revision()), (vec![1, 2], revision), "{stride}");
        let counted_early =
            [300, 500].iter().filter(|&&end| (end - 10..end).any(|it| it % stride == 0));
        assert_eq!(
            stamps.len(),
            6 + counted_early.count() + usize::from(800 % stride == 0),
            "{stride}"
        );
    }
}

#[test]
fn noisy_fixes_reach_a_via_point_that_the_vehicle_turns_round_just_short_of() {
    for (seed, seconds) in (0..60).zip([1, 1, 10].into_iter().cycle()) {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let (mut follower, mut reports) = (following(route(&[0, 400, 0])), Vec::new());
        for (metres, tick) in drive(&[0, 395, 50], 7 * seconds as usize).zip(1..) {
            let [east, north] = [f64::from(metres), 0.0].map(|it| it + rng.random_range(-6.0..6.0));
            follower.observe(fix(east, north, tick * seconds));
            reports.extend(report(&mut follower, None));
            assert_eq!(follower.freshness(), Freshness::Fresh, "{seed} at {metres}");
        }
        assert_eq!((reports, instructions(&follower)[1]), (vec![1], Some("arrive 0")), "{seed}");
    }
}

#[test]
fn parking_short_of_a_via_point_or_leaving_the_route_there_reaches_it() {
    let mut parked = following(route(&[0, 400, 800]));
    parked.move_to(at(385));
    assert_eq!(parked.via_reached(), 0);
    parked.move_to(at(394));
    assert_eq!((parked.via_reached(), parked.to_next_step_m()), (1, Some(6.0)));

    for (last_seen, reached) in [(385, 1), (300, 0)] {
        let mut gone = following(route(&[0, 400, 800]));
        gone.move_to(at(last_seen));
        gone.move_to(pb::Position { road: 1, offset_mm: 5_000 });
        assert_eq!(report(&mut gone, None), Some(reached));
    }
}

#[test]
fn a_vehicle_that_turns_round_well_before_a_via_point_has_left_the_route() {
    for by_fixes in [false, true] {
        let mut follower = following(route(&[0, 400, 0]));
        for (metres, second) in drive(&[0, 300, 200], 10).zip(1..) {
            match by_fixes {
                true => follower.observe(fix(metres.into(), 0.0, second)),
                false => follower.move_to(at(metres)),
            }
        }
        assert_eq!(follower.freshness(), Freshness::Waiting);
        assert_eq!(report(&mut follower, None), Some(0));
        assert!(follower.along_m().unwrap() < 400.0, "`unchanged` puts it on the way there");
    }
}

#[test]
fn a_vehicle_that_cuts_off_a_spur_has_not_reached_its_end() {
    let mut spur = route(&[0, 200, 300, 200, 400]);
    (spur.stretches[1].road, spur.stretches[2].road) = (1, 1);
    spur.legs = route(&[0, 300, 600]).legs;
    (spur.via, spur.loop_ends) = (vec![pb::Snap::default()], vec![2]);
    let mut follower = following(spur);
    drive(&[0, 220], 10).for_each(|metres| follower.move_to(at(metres)));
    assert_eq!((follower.along_m(), report(&mut follower, None)), (None, Some(0)));
}

#[test]
fn the_count_outlasts_a_crossed_push_a_new_route_and_a_lost_stream() {
    let mut follower = following(route(&[0, 200, 400, 600, 800]));
    drive(&[0, 250], 10).for_each(|metres| follower.move_to(at(metres)));
    let request = follower.request().unwrap();
    follower.receive(answer(1, 0, Some(route(&[0, 200, 400, 600, 800])))).unwrap();
    assert_eq!((follower.via_reached(), instructions(&follower)[0]), (1, Some("depart 400")));
    follower.receive(answer(request.sequence, 1, Some(route(&[250, 400, 600, 800])))).unwrap();
    assert_eq!((follower.via_reached(), follower.request()), (1, None));

    follower.disconnect();
    drive(&[250, 450], 10).for_each(|metres| follower.move_to(at(metres)));
    follower.move_to(pb::Position { road: 1, offset_mm: 0 });
    follower.move_to(at(598));
    assert_eq!(report(&mut follower, Some(route(&[598, 800]))), Some(3));
}

#[test]
fn the_app_may_give_up_a_via_point() {
    let mut follower = following(route(&[0, 400, 100]));
    let before = follower.stamp();
    follower.finish_via();
    assert_ne!(follower.stamp(), before);
    assert_eq!(instructions(&follower)[0], Some("depart 400"));
    assert_eq!(report(&mut follower, Some(route(&[0, 100]))), Some(1));
    follower.finish_via();
    assert_eq!((follower.via_reached(), follower.request()), (1, None));
}

#[test]
fn senseless_legs_and_counts_give_figures_within_the_route() {
    let numbers = [f64::NAN, f64::INFINITY, -1.0, 0.0, 150.0, 1e300];
    for seed in 0..500 {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let (mut follower, mut sent) =
            (following(route(&[0, 300, 100, 400])), route(&[0, 300, 100, 400]));
        sent.legs.truncate(rng.random_range(0..4));
        for leg in &mut sent.legs {
            leg.steps.truncate(rng.random_range(0..4));
            let steps = leg.steps.iter_mut().flat_map(|it| [&mut it.length_m, &mut it.duration_s]);
            for number in steps.chain([&mut leg.length_m, &mut leg.duration_s]) {
                *number = *numbers.choose(rng).unwrap();
            }
        }
        follower.receive(answer(1, *[0, 1, u32::MAX].choose(rng).unwrap(), Some(sent))).unwrap();
        for (metres, second) in drive(&[0, 300, 100, 400], 45).zip(1..) {
            match rng.random_bool(0.5) {
                true => follower.observe(fix(metres.into(), 0.0, second)),
                false => follower.move_to(at(metres)),
            }
            report(&mut follower, None);
            assert!(follower.to_next_step_m().is_none_or(|metres| metres <= 800.0), "{seed}");
            assert!(
                follower.via_reached() <= 2 && follower.remaining_s().is_none_or(|it| it >= 0.0)
            );
        }
    }
}

#[test]
fn pushed_times_move_the_time_left_and_nothing_else() {
    let mut follower =
        following(pb::Route { via: Vec::new(), legs: Vec::new(), ..route(&[0, 100, 300, 400]) });
    let push = |durations_ms: &[u32], first_length_mm| {
        let times = Some(pb::StretchTimes { durations_ms: durations_ms.into(), first_length_mm });
        pb::FollowRouteResponse { times, ..answer(1, 0, None) }
    };
    let (revision, stamp) = (follower.revision(), follower.stamp());
    follower.receive(push(&[40_000, 10_000], 100_000)).unwrap();
    assert!(follower.revision() == revision && follower.stamp() != stamp);
    for (metres, seconds) in [(200, 50.0), (250, 30.0), (390, 1.0)] {
        follower.move_to(at(metres));
        assert_eq!(follower.remaining_s(), Some(seconds));
    }

    // One that has left the route and come back to it still reports.
    follower.move_to(at(900));
    follower.move_to(at(50));
    follower.receive(push(&[1_000], 100_000)).unwrap();
    assert!(follower.remaining_s().is_none() && follower.request().is_some());
    for (times, first_length_mm) in [(&[1, 2, 3, 4][..], 1), (&[1, 2], 300_001)] {
        assert!(follower.receive(push(times, first_length_mm)).is_err());
    }
}

#[test]
fn the_margin_is_sent_when_it_changes_and_on_each_new_stream() {
    let mut follower = following(route(&[0, 400]));
    let margin_sent = |follower: &mut Follower| {
        let request = follower.request()?;
        follower.receive(answer(request.sequence, 0, None)).unwrap();
        Some(request.eta_margin_s)
    };
    for (seconds, sent) in [(0.0, None), (30.0, Some(30.0)), (30.0, None)] {
        follower.set_eta_margin_s(seconds);
        assert_eq!(margin_sent(&mut follower), sent);
    }
    follower.set_range_left(1.0);
    assert_eq!(margin_sent(&mut follower), Some(0.0));
    follower.disconnect();
    assert_eq!(margin_sent(&mut follower), Some(30.0));
    follower.set_eta_margin_s(0.0);
    assert_eq!(margin_sent(&mut follower), Some(f64::INFINITY));
}

#[test]
fn any_message_that_changes_what_is_shown_wakes_the_app() {
    let shown = |it: &Follower| {
        let progress = (it.along_m(), it.remaining_s(), it.step().cloned(), it.via_reached());
        (it.route().cloned(), it.closed_roads().to_vec(), it.freshness(), progress)
    };
    let whole = || route(&[0, 300, 600]);
    for seed in 0..300 {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let (mut follower, mut answered, mut in_flight) = (following(whole()), 1, None);
        for turn in 0..30 {
            match rng.random_range(0..4) {
                0 => follower.move_to(at(rng.random_range(0..700))),
                1 => follower.set_eta_margin_s(rng.random_range(0.0..60.0)),
                _ => {}
            }
            in_flight = in_flight.or_else(|| Some(follower.request()?.sequence));
            // A push may cross the request.
            answered = in_flight.take_if(|_| rng.random_bool(0.7)).unwrap_or(answered);
            let mut sent = answer(answered, rng.random_bool(0.05).into(), None);
            match rng.random_range(0..10) {
                0 | 1 => sent.outcome = Some(Outcome::Route(whole())),
                2 => {
                    (sent.outcome, sent.closed_roads) =
                        (Some(Outcome::Problem(Default::default())), vec![0])
                }
                _ => {}
            }
            sent.times = rng.random_bool(0.5).then(|| pb::StretchTimes {
                durations_ms: vec![rng.random_range(1..90_000); 2],
                first_length_mm: 300_000,
            });
            let (before, stamp) = (shown(&follower), follower.stamp());
            follower.receive(sent).unwrap();
            assert!(follower.stamp() != stamp || shown(&follower) == before, "{seed}, turn {turn}");
        }
    }
}

#[test]
fn a_route_that_is_pushed_after_a_tunnel_starts_where_the_vehicle_came_out() {
    for driven_since in [0, 200] {
        let mut follower = following(route(&[0, 9_000]));
        follower.move_to(at(100));
        // After a position on another road, it cannot tell how far it has come.
        follower.move_to(pb::Position { road: 1, offset_mm: 0 });
        follower.move_to(at(3_000));
        assert!(report(&mut follower, None).is_some());
        follower.move_to(at(3_000 + driven_since));

        follower.receive(answer(2, 0, Some(route(&[3_000, 8_000])))).unwrap();
        assert_eq!(follower.freshness(), Freshness::Fresh);
        assert_eq!((follower.along_m(), follower.request()), (Some(driven_since.into()), None));
    }
}

#[test]
fn a_vehicle_that_stops_beside_its_route_is_on_it_if_the_server_says_so() {
    for (north_m, heading) in [(30.0, 90.0), (0.0, 270.0)] {
        let mut follower = following(route(&[0, 9_000]));
        let park = |follower: &mut Follower, east_m, seconds: [u32; 2]| {
            seconds.into_iter().for_each(|at| {
                follower.observe(fix(east_m, north_m, at).accuracy(2.0).heading(heading))
            });
        };
        park(&mut follower, 100.0, [10, 11]);
        let request = follower.request().unwrap();
        park(&mut follower, 140.0, [15, 16]);
        follower.receive(answer(request.sequence, 0, None)).unwrap();
        assert_eq!(follower.freshness(), Freshness::Waiting, "that was said of an older fix");

        assert!(report(&mut follower, None).is_some());
        assert_eq!((follower.freshness(), follower.request()), (Freshness::Fresh, None));
        assert!((follower.along_m().unwrap() - 140.0).abs() < 1.0);
    }
}
