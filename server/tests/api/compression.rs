//! Gzip in gRPC and in JSON, as it is on the wire.

use std::io::{Read, Write};
use std::pin::Pin;

use axum::body::{Body, Bytes};
use axum::http::{HeaderMap, Request};
use futures_util::StreamExt;
use http_body::Body as _;
use offramp::Token;
use offramp_client::{Client, Query, Tracker};
use offramp_proto::v1 as pb;
use offramp_proto::v1::map_service_client::MapServiceClient;
use prost::Message;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::mpsc;
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::{Code, Status};
use tower::ServiceExt;

use crate::live::watch_at;
use crate::rig::{Rig, at, city, location, query, street};

const GET_MAP: &str = "offramp.v1.MapService/GetMap";
const LIST_ROADS: &str = "offramp.v1.MapService/ListRoads";
const RANGE: &str = "offramp.v1.RangeService/Range";
const WATCH_RANGE: &str = "offramp.v1.RangeService/WatchRange";
const SENDS_GZIP: (&str, &str) = ("grpc-encoding", "gzip");
const TAKES_GZIP: (&str, &str) = ("grpc-accept-encoding", "identity, deflate, gzip");

fn gzip(plain: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
    encoder.write_all(plain).unwrap();
    encoder.finish().unwrap()
}

/// Like some HTTP clients, it reads only one member.
fn gunzip(mut packed: &[u8]) -> Vec<u8> {
    let mut plain = Vec::new();
    flate2::bufread::GzDecoder::new(&mut packed).read_to_end(&mut plain).unwrap();
    assert!(packed.is_empty());
    plain
}

/// Not gzip at all, cut short, with a wrong checksum, and with something after its end.
fn corruptions(plain: &[u8]) -> [Vec<u8>; 4] {
    let (whole, mut flipped) = (gzip(plain), gzip(plain));
    flipped[whole.len() - 8] ^= 1;
    [
        b"not gzip at all".into(),
        whole[..whole.len() - 9].into(),
        flipped,
        [&whole, &b"x"[..]].concat(),
    ]
}

fn framed(flag: u8, message: &[u8]) -> Vec<u8> {
    [&[flag][..], &(message.len() as u32).to_be_bytes(), message].concat()
}

/// A message of exactly so many bytes, from 132 to 16,387, that has only an unknown field.
fn padding(bytes: usize) -> Vec<u8> {
    let mut message = Vec::new();
    prost::encoding::bytes::encode(2_000, &vec![0; bytes - 4], &mut message);
    assert_eq!(message.len(), bytes);
    message
}

async fn town() -> Rig {
    Rig::at("127.0.0.1:0", city(4_000)).await
}

/// A gRPC call with no codec.
struct Call {
    requests: mpsc::UnboundedSender<Vec<u8>>,
    headers: HeaderMap,
    body: tonic::body::Body,
}

impl Call {
    /// Sends the chunks. Unless the call is `WatchRange`, that ends the request.
    async fn open(rig: &Rig, path: &str, headers: &[(&str, &str)], chunks: &[&[u8]]) -> Self {
        let (mut requests, outgoing) = mpsc::unbounded_channel();
        chunks.iter().for_each(|chunk| requests.send(chunk.to_vec()).unwrap());
        if path != WATCH_RANGE {
            requests = mpsc::unbounded_channel().0;
        }
        let request = Request::post(format!("/{path}")).header("content-type", "application/grpc");
        let request = headers.iter().fold(request, |it, &(name, value)| it.header(name, value));
        let body = Body::from_stream(UnboundedReceiverStream::new(outgoing).map(Ok::<_, Status>));
        let request = request.body(tonic::body::Body::new(body)).unwrap();
        let (parts, body) = rig.channel.clone().oneshot(request).await.unwrap().into_parts();
        Self { requests, headers: parts.headers, body }
    }

    /// The next DATA frame. Trailers join the headers.
    async fn frame(&mut self) -> Option<Bytes> {
        let frame = std::future::poll_fn(|cx| Pin::new(&mut self.body).poll_frame(cx)).await?;
        let frame = frame.unwrap().into_data();
        frame.map_err(|last| self.headers.extend(last.into_trailers().unwrap())).ok()
    }

    /// The flags and the plain bytes of the remaining messages, and the status.
    async fn finish(&mut self) -> (Vec<(u8, Vec<u8>)>, Status) {
        let mut bytes = Vec::new();
        while !self.headers.contains_key("grpc-status") {
            bytes.extend(self.frame().await.unwrap_or_default());
        }
        (messages(&bytes), Status::from_header_map(&self.headers).unwrap())
    }
}

