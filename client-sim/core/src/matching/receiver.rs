//! What a receiver's last fixes say of the next: which to pass over, and how far to trust the rest.

use offramp_map::Heading;

use super::plane::{Plane, Vector};
use super::{Fix, Reading};

/// A fix of this accuracy or worse comes from masts or Wi-Fi, and not from satellites.
const COARSE_M: f64 = 25.0;
/// It is passed over while the last fix still says this many times more.
const BETTER: f64 = 3.0;
/// Unless it rules that fix out, by lying more than so many deviations from it.
const RULES_OUT: f64 = 2.5;
/// What a fix says fades at the client's speed less this, which noise alone may make up, in m/s.
const NOISE_SPEED: f64 = 3.0;
const LEAST_SPEED: f64 = 0.1;

/// The weight of the newest fix in the averages.
const WEIGHT: f64 = 0.15;
/// The estimate of the jitter is rough, so it is taken to be this much more.
const CAUTION: f64 = 2.0;
/// No receiver's jitter has a smaller variance, in m².
const LEAST_JITTER: f64 = 0.25;
/// Over more seconds than this, the way from one fix to the next says little of the heading.
const LONGEST_COURSE: f64 = 5.0;
/// Stated speeds that are far from that of the fixes are not believed, for so many fixes more.
const DISTRUST_FIXES: u32 = 20;

#[derive(Debug, Default)]
pub(crate) struct Receiver {
    /// The last two fixes that were taken, newest first.
    recent: [Option<Reading>; 2],
    /// The share of the stated variance that is seen to be new in each fix.
    jitter_share: Option<f64>,
    /// Averages of the velocity between fixes, and of the speed that they state.
    velocity: Vector,
    stated_speed: f64,
    distrust: u32,
}

impl Receiver {
    /// `None` if the fix is senseless, or too coarse to add anything to the last one.
    pub(crate) fn read(&mut self, fix: Fix) -> Option<Reading> {
        let reading = Reading::of(fix).filter(|reading| !self.is_too_coarse(reading))?;
        Some(self.take(reading))
    }

    fn is_too_coarse(&self, reading: &Reading) -> bool {
        self.recent[0].is_some_and(|last| {
            let seconds = reading.time.abs_diff(last.time).as_secs_f64();
            let known =
                last.claimed_m + seconds * (self.velocity.length() - NOISE_SPEED).max(LEAST_SPEED);
            reading.claimed_m >= COARSE_M.max(BETTER * last.claimed_m).max(known)
                && last.coordinate.metres_to(reading.coordinate) <= RULES_OUT * reading.claimed_m
        })
    }

    /// Takes a fix, and adds what the earlier ones say of it.
    ///
    /// A real receiver smooths its fixes, so most of its error is a bias that wanders slowly. Smoothing
    /// again would not remove that, and would lag. Only the jitter from fix to fix is worth filtering,
    /// and it shows in how far each fix lies from the line between its neighbours.
    fn take(&mut self, mut reading: Reading) -> Reading {
        let plane = Plane::around(reading.coordinate);
        let [last, before] = self.recent.map(|recent| {
            let earlier = recent?;
            let seconds = reading.time.checked_sub(earlier.time)?.as_secs_f64();
            (seconds > 0.0).then(|| (plane.project(earlier.coordinate), seconds))
        });
        let stated = reading.accuracy_m.powi(2);
        if let (Some((last, age)), Some((before, whole))) = (last, before) {
            let share = (age / whole).min(1.0);
            let bend = last - before.times(share);
            let variance = bend.dot(bend) / 2.0 / (1.0 + share.powi(2) + (1.0 - share).powi(2));
            let average = self.jitter_share.get_or_insert(1.0 / CAUTION);
            *average += WEIGHT * ((variance / stated).min(2.0) - *average);
        }
        let share = self.jitter_share.map_or(1.0, |share| (CAUTION * share).min(1.0));
        reading.jitter = (share * stated).max(LEAST_JITTER);

        if let Some((last, seconds)) = last {
            let weight = (2.0 * WEIGHT * seconds).min(1.0);
            self.velocity =
                self.velocity - (self.velocity - last.times(-1.0 / seconds)).times(weight);
            let speed = reading.speed.unwrap_or(self.velocity.length());
            self.stated_speed += weight * (speed - self.stated_speed);
            let has_moved = last.length() > 2.0 + 3.0 * reading.jitter.sqrt();
            let degrees = (-last.east).atan2(-last.north).to_degrees();
            reading.course =
                Heading::from_degrees(degrees).filter(|_| has_moved && seconds <= LONGEST_COURSE);
        }
        let margin = NOISE_SPEED + 0.5 * reading.jitter.sqrt() + 0.4 * self.stated_speed;
        let is_false =
            reading.speed.is_some() && (self.stated_speed - self.velocity.length()).abs() > margin;
        self.distrust = if is_false { DISTRUST_FIXES } else { self.distrust.saturating_sub(1) };
        reading.speed.take_if(|_| self.distrust > 0);
        self.recent = [Some(reading), self.recent[0]];
        reading
    }
}
