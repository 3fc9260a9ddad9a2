//! The file readers. Each gives what a clean file would, or an error that names the cause.
//!
//! # Options
//!
//! The path of a table or a file of features may end in options that name a column or keep some rows, as in
//! `stops.csv,id-column=code,kind=tram`. A path that names a file as it stands has none.

mod closures;
mod date;
mod error;
mod features;
mod foreign;
pub(crate) mod incidents;
pub(crate) mod input;
mod map;
mod ogr2ogr;
pub(crate) mod places;
mod projection;
mod prolog;
mod report;
mod road_ids;
pub(crate) mod scores;
mod segment_speeds;
mod shape;
mod speed_unit;
mod table;
mod text;
mod time;
mod trace;
mod true_routes;
mod unfolding;
mod workbook;
mod xml;
mod zones;

pub use closures::{ClosureFile, DrawnClosure, closures};
pub use error::ReadError;
pub use map::{
    MapFile, MapOptions, Profile, TagQuery, TagQueryError, TruckSize, UnknownProfile, map, maps,
};
#[doc(hidden)]
pub use places::points;
pub use report::Report;
pub use segment_speeds::{SegmentSpeed, segment_speeds};
pub use time::minute_of_day;
pub(crate) use trace::{OPTIONS as TRACE_OPTIONS, trips};
pub use trace::{TraceFile, TracePoint, trace};
pub use true_routes::{TrueRouteFile, true_routes};
pub(crate) use zones::{OPTIONS as ZONE_OPTIONS, read as zone_file};
pub use zones::{complete_zones, zones};
