//! The table that makes a profile, and how it reads the tags of ways and nodes.

use super::{duration, maxspeed};
use crate::read::map::tags::{self, Tags};
use crate::{Direction, Speed};

pub(super) type Words = &'static [&'static str];
pub(super) type Pairs<T> = &'static [(&'static str, T)];

/// What the values of access tags mean. Any other value is passed over.
const ACCESS: [(Access, Words); 3] = [
    (Access::Open, &["yes", "permissive", "designated", "official", "discouraged", "dismount"]),
    (
        Access::NoThrough,
        &["destination", "customers", "delivery", "private", "permit", "residents", "use_sidepath"],
    ),
    (
        Access::Closed,
        &[
            "no",
            "agricultural",
            "forestry",
            "emergency",
            "military",
            "restricted",
            "psv",
            "bus",
            "taxi",
        ],
    ),
];

/// What sets one profile apart.
pub(in crate::read::map) struct Rules {
    pub(super) name: &'static str,
    /// The values of `highway` that are roads, with their km/h. `ferry` stands for `route=ferry`.
    pub(super) classes: Pairs<f64>,
    /// Those that are roads only where a tag for this kind of traveller opens them.
    pub(super) classes_if_signed: Pairs<f64>,
    /// Whether a speed limit takes the place of the class's speed, or can only lower it.
    pub(super) keeps_up_with_limit: bool,
    /// Keys, each with the values that slow this traveller, and to how many km/h.
    pub(super) slowed_by: &'static [(&'static str, Words, f64)],
    /// The seconds lost on average where three or more roads meet.
    pub(super) junction_seconds: f64,
    /// The values of `highway` on a node that cost more seconds, and how many.
    pub(super) waits: Pairs<u8>,
    /// Tags that rule a way out, whatever else it has.
    pub(super) never: Pairs<&'static str>,
    /// This traveller's names in tags, the most specific first. Each is an access key, and may
    /// follow `oneway:` and `restriction:` or stand in `except`. The first known value decides.
    pub(super) modes: Words,
    /// How many of those speak of this kind of traveller in particular.
    pub(super) signed_modes: usize,
    /// Whether plain `oneway` and `restriction` tags bind it, and it needs room to turn round.
    pub(in crate::read::map) is_vehicle: bool,
    /// Tags that make a way one-way unless it says otherwise.
    pub(super) implied_oneway: Pairs<&'static str>,
    /// Keys, each with the values that open a one-way street in both directions.
    pub(super) contraflow: Pairs<Words>,
    /// What each value of `barrier` does unless an access tag says otherwise.
    pub(super) barriers: Barriers,
}

pub(super) enum Barriers {
    AllBlockBut(Words),
    NoneBlocksBut(Words),
}

/// Who may use a way or pass a node, from most people to none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::read::map) enum Access {
    #[default]
    Open,
    NoThrough,
    Closed,
}

/// How a way may be travelled.
#[derive(Clone, Copy, Debug)]
pub(in crate::read::map) struct Passage {
    pub(in crate::read::map) speed: Speed,
    pub(in crate::read::map) junction_seconds: f64,
    /// The time that the whole way takes, if it is a ferry that says so.
    pub(in crate::read::map) hours: Option<f64>,
    /// The only direction along the way's nodes, unless both are allowed.
    pub(in crate::read::map) only: Option<Direction>,
    pub(in crate::read::map) no_through: bool,
}

impl Rules {
    /// How a way with these tags may be travelled, if at all.
    pub(in crate::read::map) fn passage(&self, tags: Tags<'_>) -> Option<Passage> {
        let is_ferry = tags.get("route") == Some("ferry");
        let class = tags.get("highway").or(is_ferry.then_some("ferry"))?;
        let class_kmh = self.class_kmh(class, tags).filter(|_| !has_any(tags, self.never))?;
        let [forward, backward] = self.oneway_allows(tags);
        let sides = [("forward", forward), ("backward", backward)].map(|(side, is_allowed)| {
            let values =
                self.access_keys().flat_map(|key| [tags.get_suffixed(key, side), tags.get(key)]);
            let access = access(values.flatten()).unwrap_or_default();
            (is_allowed && access != Access::Closed)
                .then(|| (access, self.kmh(tags, side, class_kmh)))
        });
        let (only, kmh) = match sides {
            [Some((_, there)), Some((_, back))] => (None, there.min(back)),
            [Some((_, kmh)), None] => (Some(Direction::Forward), kmh),
            [None, Some((_, kmh))] => (Some(Direction::Backward), kmh),
            [None, None] => return None,
        };
        Some(Passage {
            speed: Speed::from_kmh(kmh)?,
            junction_seconds: self.junction_seconds,
            hours: tags.get("duration").filter(|_| is_ferry).and_then(duration::hours),
            only,
            no_through: sides.iter().flatten().any(|&(access, _)| access == Access::NoThrough),
        })
    }

