//! What a traveller can tell from roads' details: which are one street, and which matter more.

use offramp_map::{RoadClass, RoadDetails};

/// The rank of ordinary streets, and of all roads on a map without classes.
const STREET: u8 = 5;
/// The rank of driveways, tracks and paths.
const MINOR: u8 = 7;

/// From 0 for a motorway. A lesser road has a higher rank.
pub(super) fn rank(road: &RoadDetails) -> u8 {
    match road.class {
        RoadClass::Motorway => 0,
        RoadClass::Trunk => 1,
        RoadClass::Primary => 2,
        RoadClass::Secondary => 3,
        RoadClass::Tertiary => 4,
        RoadClass::Unclassified | RoadClass::Residential | RoadClass::Unknown => STREET,
        RoadClass::LivingStreet => STREET + 1,
        _ => MINOR,
    }
}

/// Whether it is no street, but a driveway, a track or a path.
pub(super) fn is_minor(road: &RoadDetails) -> bool {
    rank(road) == MINOR
}

/// Whether it is for walkers or cyclists alone.
pub(super) fn is_path(road: &RoadDetails) -> bool {
    use RoadClass::{Alley, Busway, Service, Track};
    is_minor(road) && !matches!(road.class, Service | Alley | Busway | Track)
}

/// Whether a walker should hear of it even where it lies straight ahead and has no name.
pub(super) fn is_landmark(road: &RoadDetails) -> bool {
    matches!(road.class, RoadClass::Steps | RoadClass::Elevator)
}

/// Whether it is a motorway or a trunk road, or a ramp of one.
pub(super) fn is_fast(road: &RoadDetails) -> bool {
    rank(road) <= 1 || road.is_motorroad
}

/// Whether it is the main line of such a road.
pub(super) fn is_highway(road: &RoadDetails) -> bool {
    is_fast(road) && !road.is_link
}

/// Whether it has a name or a route number.
pub(super) fn is_named(road: &RoadDetails) -> bool {
    !(road.name.is_empty() && road.reference.is_empty())
}

/// Whether both have one name, or where one has none, one route number.
pub(super) fn is_same(one: &RoadDetails, other: &RoadDetails) -> bool {
    if std::ptr::eq(one, other) {
        is_named(one)
    } else if one.name.is_empty() || other.name.is_empty() {
        !one.reference.is_empty() && one.reference == other.reference
    } else {
        one.name == other.name
    }
}
