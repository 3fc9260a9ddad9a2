//! The spellings of a ferry's `duration`.

use jiff::SignedDuration;

/// Reads `mm`, `hh:mm`, `hh:mm:ss`, or ISO 8601 as in `PT1H30M`.
pub(super) fn hours(value: &str) -> Option<f64> {
    let numbers: Option<Vec<f64>> = value.split(':').map(|part| part.parse().ok()).collect();
    let seconds = match numbers.as_deref() {
        Some(&[minutes]) => minutes * 60.0,
        Some(&[hours, minutes]) => (hours * 60.0 + minutes) * 60.0,
        Some(&[hours, minutes, seconds]) => (hours * 60.0 + minutes) * 60.0 + seconds,
        _ => value.parse::<SignedDuration>().ok()?.as_secs_f64(),
    };
    (seconds > 0.0).then_some(seconds / 3600.0)
}
