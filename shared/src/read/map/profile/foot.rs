//! The rules for a person on foot. A square is crossed along its outline.

use super::rules::{Barriers, Rules, Words};

/// The grades of `sac_scale` from T3 up, where a trail may be exposed and need the hands.
pub(super) const HARD_TRAILS: Words = &[
    "demanding_mountain_hiking",
    "alpine_hiking",
    "demanding_alpine_hiking",
    "difficult_alpine_hiking",
];
/// Barriers that are meant for cars, and leave room to get past.
pub(super) const VEHICLE_BARRIERS: Words =
    &["bollard", "block", "chain", "lift_gate", "swing_gate"];

pub(super) static RULES: Rules = Rules {
    name: "foot",
    classes: &[
        ("footway", 5.0),
        ("pedestrian", 5.0),
        ("path", 5.0),
        ("corridor", 5.0),
        ("platform", 5.0),
        ("pier", 5.0),
        ("track", 5.0),
        ("living_street", 5.0),
        ("service", 5.0),
        ("road", 5.0),
        ("residential", 5.0),
        ("unclassified", 5.0),
        ("tertiary", 5.0),
        ("tertiary_link", 5.0),
        ("secondary", 5.0),
        ("secondary_link", 5.0),
        ("primary", 5.0),
        ("primary_link", 5.0),
        ("trunk", 5.0),
        ("trunk_link", 5.0),
        ("steps", 2.5),
        ("elevator", 2.5),
        ("ferry", 15.0),
    ],
    classes_if_signed: &[
        ("cycleway", 5.0),
        ("bridleway", 5.0),
        ("busway", 5.0),
        ("motorway", 5.0),
        ("motorway_link", 5.0),
        ("shuttle_train", 50.0),
    ],
    classes_if_pushed: &[],
    is_motor_vehicle: false,
    slowed_by: &[("surface", &["sand", "mud"], 3.5), ("sac_scale", &["mountain_hiking"], 3.5)],
    junction_seconds: 0.0,
    waits: &[("traffic_signals", 2), ("elevator", 30)],
    never: &[("sac_scale", HARD_TRAILS)],
    cut_throughs: &[],
    size: None,
    modes: &["foot"],
    limit_suffix: None,
    also_barred_by: &[],
    signed_modes: 1,
    is_vehicle: false,
    implied_oneway: &[],
    own_lanes: &[],
    barriers: Barriers::NoneBlocksBut(&["wall", "fence", "hedge", "retaining_wall", "ditch"]),
    dodges: VEHICLE_BARRIERS,
};
