//! JSON over HTTP.

use offramp::Token;
use serde_json::{Value, json};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use crate::rig::{Rig, street};

/// Makes one HTTP/1.0 request, and gives the status and the body.
pub(crate) async fn http(address: &str, start: &str, headers: &str, body: &str) -> (u16, String) {
    let (status, _, body) = http_with_head(address, start, headers, body).await;
    (status, body)
}

/// The same, with the response's head between the two.
pub(crate) async fn http_with_head(
    address: &str,
    start: &str,
    headers: &str,
    body: &str,
) -> (u16, String, String) {
    let (mut socket, mut answer) = (TcpStream::connect(address).await.unwrap(), String::new());
    let request =
        format!("{start} HTTP/1.0\r\n{headers}content-length: {}\r\n\r\n{body}", body.len());
    socket.write_all(request.as_bytes()).await.unwrap();
    socket.read_to_string(&mut answer).await.unwrap();
    let (head, body) = answer.split_once("\r\n\r\n").unwrap();
    (answer[9..12].parse().unwrap(), head.to_owned(), body.to_owned())
}

pub(crate) async fn metric(address: &str, name: &str) -> f64 {
    let (_, text) = http(address, "GET /metrics", "", "").await;
    let value = text.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(' '));
    value.map_or(f64::NAN, |value| value.parse().unwrap())
}

/// Waits until a metric's value is as wanted. One that is missing is NaN.
pub(crate) async fn await_metric(rig: &Rig, name: &str, is_wanted: impl Fn(f64) -> bool) {
    while !is_wanted(metric(&rig.address, name).await) {
        tokio::task::yield_now().await;
    }
}

impl Rig {
    /// Waits until every stream has looked at every change so far, and has sent whatever came of it.
    pub(crate) async fn settle(&self) {
        await_metric(self, "offramp_pending_notices", |pending| pending == 0.0).await;
    }
}

async fn post(rig: &Rig, call: &str, headers: &str, body: &str) -> (u16, Value) {
    let (status, text) =
        http(&rig.address, &format!("POST /offramp.v1.{call}"), headers, body).await;
    (status, serde_json::from_str(&text).unwrap())
}

#[tokio::test]
async fn a_call_that_waits_ends_at_its_deadline() {
    let rig = Rig::new(&street()).await;
    let mut version = post(&rig, "MapService/GetMap", "", "").await.1["version"].take();
    version["number"] = 9.into();
    let body = json!({"minVersion": version}).to_string();
    assert_eq!(post(&rig, "RangeService/Range", "grpc-timeout: 50m\r\n", &body).await.0, 504);
}

pub(crate) const CLOSE: &str =
    r#"{"changes": [{"setClosed": {"road": {"position": {"road": 1}}, "closed": true}}]}"#;

#[tokio::test]
async fn a_call_works_as_json_and_an_error_has_its_code() {
    let rig = Rig::with(&street(), |options| options.limits.max_message = 200).await;
    let range = |layer| {
        json!({"query": {"layer": layer, "radius_m": 150}, "location": {"position": {}}})
            .to_string()
    };
    let (status, answer) = post(&rig, "RangeService/Range", "", &range("fuel")).await;
    assert_eq!((status, &answer["matches"][0]["distanceM"]), (200, &json!(100.0)));
    assert_eq!(post(&rig, "MapService/GetMap", "", "").await.1["roadCount"], 3);
    assert_eq!(
        post(&rig, "MapService/ListPlaces", "", r#"{"layer": "fuel"}"#).await.1["result"]["places"]
            [1]["id"],
        "p1"
    );
    for (call, body, status, words) in [
        ("RangeService/Range", range("bars"), 404, "no layer \"bars\""),
        ("RangeService/Range", r#"{"radius": 1}"#.into(), 400, "radius"),
        ("RangeService/Range", "{} {}".into(), 400, "JSON"),
        ("RangeService/Range", " ".repeat(201), 400, "--max-message"),
        ("RangeService/WatchRange", String::new(), 400, "WebSocket"),
        ("RangeService/Nothing", String::new(), 404, "no such call"),
    ] {
        let answer = post(&rig, call, "", &body).await;
        assert!(
            answer.0 == status && answer.1["message"].as_str().unwrap().contains(words),
            "{answer:?}"
        );
    }
}

#[tokio::test]
async fn grpc_web_works_and_a_form_of_it_that_does_not_says_so() {
    let rig = Rig::new(&street()).await;
    let call = async |kind: &str, body| {
        let headers = format!(
            "content-type: application/grpc-web{kind}\r\naccept: application/grpc-web-text\r\n"
        );
        http_with_head(&rig.address, "POST /offramp.v1.MapService/ListPlaces", &headers, body).await
    };
    // The layer `fuel` in a frame, and the same in base64.
    for (kind, body) in [("+proto", "\0\0\0\0\x06\x0a\x04fuel"), ("-text", "AAAAAAYKBGZ1ZWw=")] {
        let (status, _, answer) = call(kind, body).await;
        // The frame of trailers that says `grpc-status:0`.
        assert!(status == 200 && answer.ends_with("gAAAAA9ncnBjLXN0YXR1czowDQo="), "{answer}");
    }
    assert!(call("", "\0\0\0\0\x06\x0a\x04bars").await.1.contains("grpc-status: 5"));
    let (status, _, answer) = call("+json", "").await;
    assert!(status == 415 && answer.contains("gRPC-Web is served as"), "{answer}");
}

#[tokio::test]
async fn json_needs_the_same_tokens() {
    let rig = Rig::with(&street(), |options| {
        (options.admin_token, options.query_token) = (Token::new("a"), Token::new("q"))
    })
    .await;
    for (token, statuses) in
        [("x", [401, 401, 401]), ("q", [200, 403, 200]), ("a", [200, 200, 200])]
    {
        let header = format!("authorization: Bearer {token}\r\n");
        let map = post(&rig, "MapService/GetMap", &header, "").await.0;
        let apply = post(&rig, "AdminService/Apply", &header, CLOSE).await.0;
        assert_eq!([map, apply, http(&rig.address, "GET /metrics", &header, "").await.0], statuses);
    }
    assert_eq!(http(&rig.address, "GET /healthz", "", "").await.0, 200);
}

#[tokio::test]
async fn another_sites_page_cannot_make_changes() {
    let rig = Rig::new(&street()).await;
    for (host, origin, status) in [
        ("localhost:1", "http://evil.example", 403),
        ("localhost:1", "http://localhost:2", 403),
        ("localhost:1", "null", 403),
        ("evil.example:1", "http://evil.example:1", 403),
        ("localhost:1", "http://localhost:1", 200),
        ("[::1]:1", "http://[::1]:1", 200),
    ] {
        let headers = format!("host: {host}\r\norigin: {origin}\r\ncontent-type: text/plain\r\n");
        assert_eq!(
            post(&rig, "AdminService/Apply", &headers, CLOSE).await.0,
            status,
            "{origin} to {host}"
        );
    }
}
