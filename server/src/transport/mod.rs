//! All that stands between a socket and the services: one port, one router and one middleware, for gRPC,
//! gRPC-Web, JSON, WebSockets, OSRM's API, health and metrics.

mod access;
mod compression;
mod health;
mod listener;
mod middleware;
mod osrm;
mod page;
mod queue;
mod tasks;
mod tls;
mod web;

use std::sync::{Arc, LazyLock};
use std::time::Duration;

use arc_swap::{ArcSwap, ArcSwapOption};
use axum::Router;
use axum::extract::Request;
use axum::middleware::from_fn_with_state;
use futures_util::future::OptionFuture;
use prost_reflect::{DescriptorPool, MethodDescriptor};
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;
use tonic::Status;
use tonic::service::Routes;
use tonic_health::ServingStatus;
use tower::ServiceExt;

use crate::context::Current;
use crate::executor::RateLimiters;
use access::Right;
pub(crate) use access::{Access, Origins};
pub use access::{Jwt, JwtError, Origin, OriginError, Token};
use middleware::{Call, Calls};
use queue::Queue;
pub use tls::{Tls, TlsError};

const DESCRIPTORS: [&[u8]; 2] = [offramp_proto::DESCRIPTORS, tonic_health::pb::FILE_DESCRIPTOR_SET];
/// How long WebSockets may take to say that the server is shutting down.
const GRACE_PERIOD: Duration = Duration::from_secs(2);

#[derive(Debug)]
pub(crate) struct Transport {
    context: Arc<Current>,
    /// The services of the current context.
    services: ArcSwap<Router>,
    access: Access,
    tls: ArcSwapOption<Tls>,
    closing: CancellationToken,
    queue: Arc<Queue>,
    rates: RateLimiters,
    sockets: TaskTracker,
}

/// What a reload has read anew.
pub(crate) struct Secrets {
    pub(crate) tls: Option<Tls>,
    pub(crate) admin_token: Option<Token>,
    pub(crate) query_token: Option<Token>,
}

impl Transport {
    pub(crate) fn new(context: Arc<Current>, access: Access, tls: Option<Tls>) -> Self {
        let queue = Arc::new(Queue(Arc::clone(&context.executor.codel)));
        Self {
            rates: RateLimiters::new(context.limits.max_rate),
            context,
            services: ArcSwap::default(),
            access,
            tls: ArcSwapOption::from_pointee(tls),
            closing: CancellationToken::new(),
            queue,
            sockets: TaskTracker::new(),
        }
    }

    /// Sends each further call to these services, on open connections too.
    pub(crate) fn route_to(&self, services: Routes) {
        self.services.store(Arc::new(services.prepare().into_axum_router()));
    }

    /// Replaces those that the server has. Who needs one never changes while it runs.
    pub(crate) fn renew(&self, Secrets { tls, admin_token, query_token }: Secrets) {
        fn replace<T>(held: &ArcSwapOption<T>, new: Option<T>) {
            if let Some(new) = new.filter(|_| held.load().is_some()) {
                held.store(Some(Arc::new(new)));
            }
        }
        replace(&self.tls, tls);
        replace(&self.access.admin_token, admin_token);
        replace(&self.access.query_token, query_token);
    }

    /// Answers calls until `stop` is cancelled, and then ends them.
    pub(crate) async fn serve(self: Arc<Self>, listener: TcpListener, stop: &CancellationToken) {
        let (transport, (reporter, health_service)) =
            (self, tonic_health::server::health_reporter());
        health::report(&transport, &reporter, ServingStatus::Serving).await;
        let reflection = || {
            let builder = tonic_reflection::server::Builder::configure();
            DESCRIPTORS
                .into_iter()
                .fold(builder, |all, one| all.register_encoded_file_descriptor_set(one))
        };
        let valid = "the build made the descriptors";
        let routing = Arc::clone(&transport);
        let services = tower::service_fn(move |request: Request| {
            Router::clone(&routing.services.load()).oneshot(request)
        });
        let router = Routes::from(Router::new().fallback_service(services))
            .add_service(health_service)
            .add_service(reflection().build_v1().expect(valid))
            .add_service(reflection().build_v1alpha().expect(valid))
            .into_axum_router()
            .layer(from_fn_with_state(Arc::clone(&transport), middleware::guard))
            .layer(from_fn_with_state(Arc::clone(&transport), web::translate))
            .merge(health::routes(&transport))
            .merge(page::call_routes(&transport))
            .layer(from_fn_with_state(Arc::clone(&transport), access::identify))
            .merge(page::file_routes(transport.access.origins.page_key()))
            .with_state(());
        let stopping = async {
            stop.run_until_cancelled(health::report_readiness(&transport, &reporter)).await;
            stop.cancelled().await;
            health::report(&transport, &reporter, ServingStatus::NotServing).await;
            transport.closing.cancel();
            transport.sockets.close();
            _ = tokio::time::timeout(GRACE_PERIOD, transport.sockets.wait()).await;
        };
        let reloading = transport.access.jwt.as_ref().map(Jwt::reload_forever);
        let reloading = stop.run_until_cancelled(OptionFuture::from(reloading));
        tokio::join!(
            listener::serve(Arc::clone(&transport), listener, router),
            stopping,
            reloading
        );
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
                "offramp.v1.AdminService"
                | "offramp.v1.FeedService"
                | "offramp.v1.ReloadService" => Right::Admin,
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

/// Whether a call's answers go on for as long as its client listens.
fn is_watch(method: &MethodDescriptor) -> bool {
    method.is_client_streaming() || method.name() == "WatchClosures"
}

fn too_large(limit: usize) -> Status {
    Status::invalid_argument(format!(
        "the request is past the limit of {limit} bytes (--max-message)"
    ))
}
