//! Times as loggers and spreadsheets write them. Only differences matter in a trip, so a time with no
//! zone is taken as UTC, and one with no date as being on the first day of 1970.

use jiff::civil::{DateTime, Time};
use jiff::{SignedDuration, Timestamp};

use crate::read::report::Skip;
use crate::read::shape;
use crate::read::table::is_missing;

/// As seconds this is in the year 5138, and as milliseconds in 1973.
const MOST_UNIX_SECONDS: f64 = 1e11;
const EPOCH: DateTime = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);

/// `None` for an empty text.
pub(super) fn parse(text: &str) -> Result<Option<Timestamp>, Skip> {
    let text = text.trim();
    if is_missing(text) {
        return Ok(None);
    }
    let time = match text.replace(',', ".").parse() {
        Ok(number) => unix(number),
        Err(_) => written(text.trim_end_matches("UTC").trim_end()),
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

fn written(text: &str) -> Option<Timestamp> {
    let text = text.replace('/', "-").replace(" +", "+").replace(" -", "-");
    text.parse().ok().or_else(|| {
        let since_epoch = match text.parse::<DateTime>() {
            Ok(time) => time.duration_since(EPOCH),
            Err(_) if text.contains(' ') || !text.contains(':') => return None,
            Err(_) => text.parse::<Time>().ok()?.duration_since(EPOCH.time()),
        };
        Timestamp::UNIX_EPOCH.checked_add(since_epoch).ok()
    })
}

/// The minutes since midnight on the clock that a text shows, whatever its date and zone:
/// `22:10`, `2024-12-31T22:10:00-05:00`, `12/31/2024 10:10:00 PM`, `2210`, or Unix time.
pub fn minute_of_day(text: &str) -> Option<u16> {
    let text = text.trim().to_ascii_lowercase();
    let (hour, minute) = match text.split_once(':') {
        Some((before, after)) => {
            let hour = before.rsplit(|letter: char| !letter.is_ascii_digit()).next()?;
            // Some exports run the year and the hour together with a colon: `31DEC2024:22:10:00`.
            if hour.len() > 2 {
                return minute_of_day(after).filter(|_| after.contains(':'));
            }
            (hour.parse::<u16>().ok()?, after.get(..2)?.parse::<u16>().ok()?)
        }
        None => match text.strip_suffix(".0").unwrap_or(&text).parse::<u16>() {
            Ok(military) => (military / 100, military % 100),
            // A smaller number is a date, such as 20241231.
            Err(_) => {
                let time = unix(text.parse().ok().filter(|&number: &f64| number > 1e8)?)?;
                return Some((time.as_second().rem_euclid(86_400) / 60) as u16);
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
        ];
        late.iter().for_each(|text| assert_eq!(minute_of_day(text), Some(22 * 60 + 10), "{text}"));
        assert_eq!(minute_of_day("01/29/2016 12:05:00 AM"), Some(5));
        for text in ["", "2024-12-31", "20241231", "25:00", "1299", "7:é", "noon"] {
            assert_eq!(minute_of_day(text), None, "{text}");
        }
    }
}
