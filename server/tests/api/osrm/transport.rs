//! The tokens, origins, limits and logs of OSRM's API, and its long URLs and answers.

use offramp::Token;
use offramp_map::load::Atlas;
use offramp_map::testing::StreetPlan;
use serde_json::Value;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use super::{ask, coordinates};
use crate::command::Running;
use crate::rig::{Rig, street};
use crate::web::{http, http_with_head, metric};

const NEAREST: &str = "GET /nearest/v1/car/0,0";

#[tokio::test]
async fn it_has_the_same_tokens_origins_and_rate() {
    let rig = Rig::with(&street(), |options| {
        (options.query_token, options.limits.max_rate) = (Token::new("q"), Some(5));
        options.allowed_origins = vec!["https://app.example".parse().unwrap()];
    })
    .await;
    let from = |origin| format!("authorization: Bearer q\r\norigin: {origin}\r\n");
    let (status, head, _) =
        http_with_head(&rig.address, NEAREST, &from("https://app.example"), "").await;
    assert!(
        status == 200 && head.contains("access-control-allow-origin: https://app.example"),
        "{head}"
    );
    assert_eq!(http(&rig.address, NEAREST, &from("https://other.example"), "").await.0, 403);
    let (status, body) = http(&rig.address, NEAREST, "", "").await;
    assert!(status == 401 && body.contains(r#""code":"Unauthenticated""#), "{body}");
    assert_eq!(http(&rig.address, "POST /route/v1/car", "", "{}").await.0, 405);
    while http(&rig.address, NEAREST, &from("https://app.example"), "").await.0 != 429 {}
}

#[tokio::test]
async fn no_coordinate_reaches_the_log_or_the_metrics() {
    let folder = tempfile::tempdir().unwrap();
    let server = Running::on_one_road(folder.path(), &[]);
    for url in
        ["route/v1/car/0.0004321,-1;0,-1", "table/v1/car/0.0004321,-1;9,9", "x0004321/v1/car/0,0"]
    {
        http(&server.address, &format!("GET /{url}"), "", "").await;
    }
    assert_eq!(metric(&server.address, r#"offramp_requests_total{call="osrm_route"}"#).await, 1.0);
    let metrics = http(&server.address, "GET /metrics", "", "").await.1;
    assert!(
        metrics.contains(r#"offramp_errors_total{call="osrm_table",code="InvalidArgument"} 1"#)
    );
    let log = std::fs::read_to_string(folder.path().join("log")).unwrap();
    assert!(!log.is_empty() && !log.contains("0004321") && !metrics.contains("x0004321"));
}

/// It sends a long URL as VROOM does, which reads to the end and knows nothing of chunks.
#[tokio::test]
async fn a_table_too_large_to_hold_comes_whole_with_its_length() {
    let mut plan = StreetPlan::default();
    plan.road(&[[0.0, 0.0], [5_000.0, 0.0]]);
    let rig = Rig::at("127.0.0.1:0", Atlas::new(plan.finish(), Vec::new())).await;
    let points = coordinates(&Vec::from_iter((0..3_200).map(|east| (east, 0))));
    let sources = Vec::from_iter((0..800).map(|index| (4 * index).to_string())).join(";");
    let url = format!("/table/v1/car/{points}?annotations=duration,distance&sources={sources}");
    let (mut socket, mut answer) = (TcpStream::connect(&rig.address).await.unwrap(), String::new());
    socket
        .write_all(format!("GET {url} HTTP/1.1\r\nHost: h\r\nConnection: close\r\n\r\n").as_bytes())
        .await
        .unwrap();
    socket.read_to_string(&mut answer).await.unwrap();
    let (head, body) = answer.split_once("\r\n\r\n").unwrap();
    assert!(
        url.len() > 1 << 16
            && body.len() > 32 << 20
            && head.contains(&format!("content-length: {}", body.len())),
        "{head}"
    );
    let table: Value = serde_json::from_str(body).unwrap();
    for (row, column) in [(0, 0), (1, 3_199), (400, 7), (799, 3_000)] {
        let [seconds, metres] =
            ["durations", "distances"].map(|it| table[it][row][column].as_f64().unwrap());
        assert!(
            (metres - (4 * row).abs_diff(column) as f64).abs() < 0.05
                && (seconds - metres * 0.072).abs() < 0.01
        );
    }

    let trace = Vec::from_iter((0..8_000).map(|index| (index / 2, 0)));
    let long = ask(&rig, "match", &trace, "steps=true").await;
    assert!(long.to_string().len() > 4 << 20 && long["matchings"][0]["legs"][7_998].is_object());
}
