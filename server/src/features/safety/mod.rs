//! Safest routes and `SafestNearby`, and the changes to safety layers.

mod changes;
mod incidents;
mod index;
mod nearby;
mod objective;

pub(super) use changes::SafetyChanges;
pub(super) use index::SafetyIndexSpec;
pub(super) use nearby::NearbyCall;
pub(super) use objective::Safest;
