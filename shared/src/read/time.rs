//! Times as loggers and spreadsheets write them. Only differences matter in a trip, so a time with no
//! zone is taken as UTC, and one with no date as being on the first day of 1970.

use std::ops::Range;

use jiff::civil::{DateTime, Time};
use jiff::{SignedDuration, Timestamp};

use crate::read::date::{self, Order};
use crate::read::report::Skip;
use crate::read::shape;
use crate::read::table::is_missing;

/// As seconds this is in the year 5138, and as milliseconds in 1973.
const MOST_UNIX_SECONDS: f64 = 1e11;
/// The years 1970 to 2099, in the days by which a spreadsheet counts.
const SHEET_DAYS: Range<f64> = 25_569.0..73_051.0;
const EPOCH: DateTime = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);

/// `None` for an empty text.
pub(super) fn parse(text: &str, order: Order) -> Result<Option<Timestamp>, Skip> {
    let text = text.trim();
    if is_missing(text) {
        return Ok(None);
    }
    let time = match text.replace(',', ".").parse() {
        Ok(number) => run_together(text).map_or_else(|| unix(number), in_utc),
        Err(_) => written(text, order),
    };
    time.map(Some).ok_or_else(|| {
        let text = shape::excerpt(text);
        Skip::Malformed(format!(
            "the time `{text}` is unclear; write 2024-12-31T23:59:59 or Unix time"
        ))
    })
}

/// Seconds, or by their size milliseconds, microseconds or nanoseconds.
fn unix(number: f64) -> Option<Timestamp> {
    let mut readings = [1.0, 1e3, 1e6, 1e9].into_iter().map(|per_second| number / per_second);
    let seconds = readings.find(|seconds| seconds.abs() < MOST_UNIX_SECONDS)?;
    Timestamp::UNIX_EPOCH.checked_add(SignedDuration::try_from_secs_f64(seconds).ok()?).ok()
}

/// A spreadsheet's date that has lost its format: `45657.5` is noon on the last day of 2024.
pub(super) fn sheet_days(text: &str) -> Option<Timestamp> {
    let days = text.replace(',', ".").parse().ok().filter(|days| SHEET_DAYS.contains(days))?;
    Timestamp::from_second(((days - SHEET_DAYS.start) * 86_400.0).round() as i64).ok()
}

/// `20241231235959`, which as Unix milliseconds would be centuries away.
fn run_together(text: &str) -> Option<DateTime> {
    let fits = text.len() == 14 && (text.starts_with("19") || text.starts_with("20"));
    fits.then(|| DateTime::strptime("%Y%m%d%H%M%S", text).ok())?
}

fn in_utc(time: DateTime) -> Option<Timestamp> {
    Timestamp::UNIX_EPOCH.checked_add(time.duration_since(EPOCH)).ok()
}

fn written(text: &str, order: Order) -> Option<Timestamp> {
    text.parse().ok().or_else(|| in_utc(text.parse().ok()?)).or_else(|| {
        let (date, clock) = split(text);
        let date = if date.is_empty() { EPOCH.date() } else { date::parse(date, order)? };
        let (time, offset) = if clock.is_empty() { Default::default() } else { on_clock(clock)? };
        in_utc(date.to_datetime(time))?.checked_sub(offset).ok()
    })
}

/// The date, and the rest from the hour on. Either may be empty.
pub(super) fn split(text: &str) -> (&str, &str) {
    let Some((before, after)) = text.split_once(':') else { return (text, "") };
    let date = before.trim_end_matches(|letter: char| letter.is_ascii_digit());
    // Some exports run the year and the hour together with a colon: `31DEC2024:22:10:00`.
    if before.len() - date.len() > 2 {
        return (before, after);
    }
    (date.trim_end_matches(['T', ' ', ',']), &text[date.len()..])
}

/// Reads `9:05`, `09:05:30,5 PM` or `21:05:30 UTC+01:00` as a time and its zone's offset.
fn on_clock(text: &str) -> Option<(Time, SignedDuration)> {
    let words = text.trim_start_matches(|c: char| c.is_ascii_digit() || ":.,".contains(c));
    let (hour, rest) = text.strip_suffix(words)?.split_once(':')?;
    let words = words.replace(|c: char| c == '.' || c.is_whitespace(), "").to_ascii_lowercase();
    let (hour, zone) = match (hour.parse::<u8>().ok()?, words.split_at_checked(2)) {
        (hour @ 0..=12, Some(("am", zone))) => (hour % 12, zone),
        (hour @ 1..=12, Some(("pm", zone))) => (hour % 12 + 12, zone),
        (hour, _) => (hour, words.as_str()),
    };
    let offset = match zone.trim_start_matches("utc").trim_start_matches("gmt") {
        "" | "z" | "uhr" => SignedDuration::ZERO,
        offset => {
            let midnight: Timestamp = format!("1970-01-01T00:00{offset}").parse().ok()?;
            Timestamp::UNIX_EPOCH.duration_since(midnight)
        }
    };
    Some((format!("{hour:02}:{rest}").parse().ok()?, offset))
}

/// The minutes since midnight on the clock that a text shows, whatever its date and zone:
/// `22:10`, `2024-12-31T22:10:00-05:00`, `12/31/2024 10:10:00 PM`, `2210`, or Unix time.
pub fn minute_of_day(text: &str) -> Option<u16> {
    let text = text.trim().to_ascii_lowercase();
    let of_day = |time: Timestamp| (time.as_second().rem_euclid(86_400) / 60) as u16;
    if let Some(time) = sheet_days(&text).filter(|_| text.contains(['.', ','])) {
        return Some(of_day(time));
    }
    let (hour, minute) = match split(&text).1.split_once(':') {
        Some((hour, after)) => (hour.parse::<u16>().ok()?, after.get(..2)?.parse::<u16>().ok()?),
        None if text.ends_with(['m', '.']) => {
            let hour = text.replace('.', "");
            let hour = hour.strip_suffix("am").or(hour.strip_suffix("pm"))?;
            (hour.split_whitespace().last()?.parse().ok()?, 0)
        }
        None => match text.strip_suffix(".0").unwrap_or(&text).parse::<u16>() {
            Ok(military) => (military / 100, military % 100),
            // A smaller number is a date, such as 20241231.
            Err(_) => {
                text.parse().ok().filter(|&number: &f64| number > 1e8)?;
                return parse(&text, Order::DayFirst).ok()?.map(of_day);
            }
        },
    };
    let says = |half: &str| {
        text.replace('.', "").split(|c: char| !c.is_alphabetic()).any(|word| word == half)
    };
    let hour = match hour {
        1..=11 if says("pm") => hour + 12,
        12 if says("am") => 0,
        24 => 0,
        _ => hour,
    };
    (hour < 24 && minute < 60).then(|| hour * 60 + minute)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_clock_is_read_as_written() {
        let late = [
            "22:10",
            "2210",
            "2024-12-31T22:10:00-05:00",
            "12/31/2024 10:10:00 PM",
            "10:10p.m.",
            "31DEC2024:22:10:00",
            "1735683000000",
            "20241231221000",
            "45657.923611",
        ];
        late.iter().for_each(|text| assert_eq!(minute_of_day(text), Some(22 * 60 + 10), "{text}"));
        assert_eq!(minute_of_day("10 PM"), Some(22 * 60));
        assert_eq!(minute_of_day("01/29/2016 12:05:00 AM"), Some(5));
        for text in ["", "2024-12-31", "20241231", "25:00", "1299", "7:é", "noon"] {
            assert_eq!(minute_of_day(text), None, "{text}");
        }
    }
}
