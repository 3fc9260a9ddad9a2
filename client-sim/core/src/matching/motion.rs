//! A Kalman filter for travel along a line at a speed that drifts.

/// How fast the variance of the speed grows, in m²/s³.
const SPEED_DRIFT: f64 = 4.0;
/// The variance of a speed of which nothing is known, in m²/s².
const UNKNOWN_SPEED: f64 = 15.0 * 15.0;
/// The variance of a speed that a receiver has measured, in m²/s².
const MEASURED_SPEED: f64 = 0.7 * 0.7;

#[derive(Clone, Copy, Debug)]
pub(super) struct Motion {
    pub(super) along: f64,
    pub(super) speed: f64,
    /// The variance of `along`.
    pub(super) variance: f64,
    covariance: f64,
    speed_variance: f64,
}

impl Motion {
    pub(super) fn starting(along: f64, variance: f64) -> Self {
        Self { along, speed: 0.0, variance, covariance: 0.0, speed_variance: UNKNOWN_SPEED }
    }

    /// What is expected so many seconds later.
    pub(super) fn after(self, seconds: f64) -> Self {
        let drift = SPEED_DRIFT * seconds;
        let spread = 2.0 * self.covariance + seconds * (self.speed_variance + drift / 3.0);
        Self {
            along: self.along + self.speed * seconds,
            speed: self.speed,
            variance: self.variance + seconds * spread,
            covariance: self.covariance + seconds * (self.speed_variance + drift / 2.0),
            speed_variance: self.speed_variance + drift,
        }
    }

    /// What is known once the speed has been measured, if it has.
    pub(super) fn at_speed(self, measured: Option<f64>) -> Self {
        let Some(measured) = measured else { return self };
        let total = self.speed_variance + MEASURED_SPEED;
        let surprise = (measured - self.speed) / total;
        Self {
            along: self.along + surprise * self.covariance,
            speed: self.speed + surprise * self.speed_variance,
            variance: self.variance - self.covariance * self.covariance / total,
            covariance: self.covariance * MEASURED_SPEED / total,
            speed_variance: self.speed_variance * MEASURED_SPEED / total,
        }
    }

    /// The likeliest distance, given a measure of it with the variance `noise`.
    pub(super) fn blend(self, measured: f64, noise: f64) -> f64 {
        self.along + (measured - self.along) * self.variance / (self.variance + noise)
    }

    /// What is known once such a measure has put the traveller at `along`.
    pub(super) fn corrected(self, along: f64, noise: f64) -> Self {
        let total = self.variance + noise;
        Self {
            along,
            speed: (self.speed + (along - self.along) * self.covariance / self.variance).max(0.0),
            variance: self.variance * noise / total,
            covariance: self.covariance * noise / total,
            speed_variance: self.speed_variance - self.covariance * self.covariance / total,
        }
    }
}
