//! What a satellite receiver says.

use std::time::Duration;

use offramp_map::{Coordinate, Heading};
use offramp_proto::v1 as pb;

const DEFAULT_ACCURACY_M: f64 = 5.0;
const BEST_ACCURACY_M: f64 = 1.0;
const WORST_ACCURACY_M: f64 = 100.0;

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
}

impl Fix {
    /// A fix with no heading, of ordinary accuracy.
    pub fn new(lat: f64, lon: f64, time: Duration) -> Self {
        Self { lat, lon, time, heading_deg: None, accuracy_m: None }
    }

    /// Sets the heading. One that is not finite counts as none.
    #[must_use]
    pub fn heading(self, degrees: f64) -> Self {
        Self { heading_deg: Some(degrees), ..self }
    }

    /// Sets the accuracy. One that is not above zero counts as the default.
    #[must_use]
    pub fn accuracy(self, metres: f64) -> Self {
        Self { accuracy_m: Some(metres), ..self }
    }
}

/// A fix, checked.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reading {
    pub(crate) coordinate: Coordinate,
    pub(crate) heading: Option<Heading>,
    pub(crate) accuracy_m: f64,
    pub(crate) time: Duration,
}

impl Reading {
    pub(crate) fn of(fix: Fix) -> Option<Self> {
        let accuracy_m =
            fix.accuracy_m.filter(|&metres| metres > 0.0).unwrap_or(DEFAULT_ACCURACY_M);
        Some(Self {
            coordinate: Coordinate::new(fix.lat, fix.lon).ok()?,
            heading: fix.heading_deg.and_then(Heading::from_degrees),
            accuracy_m: accuracy_m.clamp(BEST_ACCURACY_M, WORST_ACCURACY_M),
            time: fix.time,
        })
    }

    /// The fix as it is, for the server to snap.
    pub(crate) fn location(self) -> pb::Location {
        let at = pb::LatLon { lat: self.coordinate.lat(), lon: self.coordinate.lon() };
        let heading_deg = self.heading.map(Heading::degrees);
        pb::Location { at: Some(pb::location::At::Coordinate(at)), heading_deg }
    }
}
