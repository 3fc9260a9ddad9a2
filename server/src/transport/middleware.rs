//! The layer that every call passes, whatever its transport: tokens, limits, deadline, compression
//! and metrics.

use std::collections::HashMap;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::time::{Duration, Instant};

use axum::body::{Body, Bytes};
use axum::extract::{Request, State};
use axum::http::HeaderMap;
use axum::middleware::Next;
use axum::response::Response;
use http_body::Frame;
use prost_reflect::MethodDescriptor;
use tokio::time::{Sleep, sleep};
use tokio_util::sync::WaitForCancellationFutureOwned;
use tonic::{Code, Status};

use super::Transport;
use super::access::{self, Identity, Right};
use super::compression::Compression;
use super::compression::grpc::Negotiated;
use super::listener::Connection;
use crate::executor::Caller;
use crate::wire;

/// One of the server's calls.
#[derive(Debug)]
pub(super) struct Call {
    pub(super) name: &'static str,
    pub(super) right: Right,
    pub(super) method: MethodDescriptor,
}

/// By path.
pub(super) type Calls = HashMap<String, Call>;

pub(super) async fn guard(
    State(transport): State<Arc<Transport>>,
    mut request: Request,
    next: Next,
) -> Response {
    let (asked, call) = (Instant::now(), super::calls().get(request.uri().path()));
    let name = call.map_or("other", |call| call.name);
    // The requests on a stream are counted as they are answered.
    let is_request = call.is_none_or(|call| !call.method.is_client_streaming());
    let answering = async {
        let right = call.map_or(Right::Query, |call| call.right);
        let (admitted, identity) = Admitted::admit(&transport, &mut request, (right, name))?;
        let lifetime =
            identity.lifetime().filter(|_| call.is_some_and(|it| super::is_watch(&it.method)));
        let expiry = lifetime.map(|left| Box::pin(sleep(left)));
        let is_admin = transport.access.check(Right::Admin, &identity).is_ok();
        let caller = Caller { is_admin, ..identity.caller };
        request.extensions_mut().insert(caller.clone());
        let compression = Compression { executor: Arc::clone(&transport.context.executor), caller };
        let limit = transport.context.limits.max_message;
        let negotiated = Negotiated::decode(compression, &mut request, limit)?
            .declining(transport.context.limits.no_grpc_gzip);
        let deadline = deadline(request.headers()).unwrap_or(Duration::MAX);
        let response = tokio::select! {
            biased;
            response = tokio::time::timeout(deadline, next.run(request)) => response,
            () = transport.closing.cancelled(), if name != "Apply" => return Err(shutting_down()),
        };
        let response =
            response.map_err(|_| Status::deadline_exceeded("the deadline has passed"))?;
        Ok((admitted, expiry, negotiated.encode(response)))
    };
    let response = match answering.await {
        Ok((admitted, expiry, mut response)) => {
            admitted.review(response.headers_mut());
            let closing = Some(Box::pin(transport.closing.clone().cancelled_owned()));
            response.map(|body| Body::new(Watched { body, admitted, expiry, closing }))
        }
        Err(refusal) => {
            transport.context.metrics.failed(name, refusal.code());
            refusal.into_http()
        }
    };
    if is_request {
        transport.context.metrics.answered(name, asked);
    }
    response
}

pub(super) fn shutting_down() -> Status {
    Status::unavailable("the server is shutting down")
}

/// gRPC's header: up to eight digits, and a unit.
fn deadline(headers: &HeaderMap) -> Option<Duration> {
    let (&unit, digits) = headers.get("grpc-timeout")?.as_bytes().split_last()?;
    let count: u32 = str::from_utf8(digits).ok()?.parse().ok()?;
    let nanos: u64 = match unit {
        b'H' => 3_600_000_000_000,
        b'M' => 60_000_000_000,
        b'S' => 1_000_000_000,
        b'm' => 1_000_000,
        b'u' => 1_000,
        b'n' => 1,
        _ => return None,
    };
    Duration::from_nanos(nanos).checked_mul(count)
}

