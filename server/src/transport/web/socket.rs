//! A two-way stream on a WebSocket: a request in each message, and an answer in each that returns.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Duration;

use axum::body::Bytes;
use axum::extract::FromRequestParts;
use axum::extract::ws::{CloseFrame, Message, WebSocket, WebSocketUpgrade, close_code};
use axum::http::request::Parts;
use axum::middleware::Next;
use axum::response::Response;
use futures_util::stream::{self, BoxStream, SplitSink, SplitStream};
use futures_util::{SinkExt, StreamExt};
use tokio::sync::{Mutex, Notify};
use tokio::time::{Instant, sleep, timeout};
use tonic::Status;

use super::codec::Json;
use crate::limits::Limits;
use crate::transport::Transport;
use crate::transport::compression::Compression;

const JSON: &str = "offramp";
const BINARY: &str = "offramp.proto";
/// An answer may be in gzip. Its first byte tells, since no message starts with gzip's 0x1f.
const BINARY_OR_GZIP: &str = "offramp.proto+gzip";
/// A failure closes the socket with this plus its gRPC code. RFC 6455 leaves 4000 to 4999 to applications.
const FAILURE_CODES: u16 = 4000;
const LONGEST_REASON: usize = 123;
/// For the client's side of the closing handshake.
const CLOSING_TIME: Duration = Duration::from_secs(1);
const BUFFER_BYTES: usize = 4 << 10;

/// How messages are written.
#[derive(Clone)]
enum MessageForm {
    Json(Json),
    Binary(Option<Compression>),
}

pub(super) async fn open(
    transport: Arc<Transport>,
    json: Json,
    compression: Compression,
    mut parts: Parts,
    next: Next,
) -> Response {
    let Ok(upgrade) = WebSocketUpgrade::from_request_parts(&mut parts, &()).await else {
        return super::failure(&Status::invalid_argument(
            "this call is a two-way stream; open a WebSocket to it, \
             through a proxy that passes on the Upgrade and Connection headers",
        ));
    };
    let limits = &transport.context.limits;
    let upgrade = upgrade.protocols([BINARY_OR_GZIP, BINARY, JSON]);
    let form = match upgrade.selected_protocol() {
        Some(it) if it == BINARY_OR_GZIP => {
            MessageForm::Binary((!limits.no_grpc_gzip).then_some(compression))
        }
        Some(it) if it == BINARY => MessageForm::Binary(None),
        _ => MessageForm::Json(json),
    };
    let (limit, sockets) = (limits.max_message, transport.sockets.clone());
    let upgrade = upgrade.read_buffer_size(BUFFER_BYTES).write_buffer_size(0);
    upgrade.max_message_size(limit).max_frame_size(limit).on_upgrade(move |socket| {
        sockets.track_future(async move {
            relay(&transport.context.limits, socket, form, parts, next).await;
        })
    })
}

/// The half of a socket that reads, and what it tells the half that writes.
struct Incoming {
    messages: Mutex<SplitStream<WebSocket>>,
    heard: Notify,
    /// A page cannot send a ping, so in the binary form it sends the text `ping`.
    wants_pong: AtomicBool,
    request_bytes: AtomicUsize,
}

async fn relay(limits: &Limits, socket: WebSocket, form: MessageForm, parts: Parts, next: Next) {
    let (mut outgoing, messages) = socket.split();
    let (heard, wants_pong, request_bytes) = Default::default();
    let incoming =
        Arc::new(Incoming { messages: Mutex::new(messages), heard, wants_pong, request_bytes });
    let requests =
        stream::unfold((Arc::clone(&incoming), form.clone()), |(incoming, form)| async {
            Some((incoming.next_request(&form).await?, (incoming, form)))
        });
    let answers = super::call(parts, requests.boxed(), next).await;
    let (code, reason) = match answer(limits, answers, &form, &incoming, &mut outgoing).await {
        Ok(()) => (close_code::NORMAL, String::new()),
        Err(failure) => {
            let text = failure.message();
            let end = (0..=LONGEST_REASON).rfind(|&end| text.is_char_boundary(end)).unwrap_or(0);
            (FAILURE_CODES + failure.code() as u16, text[..end].to_owned())
        }
    };
    // A socket that is dropped with data unread is reset, and the client may then lose the last words.
    let closing = async {
        _ = outgoing.send(Message::Close(Some(CloseFrame { code, reason: reason.into() }))).await;
        let mut messages = incoming.messages.lock().await;
        while let Some(Ok(_)) = messages.next().await {}
    };
    _ = timeout(CLOSING_TIME, closing).await;
}

