//! The page's own calls: a `GET` of `/page-data`, whose query is the request in JSON.
//!
//! They are `GET`s so that the browser keeps the tiles. Tokens and limits hold as for any query.

use std::sync::Arc;
use std::time::Instant;

use axum::extract::{Request, State};
use axum::response::{IntoResponse, Response};
use percent_encoding::percent_decode_str;
use tonic::Status;

use crate::executor::Caller;
use crate::features::display;
use crate::transport::Transport;
use crate::transport::access::Right;
use crate::transport::compression::Compression;
use crate::transport::compression::http::Accepted;
use crate::transport::middleware::{Admitted, shutting_down};
use crate::transport::web::{JSON_HEADERS, failure};
use crate::wire;

/// Its name in metrics.
const NAME: &str = "page";
const LONGEST_QUERY: usize = 8 << 10;

pub(super) async fn serve(State(transport): State<Arc<Transport>>, request: Request) -> Response {
    let (asked, metrics) = (Instant::now(), &transport.context.metrics);
    let answering = transport.closing.run_until_cancelled(answer(&transport, request));
    let answer = answering.await.unwrap_or_else(|| Err(shutting_down()));
    metrics.answered(NAME, asked);
    answer.unwrap_or_else(|refusal| {
        metrics.failed(NAME, refusal.code());
        failure(&refusal)
    })
}

async fn answer(transport: &Arc<Transport>, mut request: Request) -> Result<Response, Status> {
    let (_admitted, identity) = Admitted::admit(transport, &mut request, (Right::Query, NAME))?;
    // A `GET` names no origin, so it cannot be told from that of another site which points its name at loopback.
    let is_admin = identity.has_admin_token();
    let (context, caller) = (transport.context.get(), Caller { is_admin, ..identity.caller });

    let query = request.uri().query().unwrap_or_default();
    crate::limits::check("the query", query.len(), LONGEST_QUERY, "bytes")?;
    let asked: display::Request =
        serde_json::from_slice(&Vec::from_iter(percent_decode_str(query)))
            .map_err(|cause| wire::invalid("the query", cause))?;
    let keeping =
        if asked.is_immutable() { "private, max-age=2592000, immutable" } else { "no-store" };
    let text = asked.answer(&context, &caller).await?;

    let compression = Compression { executor: Arc::clone(&context.executor), caller };
    let response = compression.respond(Accepted::of(request.headers()), text.into()).await?;
    let headers = [("cache-control", keeping), ("x-offramp-build", super::build())];
    Ok((JSON_HEADERS, headers, response).into_response())
}
