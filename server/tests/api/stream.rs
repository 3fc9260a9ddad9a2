//! `WatchRange`, as a client in any language sees it.

use std::collections::BTreeSet;

use offramp_client::{Query, Tracker};
use offramp_map::load::Sources;
use offramp_map::testing::Sketch;
use offramp_proto::v1 as pb;
use prost::Message;
use tonic::Code;

use crate::rig::{LAYER, Rig, at, coordinate, location, query, shown, street};

fn next(sequence: u32, location: Option<pb::Location>) -> pb::WatchRangeRequest {
    pb::WatchRangeRequest { sequence, location, ..Default::default() }
}

fn first(radius_m: f64, position: pb::Position) -> pb::WatchRangeRequest {
    pb::WatchRangeRequest { query: query(LAYER, radius_m), ..next(1, location(position)) }
}

fn code(answer: &pb::WatchRangeResponse) -> Option<Code> {
    answer.problem.as_ref().map(|problem| problem.code.into())
}

#[tokio::test]
async fn answers_are_differences_and_a_place_is_described_once() {
    let rig = Rig::new(&street()).await;
    let mut line = rig.line().await;
    let near = line.ask(first(300.0, at(0, 0.0))).await;
    let r#ref = near.places[0].r#ref;
    assert_eq!(
        (near.places[0].place.as_ref().unwrap().id.as_str(), &near.entered),
        ("p0", &vec![r#ref])
    );
    assert!(near.version.is_some() && near.look_ahead.is_none());

    let away = line.ask(next(2, location(at(0, 500.0)))).await;
    assert_eq!((away.sequence, away.version, away.left), (2, None, vec![r#ref]));
    let back = line
        .ask(pb::WatchRangeRequest { omit_region: true, ..next(3, location(at(0, 0.0))) })
        .await;
    assert_eq!((back.places, back.entered, back.region), (vec![], vec![r#ref], None));
    let afresh = line.ask(first(300.0, at(0, 0.0))).await;
    assert_eq!((afresh.places, afresh.entered), (near.places, near.entered));
}

#[tokio::test]
async fn a_fault_is_a_problem_that_leaves_the_stream_and_its_result_as_they_were() {
    let rig = Rig::new(&street()).await;
    let mut line = rig.line().await;
    assert_eq!(code(&line.ask(next(1, location(at(0, 0.0)))).await), Some(Code::InvalidArgument));
    let unknown =
        pb::WatchRangeRequest { query: query("food", 1.0), ..next(2, location(at(0, 0.0))) };
    assert_eq!(code(&line.ask(unknown).await), Some(Code::NotFound));
    let entered = line.ask(first(300.0, at(0, 0.0))).await.entered;

    let route = Some(pb::PlannedRoute { roads: vec![0, 9] });
    let ahead = |ahead| pb::WatchRangeRequest {
        look_ahead: Some(ahead),
        ..next(3, location(at(0, 500.0)))
    };
    for bad in [
        next(3, coordinate(40.0, 40.0)),
        ahead(pb::LookAheadRequest { route, ..Default::default() }),
        ahead(pb::LookAheadRequest { budget_bytes: u32::MAX, ..Default::default() }),
        ahead(pb::LookAheadRequest { lead_mm: u32::MAX, ..Default::default() }),
    ] {
        let answer = line.ask(bad).await;
        assert_eq!((code(&answer), answer.sequence), (Some(Code::InvalidArgument), 3));
        assert_eq!((answer.position, answer.region, answer.left), (None, None, vec![]));
    }
    assert_eq!(line.ask(next(4, location(at(0, 500.0)))).await.left, entered);
}

#[tokio::test]
async fn ten_thousand_positions_sent_without_waiting_are_answered_in_order() {
    let rig = Rig::new(&street()).await;
    let mut line = rig.line().await;
    line.send(first(300.0, at(0, 0.0)));
    for sequence in 2..=10_000 {
        line.send(next(sequence, location(at(0, f64::from(sequence * 137 % 1001)))));
    }
    let mut result = BTreeSet::new();
    for sequence in 1..=10_000 {
        let answer = line.receive().await;
        assert_eq!(answer.sequence, sequence);
        assert!(answer.left.iter().all(|r#ref| result.remove(r#ref)));
        assert!(answer.entered.iter().all(|&r#ref| result.insert(r#ref)));
        let is_near_an_end = !(200_001..800_000).contains(&answer.position.unwrap().offset_mm);
        assert_eq!(result.len(), usize::from(is_near_an_end));
    }
}

#[tokio::test]
async fn a_long_drive_forgets_places_and_stays_right() {
    let roads: Vec<String> = (0..400).map(|n| format!("{n}-{} 100", n + 1)).collect();
    let places: Vec<(u32, f64)> =
        (0..4000).map(|n| (n / 10, f64::from(n % 10) * 10.0 + 5.0)).collect();
    let rig = Rig::new(&Sketch::new(&roads.join(", ")).with_places(&places)).await;
    let (mut line, mut forgotten) = (rig.line().await, 0);
    let mut tracker = Tracker::with_map(Query::new(LAYER, 20.0), rig.map().await);
    // To and fro, so that kept roads are driven again after their places have been forgotten.
    for road in (0..400).flat_map(|road| [road, road - road % 7, road]) {
        tracker.move_to(at(road, 50.0));
        while let Some(request) = tracker.request() {
            let answer = line.ask(request).await;
            forgotten += answer.forgotten.len();
            tracker.receive(answer).unwrap();
        }
        assert_eq!(shown(&tracker), (3..7).map(|n| format!("p{}", road * 10 + n)).collect());
    }
    assert!(forgotten > 2000, "{forgotten}");
}

#[tokio::test]
async fn look_ahead_keeps_to_its_budget_and_uses_it() {
    let mut sources = Sources::default();
    sources.city_junctions = 4_000;
    sources.places.push("fuel=random:1000".parse().unwrap());
    let rig = Rig::at("127.0.0.1:0", sources.load().unwrap()).await;
    for (budget_bytes, road) in
        [300, 1500].into_iter().flat_map(|b| (0..10).map(move |n| (b, n * 311)))
    {
        let mut line = rig.line().await;
        let look_ahead = Some(pb::LookAheadRequest { budget_bytes, ..Default::default() });
        line.ask(first(1000.0, at(road, 0.001))).await;
        let plain = line.ask(next(2, location(at(road, 0.001)))).await;
        let ahead = line
            .ask(pb::WatchRangeRequest { look_ahead, ..next(3, location(at(road, 0.001))) })
            .await;
        let (bytes, budget) = (ahead.encoded_len(), budget_bytes as usize);
        assert!(
            (budget * 7 / 10..budget * 11 / 10 + plain.encoded_len()).contains(&bytes),
            "{bytes} of {budget}"
        );
    }
}
