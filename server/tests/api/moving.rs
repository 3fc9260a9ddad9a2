//! A tracker that is given positions.

use offramp_client::{Freshness, Query, Strategy, Tracker};
use offramp_map::testing::Sketch;
use tonic::Code;

use crate::rig::{LAYER, Rig, at, ids, shown, street};

async fn tracker(rig: &Rig, strategy: Strategy) -> Tracker {
    Tracker::with_map(Query::new(LAYER, 300.0).strategy(strategy), rig.map().await)
}

/// A chain of roads of 100 m with a place in the middle of each, and a side road at each junction.
fn comb(length: u32) -> Sketch {
    let chain = (0..length).map(|n| format!("{n}-{} 100", n + 1));
    let roads: Vec<String> = chain.chain((0..length).map(|n| format!("{n}-side{n} 100"))).collect();
    Sketch::new(&roads.join(", ")).with_places(&Vec::from_iter((0..length).map(|n| (n, 50.0))))
}

#[tokio::test]
async fn a_client_asks_on_reaching_an_exit_and_not_before() {
    let rig = Rig::new(&street()).await;
    let (mut line, mut tracker) = (rig.line().await, tracker(&rig, Strategy::Exits).await);
    for (metres, requests) in [(500.0, 1), (799.999, 1), (200.001, 1), (200.0, 2)] {
        tracker.move_to(at(0, metres));
        line.serve(&mut tracker).await;
        assert_eq!(line.sent, requests, "at {metres}");
    }
    assert_eq!(shown(&tracker), ids(["p0"]));
}

#[tokio::test]
async fn a_late_answer_is_not_taken_for_the_present_position() {
    let rig = Rig::new(&street()).await;
    let (mut line, mut tracker) = (rig.line().await, tracker(&rig, Strategy::Exits).await);
    tracker.move_to(at(0, 0.0));
    let late = line.ask(tracker.request().unwrap()).await;
    for metres in 1..=1000 {
        tracker.move_to(at(0, metres.into()));
        assert_eq!((tracker.request(), tracker.freshness()), (None, Freshness::Waiting));
    }
    tracker.receive(late).unwrap();
    assert_eq!(tracker.freshness(), Freshness::Waiting);
    line.serve(&mut tracker).await;
    assert_eq!(
        (shown(&tracker), tracker.freshness(), line.sent),
        (ids(["p1"]), Freshness::Fresh, 2)
    );
}

#[tokio::test]
async fn a_position_off_the_map_is_refused_once_and_the_next_good_one_is_answered() {
    let rig = Rig::new(&street()).await;
    let (mut line, mut tracker) = (rig.line().await, tracker(&rig, Strategy::LookAhead).await);
    for _ in 0..3 {
        tracker.move_to(at(7, 0.0));
        line.serve(&mut tracker).await;
    }
    assert!(matches!(tracker.freshness(), Freshness::Refused(_)) && line.sent == 1);
    tracker.move_to(at(0, 0.0));
    line.serve(&mut tracker).await;
    assert_eq!((shown(&tracker), tracker.freshness()), (ids(["p0"]), Freshness::Fresh));
}

#[tokio::test]
async fn a_client_with_another_map_is_told_so_and_stops_asking() {
    let rig = Rig::new(&street()).await;
    let mut line = rig.line().await;
    let mut tracker =
        Tracker::with_map(Query::new(LAYER, 300.0), Sketch::new("A-B 999").network.into());
    for metres in [0.0, 500.0] {
        tracker.move_to(at(0, metres));
        line.serve(&mut tracker).await;
        let Freshness::Refused(problem) = tracker.freshness() else { panic!("{tracker:?}") };
        assert_eq!((problem.code, line.sent), (Code::FailedPrecondition.into(), 1));
    }
}

#[tokio::test]
async fn a_long_route_comes_in_pieces_of_the_budget() {
    let rig = Rig::new(&comb(300)).await;
    let mut requests = Vec::new();
    for budget in [1_000, 100_000] {
        let mut line = rig.line().await;
        let mut tracker =
            Tracker::with_map(Query::new(LAYER, 10.0).budget(budget), rig.map().await);
        tracker.follow_route(0..300);
        for road in 0..300 {
            tracker.move_to(at(road, 45.0));
            line.serve(&mut tracker).await;
            assert_eq!(shown(&tracker), ids([&format!("p{road}")]));
        }
        requests.push(line.sent);
    }
    assert!((5..20).contains(&requests[0]) && requests[1] == 1, "{requests:?}");
}

#[tokio::test]
async fn asking_ahead_keeps_a_client_fresh_when_it_turns_off_its_route() {
    let rig = Rig::new(&comb(20)).await;
    for (lead, stays_fresh) in [(0, false), (30, true)] {
        let mut line = rig.line().await;
        let mut tracker =
            Tracker::with_map(Query::new(LAYER, 120.0).ask_ahead(lead), rig.map().await);
        tracker.follow_route(0..20);
        tracker.move_to(at(0, 10.0));
        line.serve(&mut tracker).await;
        let along = (1..10).flat_map(|road| [at(road, 10.0), at(road, 90.0)]);
        let mut was_fresh = true;
        for position in along.chain((1..=5).map(|n| at(30, f64::from(n) * 20.0))) {
            tracker.move_to(position);
            was_fresh &= tracker.freshness() == Freshness::Fresh;
            line.serve(&mut tracker).await;
        }
        assert_eq!((was_fresh, line.sent), (stays_fresh, 2));
    }
}

#[tokio::test]
async fn a_malformed_answer_is_an_error_and_not_a_panic() {
    let rig = Rig::new(&street()).await;
    let damages: [fn(&mut offramp_proto::v1::WatchRangeResponse); 5] = [
        |answer| answer.position = None,
        |answer| answer.position = Some(at(9, 0.0)),
        |answer| answer.places.clear(),
        |answer| answer.forgotten = answer.entered.clone(),
        |answer| answer.look_ahead.as_mut().unwrap().crossing_gaps_mm.fill(u64::MAX),
    ];
    for damage in damages {
        let mut tracker = tracker(&rig, Strategy::LookAhead).await;
        tracker.move_to(at(0, 0.0));
        let mut answer = rig.line().await.ask(tracker.request().unwrap()).await;
        damage(&mut answer);
        assert!(tracker.receive(answer).is_err());
        assert!(tracker.freshness() != Freshness::Fresh && shown(&tracker).len() <= 1);
    }
}
