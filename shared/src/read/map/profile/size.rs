//! Limits on a vehicle's height, width, length and weight, in their many spellings.

use super::access::Access;
use super::rules::{Pairs, Words, is_among, look_up};
use crate::read::map::tags::{self, Tags};

const FOOT_M: f64 = 0.3048;
const INCH_M: f64 = 0.0254;

/// Each unit's spellings, and how many metres it is. A bare number has the first unit.
const LENGTHS: &[(Words, f64)] = &[
    (&["", "m", "meter", "meters", "metre", "metres"], 1.0),
    (&["cm"], 0.01),
    (&["mm"], 0.001),
    (&["'", "′", "’", "ft", "foot", "feet"], FOOT_M),
    (&["\"", "″", "”", "''", "in", "inch", "inches"], INCH_M),
];
/// The same in tonnes.
const WEIGHTS: Pairs<f64> = &[
    ("", 1.0),
    ("t", 1.0),
    ("kg", 0.001),
    ("st", 0.907_185),
    ("ton", 0.907_185),
    ("tons", 0.907_185),
    ("lt", 1.016_047),
    ("lb", 0.000_453_592),
    ("lbs", 0.000_453_592),
];

/// Reads a limit's value, in metres or in tonnes.
type Reader = fn(&str) -> Option<f64>;

/// The conditions under which a limit is lifted for those who have business on the road.
const LOCAL_TRAFFIC: Words = &["destination", "delivery", "customers"];

/// A vehicle's outer measures.
#[derive(Clone, Copy)]
pub(super) struct VehicleSize {
    pub(super) height_m: f64,
    pub(super) width_m: f64,
    pub(super) length_m: f64,
    pub(super) weight_t: f64,
}

