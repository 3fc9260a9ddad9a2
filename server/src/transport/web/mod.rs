//! The API for browsers and `curl`, at the paths that it has in gRPC: each single call as JSON or gRPC-Web
//! over HTTP, and each two-way stream on a WebSocket.
//!
//! All are translations. They make the gRPC call through the middleware, so its tokens and limits hold.

mod codec;
mod socket;

use std::convert::Infallible;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use axum::body::{Body, Bytes};
use axum::extract::{Request, State};
use axum::http::header::{ACCEPT_ENCODING, CONTENT_TYPE};
use axum::http::request::Parts;
use axum::http::{HeaderMap, Method, StatusCode};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use futures_util::stream::{self, BoxStream, StreamExt, TryStreamExt};
use serde_json::{Value, json};
use tonic::metadata::MetadataMap;
use tonic::{Code, Status};
use tonic_web::GrpcWebLayer;
use tower::{Layer, ServiceExt};

use super::access::{Identity, Right};
use super::compression::Compression;
use super::compression::http::{Accepted, is_compressed};
use super::{Transport, osrm};
use crate::executor::ClientId;
use codec::{Json, Raw};

/// For the body of a request.
const PATIENCE: Duration = Duration::from_secs(30);
const GRPC_WEB_TYPES: [&str; 4] = [
    "application/grpc-web",
    "application/grpc-web+proto",
    "application/grpc-web-text",
    "application/grpc-web-text+proto",
];
pub(super) const JSON_HEADERS: [(&str, &str); 2] =
    [("content-type", "application/json"), ("x-content-type-options", "nosniff")];

pub(super) async fn translate(
    State(transport): State<Arc<Transport>>,
    request: Request,
    next: Next,
) -> Response {
    let kind = request.headers().get(CONTENT_TYPE).map_or(&[][..], |kind| kind.as_bytes());
    if kind.starts_with(b"application/grpc-web") {
        return Box::pin(grpc_web(request, next)).await;
    }
    if kind.starts_with(b"application/grpc") {
        return next.run(request).await;
    }
    let Some(call) = super::calls().get(request.uri().path()) else {
        return match osrm::is_osrm(request.uri().path()) {
            true => Box::pin(osrm::serve(transport, request)).await,
            false => failure(&Status::not_found("there is no such call or page")),
        };
    };
    let identity = request.extensions().get::<Identity>();
    let mut caller = identity.map(|it| it.caller.clone()).unwrap_or_default();
    if call.right == Right::Admin {
        // Nothing is decompressed or parsed until the token has been checked.
        caller.id = ClientId::OPERATOR;
    }
    let executor = Arc::clone(&transport.context.executor);
    let json = Json { method: &call.method, executor: Arc::clone(&executor), client: caller.id };
    let compression = Compression { executor, caller };
    match (call.method.is_client_streaming(), request.method() == Method::POST) {
        (true, _) => socket::open(transport, json, compression, request.into_parts().0, next).await,
        (false, true) => {
            let limit = transport.context.limits.max_message;
            Box::pin(post(json, compression, request, limit, next)).await
        }
        (false, false) => {
            (StatusCode::METHOD_NOT_ALLOWED, [("allow", "POST")], "POST the request as JSON\n")
                .into_response()
        }
    }
}

async fn grpc_web(request: Request, next: Next) -> Response {
    let kind = request.headers().get(CONTENT_TYPE);
    if !GRPC_WEB_TYPES.iter().any(|known| kind.is_some_and(|kind| kind == known)) {
        let refusal = format!("gRPC-Web is served as {}", GRPC_WEB_TYPES.join(", "));
        let refusal = failure(&Status::unimplemented(refusal));
        return (StatusCode::UNSUPPORTED_MEDIA_TYPE, refusal).into_response();
    }
    let inner = tower::service_fn(move |request| run(next.clone(), request));
    let Ok(response) = GrpcWebLayer::new().layer(inner).oneshot(request).await;
    response.map(Body::new)
}

async fn run(next: Next, request: Request<tonic::body::Body>) -> Result<Response, Infallible> {
    Ok(next.run(request.map(Body::new)).await)
}

