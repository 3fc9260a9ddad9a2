//! When a vehicle has reached a via point.
//!
//! A route to a via point often comes back the same way. So a vehicle that is on the route before the
//! point and then after it need not have been there: it may have turned round on the way.

use offramp_map::Coordinate;
use offramp_messages::v1 as pb;

use super::course::Course;
use super::here::Here;

/// A vehicle at a known position has reached a via point that is no farther ahead, in millimetres.
const POSITION_REACH: u64 = 10_000;
/// For a fix it is so many times its accuracy, within these bounds.
const ACCURACIES: f64 = 3.0;
const LEAST_FIX_REACH: u64 = 15_000;
pub(super) const LONGEST_REACH: u64 = 50_000;
/// A way that is this many times as long as the straight line has a short cut.
const DETOUR: f64 = 1.5;
/// A vehicle may go this many times as fast as its route expects, or as it did before.
const HASTE: f64 = 2.0;
/// Positions have no time, so only a move up to this long is put down to speed.
const LONGEST_STRIDE: u64 = 200_000;

/// How near a via point a vehicle must come.
pub(super) fn reach(here: Option<Here>) -> u64 {
    match here {
        Some(Here::Near(fix)) => {
            ((ACCURACIES * fix.accuracy_m * 1000.0) as u64).clamp(LEAST_FIX_REACH, LONGEST_REACH)
        }
        _ => POSITION_REACH,
    }
}

/// Whether a vehicle that is on no route stands at a via point.
pub(super) fn is_at(here: Here, via: &pb::Snap) -> bool {
    let reach = reach(Some(here));
    match here {
        Here::At(at) => via.position.is_some_and(|via| {
            via.road == at.road && u64::from(via.offset_mm.abs_diff(at.offset_mm)) <= reach
        }),
        Here::Near(fix) => (via.coordinate.and_then(|at| Coordinate::new(at.lat, at.lon).ok()))
            .is_some_and(|via| via.metres_to(fix.coordinate) * 1000.0 <= reach as f64),
    }
}

/// A vehicle's move between two points of its course.
pub(super) struct Move {
    pub(super) from: u64,
    pub(super) to: u64,
    pub(super) before: Option<Here>,
    pub(super) now: Here,
    /// The length of its move before this one.
    pub(super) stride: u64,
}

impl Move {
    /// Whether it must have left out a via point on the way, of those from the course's leg `leg` on.
    pub(super) fn skips_a_via(&self, course: &Course, leg: usize) -> bool {
        let near = 2 * reach(Some(self.now));
        let ends = course.itinerary.via_ends.iter().skip(leg);
        let mut unseen = (ends.take_while(|&&end| end.saturating_add(near) < self.to))
            .filter(|&&end| self.from + near < end);
        unseen.next().is_some() && self.has_short_cut(course) && !self.had_time(course)
    }

    fn has_short_cut(&self, course: &Course) -> bool {
        let straight_m = course.metres_apart(self.from, self.to);
        (self.to - self.from) as f64 / 1000.0 > DETOUR * straight_m
    }

    fn had_time(&self, course: &Course) -> bool {
        match (self.before, self.now) {
            (Some(Here::Near(before)), Here::Near(now)) => {
                let seconds = now.time.saturating_sub(before.time).as_secs_f64();
                course.itinerary.seconds(self.from, self.to) <= HASTE * seconds
            }
            _ => self.to - self.from <= LONGEST_STRIDE.min((HASTE * self.stride as f64) as u64),
        }
    }
}
