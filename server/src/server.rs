//! Puts the services on a socket.

use std::sync::Arc;

use offramp_map::load::Atlas;
use offramp_proto::v1::admin_service_server::AdminServiceServer;
use offramp_proto::v1::map_service_server::MapServiceServer;
use offramp_proto::v1::range_service_server::RangeServiceServer;
use offramp_proto::v1::route_service_server::RouteServiceServer;
use tokio::net::TcpListener;
use tokio::sync::{Notify, SetOnce};
use tonic::service::Routes;

use crate::changes::{AdminHandler, Changes};
use crate::front::{Access, Front, Tls, Token};
use crate::lanes::Lanes;
use crate::limits::Limits;
use crate::map::MapHandler;
use crate::overload::Lateness;
use crate::range::RangeHandler;
use crate::route::{Hierarchies, RouteHandler};
use crate::state::Snapshot;
use crate::store::{Store, StoreError};

/// A server with its data, ready to listen.
#[derive(Debug)]
pub struct Server {
    changes: Arc<Changes>,
    range: RangeHandler,
    route: RouteHandler,
    has_hierarchy: Arc<SetOnce<()>>,
    lateness: Arc<Lateness>,
    options: Options,
}

/// Whom a server answers, and how it may use its machine.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The most memory that the range indexes hold together.
    pub index_bytes: usize,
    /// What clients may ask.
    pub limits: Limits,
    /// Guards changes, and is good for queries too. Without it, changes are taken only on a loopback
    /// address, and only if there is no query token.
    pub admin_token: Option<Token>,
    /// Guards queries and metrics.
    pub query_token: Option<Token>,
    /// Makes the server speak TLS.
    pub tls: Option<Tls>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            index_bytes: 512 << 20,
            limits: Limits::default(),
            admin_token: None,
            query_token: None,
            tls: None,
        }
    }
}

/// Why a server has stopped unasked.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ServeError {
    /// The listener failed.
    #[error("the server cannot use its listener")]
    Listener(#[source] std::io::Error),
    /// The shared log no longer leads on from this server's data. A new server on the same store
    /// catches up from its checkpoint.
    #[error(transparent)]
    LeftBehind(StoreError),
}

impl Server {
    /// Takes a map and its layers, and starts the threads that prepare them further. Changes are kept
    /// in memory.
    pub fn new(mut atlas: Atlas, options: &Options) -> Self {
        let partition = atlas.partition.take();
        Self::start(Self::changes(atlas, options, Store::in_memory()), partition, options)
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
        Ok(Self::start(changes, partition, options))
    }

    fn changes(atlas: Atlas, options: &Options, Store(log): Store) -> Changes {
        Changes::new(Snapshot::new(atlas, log.epoch(), options), log)
    }

    fn start(changes: Changes, partition: Option<Vec<u8>>, options: &Options) -> Self {
        let (lateness, has_hierarchy) = (Arc::default(), Arc::new(SetOnce::new()));
        let lanes = Arc::new(Lanes::new(Arc::clone(&lateness)));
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
            lateness,
            options: options.clone(),
        }
    }

    /// Waits for the work that was started in the background. Serving need not wait for this.
    pub async fn prepared(&self) {
        self.range.prepared().await;
        self.has_hierarchy.wait().await;
    }

    /// Answers calls until `stop` completes. Streams then end with `UNAVAILABLE`, and this returns within
    /// five seconds.
    pub async fn serve(
        self,
        listener: TcpListener,
        stop: impl Future<Output = ()>,
    ) -> Result<(), ServeError> {
        let (state, Options { admin_token, query_token, tls, limits, .. }) =
            (&self.changes.state, self.options);
        let is_on_loopback =
            listener.local_addr().map_err(ServeError::Listener)?.ip().to_canonical().is_loopback();
        let access = Access { admin_token, query_token, is_on_loopback };
        if !access.has_admin() {
            tracing::info!("admin calls are off; --admin-token-file turns them on");
        }
        if !is_on_loopback && tls.is_none() {
            tracing::warn!("positions and tokens cross the network in the clear; see --tls-cert");
        }
        let (admin, most) = (AdminHandler(Arc::clone(&self.changes)), limits.max_message);
        let services =
            Routes::new(RangeServiceServer::new(self.range).max_decoding_message_size(most))
                .add_service(RouteServiceServer::new(self.route).max_decoding_message_size(most))
                .add_service(
                    MapServiceServer::new(MapHandler(Arc::clone(state)))
                        .max_decoding_message_size(most),
                )
                .add_service(AdminServiceServer::new(admin).max_decoding_message_size(most));
        let front = Front::new(Arc::clone(state), Arc::clone(&self.lateness), access, tls);
        let (is_left_behind, mut outcome) = (Notify::new(), Ok(()));
        let stopping = async {
            tokio::select! {
                () = stop => {}
                () = is_left_behind.notified() => {}
            }
        };
        // It goes on while the server shuts down, since a batch is acknowledged once it is read back.
        let following = async {
            outcome = Err(ServeError::LeftBehind(Arc::clone(&self.changes).follow().await));
            is_left_behind.notify_one();
            std::future::pending().await
        };
        tokio::select! {
            () = front.serve(services, listener, stopping) => {}
            () = following => {}
        }
        outcome
    }
}
