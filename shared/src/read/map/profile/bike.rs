//! The rules for a bicycle. It is pushed only where a sign says to dismount.

use super::rules::{Barriers, Rules, Words};

const OPPOSITE: Words = &["opposite", "opposite_lane", "opposite_track", "opposite_share_busway"];

pub(super) static RULES: Rules = Rules {
    name: "bike",
    classes: &[
        ("cycleway", 18.0),
        ("trunk", 16.0),
        ("trunk_link", 16.0),
        ("primary", 16.0),
        ("primary_link", 16.0),
        ("secondary", 16.0),
        ("secondary_link", 16.0),
        ("tertiary", 16.0),
        ("tertiary_link", 16.0),
        ("unclassified", 16.0),
        ("residential", 16.0),
        ("road", 16.0),
        ("service", 14.0),
        ("living_street", 12.0),
        ("track", 12.0),
        ("path", 12.0),
        ("ferry", 15.0),
    ],
    classes_if_signed: &[
        ("motorway", 16.0),
        ("motorway_link", 16.0),
        ("busway", 16.0),
        ("footway", 10.0),
        ("pedestrian", 10.0),
        ("bridleway", 10.0),
        ("steps", 2.0),
    ],
    keeps_up_with_limit: false,
    slowed_by: &[
        ("bicycle", &["dismount"], 5.0),
        ("surface", &["unpaved", "gravel", "dirt", "ground", "earth", "sett", "cobblestone"], 10.0),
        ("surface", &["grass", "sand", "mud"], 6.0),
    ],
    junction_seconds: 0.5,
    waits: &[("traffic_signals", 2), ("stop", 1)],
    never: &[("motorroad", "yes"), ("impassable", "yes"), ("smoothness", "impassable")],
    modes: &["bicycle", "vehicle"],
    signed_modes: 1,
    is_vehicle: true,
    implied_oneway: &[
        ("junction", "roundabout"),
        ("junction", "circular"),
        ("highway", "motorway"),
        ("highway", "motorway_link"),
    ],
    contraflow: &[
        ("cycleway", OPPOSITE),
        ("cycleway:left", OPPOSITE),
        ("cycleway:right", OPPOSITE),
        ("cycleway:left:oneway", &["-1", "no"]),
        ("cycleway:right:oneway", &["-1", "no"]),
    ],
    barriers: Barriers::NoneBlocksBut(&[
        "wall",
        "fence",
        "hedge",
        "retaining_wall",
        "ditch",
        "stile",
        "turnstile",
        "full-height_turnstile",
        "kissing_gate",
    ]),
};
