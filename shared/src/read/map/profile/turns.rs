//! What the tags of a restriction say to one kind of traveller.

use super::Rules;
use crate::read::map::tags::{self, Tags};

/// What a restriction asks of one to whom it applies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::read::map) enum Sign {
    No(Turn),
    Only(Turn),
    /// It holds at some times only, or for some sizes of vehicle.
    Conditional,
    Unknown,
}

/// The turn that a restriction names. Its members say the same, if they are mapped properly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::read::map) enum Turn {
    Left,
    Right,
    Straight,
    Round,
    Any,
}

impl Turn {
    /// Whether a change of heading, from 0 to 360 degrees clockwise, could go by this name.
    pub(in crate::read::map) fn fits(self, degrees: f64) -> bool {
        match self {
            Self::Right => (20.0..170.0).contains(&degrees),
            Self::Left => (190.0..340.0).contains(&degrees),
            Self::Straight => !(45.0..315.0).contains(&degrees),
            Self::Round => (135.0..225.0).contains(&degrees),
            Self::Any => true,
        }
    }
}

impl Rules {
    /// `None` unless a relation with these tags is a restriction, and one for this traveller.
    pub(in crate::read::map) fn sign(&self, tags: Tags<'_>) -> Option<Sign> {
        let is_own = |mode: &str| self.modes.contains(&mode);
        let plain_binds = match tags.get("type")?.strip_prefix("restriction")? {
            "" => self.is_vehicle,
            suffix => suffix.strip_prefix(':').is_some_and(is_own),
        };
        let is_excepted = tags.get("except").is_some_and(|list| tags::parts(list).any(is_own));
        let plain_binds = plain_binds && !is_excepted;
        let value = |suffix: &str| {
            let key = |mode| format!("restriction:{mode}{suffix}");
            let own = self.modes.iter().find_map(|mode| tags.get(&key(mode)));
            let plain = tags.get(&format!("restriction{suffix}")).filter(|_| plain_binds);
            own.filter(|_| !is_excepted).or(plain)
        };
        match value("") {
            Some(value) => read(value),
            None if value(":conditional").is_some() => Some(Sign::Conditional),
            None => {
                let is_for_others = tags.0.iter().any(|(key, _)| key.starts_with("restriction:"));
                (plain_binds && !is_for_others).then_some(Sign::Unknown)
            }
        }
    }
}

fn read(value: &str) -> Option<Sign> {
    let turn = |name| match name {
        "left_turn" => Turn::Left,
        "right_turn" => Turn::Right,
        "straight_on" => Turn::Straight,
        "u_turn" => Turn::Round,
        _ => Turn::Any,
    };
    Some(match value.split_once('_') {
        _ if matches!(value, "none" | "give_way" | "stop") => return None,
        _ if value.ends_with("_on_red") || value.contains('@') => Sign::Conditional,
        Some(("no", name)) => Sign::No(turn(name)),
        Some(("only", name)) => Sign::Only(turn(name)),
        _ => Sign::Unknown,
    })
}
