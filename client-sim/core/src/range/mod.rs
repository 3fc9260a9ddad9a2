//! Moving range queries.

mod compact;
mod costs;
mod crossings;
mod decode;
mod location;
mod places;
mod query;
mod region;
mod sizing;
mod stream;
mod tracker;

pub use costs::Match;
pub use query::{Prefer, Query, Strategy};
pub use tracker::Tracker;
