//! The file readers. Each gives what a clean file would, or an error that names the cause.

mod error;
mod features;
pub(crate) mod incidents;
mod map;
pub(crate) mod places;
mod report;
mod road_table;
pub(crate) mod scores;
mod shape;
mod table;
mod text;
mod time;
mod trace;
mod zones;

pub use error::ReadError;
pub use map::{MapFile, MapOptions, Profile, TagQuery, TagQueryError, UnknownProfile, map};
pub use time::minute_of_day;
pub use trace::{TraceFile, TracePoint, trace};
pub use zones::zones;
