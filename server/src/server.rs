//! Puts the services on a socket.

use std::sync::Arc;
use std::time::Duration;

use offramp_map::load::Atlas;
use offramp_proto::v1::map_service_server::MapServiceServer;
use offramp_proto::v1::range_service_server::RangeServiceServer;
use tokio::net::TcpListener;
use tonic::service::Routes;
use tonic::transport::server::TcpIncoming;

use crate::map::MapHandler;
use crate::range::RangeHandler;
use crate::snapshot::Snapshot;

/// Thousands of busy streams may share a connection, and each holds a part of its window.
const CONNECTION_WINDOW_BYTES: u32 = 16 << 20;
/// A ping wakes a phone's radio, so it must be rarer than the requests that the phone makes.
const PING_INTERVAL: Duration = Duration::from_secs(300);
const PING_TIMEOUT: Duration = Duration::from_secs(20);

/// A server with its data, ready to listen.
#[derive(Debug)]
pub struct Server {
    snapshot: Arc<Snapshot>,
    range: RangeHandler,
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
    /// Takes a map and its layers, and starts the threads that prepare them further.
    pub fn new(atlas: Atlas, options: &Options) -> Self {
        let snapshot = Arc::new(Snapshot::new(atlas));
        Self { range: RangeHandler::new(Arc::clone(&snapshot), options.index_bytes), snapshot }
    }

    /// Waits for the work that [`new`](Self::new) started. Serving need not wait for this.
    pub async fn prepared(&self) {
        self.range.turns().await;
    }

    /// Answers calls until `stop` completes.
    pub async fn serve(
        self,
        listener: TcpListener,
        stop: impl Future<Output = ()>,
    ) -> Result<(), ServeError> {
        let map = MapHandler::new(self.snapshot, self.range.clone());
        let routes = Routes::new(RangeServiceServer::new(self.range))
            .add_service(MapServiceServer::new(map));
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
            () = stop => Ok(()),
        }
    }
}
