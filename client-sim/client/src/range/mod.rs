//! Moving range queries.

mod crossings;
mod decode;
mod location;
mod places;
mod query;
mod region;
mod tracker;
mod watch;

pub use query::{Query, Strategy};
pub use tracker::Tracker;
pub use watch::{View, Watch};
