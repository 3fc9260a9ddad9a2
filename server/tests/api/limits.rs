//! Each limit lets the last request within it pass, and refuses the next by name.

use offramp_map::Mm;
use offramp_map::testing::Sketch;
use offramp_proto::v1 as pb;
use offramp_proto::v1::change::Change;
use offramp_proto::v1::follow_route_response::Outcome;
use offramp_proto::v1::range_service_client::RangeServiceClient;
use tonic::Code;

use crate::admin::{batch, put, refusal, set_closed};
use crate::live::watch_at;
use crate::rig::{LAYER, Line, Rig, at, location, query, street};
use crate::routes::{Vehicle, fork, trip};
use crate::stops::with_stops;

fn range(radius_m: f64) -> pb::RangeRequest {
    pb::RangeRequest {
        query: query(LAYER, radius_m),
        location: location(at(0, 0.0)),
        ..Default::default()
    }
}

#[track_caller]
pub(crate) fn assert_names((code, message): (Code, String), expected: Code, flag: &str) {
    assert!(code == expected && message.contains(flag), "{code:?}: {message}");
}

fn problem(answer: pb::WatchRangeResponse) -> (Code, String) {
    answer.problem.map(|problem| (problem.code.into(), problem.message)).unwrap()
}

#[tokio::test]
async fn radius_and_result() {
    let rig = Rig::with(&street(), |options| {
        (options.limits.max_radius, options.limits.max_result) = (Mm(2_000_000), 1)
    })
    .await;
    assert_eq!(rig.client().range(range(1000.0)).await.unwrap().matches.len(), 1);
    for (radius_m, flag) in [(2000.0, "--max-result"), (2000.001, "--max-radius")] {
        assert_names(
            refusal(rig.client().range(range(radius_m)).await),
            Code::InvalidArgument,
            flag,
        );
        assert_names(
            problem(rig.line().await.ask(watch_at(at(0, 0.0), radius_m)).await),
            Code::InvalidArgument,
            flag,
        );
    }
}

#[tokio::test]
async fn a_result_of_10_000_places_passes_and_one_of_200_000_is_refused() {
    let mut map = Sketch::new("A-B 200");
    (1..=200_000).for_each(|mm| map.put(map.at(0, f64::from(mm) / 1000.0)));
    let rig = Rig::new(&map).await;
    assert_eq!(rig.client().range(range(10.0)).await.unwrap().matches.len(), 10_000);
    assert_names(
        refusal(rig.client().range(range(200.0)).await),
        Code::InvalidArgument,
        "--max-result",
    );
    assert_names(refusal(rig.client().range(range(99.0)).await), Code::InvalidArgument, "4 MiB");
}

#[tokio::test]
async fn look_ahead_and_sent_routes() {
    let rig = Rig::with(&street(), |options| {
        (options.limits.max_look_ahead, options.limits.max_route_roads) = (100, 2)
    })
    .await;
    let ask = async |budget_bytes, roads| {
        let route = Some(pb::PlannedRoute { roads: vec![0; roads] });
        let look_ahead = Some(pb::LookAheadRequest { budget_bytes, route, ..Default::default() });
        rig.line()
            .await
            .ask(pb::WatchRangeRequest { look_ahead, ..watch_at(at(0, 0.0), 10.0) })
            .await
    };
    assert_eq!((ask(100, 2).await.problem, ask(0, 0).await.problem), (None, None));
    assert_names(problem(ask(101, 2).await), Code::InvalidArgument, "--max-look-ahead");
    assert_names(problem(ask(100, 3).await), Code::InvalidArgument, "--max-route-roads");
}

#[tokio::test]
async fn batches_messages_texts_and_layers() {
    let rig = Rig::with(&street(), |options| {
        let limits = &mut options.limits;
        (limits.max_batch, limits.max_message, limits.max_text, limits.max_layers) = (2, 500, 3, 2);
    })
    .await;
    let in_layer = |name: &str| match put("abc", at(0, 0.0)) {
        Change::PutPlace(put) => Change::PutPlace(pb::PutPlace { layer: name.into(), ..put }),
        other => other,
    };
    let zone = |layer: &str, id: &str| {
        let circle = Some(pb::zone::Circle { centre: Some(pb::LatLon::default()), radius_m: 1.0 });
        let zone = Some(pb::Zone { id: id.into(), circle, ..Default::default() });
        Change::PutZone(pb::PutZone { layer: layer.into(), zone })
    };
    rig.apply([zone("first", "a"), zone("second", "a")]).await;
    rig.apply([in_layer("second"), in_layer("second")]).await;
    for (changes, flag) in [
        (vec![set_closed(0, true); 3], "--max-batch"),
        (vec![put(&"x".repeat(500), at(0, 0.0))], "--max-message"),
        (vec![put("abcd", at(0, 0.0))], "--max-text"),
        (vec![in_layer(&"x".repeat(257))], "256"),
        (vec![in_layer("third")], "--max-layers"),
        (vec![zone("first", "abcd")], "--max-text"),
        (vec![zone("third", "a")], "--max-layers"),
    ] {
        assert_names(
            refusal(rig.client().apply(batch(changes)).await),
            Code::InvalidArgument,
            flag,
        );
    }
}