/// Also checks that each compressed message is smaller for it.
fn messages(mut bytes: &[u8]) -> Vec<(u8, Vec<u8>)> {
    let mut messages = Vec::new();
    while let Some((&[flag, length @ ..], rest)) = bytes.split_first_chunk::<5>() {
        let message;
        (message, bytes) = rest.split_at(u32::from_be_bytes(length) as usize);
        let plain = if flag == 1 { gunzip(message) } else { message.to_vec() };
        assert!(flag == 0 || message.len() < plain.len());
        messages.push((flag, plain));
    }
    messages
}

async fn status_of(rig: &Rig, path: &str, headers: &[(&str, &str)], request: &[u8]) -> Status {
    Call::open(rig, path, headers, &[request]).await.finish().await.1
}

#[tokio::test]
async fn every_service_reads_a_compressed_request() {
    let rig = Rig::new(&street()).await;
    for path in [
        GET_MAP,
        RANGE,
        "offramp.v1.RouteService/Route",
        "offramp.v1.AdminService/Apply",
        "grpc.health.v1.Health/Check",
        "grpc.reflection.v1.ServerReflection/ServerReflectionInfo",
    ] {
        for request in [padding(200), padding(10_000)] {
            let plain = status_of(&rig, path, &[], &framed(0, &request)).await;
            let packed = framed(1, &gzip(&request));
            let mut call = Call::open(&rig, path, &[SENDS_GZIP], &[&packed]).await;
            let status = call.finish().await.1;
            assert_eq!((status.code(), status.message()), (plain.code(), plain.message()));
            assert_ne!(status.code(), Code::Internal, "{path}");
            assert_eq!(call.headers["grpc-accept-encoding"], "gzip,identity");
        }
    }
}

#[tokio::test]
async fn a_stream_mixes_plain_and_compressed_messages_both_ways() {
    let rig = town().await;
    let mut call = Call::open(&rig, WATCH_RANGE, &[SENDS_GZIP, TAKES_GZIP], &[]).await;
    assert_eq!(call.headers["grpc-encoding"], "gzip");
    let mut plain_line = rig.line().await;
    let mut flags = Vec::new();
    for (sequence, radius_m) in (0..).zip([Some(1.0), Some(4_000.0), None, Some(50_000.0), None]) {
        let request = pb::WatchRangeRequest {
            query: radius_m.and_then(|radius_m| query("food", radius_m)),
            omit_region: true,
            sequence,
            ..watch_at(at(2_000, 0.0), 0.0)
        };
        let bytes = request.encode_to_vec();
        let message = if sequence % 2 == 0 { framed(1, &gzip(&bytes)) } else { framed(0, &bytes) };
        message.chunks(3).for_each(|chunk| call.requests.send(chunk.to_vec()).unwrap());
        // One frame holds the whole answer.
        let [(flag, answer)] = messages(&call.frame().await.unwrap()).try_into().unwrap();
        assert_eq!(answer, plain_line.ask(request).await.encode_to_vec());
        flags.push(flag);
    }
    assert_eq!(flags, [0, 1, 0, 1, 0]);
}

#[tokio::test]
async fn a_list_is_compressed_only_for_a_client_that_offers_gzip() {
    let (rig, request) = (town().await, framed(0, &[]));
    let (packed, status) =
        Call::open(&rig, LIST_ROADS, &[TAKES_GZIP], &[&request]).await.finish().await;
    assert!(status.code() == Code::Ok && packed.len() > 1 && packed[0].0 == 1);
    let expected = Vec::from_iter(packed.into_iter().map(|(_, piece)| (0, piece)));
    for headers in [&[][..], &[("grpc-accept-encoding", "identity,deflate,gzipped")]] {
        let mut call = Call::open(&rig, LIST_ROADS, headers, &[&request]).await;
        assert!(call.finish().await.0 == expected);
        assert!(call.headers.keys().all(|name| !name.as_str().contains("encoding")));
    }
}

#[tokio::test]
async fn an_operator_can_have_answers_sent_plain() {
    let mut options = offramp::Options::default();
    options.limits.no_grpc_gzip = true;
    let rig = Rig::serving("127.0.0.1:0", offramp::Server::new(city(1_000), &options)).await;
    let mut call = Call::open(&rig, LIST_ROADS, &[TAKES_GZIP], &[&framed(0, &[])]).await;
    let (pieces, status) = call.finish().await;
    assert!(status.code() == Code::Ok && pieces[0].1.len() > 1_000 && pieces[0].0 == 0);
}