/// A call that has been let in, until its answer has been sent.
pub(super) struct Admitted {
    transport: Arc<Transport>,
    name: &'static str,
    _connection: Arc<Connection>,
}

impl Admitted {
    /// Also takes from the request who it is from.
    pub(super) fn admit(
        transport: &Arc<Transport>,
        request: &mut Request,
        (right, name): (Right, &'static str),
    ) -> Result<(Self, Identity), Status> {
        let identity = request.extensions_mut().remove::<Identity>();
        let identity = identity.ok_or_else(|| Status::internal("the call has no identity"))?;
        let connection = request.extensions_mut().remove::<Arc<Connection>>();
        let connection =
            connection.ok_or_else(|| Status::internal("the call has no connection"))?;
        let past = |limit: usize, what: &str| {
            Err(Status::resource_exhausted(format!(
                "past the limit of {limit} {what} (--max-{what})"
            )))
        };
        if connection.is_surplus {
            return past(transport.context.limits.max_connections, "connections");
        }
        // A probe must not find a server dead because it is busy.
        let is_limited = right != Right::Anyone;
        if is_limited {
            identity.caller.rate.admit()?;
        }
        transport.access.check(right, &identity)?;
        let others = transport.context.metrics.open_streams.inc() as usize;
        let admitted = Self { transport: Arc::clone(transport), name, _connection: connection };
        match others >= transport.context.limits.max_streams && (is_limited || name == "Watch") {
            true => past(transport.context.limits.max_streams, "streams"),
            false => Ok((admitted, identity)),
        }
    }

    /// Counts the failure in a call's last headers, if there is one.
    fn review(&self, headers: &mut HeaderMap) {
        let Some(mut code) =
            headers.get(Status::GRPC_STATUS).map(|code| Code::from_bytes(code.as_bytes()))
        else {
            return;
        };
        // Only tonic gives this code, for a message that is too large.
        if code == Code::OutOfRange {
            let limit = self.transport.context.limits.max_message;
            code = Code::InvalidArgument;
            _ = super::too_large(limit).add_header(headers);
        }
        if code != Code::Ok && !headers.contains_key(wire::RELOADED_TRAILER) {
            self.transport.context.metrics.failed(self.name, code);
        }
    }
}

impl Drop for Admitted {
    fn drop(&mut self) {
        self.transport.context.metrics.open_streams.dec();
    }
}

/// An answer that ends with `UNAVAILABLE` if it is waiting for more when the server shuts down, and
/// with `UNAUTHENTICATED` when its token expires.
struct Watched {
    body: Body,
    admitted: Admitted,
    expiry: Option<Pin<Box<Sleep>>>,
    /// `None` once it has ended in either way.
    closing: Option<Pin<Box<WaitForCancellationFutureOwned>>>,
}

impl http_body::Body for Watched {
    type Data = Bytes;
    type Error = axum::Error;

    fn poll_frame(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, axum::Error>>> {
        let this = self.get_mut();
        let Some(closing) = &mut this.closing else { return Poll::Ready(None) };
        let has_expired = this.expiry.as_mut().is_some_and(|it| it.as_mut().poll(cx).is_ready());
        if !has_expired {
            if let Poll::Ready(mut frame) = Pin::new(&mut this.body).poll_frame(cx) {
                if let Some(trailers) =
                    frame.as_mut().and_then(|frame| frame.as_mut().ok()?.trailers_mut())
                {
                    this.admitted.review(trailers);
                    this.expiry = None;
                }
                return Poll::Ready(frame);
            }
            ready!(closing.as_mut().poll(cx));
        }
        this.closing = None;
        let mut trailers = HeaderMap::new();
        let status = if has_expired { access::expired() } else { shutting_down() };
        _ = status.add_header(&mut trailers);
        Poll::Ready(Some(Ok(Frame::trailers(trailers))))
    }

    fn is_end_stream(&self) -> bool {
        self.closing.is_none() || self.body.is_end_stream()
    }
}
