//! Routes that prefer zones, and the changes to layers of zones.

mod changes;
mod indexes;
mod objective;

pub(super) use changes::ZoneChanges;
pub(super) use indexes::{ZoneCostsSpec, ZoneGraphSpec};
pub(super) use objective::PreferZones;
