//! What a satellite receiver says.

use std::time::Duration;

use offramp_map::{Coordinate, Heading};
use offramp_messages::v1 as pb;

const DEFAULT_ACCURACY_M: f64 = 5.0;
const BEST_ACCURACY_M: f64 = 1.0;
const WORST_ACCURACY_M: f64 = 100.0;
/// The radius that holds 68% of fixes, and 95%, in standard deviations on each axis: √(-2 ln(1 - p)).
const RADIUS_68: f64 = 1.510;
const RADIUS_95: f64 = 2.448;
/// What iOS gives for a heading that it does not know.
const UNKNOWN_HEADING: f64 = -1.0;

/// One raw reading of a device's location. One whose coordinate is not on the globe is ignored.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fix {
    /// Degrees north.
    pub lat: f64,
    /// Degrees east.
    pub lon: f64,
    /// When it was taken, counted from any moment that all of a tracker's fixes share.
    pub time: Duration,
    /// The direction of travel, clockwise from north.
    pub heading_deg: Option<f64>,
    /// The standard deviation of its error on each axis. Default: 5 m.
    pub accuracy_m: Option<f64>,
    /// The speed that the receiver measured, in metres a second.
    pub speed_m_s: Option<f64>,
}

impl Fix {
    /// A fix with no heading, of ordinary accuracy.
    pub fn new(lat: f64, lon: f64, time: Duration) -> Self {
        Self { lat, lon, time, heading_deg: None, accuracy_m: None, speed_m_s: None }
    }

    /// Sets the heading. One that is not finite, as a browser's NaN, or is iOS's -1, counts as none.
    #[must_use]
    pub fn heading(self, degrees: f64) -> Self {
        Self { heading_deg: Some(degrees), ..self }
    }

    /// Sets the accuracy. One that is not above zero counts as the default.
    #[must_use]
    pub fn accuracy(self, metres: f64) -> Self {
        Self { accuracy_m: Some(metres), ..self }
    }

    /// Sets the speed, in metres a second. One that is negative or NaN counts as none.
    #[must_use]
    pub fn speed(self, metres_a_second: f64) -> Self {
        Self { speed_m_s: Some(metres_a_second), ..self }
    }

    /// Sets the accuracy from Android's `Location.getAccuracy()`: the radius that holds 68% of fixes, or
    /// 0 if that is unknown.
    #[must_use]
    pub fn android_accuracy(self, metres: f64) -> Self {
        self.accuracy(metres / RADIUS_68)
    }

    /// Sets the accuracy from `CLLocation.horizontalAccuracy`, which is the root mean square of the
    /// distance to the truth. A negative one says that the coordinate is invalid, so the fix is ignored.
    #[must_use]
    pub fn ios_accuracy(self, metres: f64) -> Self {
        match metres < 0.0 {
            true => Self { lat: f64::NAN, lon: f64::NAN, ..self },
            false => self.accuracy(metres / std::f64::consts::SQRT_2),
        }
    }

    /// Sets the accuracy from a browser's `coords.accuracy`: the radius that holds 95% of fixes.
    #[must_use]
    pub fn browser_accuracy(self, metres: f64) -> Self {
        self.accuracy(metres / RADIUS_95)
    }
}

/// A fix, checked.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reading {
    pub(crate) coordinate: Coordinate,
    pub(crate) heading: Option<Heading>,
    /// The accuracy as the fix gives it, and within the bounds that matching can work with.
    pub(super) claimed_m: f64,
    pub(crate) accuracy_m: f64,
    pub(crate) time: Duration,
    pub(super) speed: Option<f64>,
    /// The variance of the error that is new in this fix, in m². A `Receiver` may lower it.
    pub(super) jitter: f64,
    /// The way from the fix before, if a `Receiver` has seen the client move since, and lately.
    pub(super) course: Option<Heading>,
}

impl Reading {
    /// A point that is known to be on a road. It has no time.
    pub(crate) fn exact(at: Coordinate, heading: Option<Heading>) -> Option<Self> {
        let fix = Fix::new(at.lat(), at.lon(), Duration::ZERO).accuracy(BEST_ACCURACY_M);
        Some(Self { heading, ..Self::of(fix)? })
    }

    pub(super) fn of(fix: Fix) -> Option<Self> {
        let claimed_m = fix.accuracy_m.filter(|&metres| metres > 0.0).unwrap_or(DEFAULT_ACCURACY_M);
        let accuracy_m = claimed_m.clamp(BEST_ACCURACY_M, WORST_ACCURACY_M);
        let heading = fix.heading_deg.filter(|&degrees| degrees != UNKNOWN_HEADING);
        Some(Self {
            coordinate: Coordinate::new(fix.lat, fix.lon).ok()?,
            heading: heading.and_then(Heading::from_degrees),
            claimed_m,
            accuracy_m,
            time: fix.time,
            speed: fix.speed_m_s.filter(|speed| (0.0..=super::TOP_SPEED).contains(speed)),
            jitter: accuracy_m.powi(2),
            course: None,
        })
    }

    /// With its course for a heading, if it has none.
    pub(crate) fn with_course(self) -> Self {
        Self { heading: self.heading.or(self.course), ..self }
    }

    /// The fix as it is, for the server to snap.
    pub(crate) fn location(self) -> pb::Location {
        let at = pb::LatLon { lat: self.coordinate.lat(), lon: self.coordinate.lon() };
        let heading_deg = self.heading.map(Heading::degrees);
        pb::Location { at: Some(pb::location::At::Coordinate(at)), heading_deg }
    }
}
