//! Map matching on the device: geometry and fixes go in, and a position comes out, or none.
//!
//! The matcher knows nothing of regions or results. It would sooner be lost than guess, since a lost
//! client asks the server, which has the whole map.

mod beam;
mod fix;
mod geometry;
mod hysteresis;
mod motion;
mod plane;

use offramp_map::{Direction, Position, RoadNumber};

use beam::Beam;
pub use fix::Fix;
pub(crate) use fix::Reading;
pub(crate) use geometry::Geometry;
use hysteresis::Hysteresis;
pub(crate) use plane::Plane;

/// No vehicle on a road is faster, in m/s.
const TOP_SPEED: f64 = 70.0;
/// After a longer silence, in seconds, where the client was says little about where it is.
const LONGEST_SILENCE: f64 = 20.0;
/// A fix that fits no road is passed over only if the next is due within about this many seconds.
const LONGEST_WAIT: f64 = 2.5;
/// The seconds between two fixes that bear the same time.
const SAME_TIME: f64 = 0.5;
/// Fixes that miss by this much on average are of a road beside the matched one. 2 is usual.
const MOST_STRAIN: f64 = 10.0;
/// The weight of the newest fix in that average.
const STRAIN_WEIGHT: f64 = 0.25;

#[derive(Debug, Default)]
pub(crate) struct Matcher {
    geometry: Option<Geometry>,
    beam: Beam,
    hysteresis: Hysteresis,
    /// The last fix that was believed, and whether one has been passed over since.
    last: Option<Reading>,
    has_doubted: bool,
    strain: f64,
    matched: Option<(Position<RoadNumber>, Direction)>,
}

impl Matcher {
    /// Where the client is and which way it goes, unless it is lost.
    pub(crate) fn matched(&self) -> Option<(Position<RoadNumber>, Direction)> {
        self.matched
    }

    pub(crate) fn last_reading(&self) -> Option<Reading> {
        self.last
    }

    /// How far the last fix is from the roads, if there are any and it matches none of them.
    pub(crate) fn metres_astray(&self) -> Option<f64> {
        let geometry = self.geometry.as_ref().filter(|_| self.matched.is_none())?;
        Some(geometry.metres_from(self.last?.coordinate))
    }

    /// Takes the next fix. One that is out of line changes nothing, unless the one before was too.
    pub(crate) fn observe(&mut self, reading: Reading) {
        let seconds =
            self.last.map_or(Some(f64::INFINITY), |last| seconds_between(&last, &reading));
        let recent = seconds.filter(|&seconds| seconds <= LONGEST_SILENCE);
        let followed = match (&self.geometry, self.beam.best().and(recent)) {
            (Some(geometry), Some(seconds)) => Some(self.beam.advance(geometry, &reading, seconds)),
            _ => None,
        };
        let is_doubtful = seconds.is_none_or(|gap| followed == Some(false) && gap <= LONGEST_WAIT);
        self.has_doubted = is_doubtful && !self.has_doubted;
        if self.has_doubted {
            return;
        }
        self.last = Some(reading);
        match self.beam.best().filter(|_| followed == Some(true)) {
            Some(best) => self.strain += STRAIN_WEIGHT * (best.miss - self.strain),
            None if followed.is_none() => self.seed(),
            None => self.forget_roads(),
        }
        if self.strain > MOST_STRAIN {
            self.forget_roads();
        }
        self.settle();
    }

    /// Takes the roads of a new answer, and keeps what is known of the client's motion on them.
    pub(crate) fn redraw(&mut self, geometry: Geometry) {
        if let Some(old) = &self.geometry {
            self.beam.transfer(old, &geometry);
        }
        self.geometry = Some(geometry);
        if self.beam.best().is_none() {
            self.seed();
            self.settle();
        }
    }

    /// Leaves the client lost until there are new roads.
    pub(crate) fn forget_roads(&mut self) {
        *self = Self { last: self.last, ..Self::default() };
    }

    fn seed(&mut self) {
        self.strain = 0.0;
        match (&self.geometry, &self.last) {
            (Some(geometry), Some(reading)) => self.beam.seed(geometry, reading),
            _ => self.beam.clear(),
        }
    }

    fn settle(&mut self) {
        let (Some(geometry), Some(best), Some(last)) =
            (&self.geometry, self.beam.best(), &self.last)
        else {
            (self.matched, self.hysteresis) = Default::default();
            return;
        };
        if self.hysteresis.takes(last, best.shift) {
            self.matched = Some(geometry.position(best.lane, best.motion.along));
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
