//! Offramp's gRPC server, as a library. The `offramp` binary and the simulator both start it.
//!
//! ```no_run
//! # async fn run() -> Result<(), Box<dyn std::error::Error>> {
//! let atlas = offramp_map::load::Sources::default().load()?;
//! let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await?;
//! let server = offramp::Server::new(atlas, &offramp::Options::default());
//! server.serve(listener, std::future::pending()).await?;
//! # Ok(())
//! # }
//! ```

mod changes;
mod context;
mod executor;
mod features;
mod indexes;
mod limits;
mod metrics;
mod model;
mod server;
mod store;
mod streams;
mod transport;
mod wire;

#[doc(hidden)]
pub use changes::{Projection, SampledLine};
pub use features::{ReloadError, Reloader, WarmError};
pub use limits::Limits;
pub use server::{Files, Options, ServeError, Server};
pub use store::{NatsOptions, Store, StoreError};
pub use transport::{Jwt, JwtError, Origin, OriginError, Tls, TlsError, Token};
#[doc(hidden)]
pub use wire::zone_message;
