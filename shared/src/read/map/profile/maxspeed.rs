//! The spellings of a speed limit.

use super::rules::{Pairs, Words, is_among, look_up};
use crate::read::map::tags::{self, Tags};

const KMH_PER_UNIT: Pairs<f64> =
    &[("", 1.0), ("km/h", 1.0), ("kmh", 1.0), ("kph", 1.0), ("mph", 1.609_344), ("knots", 1.852)];

/// What traffic keeps on a motorway with no limit: Germany's advisory speed.
const UNLIMITED_KMH: f64 = 130.0;

/// Limits that go by a name, as in `RO:motorway`. A row with no countries holds for all the others.
const NAMED: &[(&str, Words, f64)] = &[
    ("walk", &[], 5.0),
    ("living_street", &["BE", "BY", "HU", "PL", "RO", "RU", "UA"], 20.0),
    ("living_street", &[], 10.0),
    ("bicycle_road", &[], 30.0),
    ("cyclestreet", &[], 30.0),
    ("urban", &["BE-BRU"], 30.0),
    ("urban", &["BY", "RU"], 60.0),
    ("urban", &[], 50.0),
    ("rural", &["BE-BRU", "BE-VLG", "SE"], 70.0),
    ("rural", &["CH", "DK", "FI", "FR", "NL", "NO"], 80.0),
    ("rural", &["AT", "DE"], 100.0),
    ("rural", &[], 90.0),
    ("trunk", &["CZ", "HU", "IT"], 110.0),
    ("trunk", &[], 100.0),
    ("motorway", &["BY", "NO", "RU", "SE"], 110.0),
    ("motorway", &["GB", "UK"], 113.0),
    ("motorway", &["BE", "CH", "ES", "FI", "PT", "ZA"], 120.0),
    ("motorway", &["BG", "PL"], 140.0),
    ("motorway", &[], 130.0),
    ("nsl_restricted", &[], 48.0),
    ("nsl_single", &[], 97.0),
    ("nsl_dual", &[], 113.0),
];

/// The limit on one side of a way, in whole km/h.
pub(super) fn of_way(tags: Tags<'_>, side: &str) -> Option<f64> {
    // On a lesser road, `none` is a mapper's word for having seen no sign.
    let may_be_unlimited = is_among(tags, "highway", &["motorway", "trunk"]);
    let limits = [tags.get_suffixed("maxspeed", side), tags.get("maxspeed")];
    limits.into_iter().flatten().find_map(|value| match value {
        "none" => may_be_unlimited.then_some(UNLIMITED_KMH),
        _ => lowest(value),
    })
}

/// The same for the vehicles that a suffix names, as in `maxspeed:hgv`.
pub(super) fn for_vehicle(tags: Tags<'_>, suffix: &str, side: &str) -> Option<f64> {
    tags.get_for(&format!("maxspeed:{suffix}"), Some(side)).and_then(lowest)
}

/// The lowest limit that a value gives. `None` for `none`, `signals`, `0` and the like.
pub(super) fn lowest(value: &str) -> Option<f64> {
    tags::parts(value).flat_map(|part| part.split('|')).filter_map(single).min_by(f64::total_cmp)
}

fn single(value: &str) -> Option<f64> {
    let (country, name) = value.split_once(':').unwrap_or(("", value));
    let is_in = |countries: Words| countries.iter().any(|it| it.eq_ignore_ascii_case(country));
    let mut rows = NAMED.iter().filter(|(own, ..)| *own == name);
    if let Some(&(.., kmh)) =
        rows.find(|(_, countries, _)| countries.is_empty() || is_in(countries))
    {
        return Some(kmh);
    }
    // A zone gives its number, as in `DE:zone30`, `DE:zone:30` or `DE:30`.
    let amount = name.trim_start_matches("zone").trim_start_matches(':');
    let digits = amount.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(amount.len());
    let (number, unit) = match amount.split_at(digits) {
        (number, "") if is_in(&["GB", "UK", "US"]) => (number, "mph"),
        written => written,
    };
    let kmh = number.parse::<f64>().ok()? * look_up(KMH_PER_UNIT, &unit.trim().to_lowercase())?;
    Some(kmh.round()).filter(|kmh| (1.0..=300.0).contains(kmh))
}
