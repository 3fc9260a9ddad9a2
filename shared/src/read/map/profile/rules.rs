//! The table that makes a profile, and how it turns the tags of a way into a [`Passage`].

use super::access::Access;
use super::size::VehicleSize;
use super::{duration, foot, maxspeed};
use crate::read::map::tags::Tags;
use crate::{Direction, RoadClass, Speed};

pub(super) type Words = &'static [&'static str];
pub(super) type Pairs<T> = &'static [(&'static str, T)];

/// The suffixes of keys that speak of one direction along a way's nodes.
pub(super) const SIDES: [&str; 2] = ["forward", "backward"];

/// Tags that rule a way out for everyone.
const OUT_OF_USE: Pairs<Words> = &[
    ("impassable", &["yes"]),
    ("status", &["impassable"]),
    ("proposed", &["yes"]),
    ("highway", &["construction", "proposed", "abandoned", "razed"]),
];
/// The values of `construction` with which a road stays open.
const MINOR_WORKS: Words = &["no", "minor", "widening"];
/// The values of `ferry` that make it part of a road.
const ROAD_FERRIES: Words =
    &["motorway", "trunk", "primary", "secondary", "tertiary", "unclassified", "residential"];

/// What sets one profile apart.
#[derive(Clone, Copy)]
pub(in crate::read::map) struct Rules {
    pub(super) name: &'static str,
    /// The [classes](class_of) that are roads, with their km/h.
    pub(super) classes: Pairs<f64>,
    /// Those that are roads only where a tag for this kind of traveller opens them.
    pub(super) classes_if_signed: Pairs<f64>,
    /// Those along which, with no such tag, the vehicle is pushed as a walker may go.
    pub(super) classes_if_pushed: Words,
    /// Whether it keeps up with the speed limit, may use a motorroad, and pays tolls.
    pub(super) is_motor_vehicle: bool,
    /// Keys, each with the values that slow this traveller, and to how many km/h.
    pub(super) slowed_by: &'static [(&'static str, Words, f64)],
    /// The seconds lost on average where three or more roads meet.
    pub(super) junction_seconds: f64,
    /// The values of `highway` on a node that cost more seconds, and how many.
    pub(super) waits: Pairs<u8>,
    /// Keys, each with the values that rule a way out, whatever else it has.
    pub(super) never: Pairs<Words>,
    /// Keys, each with the values that close a way to through traffic with no access tag.
    pub(super) cut_throughs: Pairs<Words>,
    /// What must fit under a limit, unless the traveller gets past any.
    pub(super) size: Option<VehicleSize>,
    /// This traveller's names in tags, the most specific first. Each is an access key, and may
    /// follow `oneway:` and `restriction:` or stand in `except`. The first known value decides.
    pub(super) modes: Words,
    /// How many of those speak of this kind of traveller in particular.
    pub(super) signed_modes: usize,
    /// The suffix of the limits that are for it alone, as in `maxspeed:hgv` and `maxweight:hgv`.
    pub(super) limit_suffix: Option<&'static str>,
    /// The access keys of smaller vehicles. They can keep it out, and cannot let it in.
    pub(super) also_barred_by: Words,
    /// Whether plain `oneway` and `restriction` tags bind it, and it needs room to turn round.
    pub(in crate::read::map) is_vehicle: bool,
    /// Keys, each with the values that make a way one-way unless it says otherwise.
    pub(super) implied_oneway: Pairs<Words>,
    /// The keys of lanes that are its own, and may run against a one-way street.
    pub(super) own_lanes: Words,
    /// What each value of `barrier` does unless an access tag says otherwise.
    pub(super) barriers: Barriers,
    /// The barriers that it gets round or over even when they are locked.
    pub(super) dodges: Words,
}

#[derive(Clone, Copy)]
pub(super) enum Barriers {
    AllBlockBut(Words),
    NoneBlocksBut(Words),
}

/// How a way may be travelled.
#[derive(Clone, Copy, Debug)]
pub(in crate::read::map) struct Passage {
    /// Along the way's nodes, and against them. A one-way has its own speed for both.
    pub(in crate::read::map) speeds: [Speed; 2],
    pub(in crate::read::map) junction_seconds: f64,
    /// The time that the whole way takes, if it is a ferry that says so.
    pub(in crate::read::map) hours: Option<f64>,
    /// The only direction along the way's nodes, unless both are allowed.
    pub(in crate::read::map) only: Option<Direction>,
    pub(in crate::read::map) no_through: bool,
}

/// A way's `highway`, or else a word for the other things that one can travel along.
pub(super) fn class_of(tags: Tags<'_>) -> Option<&str> {
    const OTHERS: Pairs<Words> = &[
        ("route", &["ferry", "shuttle_train"]),
        ("railway", &["platform"]),
        ("public_transport", &["platform"]),
        ("man_made", &["pier"]),
    ];
    let other = |&(key, values): &(&str, Words)| tags.get(key).filter(|it| values.contains(it));
    tags.get("highway").filter(|&it| it != "bus_stop").or_else(|| OTHERS.iter().find_map(other))
}