#[tokio::test]
async fn a_message_that_unpacks_past_the_limit_is_refused_as_a_plain_one_is() {
    for limit in [1_000, 10_000] {
        let rig = Rig::with(&street(), |options| options.limits.max_message = limit).await;
        let fits = framed(1, &gzip(&padding(limit)));
        assert_eq!(status_of(&rig, GET_MAP, &[SENDS_GZIP], &fits).await.code(), Code::Ok);
        let plain = status_of(&rig, GET_MAP, &[], &framed(0, &padding(limit + 1))).await;
        assert!(plain.message().contains("--max-message"));
        let bomb = gzip(&vec![0; limit * 500]);
        assert!(bomb.len() < limit);
        let long = padding(limit + 1);
        for request in [framed(1, &bomb), framed(1, &gzip(&long)), framed(0, &long)] {
            for path in [GET_MAP, WATCH_RANGE] {
                let status = status_of(&rig, path, &[SENDS_GZIP], &request).await;
                assert_eq!((status.code(), status.message()), (plain.code(), plain.message()));
            }
        }
    }
}

#[tokio::test]
async fn what_a_request_unpacks_to_counts_against_the_rate() {
    let rig = Rig::with(&street(), |options| options.limits.max_rate = Some(10)).await;
    let large = framed(1, &gzip(&padding(16_000).repeat(10)));
    let status = status_of(&rig, GET_MAP, &[SENDS_GZIP], &large.repeat(50)).await;
    assert!(status.code() == Code::ResourceExhausted && status.message().contains("--max-rate"));

    let rig = Rig::with(&street(), |options| options.limits.max_rate = Some(1)).await;
    assert_eq!(status_of(&rig, GET_MAP, &[SENDS_GZIP], &large).await.code(), Code::Ok);
}

#[tokio::test]
async fn a_message_that_cannot_be_unpacked_ends_its_call() {
    let rig = Rig::new(&street()).await;
    for packed in [padding(200), padding(10_000)].iter().flat_map(|plain| corruptions(plain)) {
        for path in [GET_MAP, WATCH_RANGE] {
            let status = status_of(&rig, path, &[SENDS_GZIP], &framed(1, &packed)).await;
            assert!(status.code() == Code::Internal && status.message().contains("not valid gzip"));
        }
    }
    let whole = framed(1, &gzip(&[]));
    for (headers, request) in [(&[][..], &whole[..]), (&[SENDS_GZIP], &whole[..9])] {
        assert_eq!(status_of(&rig, GET_MAP, headers, request).await.code(), Code::Internal);
    }
    let status = status_of(&rig, GET_MAP, &[("grpc-encoding", "zstd")], &whole).await;
    assert!(status.code() == Code::Unimplemented && status.message().contains("\"zstd\""));
    assert_eq!(status.metadata().get("grpc-accept-encoding").unwrap(), "gzip,identity");
    assert_eq!(status_of(&rig, GET_MAP, &[SENDS_GZIP], &whole).await.code(), Code::Ok);
}

#[tokio::test]
async fn a_generated_client_on_the_librarys_link_reads_large_answers() {
    let rig = town().await;
    let mut service = MapServiceClient::new(rig.client().link());
    let pieces = service.list_roads(pb::ListRoadsRequest::default()).await.unwrap().into_inner();
    let roads: Vec<usize> = pieces.map(|piece| piece.unwrap().roads.len()).collect().await;
    assert_eq!(roads.iter().sum::<usize>(), rig.map().await.road_count());
}

#[tokio::test]
async fn the_library_offers_gzip_and_sends_plain_requests() {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap().to_string();
    let (seen, mut calls) = mpsc::unbounded_channel();
    let record = tower::service_fn(move |request: Request<tonic::body::Body>| {
        _ = seen.send(request.headers().clone());
        async { Ok::<_, Status>(Status::not_found("nothing").into_http::<Body>()) }
    });
    let incoming = tonic::transport::server::TcpIncoming::from(listener);
    tokio::spawn(tonic::transport::Server::builder().serve_with_incoming(record, incoming));

    let client = Client::connect(&address).await.unwrap();
    let request = pb::RangeRequest { location: location(at(0, 0.0)), ..Default::default() };
    client.range(request).await.unwrap_err();
    client.route(Default::default()).await.unwrap_err();
    client.apply(Default::default()).await.unwrap_err();
    client.map().await.unwrap_err();
    let watch = client.watch(Tracker::new(Query::new("fuel", 100.0)));
    watch.observe(offramp_client::Fix::new(0.0, 0.0, std::time::Duration::ZERO));
    for _ in 0..5 {
        let headers = calls.recv().await.unwrap();
        assert_eq!(headers["grpc-accept-encoding"], "gzip,identity");
        assert!(!headers.contains_key("grpc-encoding"));
    }
}

