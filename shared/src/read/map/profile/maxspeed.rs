//! The spellings of a speed limit.

use super::rules::{Pairs, look_up};
use crate::read::map::tags;

const KMH_PER_UNIT: Pairs<f64> =
    &[("", 1.0), ("km/h", 1.0), ("kmh", 1.0), ("kph", 1.0), ("mph", 1.609_344), ("knots", 1.852)];

/// Limits that go by a name. One with no country holds wherever the country has no entry.
const NAMED: Pairs<f64> = &[
    ("walk", 5.0),
    ("living_street", 10.0),
    ("bicycle_road", 30.0),
    ("urban", 50.0),
    ("BY:urban", 60.0),
    ("RU:urban", 60.0),
    ("rural", 90.0),
    ("AT:rural", 100.0),
    ("DE:rural", 100.0),
    ("CH:rural", 80.0),
    ("DK:rural", 80.0),
    ("FR:rural", 80.0),
    ("NL:rural", 80.0),
    ("nsl_restricted", 48.0),
    ("nsl_single", 97.0),
    ("nsl_dual", 113.0),
];

/// The limit in whole km/h, or the lowest of several. `None` for `none`, `signals`, `0` and the like.
pub(super) fn kmh(value: &str) -> Option<f64> {
    tags::parts(value).flat_map(|part| part.split('|')).filter_map(single).min_by(f64::total_cmp)
}

fn single(value: &str) -> Option<f64> {
    let (country, name) = value.split_once(':').unwrap_or(("", value));
    if let Some(kmh) = look_up(NAMED, value).or_else(|| look_up(NAMED, name)) {
        return Some(kmh);
    }
    // A zone gives its number, as in `DE:zone30`, `DE:zone:30` or `DE:30`.
    let amount = name.trim_start_matches("zone").trim_start_matches(':');
    let digits = amount.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(amount.len());
    let (number, unit) = match amount.split_at(digits) {
        (number, "") if matches!(country, "GB" | "UK" | "US") => (number, "mph"),
        written => written,
    };
    let kmh = number.parse::<f64>().ok()? * look_up(KMH_PER_UNIT, &unit.trim().to_lowercase())?;
    Some(kmh.round()).filter(|kmh| (1.0..=300.0).contains(kmh))
}
