//! All that stands between a socket and the services: one port, one router and one gate, for gRPC,
//! JSON, WebSockets, health and metrics.

mod access;
mod gate;
mod listener;
mod pace;
mod page;
mod queue;
mod tls;
mod web;

use std::sync::{Arc, LazyLock};
use std::time::Duration;

use axum::extract::State as Extract;
use axum::http::HeaderMap;
use axum::middleware::from_fn_with_state;
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use prost_reflect::DescriptorPool;
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;
use tonic::Status;
use tonic::service::Routes;
use tonic_health::ServingStatus;

use crate::limits::Limits;
use crate::overload::Lateness;
use crate::state::State;
pub(crate) use access::Access;
use access::Right;
pub use access::Token;
use gate::{Call, Calls};
pub(crate) use pace::Pacer;
use queue::Queue;
pub use tls::{Tls, TlsError};

const DESCRIPTORS: [&[u8]; 2] = [offramp_proto::DESCRIPTORS, tonic_health::pb::FILE_DESCRIPTOR_SET];
/// How long WebSockets may take to say that the server is shutting down.
const LAST_WORD: Duration = Duration::from_secs(2);

#[derive(Debug)]
pub(crate) struct Front {
    state: Arc<State>,
    limits: Arc<Limits>,
    access: Access,
    tls: Option<Tls>,
    closing: CancellationToken,
    queue: Arc<Queue>,
    sockets: TaskTracker,
}

impl Front {
    pub(crate) fn new(
        state: Arc<State>,
        lateness: Arc<Lateness>,
        access: Access,
        tls: Option<Tls>,
    ) -> Self {
        let (limits, closing) = (Arc::clone(&state.current().limits), CancellationToken::new());
        Self {
            state,
            limits,
            access,
            tls,
            closing,
            queue: Arc::new(Queue(lateness)),
            sockets: TaskTracker::new(),
        }
    }

    /// Answers calls until `stop` completes, and then ends them.
    pub(crate) async fn serve(
        self,
        services: Routes,
        listener: TcpListener,
        stop: impl Future<Output = ()>,
    ) {
        let (front, (health, health_service)) =
            (Arc::new(self), tonic_health::server::health_reporter());
        let names =
            || calls().values().map(|call| call.method.parent_service().full_name()).chain([""]);
        for name in names() {
            health.set_service_status(name, ServingStatus::Serving).await;
        }
        let reflection = || {
            let builder = tonic_reflection::server::Builder::configure();
            DESCRIPTORS
                .into_iter()
                .fold(builder, |all, one| all.register_encoded_file_descriptor_set(one))
        };
        let valid = "the build made the descriptors";
        let router = (services.add_service(health_service))
            .add_service(reflection().build_v1().expect(valid))
            .add_service(reflection().build_v1alpha().expect(valid))
            .into_axum_router()
            .layer(from_fn_with_state(Arc::clone(&front), gate::guard))
            .layer(from_fn_with_state(Arc::clone(&front), web::translate))
            .route("/healthz", get("ready\n"))
            .route("/metrics", get(metrics).with_state(Arc::clone(&front)))
            .merge(page::routes())
            .with_state(());
        let stopping = async {
            stop.await;
            for name in names() {
                health.set_service_status(name, ServingStatus::NotServing).await;
            }
            front.closing.cancel();
            front.sockets.close();
            _ = tokio::time::timeout(LAST_WORD, front.sockets.wait()).await;
        };
        tokio::join!(listener::serve(Arc::clone(&front), listener, router), stopping);
    }
}

fn calls() -> &'static Calls {
    static CALLS: LazyLock<Calls> = LazyLock::new(|| {
        let pools = DESCRIPTORS
            .map(|set| DescriptorPool::decode(set).expect("the build made the descriptors"));
        let services = pools.iter().flat_map(DescriptorPool::services);
        let methods = services.flat_map(|service| service.methods().collect::<Vec<_>>());
        let calls = methods.map(|method| {
            let service = method.parent_service().full_name();
            let right = match service {
                "grpc.health.v1.Health" => Right::Anyone,
                "offramp.v1.AdminService" => Right::Admin,
                _ => Right::Query,
            };
            let (path, name) =
                (format!("/{service}/{}", method.name()), method.name().to_owned().leak());
            (path, Call { name, right, method })
        });
        calls.collect()
    });
    &CALLS
}

fn too_large(limit: usize) -> Status {
    Status::invalid_argument(format!(
        "the request is past the limit of {limit} bytes (--max-message)"
    ))
}

async fn metrics(Extract(front): Extract<Arc<Front>>, headers: HeaderMap) -> Response {
    if let Err(refusal) = front.access.check(Right::Query, &headers) {
        return web::failure(&refusal);
    }
    let kind = [("content-type", "application/openmetrics-text; version=1.0.0; charset=utf-8")];
    (kind, front.state.metrics.text(&front.state.current())).into_response()
}
