//! Hysteresis keeps the position of a client that stands still from swinging to and fro.
//!
//! A step onward is taken at once, so a moving client never lags. A short step back is taken only
//! once it has lasted, so noise cannot carry a client over one exit again and again.

use std::time::Duration;

use super::Reading;
use super::plane::{Plane, Vector};

/// A step back is short if it is within this many times the accuracy, or within `LEAST_DEAD_BAND_M`.
/// Both shrink with the share of the error that is jitter.
const DEAD_BAND: f64 = 2.5;
const LEAST_DEAD_BAND_M: f64 = 12.0;
const PATIENCE: Duration = Duration::from_secs(30);

/// The last point that was taken: a fix and the shift from it, and the step that led there.
#[derive(Debug, Default)]
pub(super) struct Hysteresis(Option<(Reading, Vector, Vector)>);

impl Hysteresis {
    /// Whether to move the client to the point that lies `shift` from a fix.
    pub(super) fn takes(&mut self, reading: &Reading, shift: Vector) -> bool {
        let mut step = Vector::default();
        if let Some((last, last_shift, last_step)) = self.0 {
            step =
                Plane::around(last.coordinate).project(reading.coordinate) - (last_shift - shift);
            let dead_band = LEAST_DEAD_BAND_M.max(DEAD_BAND * reading.accuracy_m);
            let is_short = step.length() < dead_band * reading.jitter.sqrt() / reading.accuracy_m;
            let is_brief = reading.time.abs_diff(last.time) < PATIENCE;
            if step.dot(last_step) < 0.0 && is_short && is_brief {
                return false;
            }
        }
        self.0 = Some((*reading, shift, step));
        true
    }
}
