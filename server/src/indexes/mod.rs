//! Everything that is derived from the data, with one life cycle for all of it.
//!
//! A feature describes an index with an [`IndexSpec`]. The [`Registry`] decides what is built, updated
//! and dropped, and publishes each dataset together with the indexes that are true of it, as a
//! [`Snapshot`]. A query that finds no index there does without.
//!
//! ```text
//!            asked for often            a change that it cannot follow at once
//! (absent) ------------------> ready <--------------------------------------> behind
//!     ^        and built         |        asked for, and brought up to date      |
//!     +--------------------------+-----------------------------------------------+
//!           unused for long, evicted for memory, or its layer was dropped
//! ```

mod admission;
mod entry;
mod maintenance;
mod registry;
mod snapshot;
mod spec;
mod table;

pub(crate) use registry::{Registry, Settings};
pub(crate) use snapshot::Snapshot;
pub(crate) use spec::{Budget, Failure, IndexSpec, Upkeep};

#[cfg(test)]
mod tests;
