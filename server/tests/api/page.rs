//! The page's own calls: who may make them, what a browser may keep, and bad input.

use offramp::Token;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

use crate::rig::{Rig, street};
use crate::web::{http, http_with_head};

async fn get(rig: &Rig, headers: &str, request: &Value) -> (u16, String, Value) {
    let query = utf8_percent_encode(&request.to_string(), NON_ALPHANUMERIC).to_string();
    let start = format!("GET /page-data?{query}");
    let (status, head, body) = http_with_head(&rig.address, &start, headers, "").await;
    (status, head, serde_json::from_str(&body).unwrap())
}

async fn status(rig: &Rig, headers: &str) -> Value {
    loop {
        match get(rig, headers, &json!({})).await {
            (200, _, Value::Null) => tokio::task::yield_now().await,
            (_, _, status) => return status,
        }
    }
}

#[tokio::test]
async fn the_pages_calls_need_the_tokens_that_queries_do() {
    let rig = Rig::with(&street(), |options| {
        (options.query_token, options.admin_token) = (Token::new("query"), Token::new("admin"));
        options.limits.admin_layers = vec!["fuel".into()];
    })
    .await;
    assert_eq!(status(&rig, "").await["code"], 16);
    for (token, may_see) in [("query", false), ("admin", true)] {
        let headers = format!("authorization: Bearer {token}\r\n");
        let status = status(&rig, &headers).await;
        assert_eq!(status["layers"][0]["name"] == "fuel", may_see);
        let query = json!({"layer": "fuel", "nearest": 1});
        for call in [
            json!({"places": {"frame": [0, 0, 0, 512, 512], "layer": "fuel"}}),
            json!({"result": {"query": query, "road": 0, "offsetMm": 0, "most": 1}}),
        ] {
            let request = json!({"map": status["map"]["id"], "call": call});
            assert_eq!(get(&rig, &headers, &request).await.0, if may_see { 200 } else { 403 });
        }
    }
}

#[tokio::test]
async fn a_browser_may_keep_only_what_never_changes() {
    let rig = Rig::new(&street()).await;
    let (map, frame) = (status(&rig, "").await["map"]["id"].clone(), [0, 0, 0, 512, 512]);
    for (map, call, code, is_kept) in [
        (&map, json!({"tile": {"frame": frame}}), 200, true),
        (&map, json!({"roads": {"block": 0}}), 200, true),
        (&map, json!({"conditions": {"frame": frame, "traffic": true}}), 200, false),
        (&json!("another"), json!({"tile": {"frame": frame}}), 400, false),
    ] {
        let (status, head, _) = get(&rig, "", &json!({"map": map, "call": call})).await;
        assert_eq!((status, head.contains("immutable")), (code, is_kept), "{call}");
    }
    let (_, head, _) = http_with_head(&rig.address, "GET /main.js", "", "").await;
    let tag = head.lines().find_map(|line| line.strip_prefix("etag: ")).unwrap();
    let held = format!("if-none-match: {tag}\r\n");
    assert_eq!(http(&rig.address, "GET /main.js", &held, "").await, (304, String::new()));
}

#[tokio::test]
async fn no_call_of_the_page_fails_inside_the_server() {
    let rig = Rig::new(&street()).await;
    let map = status(&rig, "").await["map"]["id"].clone();
    for (call, code) in [
        (json!({"tile": {"frame": [22, i64::MIN, i64::MAX, 16_384, 0]}}), 200),
        (json!({"tile": {"frame": [23, 0, 0, 512, 512]}}), 400),
        (json!({"tile": {"frame": [0, 0, 0, 512, 512], "safety": "none"}}), 404),
        (json!({"roads": {"block": u32::MAX}}), 200),
        (json!({"roads": {"numbers": [u32::MAX]}}), 400),
        (json!({"locate": {"tapped": [[-90, 180], 1e300]}}), 200),
        (json!({"locate": {"tapped": [[0, 0], -1]}}), 200),
        (json!({"locate": {"joined": [[91, 0], [0, 0]]}}), 400),
        (json!({"locate": {"position": [0, u32::MAX]}}), 400),
        (json!({"search": {"text": "", "near": [0, 0]}}), 200),
        (json!({"search": {"text": "x".repeat(9_000), "near": [0, 0]}}), 400),
        (json!({"closures": {"most": u64::MAX}}), 200),
        (json!("nothing"), 400),
    ] {
        assert_eq!(get(&rig, "", &json!({"map": map, "call": call})).await.0, code, "{call}");
    }
}
