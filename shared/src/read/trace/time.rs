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
