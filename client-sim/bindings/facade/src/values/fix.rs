//! What a satellite receiver says.

use std::time::Duration;

use offramp_client_core as core;
use offramp_map::Coordinate;

use super::Problem;
use super::declare::{choice, record};

choice! {
    /// Each platform means something else by a fix's accuracy.
    Platform {
        /// `Location.getAccuracy()`: the radius that holds 68% of fixes, or 0 if that is unknown.
        Android,
        /// `horizontalAccuracy`. A fix with a negative one is dropped.
        Ios,
        /// `coords.accuracy`: the radius that holds 95% of fixes.
        Browser,
    }
}

record! {
    /// One raw reading of a device's location.
    Fix {
        lat: f64,
        lon: f64,
        /// When it was taken, in seconds from any moment that all the fixes share, such as 1970.
        time_s: f64,
        /// The direction of travel, in degrees clockwise from north. -1 and NaN mean none.
        heading: Option<f64> = default,
        /// As the platform gives it. With no platform, the standard deviation on each axis. Default: 5 m.
        accuracy_m: Option<f64> = default,
        /// In metres a second. One that is negative or NaN means none.
        speed: Option<f64> = default,
        platform: Option<Platform> = default,
    }
}

impl TryFrom<Fix> for core::Fix {
    type Error = Problem;

    fn try_from(given: Fix) -> Result<Self, Problem> {
        let Fix { lat, lon, time_s, heading, accuracy_m, speed, platform } = given;
        let time = Duration::try_from_secs_f64(time_s).map_err(|_| {
            Problem::invalid(format!("a fix's time must be seconds from 0 up, and is {time_s}"))
        })?;
        let mut fix = Self::new(lat, lon, time);
        (fix.heading_deg, fix.speed_m_s) = (heading, speed);
        let with_accuracy = match platform {
            None => Self::accuracy,
            Some(Platform::Android) => Self::android_accuracy,
            Some(Platform::Ios) => Self::ios_accuracy,
            Some(Platform::Browser) => Self::browser_accuracy,
        };
        // iOS says that the coordinate means nothing, so any is no fault of the app's.
        if platform != Some(Platform::Ios) || accuracy_m.is_none_or(|metres| metres >= 0.0) {
            Coordinate::new(lat, lon).map_err(Problem::invalid)?;
        }
        Ok(accuracy_m.map_or(fix, |metres| with_accuracy(fix, metres)))
    }
}
