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
mod front;
mod lanes;
mod limits;
mod map;
mod metrics;
mod overload;
mod range;
mod route;
mod server;
mod state;
mod store;
mod wire;
mod zones;

pub use front::{Tls, TlsError, Token};
pub use limits::Limits;
pub use server::{Options, ServeError, Server};
pub use store::{NatsOptions, Store, StoreError};
#[doc(hidden)]
pub use zones::zone_message;
