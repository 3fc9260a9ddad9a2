//! Who may use which OpenStreetMap ways, in which direction and how fast.
//!
//! A profile is a table of [`Rules`]. The code here reads the tags in the same way for every table.

mod car;
mod maxspeed;

use std::fmt;
use std::str::FromStr;

use super::tags::{self, Tags};
use crate::{Direction, Speed};

/// The kind of traveller that a map is read for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Profile {
    /// A private car.
    #[default]
    Car,
}

/// A text that names no [`Profile`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("there is no profile {0:?}; choose from: {all}", all = Profile::ALL.map(Profile::name).join(", "))]
pub struct UnknownProfile(String);

impl Profile {
    const ALL: [Self; 1] = [Self::Car];

    pub(super) fn rules(self) -> &'static Rules {
        match self {
            Self::Car => &car::RULES,
        }
    }

    fn name(self) -> &'static str {
        self.rules().name
    }
}

impl FromStr for Profile {
    type Err = UnknownProfile;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let named = Self::ALL.into_iter().find(|one| one.name().eq_ignore_ascii_case(text.trim()));
        named.ok_or_else(|| UnknownProfile(text.to_owned()))
    }
}

impl fmt::Display for Profile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

type Words = &'static [&'static str];
type Pairs<T> = &'static [(&'static str, T)];

/// What sets one profile apart.
pub(super) struct Rules {
    name: &'static str,
    /// The values of `highway` that are roads, with their km/h where no limit is given.
    classes: Pairs<f64>,
    /// Those that are roads only where a tag for this kind of traveller opens them.
    classes_if_signed: Pairs<f64>,
    /// Tags that rule a way out, whatever else it has.
    never: Pairs<&'static str>,
    /// Access keys, the most specific first. The first one with a known value decides.
    access_keys: Words,
    /// How many of those keys speak of this kind of traveller in particular.
    signed_keys: usize,
    open: Words,
    closed: Words,
    /// One-way keys, the most specific first.
    oneway_keys: Words,
    /// Tags that make a way one-way unless it says otherwise.
    implied_oneway: Pairs<&'static str>,
    /// The values of `barrier` that let this traveller through unless an access tag says otherwise.
    passable_barriers: Words,
}

/// How a way may be travelled.
#[derive(Clone, Copy, Debug)]
pub(super) struct Passage {
    pub(super) speed: Speed,
    /// The only direction along the way's nodes, unless both are allowed.
    pub(super) only: Option<Direction>,
}

impl Rules {
    /// How a way with these tags may be travelled, if at all.
    pub(super) fn passage(&self, tags: Tags<'_>) -> Option<Passage> {
        let class_kmh = self.class_kmh(tags).filter(|_| !has_any(tags, self.never))?;
        let [forward, backward] = self.oneway_allows(tags);
        let is_open = |side| {
            let values = self
                .access_keys
                .iter()
                .flat_map(|key| [tags.get_suffixed(key, side), tags.get(key)]);
            self.access(values.flatten()).unwrap_or(true)
        };
        let kmh = |side| {
            let values = [tags.get_suffixed("maxspeed", side), tags.get("maxspeed")];
            values.into_iter().flatten().find_map(maxspeed::kmh).unwrap_or(class_kmh)
        };
        let (only, kmh) = match (forward && is_open("forward"), backward && is_open("backward")) {
            (true, true) => (None, kmh("forward").min(kmh("backward"))),
            (true, false) => (Some(Direction::Forward), kmh("forward")),
            (false, true) => (Some(Direction::Backward), kmh("backward")),
            (false, false) => return None,
        };
        Some(Passage { speed: Speed::from_kmh(kmh)?, only })
    }

    /// Whether a node with these tags cannot be passed.
    pub(super) fn blocks(&self, tags: Tags<'_>) -> bool {
        tags.get("barrier").is_some_and(|barrier| {
            let signed = self.access(self.access_keys.iter().filter_map(|key| tags.get(key)));
            let is_passable = |part| self.passable_barriers.contains(&part);
            !signed.unwrap_or_else(|| tags::parts(barrier).all(is_passable))
        })
    }

    fn class_kmh(&self, tags: Tags<'_>) -> Option<f64> {
        let class = tags.get("highway")?;
        let signs = self.access_keys.iter().take(self.signed_keys).filter_map(|key| tags.get(key));
        look_up(self.classes, class).or_else(|| {
            look_up(self.classes_if_signed, class).filter(|_| self.access(signs) == Some(true))
        })
    }

    /// Whether the first known one of these values lets the traveller in.
    fn access<'a>(&self, mut values: impl Iterator<Item = &'a str>) -> Option<bool> {
        values.find_map(|value| {
            let is_in = |words: Words| tags::parts(value).any(|part| words.contains(&part));
            if is_in(self.open) { Some(true) } else { is_in(self.closed).then_some(false) }
        })
    }

    /// Whether the one-way tags allow travel forward, and backward.
    fn oneway_allows(&self, tags: Tags<'_>) -> [bool; 2] {
        let stated = self.oneway_keys.iter().find_map(|key| match tags.get(key)? {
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

fn has_any(tags: Tags<'_>, wanted: Pairs<&str>) -> bool {
    wanted.iter().any(|&(key, value)| tags.get(key) == Some(value))
}

fn look_up(table: Pairs<f64>, word: &str) -> Option<f64> {
    table.iter().find(|(own, _)| *own == word).map(|&(_, value)| value)
}
