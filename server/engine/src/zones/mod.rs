//! Routes that prefer zones. A route costs its length outside all zones, plus [`Alpha`] times its
//! length inside any.
//!
//! On roads, a [`Cover`] turns the zones into a metric for any search of [`route`](crate::route). In
//! open space, an [`OpenSearch`] works on the zones themselves.
//!
//! ```
//! use offramp_engine::Effort;
//! use offramp_engine::zones::{Alpha, OpenSearch, Zones};
//! use offramp_map::{Coordinate, Shape, Zone};
//!
//! let [from, centre, to] = [0.0, 0.01, 0.02].map(|lon| Coordinate::new(0.0, lon).unwrap());
//! let zones = Zones::new([Zone::new("lake", Shape::circle(centre, 500.0)?)]);
//! let effort = &mut Effort::unlimited();
//! let route = OpenSearch::default().route(&zones, Alpha::SAFE, [from, to], effort)?;
//! assert_eq!((route.length_m - route.cost_m).round(), 1000.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod alpha;
mod avoided;
mod cover;
mod cutter;
mod open;
mod plane;
mod work;

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use offramp_map::Zone;
use rstar::RTree;
use rstar::primitives::Rectangle;

use crate::Interrupted;
pub use alpha::Alpha;
pub(crate) use avoided::AvoidedZones;
pub use cover::{Cover, ZoneMetric};
pub(crate) use cutter::line_bounds;
pub use open::{EXTENT_M, OpenError, OpenRoute, OpenSearch};
pub(crate) use plane::Bounds;
use work::{Work, get_or_make};
#[doc(hidden)]
pub use {open::Field, plane::Part, plane::Point};

/// One version of a layer of zones.
#[derive(Debug, Default)]
pub struct Zones {
    by_id: BTreeMap<Arc<str>, Arc<Zone>>,
    /// All of them on one plane, if they fit on one.
    field: OnceLock<Option<Field>>,
    /// The box around each.
    boxes: OnceLock<RTree<Rectangle<[f64; 2]>>>,
    has_own_alphas: bool,
}

impl Zones {
    /// Of zones that share an id, the last counts.
    pub fn new(zones: impl IntoIterator<Item = Zone>) -> Self {
        let by_id = zones.into_iter().map(|zone| (zone.id.as_str().into(), Arc::new(zone)));
        Self::of(by_id.collect(), OnceLock::new())
    }

    fn of(by_id: BTreeMap<Arc<str>, Arc<Zone>>, field: OnceLock<Option<Field>>) -> Self {
        let has_own_alphas = by_id.values().any(|zone| zone.alpha.is_some());
        Self { by_id, field, boxes: OnceLock::new(), has_own_alphas }
    }

    /// Whether any zone has an alpha of its own. Only routes on roads take account of those.
    pub fn has_own_alphas(&self) -> bool {
        self.has_own_alphas
    }

    /// The zone with an id.
    pub fn get(&self, id: &str) -> Option<&Arc<Zone>> {
        self.by_id.get(id)
    }

    /// In the order of their ids.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &Arc<Zone>> {
        self.by_id.values()
    }

    /// The next version, in which each of these ids has a new zone or none. It keeps the part of the
    /// zone graph that they leave true.
    #[must_use]
    pub fn changed(&self, edits: BTreeMap<String, Option<Zone>>) -> Self {
        let (mut by_id, mut gone, mut new) = (self.by_id.clone(), Vec::new(), Vec::new());
        for (id, zone) in edits {
            gone.extend(by_id.remove(&*id));
            if let Some(zone) = zone.map(Arc::new) {
                by_id.insert(id.into(), Arc::clone(&zone));
                new.push(zone);
            }
        }
        let field = self.field.get().and_then(|field| field.as_ref()?.changed(&gone, &new));
        Self::of(by_id, field.map_or_else(OnceLock::new, |field| Some(field).into()))
    }

    /// Builds the graph for routes in open space at an alpha. Without this, each query builds the part
    /// that it needs. It asks `is_wanted` every few microseconds, and stops early once that says no.
    pub fn prepare(&self, alpha: Alpha, is_wanted: impl Fn() -> bool) {
        let charge = &mut |_| is_wanted().then_some(()).ok_or(Interrupted);
        let work = &mut Work::new(charge);
        if is_wanted()
            && let Ok(Some(field)) = self.field_within(work)
        {
            // The edges that were found before it was stopped are kept.
            _ = field.prepare(alpha.value(), work);
        }
    }

    /// An estimate of the memory that the projected zones and their graphs hold now, in bytes. It is 0
    /// until [`prepare`](Self::prepare) or a query in open space has built some.
    pub fn graph_bytes(&self) -> usize {
        self.field.get().and_then(Option::as_ref).map_or(0, Field::bytes)
    }

    /// The zones on their plane, for the benchmark of the paper's methods.
    #[doc(hidden)]
    pub fn field(&self) -> Option<&Field> {
        Work::unlimited(|work| self.field_within(work))
    }

    fn field_within(&self, work: &mut Work<'_>) -> Result<Option<&Field>, Interrupted> {
        get_or_make(&self.field, || Field::of_all(self, work)).map(Option::as_ref)
    }
}
