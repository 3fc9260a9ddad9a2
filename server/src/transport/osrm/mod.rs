//! OSRM's HTTP API: `/route/v1`, `/table/v1`, `/nearest/v1` and `/match/v1`.
//!
//! These are translations. They run the server's own routes, matrices and map matching, under the same
//! tokens and limits as any call. A URL holds coordinates, so no part of one goes into a log or a metric.

mod fault;
mod geometry;
mod long_urls;
mod matching;
mod nearest;
mod options;
mod route;
mod route_object;
mod steps;
mod table;
mod url;
mod waypoints;

use std::sync::Arc;
use std::time::Instant;

use axum::extract::Request;
use axum::http::header::CONTENT_LENGTH;
use axum::http::{Method, StatusCode};
use axum::response::{IntoResponse, Response};
use futures_util::future::ready;
use futures_util::stream::{self, StreamExt};
use offramp_engine::Effort;
use serde::Serialize;
use tonic::Status;

use super::Transport;
use super::access::Right;
use super::compression::Compression;
use super::compression::http::Accepted;
use super::middleware::{Admitted, shutting_down};
use super::web::JSON_HEADERS;
use crate::context::{Context, View};
use crate::executor::{ClientId, Job, JobError, Workspace};
use crate::streams::Pieces;
use crate::wire::{self, MAX_ANSWER_BYTES};
use fault::{ErrorCode, Fault};
pub(super) use long_urls::LongUrls;
pub(super) use url::is_osrm;
use url::{Service, Url};

/// A longer URL is read on a worker, and each time this much counts as one more request.
const INLINE_BYTES: usize = 4 << 10;
const PIECE_BYTES: usize = 256 << 10;

/// An answer's JSON.
enum Json {
    Whole(String),
    /// With its length in bytes. VROOM cannot read an answer in HTTP's chunks.
    InPieces(usize, Pieces<String>),
}

pub(super) async fn serve(transport: Arc<Transport>, mut request: Request) -> Response {
    if request.method() != Method::GET {
        let fault = Fault::Own(ErrorCode::InvalidUrl, "only GET is supported".into());
        return (StatusCode::METHOD_NOT_ALLOWED, [("allow", "GET")], fault).into_response();
    }
    let (asked, metrics) = (Instant::now(), &transport.context.metrics);
    let name = Service::of(request.uri().path()).map_or("other", Service::metric_name);
    let answering = transport.closing.run_until_cancelled(answer(&transport, name, &mut request));
    let answer = answering.await.unwrap_or_else(|| Err(shutting_down().into()));
    metrics.answered(name, asked);
    answer.inspect_err(|fault| metrics.failed(name, fault.grpc_code())).into_response()
}

async fn answer(
    transport: &Arc<Transport>,
    name: &'static str,
    request: &mut Request,
) -> Result<Response, Fault> {
    let (admitted, identity) = Admitted::admit(transport, request, (Right::Query, name))?;
    let (context, caller) = (&transport.context.get(), identity.caller);

    let (target, client) = (long_urls::target(request), caller.id);
    caller.rate.charge(target.len() / INLINE_BYTES);
    let url = match target.len() {
        ..=INLINE_BYTES => Url::parse(&target)?,
        _ => context.executor.offload(client, move || Url::parse(&target)).await??,
    };
    let view = context.view("", None).await?;
    let view = url.profile.view_in(view)?;
    let json = match url.service {
        Service::Route => run(context, client, view, route::RouteQuery::new(url)?).await?,
        Service::Nearest => run(context, client, view, nearest::NearestQuery::new(url)?).await?,
        Service::Match => run(context, client, view, matching::MatchQuery::new(url)?).await?,
        Service::Table => table::answer(context, client, view, url).await?,
    };

    let compression = Compression { executor: Arc::clone(&context.executor), caller };
    let accepted = Accepted::of(request.headers());
    let response = match json {
        Json::Whole(text) => compression.respond(accepted, text.into()).await?,
        Json::InPieces(bytes, mut pieces) => {
            let first = pieces.next().await.transpose()?.unwrap_or_default();
            // It is too late for an error. A client sees that the JSON is cut short.
            let rest = pieces.scan(admitted, |_, piece| ready(piece.ok())).boxed();
            let mut response = compression.respond_in_lines(accepted, first, rest);
            if !response.headers().contains_key("content-encoding") {
                response.headers_mut().insert(CONTENT_LENGTH, bytes.into());
            }
            response
        }
    };
    Ok((JSON_HEADERS, response).into_response())
}

/// A checked request, which one job answers.
trait Query: Send + 'static {
    type Answer: Send;

    fn answer(
        &self,
        view: &View,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Self::Answer, Fault>;
}

struct QueryJob<Q>(Q, View);

impl<Q: Query> Job for QueryJob<Q> {
    type Output = Result<Q::Answer, Fault>;

    fn run(
        &mut self,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Self::Output, JobError> {
        match self.0.answer(&self.1, workspace, effort) {
            Err(Fault::Interrupted) => Err(JobError::Interrupted),
            outcome => Ok(outcome),
        }
    }
}

/// An answer that is larger than any gRPC message is sent as a long one.
async fn run(
    context: &Context,
    client: ClientId,
    view: View,
    query: impl Query<Answer = String>,
) -> Result<Json, Fault> {
    let text = context.executor.call(client, QueryJob(query, view)).await??;
    if text.len() <= MAX_ANSWER_BYTES {
        return Ok(Json::Whole(text));
    }
    let (slot, bytes, mut start) = (context.analyses.slot_at_once(client)?, text.len(), 0);
    let pieces = std::iter::from_fn(move || {
        let end =
            (start + PIECE_BYTES..bytes).find(|&at| text.is_char_boundary(at)).unwrap_or(bytes);
        let piece = &text[std::mem::replace(&mut start, end)..end];
        (!piece.is_empty()).then(|| Ok(piece.to_owned()))
    });
    Ok(Json::InPieces(bytes, context.analyses.send(Some(slot), stream::iter(pieces))))
}

/// The JSON of a successful answer, which has these members and the code `Ok`.
fn ok(members: impl Serialize) -> Result<String, Fault> {
    #[derive(Serialize)]
    struct Answer<T> {
        code: &'static str,
        #[serde(flatten)]
        members: T,
    }
    let text = serde_json::to_string(&Answer { code: "Ok", members });
    Ok(text.map_err(|cause| Status::internal(wire::quoted(&cause.to_string())))?)
}