/// Makes one HTTP/1.0 request, and gives the answer's head and body.
async fn http(rig: &Rig, start: &str, headers: &str, body: &[u8]) -> (String, Vec<u8>) {
    let (mut socket, mut answer) = (TcpStream::connect(&rig.address).await.unwrap(), Vec::new());
    let head = format!("{start} HTTP/1.0\r\n{headers}content-length: {}\r\n\r\n", body.len());
    socket.write_all(&[head.as_bytes(), body].concat()).await.unwrap();
    socket.read_to_end(&mut answer).await.unwrap();
    let body = answer.split_off(answer.windows(4).position(|it| it == b"\r\n\r\n").unwrap() + 4);
    (String::from_utf8(answer).unwrap(), body)
}

#[tokio::test]
async fn answers_lists_and_the_page_follow_accept_encoding() {
    let rig = town().await;
    let range = r#"{"query": {"layer": "food", "radiusM": 50000}, "location": {"position": {}}}"#;
    for (start, body, kind, pays) in [
        (format!("POST /{RANGE}"), range, "application/json", true),
        (format!("POST /{LIST_ROADS}"), "", "application/x-ndjson", true),
        ("GET /main.js".into(), "", "text/javascript", true),
        ("POST /grpc.health.v1.Health/Check".into(), "", "application/json", false),
        ("POST /offramp.v1.MapService/ListClosures".into(), "", "application/x-ndjson", false),
    ] {
        let (_, plain) = http(&rig, &start, "", body.as_bytes()).await;
        for (accepted, is_compressed) in
            [("br, gzip", pays), ("*", pays), ("gzip;q=0, *", false), ("gzip, identity;q=0", true)]
        {
            let header = format!("accept-encoding: {accepted}\r\n");
            let (head, found) = http(&rig, &start, &header, body.as_bytes()).await;
            assert!(head.contains(" 200 ") && head.contains(kind), "{head}");
            assert!(head.contains("vary: accept-encoding"), "{head}");
            assert_eq!(head.contains("content-encoding: gzip"), is_compressed, "{start} {header}");
            assert!(!(pays && is_compressed) || found.len() < plain.len() / 2);
            assert!(plain == if is_compressed { gunzip(&found) } else { found });
        }
    }
}

#[tokio::test]
async fn a_json_request_may_be_in_gzip_and_in_nothing_else() {
    let rig = Rig::with(&street(), |options| options.limits.max_message = 10_000).await;
    let start = "POST /offramp.v1.MapService/ListPlaces";
    let request = |bytes: usize| format!("{:bytes$}", r#"{"layer": "fuel"}"#).into_bytes();
    let mut cases = vec![
        ("gzip", gzip(&request(20)), 200, "\"p1\""),
        ("X-Gzip", gzip(&request(10_000)), 200, "\"p1\""),
        ("gzip", [gzip(&request(20)[..5]), gzip(&request(20)[5..])].concat(), 200, "\"p1\""),
        ("identity", request(20), 200, "\"p1\""),
        ("gzip", gzip(&request(10_001)), 400, "--max-message"),
        ("gzip", gzip(&vec![b' '; 5_000_000]), 400, "--max-message"),
        ("br", request(20), 415, "use gzip"),
        ("gzip, gzip", gzip(&gzip(&request(20))), 415, "use gzip"),
    ];
    cases.extend(corruptions(&request(20)).map(|body| ("gzip", body, 400, "not valid gzip")));
    for (coding, body, status, words) in cases {
        let (head, text) =
            http(&rig, start, &format!("content-encoding: {coding}\r\n"), &body).await;
        let text = String::from_utf8(text).unwrap();
        assert!(head.contains(&format!(" {status} ")) && text.contains(words), "{head}{text}");
        assert_eq!(head.contains("accept-encoding: gzip"), status == 415);
    }
}

#[tokio::test]
async fn the_token_is_checked_before_anything_is_unpacked() {
    let rig = Rig::with(&street(), |options| options.query_token = Token::new("q")).await;
    let status = status_of(&rig, GET_MAP, &[SENDS_GZIP], &framed(1, b"corrupt")).await;
    assert_eq!(status.code(), Code::Unauthenticated);
    let start = format!("POST /{GET_MAP}");
    assert!(http(&rig, &start, "content-encoding: gzip\r\n", b"corrupt").await.0.contains(" 401 "));
}
