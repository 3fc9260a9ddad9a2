//! The API for browsers and `curl`: each call as JSON over HTTP, and each two-way stream as JSON on a
//! WebSocket, at the path that it has in gRPC.
//!
//! Both are translations. They make the gRPC call through the middleware, so its tokens and limits hold.

mod codec;
mod socket;

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use axum::body::{Body, Bytes};
use axum::extract::{Request, State};
use axum::http::header::{AUTHORIZATION, CONTENT_TYPE, HOST, ORIGIN};
use axum::http::request::Parts;
use axum::http::{HeaderMap, Method, StatusCode};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use futures_util::stream::{self, BoxStream, StreamExt, TryStreamExt};
use serde_json::{Value, json};
use tonic::metadata::MetadataMap;
use tonic::{Code, Status};

use super::Transport;
use super::access::Right;
use super::listener::Connection;
use crate::executor::ClientId;
use codec::{Json, Raw, Rendered};

/// For the body of a request.
const PATIENCE: Duration = Duration::from_secs(30);

pub(super) async fn translate(
    State(transport): State<Arc<Transport>>,
    request: Request,
    next: Next,
) -> Response {
    let kind = request.headers().get(CONTENT_TYPE).map_or(&[][..], |kind| kind.as_bytes());
    if kind.starts_with(b"application/grpc") && !kind.starts_with(b"application/grpc-web") {
        return next.run(request).await;
    }
    let Some(call) = super::calls().get(request.uri().path()) else {
        return failure(&Status::not_found("there is no such call or page"));
    };
    let (parts, body) = request.into_parts();
    let client = match (call.right, parts.extensions.get::<Arc<Connection>>()) {
        // Nothing is parsed until the token has been checked.
        (Right::Admin, _) => ClientId::OPERATOR,
        (_, connection) => connection.map(|it| it.caller.id).unwrap_or_default(),
    };
    let json =
        Json { method: &call.method, executor: Arc::clone(&transport.context.executor), client };
    match (call.method.is_client_streaming(), parts.method == Method::POST) {
        (true, _) => socket::open(transport, json, parts, next).await,
        (false, true) => {
            Box::pin(post(json, parts, body, transport.context.limits.max_message, next)).await
        }
        (false, false) => {
            (StatusCode::METHOD_NOT_ALLOWED, [("allow", "POST")], "POST the request as JSON\n")
                .into_response()
        }
    }
}

/// One answer is its message. A stream of them is a line each, with one [`member`].
async fn post(json: Json, parts: Parts, body: Body, limit: usize, next: Next) -> Response {
    let (is_list, parser) = (json.method.is_server_streaming(), json.clone());
    let request = stream::once(async move {
        let reading = tokio::time::timeout(PATIENCE, axum::body::to_bytes(body, limit)).await;
        let text =
            reading.map_err(|_| Status::deadline_exceeded("the request did not arrive in time"))?;
        parser.parse_request(text.map_err(|_| super::too_large(limit))?).await
    });
    let mut answers = call(json, parts, request.boxed(), next).await;
    match answers.next().await {
        Some(Err(status)) => failure(&status),
        first if is_list => {
            let lines = stream::iter(first)
                .chain(answers)
                .map(|answer| format!("{{{}}}\n", member(&answer)));
            let body = Body::from_stream(lines.map(Ok::<_, std::convert::Infallible>));
            ([(CONTENT_TYPE, "application/x-ndjson")], body).into_response()
        }
        Some(Ok(answer)) => as_json(StatusCode::OK, answer.text),
        None => failure(&Status::internal("the call gave no answer")),
    }
}

/// Makes a gRPC call. A request that cannot be read ends it with that error.
async fn call(
    json: Json,
    parts: Parts,
    requests: BoxStream<'static, Result<Bytes, Status>>,
    next: Next,
) -> BoxStream<'static, Result<Rendered, Status>> {
    let fault = Arc::new(OnceLock::new());
    let found = Arc::clone(&fault);
    let requests = requests.scan((), move |(), request| {
        std::future::ready(request.map_err(|status| found.set(status)).ok())
    });
    let is_passed_on = |name: &_| {
        [AUTHORIZATION, HOST, ORIGIN].contains(name)
            || name == "sec-fetch-site"
            || name == "grpc-timeout"
    };
    let headers = parts.headers.iter().filter(|(name, _)| is_passed_on(name));
    let headers: HeaderMap = headers.map(|(name, value)| (name.clone(), value.clone())).collect();
    let request =
        tonic::Request::from_parts(MetadataMap::from_headers(headers), parts.extensions, requests);

    let service = tower::service_fn(|request: Request<tonic::body::Body>| {
        let answering = next.clone().run(request.map(Body::new));
        async { Ok::<_, Status>(answering.await) }
    });
    let path = parts
        .uri
        .into_parts()
        .path_and_query
        .unwrap_or_else(|| axum::http::uri::PathAndQuery::from_static("/"));
    let mut client = tonic::client::Grpc::new(service).max_decoding_message_size(usize::MAX);
    let answers = match client.streaming(request, path, Raw).await {
        Ok(answers) => {
            answers.into_inner().and_then(move |answer| json.clone().render_answer(answer)).boxed()
        }
        Err(status) => stream::iter([Err(status)]).boxed(),
    };
    let ends = answers.map(Some).chain(stream::iter([None]));
    let answers = ends.scan(false, move |has_failed, next| {
        let next = match (next, fault.get()) {
            _ if *has_failed => None,
            (None | Some(Err(_)), Some(fault)) => Some(Err(Status::clone(fault))),
            (next, _) => next,
        };
        *has_failed = matches!(next, Some(Err(_)));
        std::future::ready(next)
    });
    answers.boxed()
}

/// An answer or a failure, as a member of a JSON object.
fn member(answer: &Result<Rendered, Status>) -> String {
    match answer {
        Ok(answer) => format!("\"result\":{}", answer.text),
        Err(status) => format!("\"error\":{}", error(status)),
    }
}

fn error(status: &Status) -> Value {
    json!({"code": i32::from(status.code()), "message": status.message()})
}

/// The HTTP statuses are those of `google.rpc.Code`.
pub(super) fn failure(status: &Status) -> Response {
    let http = match status.code() {
        Code::InvalidArgument | Code::FailedPrecondition => StatusCode::BAD_REQUEST,
        Code::Unauthenticated => StatusCode::UNAUTHORIZED,
        Code::PermissionDenied => StatusCode::FORBIDDEN,
        Code::NotFound => StatusCode::NOT_FOUND,
        Code::ResourceExhausted => StatusCode::TOO_MANY_REQUESTS,
        Code::Unavailable => StatusCode::SERVICE_UNAVAILABLE,
        Code::DeadlineExceeded => StatusCode::GATEWAY_TIMEOUT,
        _ => StatusCode::INTERNAL_SERVER_ERROR,
    };
    as_json(http, error(status).to_string())
}

fn as_json(status: StatusCode, body: String) -> Response {
    let headers = [("content-type", "application/json"), ("x-content-type-options", "nosniff")];
    (status, headers, body + "\n").into_response()
}
