//! Health checks and metrics.
//!
//! The port opens once the data is loaded, and from then on the server is *healthy*: it answers every
//! call. It is *ready* once the route tables, look-ahead and the warmed queries are too, so that it
//! answers at full speed.

use std::sync::Arc;

use axum::extract::State;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use axum::{Extension, Router};
use tonic_health::ServingStatus;
use tonic_health::server::HealthReporter;

use super::access::{Identity, Right};
use super::{Transport, calls, web};
use crate::indexes::Snapshot;

/// The name under which `grpc.health.v1` reports readiness.
const READINESS: &str = "readiness";
pub(super) const PATHS: [&str; 3] = ["/healthz", "/readyz", "/metrics"];

pub(super) fn routes(transport: &Arc<Transport>) -> Router {
    let [healthy, ready, measured] = PATHS;
    Router::new()
        .route(healthy, get("ready\n"))
        .route(ready, get(readiness))
        .route(measured, get(metrics))
        .with_state(Arc::clone(transport))
}

/// Says that every service is serving, or that none is any more.
pub(super) async fn report(
    transport: &Transport,
    reporter: &HealthReporter,
    status: ServingStatus,
) {
    for name in calls().values().map(|call| call.method.parent_service().full_name()).chain([""]) {
        reporter.set_service_status(name, status).await;
    }
    let is_prepared = transport.context.snapshot().is_prepared();
    reporter
        .set_service_status(READINESS, if is_prepared { status } else { ServingStatus::NotServing })
        .await;
}

/// Reports readiness as soon as it comes.
pub(super) async fn report_readiness(transport: &Transport, reporter: &HealthReporter) {
    if !transport.context.snapshot().is_prepared() {
        transport.context.wait_for(Snapshot::is_prepared).await;
        tracing::info!("ready");
    }
    reporter.set_service_status(READINESS, ServingStatus::Serving).await;
}

async fn readiness(State(transport): State<Arc<Transport>>) -> (StatusCode, String) {
    let is_prepared = transport.context.snapshot().is_prepared();
    match (
        transport.closing.is_cancelled(),
        is_prepared,
        transport.context.get().feeds_incomplete(),
    ) {
        (true, ..) => (StatusCode::SERVICE_UNAVAILABLE, "shutting down\n".into()),
        (false, false, _) => (StatusCode::SERVICE_UNAVAILABLE, "building indexes\n".into()),
        (false, true, None) => (StatusCode::OK, "ready\n".into()),
        // An outage of NATS must not take every server out of service.
        (false, true, Some(left)) => {
            let seconds = left.as_secs_f64().ceil();
            (StatusCode::OK, format!("ready; feeds may be incomplete for {seconds} s\n"))
        }
    }
}

async fn metrics(
    State(transport): State<Arc<Transport>>,
    Extension(identity): Extension<Identity>,
) -> Response {
    if let Err(refusal) = transport.access.check(Right::Query, &identity) {
        return web::failure(&refusal);
    }
    let kind = [("content-type", "application/openmetrics-text; version=1.0.0; charset=utf-8")];
    let (snapshot, left) =
        (transport.context.snapshot(), transport.context.get().feeds_incomplete());
    transport.context.metrics.feeds_incomplete.set(left.unwrap_or_default().as_secs_f64());
    (kind, transport.context.metrics.text(&snapshot.dataset, snapshot.index_bytes()))
        .into_response()
}
