//! Map matching on the device: geometry and fixes go in, and a position comes out, or none.
//!
//! The matcher knows nothing of regions or results. It would sooner be lost than guess, since a lost
//! client asks the server, which has the whole map.

mod beam;
mod drawn;
mod evidence;
mod fix;
mod geometry;
mod hysteresis;
mod motion;
mod plane;
mod receiver;

use offramp_map::{Direction, Position, RoadNumber};

use beam::Beam;
pub(crate) use drawn::Drawn;
use evidence::Evidence;
pub use fix::Fix;
pub(crate) use fix::Reading;
pub(crate) use geometry::{Geometry, Lane};
use hysteresis::Hysteresis;
pub(crate) use plane::Plane;
pub(crate) use receiver::Receiver;

/// No vehicle on a road is faster, in m/s.
const TOP_SPEED: f64 = 70.0;
/// After a longer silence, in seconds, where the client was says little about where it is.
const LONGEST_SILENCE: f64 = 90.0;
/// A fix that fits no road is passed over only if the next is due within about this many seconds.
const LONGEST_WAIT: f64 = 2.5;
/// The seconds between two fixes that bear the same time.
const SAME_TIME: f64 = 0.5;
/// Fixes that miss by this much on average are of a road beside the matched one. 2 is usual.
const MOST_STRAIN: f64 = 10.0;
/// The weight of the newest fix in that average.
const STRAIN_WEIGHT: f64 = 0.25;
/// Where the server knows no road nearer to a fix, the map or the receiver may be off by this much.
const MOST_BIAS_M: f64 = 45.0;
/// What is left of that allowance after each fix that has no need of it.
const BIAS_DECAY: f64 = 0.9;

#[derive(Debug, Default)]
pub(crate) struct Matcher {
    beam: Beam,
    hysteresis: Hysteresis,
    /// The last fix that was believed, and whether one has been passed over since.
    last: Option<Reading>,
    has_doubted: bool,
    strain: f64,
    /// The variance of an error beyond the stated one, in m².
    bias: f64,
    matched: Option<(Position<RoadNumber>, Direction)>,
}

impl Matcher {
    /// Where the client is and which way it goes, unless it is lost.
    pub(crate) fn matched(&self) -> Option<(Position<RoadNumber>, Direction)> {
        self.matched
    }

    /// The lane that the client is likeliest to be on.
    pub(crate) fn lane(&self) -> Option<Lane> {
        self.beam.best().map(|best| best.lane)
    }

    pub(crate) fn last_reading(&self) -> Option<Reading> {
        self.last
    }

    /// Takes the next fix. One that is out of line changes nothing, unless the one before was too.
    pub(crate) fn observe(&mut self, geometry: &Geometry, reading: Reading) {
        let seconds =
            self.last.map_or(Some(f64::INFINITY), |last| seconds_between(&last, &reading));
        let recent = seconds.filter(|&seconds| seconds <= LONGEST_SILENCE);
        let evidence = Evidence::new(&reading, self.bias);
        // Between sparse fixes the client may have taken roads that it does not know.
        let followed = (self.beam.best().and(recent))
            .map(|seconds| self.beam.advance(geometry, &evidence, seconds, seconds > LONGEST_WAIT));
        let is_doubtful = seconds.is_none_or(|gap| followed == Some(false) && gap <= LONGEST_WAIT);
        self.has_doubted = is_doubtful && !self.has_doubted;
        if self.has_doubted {
            return;
        }
        self.last = Some(reading);
        match self.beam.best().filter(|_| followed == Some(true)) {
            Some(best) => {
                self.strain += STRAIN_WEIGHT * (best.miss - self.strain);
                if best.shift.dot(best.shift) < self.bias {
                    self.bias *= BIAS_DECAY;
                }
            }
            None => self.seed(geometry, false),
        }
        if self.strain > MOST_STRAIN {
            self.beam.clear();
        }
        self.settle(geometry);
    }

    /// Keeps what is known of the client's motion when one geometry takes the place of another.
    pub(crate) fn transfer(&mut self, old: &Geometry, new: &Geometry) {
        self.beam.transfer(old, new);
    }

    /// Tries a lost client's last fix again. With `has_nearest`, the nearest road of all is known now.
    /// If the client is still lost, says how far it is from the roads.
    pub(crate) fn retry(&mut self, geometry: &Geometry, has_nearest: bool) -> Option<f64> {
        if self.beam.best().is_some() {
            return None;
        }
        let metres = geometry.metres_from(self.last?.coordinate);
        if let Some(metres) = metres.filter(|&metres| has_nearest && metres <= MOST_BIAS_M) {
            self.bias = metres.powi(2) / 5.0;
        }
        self.seed(geometry, has_nearest);
        self.settle(geometry);
        metres.filter(|_| self.matched.is_none())
    }

    /// Leaves the client lost.
    pub(crate) fn forget_roads(&mut self) {
        *self = Self { last: self.last, ..Self::default() };
    }

    fn seed(&mut self, geometry: &Geometry, has_nearest: bool) {
        self.strain = 0.0;
        match &self.last {
            Some(reading) => {
                self.beam.seed(geometry, &Evidence::new(reading, self.bias), has_nearest)
            }
            None => self.beam.clear(),
        }
    }

    fn settle(&mut self, geometry: &Geometry) {
        let (Some(best), Some(last)) = (self.beam.best(), &self.last) else {
            (self.matched, self.hysteresis) = Default::default();
            return;
        };
        if self.hysteresis.takes(last, best.shift) {
            self.matched = geometry.position(best.lane, best.motion.along);
        }
    }
}

/// `None` if no vehicle could have made both fixes in this order.
fn seconds_between(last: &Reading, next: &Reading) -> Option<f64> {
    let gap = next.time.checked_sub(last.time)?;
    let seconds = if gap.is_zero() { SAME_TIME } else { gap.as_secs_f64() };
    let reach = TOP_SPEED * seconds + 4.0 * (last.accuracy_m + next.accuracy_m);
    (last.coordinate.metres_to(next.coordinate) <= reach).then_some(seconds)
}