#[tokio::test]
async fn k() {
    let rig = Rig::with(&street(), |options| options.limits.max_k = 2).await;
    let ask = async |k| {
        let (origin, safest) =
            (location(at(0, 0.0)), Some(pb::Safest { safety: "day".into(), limit: None }));
        let request = pb::SafestNearbyRequest {
            origin,
            layer: LAYER.into(),
            k,
            safest,
            ..Default::default()
        };
        refusal(rig.client().safest_nearby(request).await)
    };
    assert_names(ask(2).await, Code::NotFound, "day");
    assert_names(ask(3).await, Code::InvalidArgument, "--max-k");
}

#[tokio::test]
async fn stops_and_visits() {
    let rig = Rig::with(&street(), |options| {
        (options.limits.max_stops, options.limits.max_visited) = (2, 1)
    })
    .await;
    let trip = |count| with_stops(count, trip(at(0, 0.0), at(0, 5.0)));
    let too_many = refusal(rig.client().route(trip(3)).await);
    assert_names(too_many, Code::InvalidArgument, "--max-stops");
    let mut vehicle = Vehicle::start(&rig, trip(2)).await;
    for (id, is_refused) in [("p0", false), ("p1", true)] {
        vehicle.follower.stopped_at(id);
        vehicle.report().await;
        let problem = vehicle.problem();
        assert_eq!(problem.contains("--max-visited"), is_refused, "{problem}");
    }
}

#[tokio::test]
async fn streams() {
    let rig = Rig::with(&street(), |options| options.limits.max_streams = 2).await;
    let lines = [rig.line().await, Line::open(rig.connect().await).await];
    let mut service = RangeServiceClient::new(rig.channel.clone());
    let refused = service.watch_range(tokio_stream::pending()).await.unwrap_err();
    assert_names(
        (refused.code(), refused.message().into()),
        Code::ResourceExhausted,
        "--max-streams",
    );
    drop(lines);
    while rig.client().summary().await.is_err() {}
}

#[tokio::test]
async fn connections() {
    let rig = Rig::with(&street(), |options| options.limits.max_connections = 2).await;
    let [second, third] =
        [rig.connect().await, rig.connect().await].map(offramp_client::Client::new);
    second.summary().await.unwrap();
    assert_names(refusal(third.summary().await), Code::ResourceExhausted, "--max-connections");
    drop(second);
    while third.summary().await.is_err() {
        tokio::time::sleep(std::time::Duration::from_millis(20)).await;
    }
}

#[tokio::test]
async fn requests_a_second_count_on_streams_too_and_a_refused_one_is_answered_later() {
    let rig = Rig::with(&street(), |options| options.limits.max_rate = Some(5)).await;
    let (mut line, mut answered) = (rig.line().await, 0);
    let refused = loop {
        match line.ask(watch_at(at(0, 0.0), 200.0)).await {
            answer if answer.problem.is_some() => break answer,
            _ => answered += 1,
        }
    };
    assert!(answered >= 4);
    assert_names(problem(refused), Code::ResourceExhausted, "--max-rate");
    let elsewhere = offramp_client::Client::new(rig.connect().await);
    let refused = loop {
        if let refused @ Err(_) = elsewhere.summary().await {
            break refused;
        }
    };
    assert_names(refusal(refused), Code::ResourceExhausted, "--max-rate");
    assert_eq!(line.receive().await.entered.len(), 1);
}

#[tokio::test]
async fn a_vehicle_that_reports_too_fast_keeps_its_route_and_gets_every_answer() {
    let rig = Rig::with(&fork(), |options| options.limits.max_rate = Some(5)).await;
    let mut vehicle = Vehicle::start(&rig, trip(at(0, 0.0), at(2, 100.0))).await;
    for sequence in 2..12 {
        let travelled_m = f64::from(sequence);
        let progress = pb::Progress {
            location: location(at(0, travelled_m)),
            travelled_m,
            ..Default::default()
        };
        vehicle
            .requests
            .send(pb::FollowRouteRequest {
                progress: Some(progress),
                sequence,
                ..Default::default()
            })
            .unwrap();
    }
    for sequence in 2..12 {
        let answer = vehicle.next_message().await;
        assert_eq!(
            (answer.sequence, answer.outcome),
            (sequence, Some(Outcome::Unchanged(pb::Unchanged {})))
        );
    }
}
