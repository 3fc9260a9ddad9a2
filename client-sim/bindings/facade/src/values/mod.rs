//! What apps give and get. The comments on these types become the packages' own.

mod change;
mod declare;
mod fix;
mod isochrone;
mod matrix;
mod place;
mod problem;
mod query;
mod route;
mod summary;
mod trace;
mod trip;
mod view;
mod zone;

pub use change::{Change, Incident};
pub use fix::{Fix, Platform};
pub use isochrone::{Contour, IsochroneQuery};
pub use matrix::{Matrix, MatrixQuery};
pub use place::{LatLon, Location, Match, Place, Position};
pub use problem::{Code, Problem};
pub use query::{Filter, Prefer, Query};
pub(crate) use route::decode_polyline;
pub use route::{Leg, Route, SafeNeighbor, Snap, Step, Stop, Stretch};
pub use summary::{Layer, Summary};
pub use trace::{MatchedFix, Matching, Trace};
pub use trip::{Avoid, Objective, SafestQuery, Trip, Via};
pub use view::{Directions, Freshness, View};
pub(crate) use view::{HasView, unsettled};
pub use zone::Zone;

#[cfg(not(target_family = "wasm"))]
pub(crate) use declare::record;

/// Each item as another type.
pub(crate) fn all<T: Into<U>, U>(items: impl IntoIterator<Item = T>) -> Vec<U> {
    items.into_iter().map(Into::into).collect()
}

/// Counts are signed, since Kotlin and Java have no easy literal for any other.
fn count(field: &str, count: i32) -> Result<u32, Problem> {
    let positive = u32::try_from(count).ok().filter(|&count| count > 0);
    positive.ok_or_else(|| Problem::invalid(format!("{field} must be at least 1, and is {count}")))
}