impl Rules {
    /// How a way with these tags may be travelled, if at all.
    pub(in crate::read::map) fn passage(&self, tags: Tags<'_>) -> Option<Passage> {
        let class = class_of(tags).filter(|_| !self.rules_out(tags))?;
        let Some(class_kmh) = self.class_kmh(class, tags) else {
            return self.pushed(class, tags);
        };
        let allowed = self.oneway_allows(tags);
        let sides = [0, 1].map(|index| {
            let (side, access) = (SIDES[index], self.access_along(tags, SIDES[index]));
            let speed = Speed::from_kmh(self.kmh(tags, side, class_kmh))?;
            (allowed[index] && access != Access::Closed).then_some((access, speed))
        });
        let (only, speeds) = match sides {
            [Some((_, there)), Some((_, back))] => (None, [there, back]),
            [Some((_, speed)), None] => (Some(Direction::Forward), [speed; 2]),
            [None, Some((_, speed))] => (Some(Direction::Backward), [speed; 2]),
            [None, None] => return None,
        };
        let is_ferry = RoadClass::named(class).is_ferry() || tags.get("route") == Some("ferry");
        Some(Passage {
            speeds,
            junction_seconds: self.junction_seconds,
            hours: tags.get("duration").filter(|_| is_ferry).and_then(duration::hours),
            only,
            no_through: self.is_cut_through(tags)
                || sides.iter().flatten().any(|&(access, _)| access == Access::NoThrough),
        })
    }

    /// The seconds lost at a node with these tags.
    pub(in crate::read::map) fn wait(&self, tags: Tags<'_>) -> u8 {
        tags.get("highway").and_then(|kind| look_up(self.waits, kind)).unwrap_or(0)
    }

    fn rules_out(&self, tags: Tags<'_>) -> bool {
        let is_barred_motorroad = tags.get("motorroad") == Some("yes")
            && !self.is_motor_vehicle
            && !self.is_signed_open(tags);
        has_any(tags, OUT_OF_USE)
            || has_any(tags, self.never)
            || tags.get("construction").is_some_and(|works| !MINOR_WORKS.contains(&works))
            || is_barred_motorroad
    }

    /// An aisle with marked lanes is a road that runs through its car park.
    fn is_cut_through(&self, tags: Tags<'_>) -> bool {
        has_any(tags, self.cut_throughs) && tags.get("lanes").is_none_or(|lanes| lanes == "1")
    }

    fn class_kmh(&self, class: &str, tags: Tags<'_>) -> Option<f64> {
        // A ferry that takes vehicles takes every kind, whereas `vehicle=yes` opens no motorway
        // to bicycles.
        let is_carried = || {
            RoadClass::named(class).is_ferry()
                && (is_among(tags, "ferry", ROAD_FERRIES) || self.is_open_by_mode(tags))
        };
        look_up(self.classes, class).or_else(|| {
            let kmh = look_up(self.classes_if_signed, class)?;
            (self.is_signed_open(tags) || is_carried()).then_some(kmh)
        })
    }

    /// Steps need a ramp, and a sign against the vehicle itself bars pushing it too.
    fn pushed(&self, class: &str, tags: Tags<'_>) -> Option<Passage> {
        let has_ramp = || tags.get("ramp:bicycle").or(tags.get("ramp")) == Some("yes");
        let may_push = self.classes_if_pushed.contains(&class)
            && self.signed_access(tags).is_none()
            && (class != "steps" || has_ramp());
        may_push.then(|| foot::RULES.passage(tags)).flatten()
    }

    fn kmh(&self, tags: Tags<'_>, side: &str, class_kmh: f64) -> f64 {
        let own = self.limit_suffix.and_then(|suffix| maxspeed::for_vehicle(tags, suffix, side));
        let limits = maxspeed::of_way(tags, side).into_iter().chain(own);
        let limit = limits.reduce(f64::min).unwrap_or(class_kmh);
        let kmh = if self.is_motor_vehicle { limit } else { limit.min(class_kmh) };
        let slowing = self.slowed_by.iter().filter(|(key, values, _)| is_among(tags, key, values));
        slowing.fold(kmh, |kmh, &(.., most)| kmh.min(most))
    }
}

pub(super) fn is_among(tags: Tags<'_>, key: &str, values: Words) -> bool {
    tags.get(key).is_some_and(|value| values.contains(&value))
}

pub(super) fn has_any(tags: Tags<'_>, wanted: Pairs<Words>) -> bool {
    wanted.iter().any(|(key, values)| is_among(tags, key, values))
}

pub(super) fn look_up<T: Copy>(table: Pairs<T>, word: &str) -> Option<T> {
    table.iter().find(|(own, _)| *own == word).map(|&(_, value)| value)
}
