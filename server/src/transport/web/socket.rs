//! A two-way stream on a WebSocket: a request in each text message, and an answer in each that returns.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use axum::extract::FromRequestParts;
use axum::extract::ws::{Message, WebSocket, WebSocketUpgrade};
use axum::http::HeaderValue;
use axum::http::header::AUTHORIZATION;
use axum::http::request::Parts;
use axum::middleware::Next;
use axum::response::Response;
use futures_util::{SinkExt, StreamExt};
use tokio::time::{sleep, timeout};
use tonic::Status;

use super::codec::Json;
use crate::transport::Transport;

const PROTOCOL: &str = "offramp";
/// A browser can set no header on a WebSocket, and a URL ends up in logs. So the token comes as one more
/// protocol: this, and its bytes in hexadecimal.
const TOKEN_PREFIX: &str = "bearer.";
const BUFFER_BYTES: usize = 4 << 10;

pub(super) async fn open(
    transport: Arc<Transport>,
    json: Json,
    mut parts: Parts,
    next: Next,
) -> Response {
    let Ok(upgrade) = WebSocketUpgrade::from_request_parts(&mut parts, &()).await else {
        return super::failure(&Status::invalid_argument(
            "this call is a two-way stream; open a WebSocket to it",
        ));
    };
    if let Some(header) = upgrade.requested_protocols().find_map(authorization) {
        parts.headers.insert(AUTHORIZATION, header);
    }
    let limit = transport.context.limits.max_message;
    let upgrade = upgrade.protocols([PROTOCOL]).read_buffer_size(BUFFER_BYTES).write_buffer_size(0);
    upgrade.max_message_size(limit).max_frame_size(limit).on_upgrade(move |socket| {
        transport
            .sockets
            .clone()
            .track_future(async move { _ = relay(&transport, socket, json, parts, next).await })
    })
}

fn authorization(protocol: &HeaderValue) -> Option<HeaderValue> {
    let digits = protocol.as_bytes().strip_prefix(TOKEN_PREFIX.as_bytes())?;
    let token =
        digits.chunks(2).map(|pair| u8::from_str_radix(str::from_utf8(pair).ok()?, 16).ok());
    let header: Option<Vec<u8>> = b"Bearer ".iter().copied().map(Some).chain(token).collect();
    HeaderValue::from_bytes(&header?).ok()
}

/// What the half that reads tells the half that writes.
#[derive(Default)]
struct Heard {
    anything: AtomicBool,
    request_bytes: AtomicUsize,
}

async fn relay(
    transport: &Transport,
    socket: WebSocket,
    json: Json,
    parts: Parts,
    next: Next,
) -> Option<()> {
    let ((mut outgoing, incoming), heard) = (socket.split(), Arc::new(Heard::default()));
    let (parser, listener, limits) = (json.clone(), Arc::clone(&heard), &transport.context.limits);
    let requests = incoming.filter_map(move |message| {
        let (parser, listener) = (parser.clone(), Arc::clone(&listener));
        listener.anything.store(true, Ordering::Relaxed);
        async move {
            let request = match message {
                Ok(Message::Ping(_) | Message::Pong(_) | Message::Close(_)) => return None,
                Ok(message) => parser.parse_request(message.into_data()).await,
                Err(cause) => {
                    Err(Status::invalid_argument(format!("the WebSocket failed: {cause}")))
                }
            };
            listener
                .request_bytes
                .fetch_add(request.as_ref().map_or(0, |it| it.len()), Ordering::Relaxed);
            Some(request)
        }
    });
    let mut answers = super::call(json, parts, requests.boxed(), next).await;
    let mut is_pinged = false;
    loop {
        let message = tokio::select! {
            answer = answers.next() => {
                let Some(answer) = answer else { break };
                let down = answer.as_ref().map_or(0, |answer| answer.protobuf_bytes);
                let bytes = down + heard.request_bytes.swap(0, Ordering::Relaxed);
                Message::text(format!("{{{},\"protobufBytes\":{bytes}}}", super::member(&answer)))
            }
            () = sleep(if is_pinged { limits.ping_timeout } else { limits.ping_interval }) => {
                match (heard.anything.swap(false, Ordering::Relaxed), std::mem::take(&mut is_pinged)) {
                    (true, _) => continue,
                    (false, true) => return None,
                    (false, false) => is_pinged = true,
                }
                Message::Ping(Default::default())
            }
        };
        timeout(limits.ping_interval + limits.ping_timeout, outgoing.send(message))
            .await
            .ok()?
            .ok()?;
    }
    timeout(limits.ping_timeout, outgoing.close()).await.ok()?.ok()
}
