//! WebSockets: their forms, their pings and how they end.

use std::io::Read;
use std::time::{Duration, Instant};

use futures_util::{SinkExt, StreamExt};
use offramp::Token;
use offramp_proto::v1 as pb;
use serde_json::Value;
use tokio::net::TcpStream;
use tokio_tungstenite::WebSocketStream;
use tokio_tungstenite::tungstenite::Message;
use tokio_tungstenite::tungstenite::client::IntoClientRequest;

use crate::rig::{LAYER, Rig, at, location, query, street};

pub(crate) const BINARY: &str = "offramp.proto";

/// A `WatchRange` stream.
pub(crate) struct Socket(WebSocketStream<TcpStream>);

impl Socket {
    pub(crate) async fn open(rig: &Rig, protocols: &str, origin: Option<&str>) -> Self {
        let url = format!("ws://{}/offramp.v1.RangeService/WatchRange", rig.address);
        let mut request = url.into_client_request().unwrap();
        let headers = request.headers_mut();
        headers.insert("sec-websocket-protocol", protocols.parse().unwrap());
        headers.extend(origin.map(|origin| (hyper::header::ORIGIN, origin.parse().unwrap())));
        let connection = TcpStream::connect(&rig.address).await.unwrap();
        Self(tokio_tungstenite::client_async(request, connection).await.unwrap().0)
    }

    pub(crate) async fn send(&mut self, request: &impl prost::Message) {
        self.0.send(Message::binary(request.encode_to_vec())).await.unwrap();
    }

    async fn next(&mut self) -> Message {
        self.0.next().await.unwrap().unwrap()
    }

    pub(crate) async fn answer<M: prost::Message + Default>(&mut self) -> M {
        let message = self.next().await;
        assert!(message.is_binary(), "{message}");
        M::decode(message.into_data()).unwrap()
    }

    /// The error that comes next, and the code with which the socket then closes.
    pub(crate) async fn failure(mut self) -> (Value, u16) {
        let mut text: Value = serde_json::from_str(self.next().await.to_text().unwrap()).unwrap();
        (text["error"].take(), self.close_code().await)
    }

    async fn close_code(&mut self) -> u16 {
        loop {
            if let Message::Close(frame) = self.next().await {
                return frame.unwrap().code.into();
            }
        }
    }
}

pub(crate) fn first_request() -> pb::WatchRangeRequest {
    let (query, location) = (query(LAYER, 300.0), location(at(0, 0.0)));
    pb::WatchRangeRequest { query, location, sequence: 1, ..Default::default() }
}

#[tokio::test]
async fn the_binary_form_has_the_answers_of_grpc_and_gzips_the_long_ones_if_asked() {
    let spots = Vec::from_iter((0..50).map(|metres| (0, f64::from(metres))));
    let rig = Rig::new(&street().with_places(&spots)).await;
    let expected = rig.line().await.ask(first_request()).await;
    let mut plain = Socket::open(&rig, BINARY, None).await;
    plain.send(&first_request()).await;
    assert_eq!(plain.answer::<pb::WatchRangeResponse>().await, expected);

    let mut packed = Socket::open(&rig, "offramp.proto, offramp.proto+gzip", None).await;
    packed.send(&first_request()).await;
    let (long, mut restored) = (packed.next().await.into_data(), Vec::new());
    flate2::read::GzDecoder::new(&long[..]).read_to_end(&mut restored).unwrap();
    assert_eq!(restored, prost::Message::encode_to_vec(&expected));
    packed.send(&pb::WatchRangeRequest { query: None, sequence: 2, ..first_request() }).await;
    assert_eq!(packed.answer::<pb::WatchRangeResponse>().await.sequence, 2);
}

#[tokio::test]
async fn a_failure_is_said_in_full_and_then_closes_the_socket_with_its_code() {
    let rig = Rig::with(&street(), |options| {
        (options.query_token, options.limits.max_message) = (Token::new("q"), 100);
    })
    .await;
    for (token, message, code) in [
        ("token.x", Message::binary(vec![0; 50]), 4016),
        ("token.q", Message::text("{}"), 4003),
        ("bearer.71", Message::binary(vec![0; 101]), 4003),
        ("token.q", Message::binary(vec![0xff]), 4013),
    ] {
        let mut socket = Socket::open(&rig, &format!("{BINARY}, {token}"), None).await;
        socket.0.send(message).await.unwrap();
        let (error, closed_with) = socket.failure().await;
        assert_eq!((error["code"].as_u64(), closed_with), (Some(u64::from(code) - 4000), code));
    }
}

#[tokio::test]
async fn the_first_ping_comes_one_interval_after_the_last_request() {
    let interval = Duration::from_secs(2);
    let rig = Rig::with(&street(), |options| options.limits.ping_interval = interval).await;
    let (mut socket, asked) = (Socket::open(&rig, BINARY, None).await, Instant::now());
    socket.send(&first_request()).await;
    socket.answer::<pb::WatchRangeResponse>().await;
    assert!(socket.next().await.is_ping());
    assert!((interval..2 * interval).contains(&asked.elapsed()), "{:?}", asked.elapsed());
}

#[tokio::test]
async fn a_client_that_answers_pings_stays_and_one_that_does_not_is_closed_with_a_code() {
    let rig = Rig::with(&street(), |options| {
        options.limits.socket_ping_interval = Duration::from_millis(20);
        options.limits.ping_timeout = Duration::from_secs(1);
    })
    .await;
    let mut socket = Socket::open(&rig, BINARY, None).await;
    for _ in 0..5 {
        assert!(socket.next().await.is_ping());
    }
    socket.0.send(Message::text("ping")).await.unwrap();
    while socket.next().await != Message::text("pong") {}
    // It answers pings only as it reads.
    tokio::time::sleep(Duration::from_millis(1_500)).await;
    assert_eq!(socket.close_code().await, 4014);
}
