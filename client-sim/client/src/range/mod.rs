//! Moving range queries.

mod crossings;
mod decode;
mod places;
mod query;
mod region;
mod tracker;
mod watch;
mod whereabouts;

pub use query::{Query, Strategy};
pub use tracker::Tracker;
pub use watch::{View, Watch};
