//! Pages of other origins, and the server's own behind a proxy.

use offramp::Token;
use offramp_proto::v1 as pb;
use serde_json::json;

use crate::rig::{Rig, street};
use crate::sockets::{BINARY, Socket, first_request};
use crate::web::{CLOSE, http, http_with_head};

const GET_MAP: &str = "/offramp.v1.MapService/GetMap";
const APPLY: &str = "POST /offramp.v1.AdminService/Apply";
const ALLOWED: [&str; 3] =
    ["https://app.example", "capacitor://localhost", "http://localhost:5173"];

async fn allowing(origins: &[&str]) -> Rig {
    let origins = origins.iter().map(|origin| origin.parse().unwrap()).collect();
    Rig::with(&street(), |options| options.allowed_origins = origins).await
}

fn from(origin: &str) -> String {
    format!("host: localhost:1\r\norigin: {origin}\r\n")
}

fn preflight(origin: &str) -> String {
    from(origin)
        + "access-control-request-method: POST\r\naccess-control-request-headers: authorization,traceparent\r\n"
}

#[tokio::test]
async fn an_allowed_origin_gets_its_preflight_its_answers_and_its_streams() {
    for (rig, origins) in
        [(allowing(&ALLOWED).await, &ALLOWED[..]), (allowing(&["*"]).await, &["null"])]
    {
        for origin in origins {
            let shared = format!("access-control-allow-origin: {origin}\r\n");
            let (status, head, _) =
                http_with_head(&rig.address, &format!("OPTIONS {GET_MAP}"), &preflight(origin), "")
                    .await;
            assert!(status == 204 && head.contains(&shared), "{head}");
            assert!(head.contains("access-control-allow-headers: authorization,traceparent"));
            for (body, expected) in [("", 200), ("not JSON", 400)] {
                let (status, head, _) =
                    http_with_head(&rig.address, &format!("POST {GET_MAP}"), &from(origin), body)
                        .await;
                assert!(status == expected && head.contains(&shared), "{head}");
            }
            let mut socket = Socket::open(&rig, BINARY, Some(origin)).await;
            socket.send(&first_request()).await;
            assert_eq!(socket.answer::<pb::WatchRangeResponse>().await.entered.len(), 1);
        }
    }
}

#[tokio::test]
async fn any_other_origin_is_refused_in_words_that_name_it_the_host_and_the_flag() {
    let rig = allowing(&ALLOWED).await;
    for origin in [
        "https://evil.example",
        "http://app.example",
        "https://app.example:8443",
        "https://app.example.evil.example",
        "http://localhost:5174",
        "null",
    ] {
        let names_all =
            |text: &str| [origin, "host", "--allow-origin"].iter().all(|it| text.contains(it));
        for (method, headers) in [("OPTIONS", preflight(origin)), ("POST", from(origin))] {
            let (status, head, body) =
                http_with_head(&rig.address, &format!("{method} {GET_MAP}"), &headers, "").await;
            assert!(status == 403 && names_all(&body) && body.contains("localhost:1"), "{body}");
            assert!(!head.contains("access-control"), "{head}");
        }
        let (error, code) = Socket::open(&rig, BINARY, Some(origin)).await.failure().await;
        assert!(code == 4007 && names_all(error["message"].as_str().unwrap()), "{error}");
    }
}

#[tokio::test]
async fn an_allowed_origin_makes_changes_only_with_the_admin_token() {
    let rig = allowing(&ALLOWED).await;
    for origin in ALLOWED {
        assert_eq!(http(&rig.address, APPLY, &from(origin), CLOSE).await.0, 403);
    }
    let rig = Rig::with(&street(), |options| {
        options.allowed_origins = vec!["*".parse().unwrap()];
        options.admin_token = Token::new("a");
    })
    .await;
    let headers = from(ALLOWED[0]) + "authorization: Bearer a\r\n";
    assert_eq!(http(&rig.address, APPLY, &headers, CLOSE).await.0, 200);
}

#[tokio::test]
async fn behind_a_proxy_the_own_page_is_known_by_what_no_other_site_can_send() {
    let (rig, public) = (allowing(&ALLOWED).await, "http://maps.example");
    let marked = from(public) + "x-offramp-page: 1\r\n";
    assert_eq!(http(&rig.address, &format!("POST {GET_MAP}"), &marked, "").await.0, 200);
    assert_eq!(http(&rig.address, APPLY, &marked, CLOSE).await.0, 403);

    let (_, head, key) = http_with_head(&rig.address, "GET /page-key", &from(ALLOWED[0]), "").await;
    assert!(key.len() == 32 && !head.contains("access-control"), "{head}");
    let mut socket = Socket::open(&rig, &format!("{BINARY}, page.{key}"), Some(public)).await;
    socket.send(&first_request()).await;
    assert_eq!(socket.answer::<pb::WatchRangeResponse>().await.sequence, 1);

    let (_, other_key) = http(&allowing(&[]).await.address, "GET /page-key", "", "").await;
    let socket = Socket::open(&rig, &format!("{BINARY}, page.{other_key}"), Some(public)).await;
    assert_eq!(socket.failure().await.0["code"], json!(7));
}
