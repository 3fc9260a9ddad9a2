//! Finds the column that says at what time of day incidents happened, and how it writes that.
//!
//! Exports have many columns that pass for one: counts, durations, years, and dates with a dummy time.
//! So a bare number is a time only under a title that says so, and `22:10` is one under any.

use std::collections::BTreeSet;

use crate::read::minute_of_day;
use crate::read::table::words;

/// Parts of titles, since many are run together.
const CLOCK: &[&str] = &["time", "hour", "zeit", "stunde", "heure"];
const DATE: &[&str] = &["date", "datum", "fecha"];
const CALENDAR: &[&str] = &["year", "month", "week"];
const DURATION: &[&str] = &["response", "duration", "elapsed", "delay", "minutes", "seconds"];
const AFTERWARDS: &[&str] = &["report", "update", "modified", "created"];
/// Whole words of titles.
const SHORT_CLOCK: &[&str] = &["tm", "hr", "hora", "ora"];
const SHORT_DATE: &[&str] = &["dt", "ts", "at", "occurred"];
const SHORT_DURATION: &[&str] = &["min", "mins", "sec", "secs"];

/// What the bare numbers of a column stand for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Clock {
    /// `22`
    Hours,
    /// `0.9375`, as a spreadsheet holds a time.
    SharesOfADay,
    /// `223000`
    WithSeconds,
    /// Whatever [`minute_of_day`] makes of each.
    AsWritten,
}

impl Clock {
    pub(super) fn of(cells: &[&str]) -> Self {
        let numbers: Vec<f64> = cells.iter().copied().filter_map(number).collect();
        let most = numbers.iter().copied().fold(0.0, f64::max);
        let has_seconds = |n: &f64| n.fract() == 0.0 && n % 100.0 < 60.0 && n % 1e4 < 6e3;
        match most {
            ..1.0 => Self::SharesOfADay,
            ..=24.0 => Self::Hours,
            1e4..24e4 if numbers.iter().all(has_seconds) => Self::WithSeconds,
            _ => Self::AsWritten,
        }
    }

    pub(super) fn minute(self, cell: &str) -> Option<u16> {
        let minutes = match (self, number(cell)) {
            (Self::SharesOfADay, Some(share @ 0.0..1.0)) => (share * 86_400.0).round() / 60.0,
            (Self::Hours, Some(hour @ 0.0..=24.0)) => hour * 60.0,
            (Self::WithSeconds, Some(all @ 0.0..24e4)) => {
                (all / 1e4).floor() * 60.0 + all % 1e4 / 100.0
            }
            _ => return minute_of_day(cell),
        };
        Some(minutes as u16 % (24 * 60))
    }
}

fn number(cell: &str) -> Option<f64> {
    cell.replace(',', ".").parse().ok()
}

/// Lower for a likelier column, by its title and a sample of its cells. `None` if it holds no times.
pub(super) fn rank(title: &str, cells: &[&str]) -> Option<impl Ord + use<>> {
    let words = words(title);
    let name = words.concat();
    let says = |parts: &[&str], whole: &[&str]| {
        parts.iter().any(|part| name.contains(part))
            || words.iter().any(|it| whole.contains(&&**it))
    };
    let is_day = name.ends_with("day") && !name.ends_with("ofday");
    if is_day || says(CALENDAR, &[]) || says(DURATION, SHORT_DURATION) {
        return None;
    }
    let (is_clock, is_date) = (says(CLOCK, SHORT_CLOCK), says(DATE, SHORT_DATE));
    let clock = if is_clock { Clock::of(cells) } else { Clock::AsWritten };
    let may_be_time = |cell: &&&str| match number(cell) {
        Some(number) => is_clock || is_date && number >= 1e4,
        // Free text may mention a time.
        None => is_clock || is_date || cell.starts_with(|first: char| first.is_ascii_digit()),
    };
    let minutes: BTreeSet<u16> =
        cells.iter().filter(may_be_time).filter_map(|cell| clock.minute(cell)).collect();
    let (&first, &last) = minutes.first().zip(minutes.last()).filter(|&(_, &last)| last > 0)?;
    // A local midnight, written in UTC, moves by an hour in summer.
    let is_dummy = first == last || minutes.len() == 2 && first % 60 == 0 && last == first + 60;
    let is_occurrence = says(&["occur"], &["occ"]);
    Some((is_dummy, !is_clock && !is_date, says(AFTERWARDS, &[]), !is_occurrence, !is_clock))
}
