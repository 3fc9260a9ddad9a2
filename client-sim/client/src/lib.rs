//! Offramp's client library: a result that is right at every position, from few requests.
//!
//! A [`Tracker`] does no I/O. Positions or raw [`Fix`]es and server messages go in; places and
//! requests come out. A [`Watch`] drives one over gRPC on tokio, and reconnects by itself. A
//! [`Cache`] keeps roads and places from one trip to the next. For routes,
//! [`Follower`] and [`Guidance`] have the same shape.
//!
//! ```no_run
//! # async fn run(trip: Vec<offramp_client::Position>) -> Result<(), offramp_client::Error> {
//! use offramp_client::{Client, Query, Tracker};
//!
//! let client = Client::connect("http://127.0.0.1:50051").await?;
//! let watch = client.watch(Tracker::with_map(Query::new("fuel", 1000.0), client.map().await?));
//! for position in trip {
//!     watch.move_to(position);
//!     let view = watch.settled().await?;
//!     println!("{} places within 1 km", view.places.len());
//! }
//! # Ok(())
//! # }
//! ```

mod calls;
mod client;
mod closures;
mod driver;
mod error;
#[cfg(feature = "clap")]
mod flags;
mod follower;
mod guidance;
mod link;
mod maps;
mod servers;
mod services;
mod settings;
mod tokens;
mod tracker;
mod watch;

pub use client::Client;
pub use closures::ClosureWatch;
#[doc(hidden)]
pub use driver::{Driver, Streamed};
pub use error::Error;
#[cfg(feature = "clap")]
pub use flags::QueryFlags;
pub use follower::Follower;
pub use guidance::{Directions, Guidance};
pub use link::{Bearer, Link};
pub use offramp_client_core::{
    Cache, CacheError, Filter, Fix, Freshness, Match, Prefer, Query, Strategy,
};
/// The messages of the API.
pub use offramp_proto::v1 as messages;
pub use offramp_proto::v1::{Place, Position, Problem};
#[cfg(feature = "clap")]
pub use settings::CredentialFlags;
pub use settings::Settings;
pub use tracker::Tracker;
pub use watch::{View, Watch};
