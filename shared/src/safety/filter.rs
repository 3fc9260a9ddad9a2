//! Which incidents a layer counts.

use std::fmt;
use std::str::FromStr;

const DAY: u16 = 24 * 60;

/// A part of every day, such as `22:00-05:00`. It holds its start and not its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Hours {
    pub(crate) from: u16,
    pub(crate) to: u16,
}

/// Why a text is not [`Hours`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("expected two different times of day, such as 22:00-05:00")]
#[non_exhaustive]
pub struct HoursError;

impl Hours {
    /// Whether they hold the minute that is so long after midnight.
    pub fn contain(self, minute: u16) -> bool {
        match self.from < self.to {
            true => (self.from..self.to).contains(&minute),
            false => !(self.to..self.from).contains(&minute),
        }
    }
}

impl FromStr for Hours {
    type Err = HoursError;

    fn from_str(text: &str) -> Result<Self, HoursError> {
        let minute = |text: &str| {
            let (hour, minute) = text.split_once(':').unwrap_or((text, "0"));
            let [hour, minute] = [hour, minute].map(|part| part.trim().parse::<u8>().ok());
            let minute = u16::from(hour?) * 60 + u16::from(minute.filter(|&minute| minute < 60)?);
            (minute <= DAY).then_some(minute)
        };
        let ends = text.split_once('-').and_then(|(from, to)| minute(from).zip(minute(to)));
        let (from, to) = ends.filter(|(from, to)| from != to).ok_or(HoursError)?;
        Ok(Self { from, to })
    }
}

impl fmt::Display for Hours {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { from, to } = self;
        write!(f, "{:02}:{:02}-{:02}:{:02}", from / 60, from % 60, to / 60, to % 60)
    }
}

/// The default lets every incident pass.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct IncidentFilter {
    /// The hours that count, if not all do.
    pub hours: Option<Hours>,
    /// The kinds that count, in lower case. With none, all do.
    pub kinds: Vec<String>,
}

impl IncidentFilter {
    /// Whether an incident counts, given its minute of the day where that is known.
    pub fn passes(&self, minute: Option<u16>, kind: &str) -> bool {
        self.hours.is_none_or(|hours| minute.is_some_and(|minute| hours.contain(minute)))
            && (self.kinds.is_empty() || self.kinds.contains(&kind.trim().to_lowercase()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn day_and_night_share_no_minute_and_miss_none() {
        let [day, night, all] =
            ["5-22", "22:00-05:00", "0-24"].map(|text| text.parse::<Hours>().unwrap());
        assert!((0..DAY).all(|at| day.contain(at) != night.contain(at) && all.contain(at)));
        assert!(night.contain(22 * 60) && day.contain(5 * 60));
        for text in ["22:00", "5-5", "25-3", "3:60-4", "night"] {
            assert_eq!(text.parse::<Hours>(), Err(HoursError), "{text}");
        }
    }
}
