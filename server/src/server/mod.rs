//! Puts the floors together, and the services on a socket.

mod reload;

use std::error::Error;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use arc_swap::ArcSwapOption;
use futures_util::future::{BoxFuture, OptionFuture};
use offramp_map::load::{Atlas, Atlases};
pub use reload::Files;
use reload::{Reloads, Source};
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;

use crate::changes::Changes;
use crate::context::Context;
use crate::features::{self, Reloader, Services, WarmError, closures};
use crate::indexes::{self, Snapshot};
use crate::limits::Limits;
use crate::model::Dataset;
use crate::store::{Store, StoreError};
use crate::transport::{Access, Jwt, Origin, Origins, Tls, Token, Transport};

/// A server with its data, ready to listen.
#[derive(Debug)]
pub struct Server {
    changes: Arc<Changes>,
    options: Options,
    /// The queries that have been warmed.
    warm: Mutex<Vec<String>>,
    reloads: Option<(Reloader, Source)>,
}

/// Whom a server answers, and how it may use its machine.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The most memory that the indexes which queries bring about hold together.
    pub index_bytes: usize,
    /// For how long such an index is kept without being used.
    pub index_expiry: Duration,
    /// What clients may ask.
    pub limits: Limits,
    /// Guards changes, and is good for queries too. Without it, changes are taken only on a loopback
    /// address, and only if anyone may ask queries.
    pub admin_token: Option<Token>,
    /// Guards queries and metrics.
    pub query_token: Option<Token>,
    /// Guards queries, which then take a JWT as well as the tokens above.
    pub jwt: Option<Jwt>,
    /// The sites whose pages may call the server, besides its own.
    pub allowed_origins: Vec<Origin>,
    /// Makes the server speak TLS.
    pub tls: Option<Tls>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            index_bytes: 512 << 20,
            index_expiry: Duration::from_secs(300),
            limits: Limits::default(),
            admin_token: None,
            query_token: None,
            jwt: None,
            allowed_origins: Vec::new(),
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
    pub fn new(atlas: Atlas, options: &Options) -> Self {
        let server = Self::from_files(atlas.into(), options, Store::in_memory());
        features::prepare(&server.changes.current.get());
        server
    }

    /// The same, with all the changes in a store applied. Later ones are kept there.
    pub async fn with_store(
        atlas: Atlas,
        options: &Options,
        store: Store,
    ) -> Result<Self, StoreError> {
        Self::with_profiles(atlas.into(), options, store).await
    }

    /// The same for several profiles, among which each request chooses. They come from
    /// [`Sources::load_profiles`](offramp_map::load::Sources::load_profiles).
    pub async fn with_profiles(
        atlases: Atlases,
        options: &Options,
        store: Store,
    ) -> Result<Self, StoreError> {
        let server = Self::from_files(atlases, options, store);
        server.changes.catch_up().await?;
        features::prepare(&server.changes.current.get());
        Ok(server)
    }

    fn from_files(atlases: Atlases, options: &Options, Store(log): Store) -> Self {
        let (first, others) = atlases.into_parts();
        let dataset = Dataset::new(first, others, log.epoch());
        let handlers = features::change_handlers(&dataset);
        let indexes =
            indexes::Settings { bytes: options.index_bytes, expiry: options.index_expiry };
        let context = Context::new(dataset, options.limits.clone(), indexes);
        let changes = Arc::new(Changes::new(context, log, handlers));
        Self { changes, options: options.clone(), warm: Mutex::default(), reloads: None }
    }

    /// Starts to build the indexes for a query, and keeps them whether or not it is asked.
    ///
    /// | `query` | Is |
    /// |---|---|
    /// | `food=1km` | A range query on a layer, of up to that radius |
    /// | `food=safest:night` | `SafestNearby` on a layer and a safety layer |
    /// | `chargers=stops` | A route with stops at a layer, in open space |
    /// | `parks=alpha:0.5` | A route that prefers a layer of zones |
    /// | `shortest` | A shortest route, which safest routes and routes with stops start from too |
    ///
    /// They are built for every profile, unless the query ends in one, as `food=1km@foot` does.
    pub fn warm(&self, query: &str) -> Result<(), WarmError> {
        features::warm(&self.changes.current.get(), query)?;
        self.warm.lock().unwrap_or_else(PoisonError::into_inner).push(query.to_owned());
        Ok(())
    }

    /// Lets the server take new files while it serves, whenever the handle or `ReloadService` asks.
    ///
    /// `read` may block. If it fails, the server goes on as it was.
    ///
    /// ```no_run
    /// # async fn run(mut server: offramp::Server) -> Result<(), offramp::ReloadError> {
    /// let sources = offramp_map::load::Sources::default();
    /// let reloader = server.reload_from(move || Ok(offramp::Files::new(sources.load()?)));
    /// // Once another task has called `serve`:
    /// println!("{} roads", reloader.reload().await?.road_count);
    /// # Ok(())
    /// # }
    /// ```
    pub fn reload_from(
        &mut self,
        read: impl Fn() -> Result<Files, Box<dyn Error + Send + Sync>> + Send + Sync + 'static,
    ) -> Reloader {
        let (reloader, requests) = Reloader::new();
        self.reloads = Some((reloader.clone(), Source { read: Arc::new(read), requests }));
        reloader
    }

    /// Waits for the work that was started in the background. Serving need not wait for this.
    pub async fn prepared(&self) {
        self.changes.current.wait_for(Snapshot::is_prepared).await;
    }

    /// Answers calls until `stop` completes. Streams then end with `UNAVAILABLE`, and this returns within
    /// five seconds.
    pub async fn serve(
        self,
        listener: TcpListener,
        stop: impl Future<Output = ()>,
    ) -> Result<(), ServeError> {
        let stopping = CancellationToken::new();
        let mut serving = self.serve_until(listener, stopping.clone());
        tokio::select! {
            outcome = &mut serving => return outcome,
            () = stop => stopping.cancel(),
        }
        serving.await
    }

    /// Neither generic nor `async`, so that the HTTP stack is compiled here once, and not again in each
    /// crate that serves.
    #[inline(never)]
    fn serve_until(
        self,
        listener: TcpListener,
        stop: CancellationToken,
    ) -> BoxFuture<'static, Result<(), ServeError>> {
        let Self { changes, options, warm, reloads } = self;
        let (reloader, source) = reloads.unzip();
        let Options { admin_token, query_token, jwt, allowed_origins, tls, .. } = options;
        Box::pin(async move {
            let address = listener.local_addr().map_err(ServeError::Listener)?;
            let is_on_loopback = address.ip().to_canonical().is_loopback();
            let origins = Origins::new(allowed_origins);
            let [admin_token, query_token] =
                [admin_token, query_token].map(ArcSwapOption::from_pointee);
            let access = Access { admin_token, query_token, jwt, origins, is_on_loopback };
            if !access.has_admin() {
                tracing::info!("admin calls are off; --admin-token-file turns them on");
            }
            if !is_on_loopback && tls.is_none() {
                tracing::warn!(
                    "positions and tokens cross the network in the clear; see --tls-cert"
                );
            }
            let transport = Arc::new(Transport::new(Arc::clone(&changes.current), access, tls));
            let services = Arc::new(Services::start(Arc::clone(&changes), reloader).await);
            transport.route_to(services.routes(&changes.current.get()));
            let warm = warm.into_inner().unwrap_or_else(PoisonError::into_inner);
            let reloads = Reloads { services, transport: Arc::clone(&transport), warm };
            let mut outcome = Ok(());
            let serving = async {
                // What fell due while no server ran must not show as it was.
                stop.run_until_cancelled(closures::tick(&changes)).await;
                let ticking = stop.run_until_cancelled(closures::keep_ticking(&changes));
                let reloading = OptionFuture::from(source.map(|source| reloads.run(source)));
                let reloading = stop.run_until_cancelled(reloading);
                tokio::join!(transport.serve(listener, &stop), ticking, reloading);
            };
            // It goes on while the server shuts down, since a batch is acknowledged once it is read back.
            let following = async {
                outcome = Err(ServeError::LeftBehind(Arc::clone(&changes).follow().await));
                stop.cancel();
                std::future::pending().await
            };
            tokio::select! {
                () = serving => {}
                () = following => {}
            }
            outcome
        })
    }
}
