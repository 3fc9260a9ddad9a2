//! The core of every Offramp client. It has no sockets, no threads and no clock, and builds for
//! WebAssembly. A Rust app with tokio wants `offramp-client`, which drives it over gRPC.
//!
//! Positions or raw [`Fix`]es and the server's messages go into a [`Tracker`]; places and requests come
//! out. A [`Follower`] does the same for a route. A [`Cache`] keeps roads and places from one trip to
//! the next.
//!
//! ```
//! use std::time::Duration;
//!
//! use offramp_client_core::{Fix, Freshness, Query, Tracker};
//!
//! let mut tracker = Tracker::new(Query::nearest("fuel", 5));
//! tracker.observe(Fix::new(49.2827, -123.1207, Duration::ZERO));
//! assert_eq!(tracker.freshness(), Freshness::Waiting);
//! // Send this on a `WatchRange` stream, and give each answer to `tracker.receive`.
//! let request = tracker.request();
//! assert!(request.is_some_and(|request| request.query.is_some()));
//! ```

mod cache;
mod code;
mod contours;
mod freshness;
mod malformed;
mod map;
mod matching;
#[doc(hidden)]
pub mod numbering;
mod range;
mod route;
mod sort;
#[doc(hidden)]
pub mod supervisor;

pub use cache::{Cache, CacheError};
#[doc(hidden)]
pub use contours::join_contours;
pub use freshness::Freshness;
pub use malformed::Malformed;
#[doc(hidden)]
pub use map::MapAssembly;
pub use matching::Fix;
pub use offramp_map::Filter;
/// The messages of the API.
pub use offramp_messages::v1 as messages;
pub use range::{Match, Prefer, Query, Strategy, Tracker};
pub use route::Follower;
#[doc(hidden)]
pub use sort::sort_by;