impl VehicleSize {
    /// Each key of a limit, with the measure that it limits.
    fn limits(self) -> [(&'static str, f64, Reader); 8] {
        [
            ("maxheight", self.height_m, metres),
            ("maxheight:physical", self.height_m, metres),
            ("maxwidth", self.width_m, metres),
            ("maxwidth:physical", self.width_m, metres),
            ("width", self.width_m, metres),
            ("maxlength", self.length_m, metres),
            ("maxweight", self.weight_t, tonnes),
            ("maxweightrating", self.weight_t, tonnes),
        ]
    }

    /// Whether it is within every limit of a node, or of one side of a way.
    pub(super) fn fits(self, tags: Tags<'_>, side: Option<&str>) -> bool {
        let mut limits = self.limits().into_iter();
        !limits.any(|(key, own, read)| exceeds(own, tags.get_for(key, side), read))
    }

    /// The same for a heavy vehicle, which has limits of its own under a `suffix`, and may be excepted
    /// from a limit to make a delivery.
    pub(super) fn heavy_access(self, tags: Tags<'_>, suffix: &str, side: Option<&str>) -> Access {
        let own_limit = |key: &str| tags.get_for(&format!("{key}:{suffix}"), side);
        let has_limits = tags.0.iter().any(|(key, _)| key.starts_with("max") || *key == "width");
        let combination = ("maxgcweight", self.weight_t, tonnes as Reader);
        let limits = self.limits().into_iter().chain([combination]).filter(|_| has_limits);
        let exceeded = limits.filter(|&(key, own, read)| {
            exceeds(own, own_limit(key).or_else(|| tags.get_for(key, side)), read)
        });
        let by_limits = exceeded.map(|(key, ..)| {
            let is_lifted = is_lifted_for_local_traffic(tags, key)
                || is_lifted_for_local_traffic(tags, &format!("{key}:{suffix}"));
            if is_lifted { Access::NoThrough } else { Access::Closed }
        });
        let by_weight = tags.get_suffixed(suffix, "conditional").map(|it| self.by_weight(it));
        let by_clearance = is_low_by_unknown_amount(tags).then_some(Access::Closed);
        by_limits.chain(by_weight).chain(by_clearance).max().unwrap_or_default()
    }

    /// Reads a conditional access tag such as `no @ (weight>7.5)`. Other conditions are passed over.
    fn by_weight(self, conditional: &str) -> Access {
        let binding = clauses(conditional).filter_map(|(value, condition)| {
            let (measure, limit) = condition.split_once('>')?;
            let is_weight = matches!(measure.trim(), "weight" | "weightrating" | "maxweight");
            let tonnes = tonnes(limit.trim_start_matches('=').trim()).filter(|_| is_weight)?;
            let binds = self.weight_t > tonnes || self.weight_t == tonnes && limit.starts_with('=');
            super::access::meaning(value).filter(|_| binds)
        });
        binding.max().unwrap_or_default()
    }
}

fn exceeds(own: f64, limits: Option<&str>, read: Reader) -> bool {
    // Mappers write 0 for a limit that they do not know.
    let mut limits = limits.into_iter().flat_map(tags::parts).filter_map(read);
    limits.any(|limit| limit != 0.0 && own > limit)
}

/// As in `maxweight:conditional=none @ destination` and `maxweight:delivery=none`.
fn is_lifted_for_local_traffic(tags: Tags<'_>, key: &str) -> bool {
    let mut clauses = clauses(tags.get_suffixed(key, "conditional").unwrap_or_default());
    clauses.any(|(value, condition)| value == "none" && LOCAL_TRAFFIC.contains(&condition))
        || LOCAL_TRAFFIC.iter().any(|who| tags.get_suffixed(key, who) == Some("none"))
}

/// The values of a conditional tag, each with its condition.
fn clauses(conditional: &str) -> impl Iterator<Item = (&str, &str)> {
    let clauses = tags::parts(conditional).filter_map(|clause| clause.split_once('@'));
    clauses.map(|(value, condition)| (value.trim(), condition.trim_matches([' ', '(', ')'])))
}

/// Whether the map says that the clearance is low, and not how low.
fn is_low_by_unknown_amount(tags: Tags<'_>) -> bool {
    let keys = ["maxheight", "maxheight:physical"];
    (is_among(tags, "maxheight", &["below_default"])
        || is_among(tags, "barrier", &["height_restrictor"]))
        && keys.into_iter().all(|key| tags.get(key).and_then(metres).is_none())
}

/// Reads `2.1`, `2,1 m`, `210 cm`, `6'11"` or `6 ft 11 in`.
pub(super) fn metres(value: &str) -> Option<f64> {
    let factor = |unit: &str| {
        let unit = unit.to_lowercase();
        LENGTHS.iter().find(|(words, _)| words.contains(&&*unit)).map(|&(_, factor)| factor)
    };
    let (number, unit, rest) = amount(value)?;
    let first = factor(unit)?;
    let inches = match amount(rest) {
        None if rest.is_empty() => 0.0,
        Some((inches, unit, ""))
            if first == FOOT_M && (unit.is_empty() || factor(unit)? == INCH_M) =>
        {
            inches
        }
        _ => return None,
    };
    Some(number * first + inches * INCH_M)
}

/// Reads `7.5`, `7,5 t`, `7500 kg` or `26000 lbs`.
pub(super) fn tonnes(value: &str) -> Option<f64> {
    let (number, unit, "") = amount(value)? else { return None };
    Some(number * look_up(WEIGHTS, &unit.to_lowercase())?)
}

/// The number that a text starts with, its unit, and the rest. A comma before three digits groups
/// thousands, and any other is a decimal comma.
fn amount(text: &str) -> Option<(f64, &str, &str)> {
    let is_numeric = |letter: char| letter.is_ascii_digit() || matches!(letter, '.' | ',');
    let (digits, rest) = text.split_at(text.find(|it| !is_numeric(it)).unwrap_or(text.len()));
    let (unit, rest) =
        rest.split_at(rest.find(|it: char| it.is_ascii_digit()).unwrap_or(rest.len()));
    let is_grouped = digits.rsplit_once(',').is_some_and(|(_, last)| last.len() == 3);
    let number = digits.replace(',', if is_grouped { "" } else { "." }).parse().ok()?;
    Some((number, unit.trim_matches([' ', '.', '-']), rest))
}