    /// Who may pass a node with these tags.
    pub(in crate::read::map) fn passing(&self, tags: Tags<'_>) -> Access {
        let Some(barrier) = tags.get("barrier") else { return Access::Open };
        let blocks = tags::parts(barrier).any(|part| match self.barriers {
            Barriers::AllBlockBut(passable) => !passable.contains(&part),
            Barriers::NoneBlocksBut(blocking) => blocking.contains(&part),
        });
        match access(self.access_keys().filter_map(|key| tags.get(key))) {
            // Only those with a key get past a private bollard.
            None | Some(Access::NoThrough) if blocks => Access::Closed,
            signed => signed.unwrap_or_default(),
        }
    }

    /// The seconds lost at a node with these tags.
    pub(in crate::read::map) fn wait(&self, tags: Tags<'_>) -> u8 {
        tags.get("highway").and_then(|kind| look_up(self.waits, kind)).unwrap_or(0)
    }

    fn access_keys(&self) -> impl Iterator<Item = &'static str> {
        self.modes.iter().copied().chain(["access"])
    }

    fn class_kmh(&self, class: &str, tags: Tags<'_>) -> Option<f64> {
        let signs = self.modes.iter().take(self.signed_modes).filter_map(|key| tags.get(key));
        look_up(self.classes, class).or_else(|| {
            let kmh = look_up(self.classes_if_signed, class)?;
            (access(signs)? != Access::Closed).then_some(kmh)
        })
    }

    fn kmh(&self, tags: Tags<'_>, side: &str, class_kmh: f64) -> f64 {
        let limits = [tags.get_suffixed("maxspeed", side), tags.get("maxspeed")];
        let limit = limits.into_iter().flatten().find_map(maxspeed::kmh).unwrap_or(class_kmh);
        let kmh = if self.keeps_up_with_limit { limit } else { limit.min(class_kmh) };
        let slowing = self.slowed_by.iter().filter(|(key, values, _)| is_among(tags, key, values));
        slowing.fold(kmh, |kmh, &(.., most)| kmh.min(most))
    }

    /// Whether the one-way tags allow travel forward, and backward.
    fn oneway_allows(&self, tags: Tags<'_>) -> [bool; 2] {
        let own = self.modes.iter().filter_map(|mode| tags.get_suffixed("oneway", mode));
        let has_contraflow =
            self.contraflow.iter().any(|(key, values)| is_among(tags, key, values));
        let plain = tags.get("oneway").filter(|_| self.is_vehicle);
        let mut values = own.chain(has_contraflow.then_some("no")).chain(plain);
        let stated = values.find_map(|value| match value {
            "yes" | "true" | "1" => Some([true, false]),
            "-1" | "reverse" => Some([false, true]),
            "no" | "false" | "0" | "alternating" => Some([true, true]),
            // The direction changes for hours at a time, so neither can be relied on.
            "reversible" => Some([false, false]),
            _ => None,
        });
        stated.unwrap_or_else(|| [true, !has_any(tags, self.implied_oneway)])
    }
}

/// The meaning of the first known one of these values. A list means the most open of its parts.
fn access<'a>(mut values: impl Iterator<Item = &'a str>) -> Option<Access> {
    values.find_map(|value| {
        let is_in = |words: Words| tags::parts(value).any(|part| words.contains(&part));
        ACCESS.into_iter().find_map(|(access, words)| is_in(words).then_some(access))
    })
}

fn is_among(tags: Tags<'_>, key: &str, values: Words) -> bool {
    tags.get(key).is_some_and(|value| values.contains(&value))
}

fn has_any(tags: Tags<'_>, wanted: Pairs<&str>) -> bool {
    wanted.iter().any(|&(key, value)| tags.get(key) == Some(value))
}

pub(super) fn look_up<T: Copy>(table: Pairs<T>, word: &str) -> Option<T> {
    table.iter().find(|(own, _)| *own == word).map(|&(_, value)| value)
}