/// One answer is its message. A stream of them is a line each, with one [`member`].
async fn post(
    json: Json,
    compression: Compression,
    request: Request,
    limit: usize,
    next: Next,
) -> Response {
    let (parts, body) = request.into_parts();
    let is_compressed = match is_compressed(&parts.headers) {
        Ok(is_compressed) => is_compressed,
        Err(refusal) => {
            let (status, accepted) =
                (StatusCode::UNSUPPORTED_MEDIA_TYPE, (ACCEPT_ENCODING, "gzip"));
            return (status, [accepted], failure(&refusal)).into_response();
        }
    };
    let (is_list, accepted) = (json.method.is_server_streaming(), Accepted::of(&parts.headers));
    let is_watch = super::is_watch(json.method);
    let (parser, decompressor) = (json.clone(), compression.clone());
    let request = stream::once(async move {
        let reading = tokio::time::timeout(PATIENCE, axum::body::to_bytes(body, limit)).await;
        let text =
            reading.map_err(|_| Status::deadline_exceeded("the request did not arrive in time"))?;
        let mut text = text.map_err(|_| super::too_large(limit))?;
        if is_compressed {
            text = decompressor.decompress(text, limit, Code::InvalidArgument).await?;
        }
        parser.parse_request(text).await
    });
    let answers = call(parts, request.boxed(), next).await;
    let mut answers = answers.and_then(move |answer| json.clone().render_answer(answer)).boxed();
    match answers.next().await {
        Some(Err(status)) => failure(&status),
        first if is_list => {
            let line = |answer| format!("{{{}}}\n", member(&answer));
            let (first, rest) = (first.map(line).unwrap_or_default(), answers.map(line).boxed());
            let lines = compression.respond_in_lines(accepted, first, rest);
            // nginx would hold a watch's lines back until they filled its buffer.
            let unbuffered = is_watch.then_some([("x-accel-buffering", "no")]);
            ([(CONTENT_TYPE, "application/x-ndjson")], unbuffered, lines).into_response()
        }
        Some(Ok(answer)) => match compression.respond(accepted, (answer + "\n").into()).await {
            Ok(response) => (JSON_HEADERS, response).into_response(),
            Err(status) => failure(&status),
        },
        None => failure(&Status::internal("the call gave no answer")),
    }
}

/// Makes a gRPC call. A request that cannot be read ends it with that error.
async fn call(
    parts: Parts,
    requests: BoxStream<'static, Result<Bytes, Status>>,
    next: Next,
) -> BoxStream<'static, Result<Bytes, Status>> {
    let fault = Arc::new(OnceLock::new());
    let found = Arc::clone(&fault);
    let requests = requests.scan((), move |(), request| {
        std::future::ready(request.map_err(|status| found.set(status)).ok())
    });
    let headers = parts.headers.iter().filter(|&(name, _)| name == "grpc-timeout");
    let headers: HeaderMap = headers.map(|(name, value)| (name.clone(), value.clone())).collect();
    let request =
        tonic::Request::from_parts(MetadataMap::from_headers(headers), parts.extensions, requests);

    let service = tower::service_fn(|request| run(next.clone(), request));
    let path = parts
        .uri
        .into_parts()
        .path_and_query
        .unwrap_or_else(|| axum::http::uri::PathAndQuery::from_static("/"));
    let mut client = tonic::client::Grpc::new(service).max_decoding_message_size(usize::MAX);
    let answers = match client.streaming(request, path, Raw).await {
        Ok(answers) => answers.into_inner().boxed(),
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
fn member(answer: &Result<String, Status>) -> String {
    match answer {
        Ok(answer) => format!("\"result\":{answer}"),
        Err(status) => format!("\"error\":{}", error(status)),
    }
}

fn error(status: &Status) -> Value {
    json!({"code": i32::from(status.code()), "message": status.message()})
}

pub(super) fn failure(status: &Status) -> Response {
    (http_status(status.code()), JSON_HEADERS, format!("{}\n", error(status))).into_response()
}

/// As in `google.rpc.Code`.
pub(super) fn http_status(code: Code) -> StatusCode {
    match code {
        Code::InvalidArgument | Code::FailedPrecondition => StatusCode::BAD_REQUEST,
        Code::Unauthenticated => StatusCode::UNAUTHORIZED,
        Code::PermissionDenied => StatusCode::FORBIDDEN,
        Code::NotFound => StatusCode::NOT_FOUND,
        Code::ResourceExhausted => StatusCode::TOO_MANY_REQUESTS,
        Code::Unavailable => StatusCode::SERVICE_UNAVAILABLE,
        Code::DeadlineExceeded => StatusCode::GATEWAY_TIMEOUT,
        _ => StatusCode::INTERNAL_SERVER_ERROR,
    }
}
