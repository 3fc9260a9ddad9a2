//! Safest and cautious routes, `SafestNearby`, and the changes to safety layers.

mod cautious;
mod changes;
mod incidents;
mod index;
mod nearby;
mod safest;

pub(super) use cautious::Cautious;
pub(super) use changes::SafetyChanges;
pub(super) use index::SafetyIndexSpec;
pub(super) use nearby::NearbyCall;
pub(super) use safest::Safest;

fn not_in_the_open() -> crate::executor::JobError {
    crate::wire::invalid(
        "space",
        "only roads have safety scores, so safest and cautious need SPACE_ROADS",
    )
    .into()
}
