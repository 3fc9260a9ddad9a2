//! Puts the services on a socket.

use std::sync::Arc;
use std::time::Duration;

use offramp_map::load::Atlas;
use offramp_proto::v1::admin_service_server::AdminServiceServer;
use offramp_proto::v1::map_service_server::MapServiceServer;
use offramp_proto::v1::range_service_server::RangeServiceServer;
use offramp_proto::v1::route_service_server::RouteServiceServer;
use tokio::net::TcpListener;
use tokio::sync::SetOnce;
use tonic::service::Routes;
use tonic::transport::server::TcpIncoming;

use crate::changes::{AdminHandler, Changes};
use crate::lanes::Lanes;
use crate::map::MapHandler;
use crate::range::RangeHandler;
use crate::route::{Hierarchies, RouteHandler};
use crate::state::Snapshot;
use crate::store::{Store, StoreError};

/// Thousands of busy streams may share a connection, and each holds a part of its window.
const CONNECTION_WINDOW_BYTES: u32 = 16 << 20;
/// A ping wakes a phone's radio, so it must be rarer than the requests that the phone makes.
const PING_INTERVAL: Duration = Duration::from_secs(300);
const PING_TIMEOUT: Duration = Duration::from_secs(20);

/// A server with its data, ready to listen.
#[derive(Debug)]
pub struct Server {
    changes: Arc<Changes>,
    range: RangeHandler,
    route: RouteHandler,
    has_hierarchy: Arc<SetOnce<()>>,
}

/// How a server may use its machine.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The most memory that the range indexes hold together.
    pub index_bytes: usize,
}

impl Default for Options {
    fn default() -> Self {
        Self { index_bytes: 512 << 20 }
    }
}

/// The listener failed.
#[derive(Debug, thiserror::Error)]
#[error("the server stopped")]
pub struct ServeError(#[source] tonic::transport::Error);

impl Server {
    /// Takes a map and its layers, and starts the threads that prepare them further. Changes are kept
    /// in memory.
    pub fn new(mut atlas: Atlas, options: &Options) -> Self {
        let partition = atlas.partition.take();
        Self::start(Self::changes(atlas, options, Store::in_memory()), partition)
    }

    /// The same, with all the changes in a store applied. Later ones are kept there.
    pub async fn with_store(
        mut atlas: Atlas,
        options: &Options,
        store: Store,
    ) -> Result<Self, StoreError> {
        let partition = atlas.partition.take();
        let changes = Self::changes(atlas, options, store);
        changes.catch_up().await?;
        Ok(Self::start(changes, partition))
    }

    fn changes(atlas: Atlas, options: &Options, Store(log): Store) -> Changes {
        Changes::new(Snapshot::new(atlas, log.epoch(), options.index_bytes), log)
    }

    fn start(changes: Changes, partition: Option<Vec<u8>>) -> Self {
        let (lanes, has_hierarchy) = (Arc::new(Lanes::new()), Arc::new(SetOnce::new()));
        let (state, done) = (Arc::clone(&changes.state), Arc::clone(&has_hierarchy));
        std::thread::spawn(move || {
            Hierarchies::build(&state, partition);
            done.set(())
        });
        Self {
            range: RangeHandler::new(Arc::clone(&changes.state), Arc::clone(&lanes)),
            route: RouteHandler::new(Arc::clone(&changes.state), lanes),
            changes: Arc::new(changes),
            has_hierarchy,
        }
    }

    /// Waits for the work that was started in the background. Serving need not wait for this.
    pub async fn prepared(&self) {
        self.range.prepared().await;
        self.has_hierarchy.wait().await;
    }

    /// Answers calls until `stop` completes.
    pub async fn serve(
        self,
        listener: TcpListener,
        stop: impl Future<Output = ()>,
    ) -> Result<(), ServeError> {
        let routes = Routes::new(RangeServiceServer::new(self.range))
            .add_service(RouteServiceServer::new(self.route))
            .add_service(MapServiceServer::new(MapHandler(Arc::clone(&self.changes.state))))
            .add_service(AdminServiceServer::new(AdminHandler(Arc::clone(&self.changes))));
        // tonic applies its own no-delay setting only to a listener that it binds itself. Without
        // this, Nagle's algorithm adds 40 ms to every call.
        let incoming = TcpIncoming::from(listener).with_nodelay(Some(true));
        let serving = tonic::transport::Server::builder()
            .initial_connection_window_size(CONNECTION_WINDOW_BYTES)
            .http2_keepalive_interval(Some(PING_INTERVAL))
            .http2_keepalive_timeout(Some(PING_TIMEOUT))
            .add_routes(routes)
            .serve_with_incoming(incoming);
        tokio::select! {
            outcome = serving => outcome.map_err(ServeError),
            () = self.changes.follow() => Ok(()),
            () = stop => Ok(()),
        }
    }
}
