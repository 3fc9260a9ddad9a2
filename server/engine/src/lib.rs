//! Offramp's algorithms, as plain synchronous Rust: no sockets, no files and no clock.
//!
//! A query takes immutable data and a reusable workspace, and returns a typed answer. There is one
//! folder for each family of queries, and [`search`] holds the one Dijkstra that they all use.

mod effort;
mod index_error;
#[doc(hidden)]
pub mod isochrone;
mod layer;
#[doc(hidden)]
pub mod matching;
mod property_log;
pub mod range;
pub mod route;
pub mod safety;
pub mod search;
#[doc(hidden)]
pub mod steps;
pub mod stops;
pub mod zones;

pub use effort::{Effort, Interrupted};
pub use index_error::IndexError;
pub use layer::{Layer, PlaceId};