/// Sends each answer, and a ping whenever the client has been silent, until the call or the client ends.
async fn answer(
    limits: &Limits,
    answers: BoxStream<'static, Result<Bytes, Status>>,
    form: &MessageForm,
    incoming: &Incoming,
    outgoing: &mut SplitSink<WebSocket, Message>,
) -> Result<(), Status> {
    let silence = limits.socket_ping_interval.min(limits.ping_interval);
    let gone = || Status::unavailable("the client does not respond (--ping-timeout)");
    let mut answers = answers.then(|answer| form.write(answer, incoming)).boxed();
    let (mut timer, mut is_pinged) = (std::pin::pin!(sleep(silence)), false);
    loop {
        let (message, failure) = tokio::select! {
            biased;
            () = incoming.heard.notified() => {
                timer.as_mut().reset(Instant::now() + silence);
                is_pinged = false;
                if !incoming.wants_pong.swap(false, Ordering::Relaxed) {
                    continue;
                }
                (Message::text("pong"), None)
            }
            answer = answers.next() => match answer {
                Some(answer) => answer,
                None => return Ok(()),
            },
            () = &mut timer => {
                if std::mem::replace(&mut is_pinged, true) {
                    return Err(gone());
                }
                timer.as_mut().reset(Instant::now() + limits.ping_timeout);
                (Message::Ping(Bytes::new()), None)
            }
        };
        let sending = timeout(limits.ping_interval + limits.ping_timeout, outgoing.send(message));
        sending.await.ok().and_then(Result::ok).ok_or_else(gone)?;
        failure.map_or(Ok(()), Err)?;
    }
}

impl Incoming {
    /// `None` once the client has closed the socket.
    async fn next_request(&self, form: &MessageForm) -> Option<Result<Bytes, Status>> {
        let request = loop {
            let message = self.messages.lock().await.next().await?;
            self.heard.notify_one();
            break match (message, form) {
                (Ok(Message::Ping(_) | Message::Pong(_) | Message::Close(_)), _) => continue,
                (Ok(message), MessageForm::Json(json)) => {
                    json.clone().parse_request(message.into_data()).await
                }
                (Ok(Message::Binary(request)), MessageForm::Binary(_)) => Ok(request),
                (Ok(Message::Text(text)), MessageForm::Binary(_)) if text == "ping" => {
                    self.wants_pong.store(true, Ordering::Relaxed);
                    continue;
                }
                (Ok(Message::Text(_)), MessageForm::Binary(_)) => {
                    Err(Status::invalid_argument("in this protocol a request is a binary message"))
                }
                (Err(cause), _) => {
                    Err(Status::invalid_argument(format!("the WebSocket failed: {cause}")))
                }
            };
        };
        self.request_bytes.fetch_add(request.as_ref().map_or(0, Bytes::len), Ordering::Relaxed);
        Some(request)
    }
}

impl MessageForm {
    /// The message for an answer, and the failure if it is one. A failure is text in either form.
    async fn write(
        &self,
        answer: Result<Bytes, Status>,
        incoming: &Incoming,
    ) -> (Message, Option<Status>) {
        let bytes = answer.as_ref().map_or(0, Bytes::len)
            + incoming.request_bytes.swap(0, Ordering::Relaxed);
        let text = match (answer, self) {
            (Ok(answer), Self::Binary(None)) => return (Message::Binary(answer), None),
            (Ok(answer), Self::Binary(Some(compression))) => {
                match compression.shorter(answer).await {
                    Ok(answer) => return (Message::Binary(answer), None),
                    Err(failure) => Err(failure),
                }
            }
            (Ok(answer), Self::Json(json)) => json.clone().render_answer(answer).await,
            (Err(failure), _) => Err(failure),
        };
        let message = format!("{{{},\"protobufBytes\":{bytes}}}", super::member(&text));
        (Message::text(message), text.err())
    }
}
