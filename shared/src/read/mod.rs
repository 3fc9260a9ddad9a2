//! The file readers. Each gives what a clean file would, or an error that names the cause.

mod error;
mod features;
mod map;
pub(crate) mod places;
mod report;
mod road_table;
mod shape;
mod table;
mod text;
mod trace;

pub use error::ReadError;
pub use map::{MapFile, MapOptions, Profile, TagQuery, TagQueryError, UnknownProfile, map};
pub use trace::{TraceFile, TracePoint, trace};
