//! Finds the vehicle on its route: after each move, and when the server has answered.

use super::Follower;
use crate::matching::Reading;
use crate::route::course::{Course, Mark};
use crate::route::here::Here;
use crate::route::via::{self, LONGEST_REACH, Move};

/// A vehicle that turns up farther ahead than this, in millimetres, may have got there by another way.
const LONGEST_SKIP: u64 = 1_000_000;
/// How far a fix may seem to be behind the last.
const FIX_SLACK: u64 = 60_000;

impl Follower {
    pub(super) fn advance(&mut self, here: Here) {
        let mark = self.mark.and_then(|last| self.next_mark(here, last));
        match (self.mark, mark) {
            (Some(last), Some(now)) => self.stride = now.along - last.along,
            // It may have passed a via point unseen, and left the route there.
            (Some(last), None) => self.reach_via_before(last.along + 2 * via::reach(self.here)),
            (None, _) => {}
        }
        self.travelled += match (self.mark.zip(mark), self.here.replace(here), here) {
            (Some((last, now)), ..) => now.along - last.along,
            (None, Some(Here::At(last)), Here::At(now)) if last.road == now.road => {
                last.offset_mm.abs_diff(now.offset_mm).into()
            }
            (None, Some(Here::Near(last)), Here::Near(now)) => {
                (last.coordinate.metres_to(now.coordinate) * 1000.0) as u64
            }
            _ => 0,
        };
        self.mark = mark;
        match (self.course.as_ref().zip(mark), here) {
            (Some((course, mark)), Here::At(_)) => self.direction = course.direction(mark),
            (Some(_), Here::Near(_)) => {}
            (None, _) => {
                let reports = self.stream.in_flight.iter_mut().chain(&mut self.stream.answered);
                reports.for_each(|report| report.is_measured = false);
            }
        }
        self.note_progress();
    }

    pub(super) fn next_mark(&self, here: Here, last: Mark) -> Option<Mark> {
        let course = self.course.as_ref()?;
        let find = |limit: u64| match here {
            Here::At(at) => course.passes(at, last.along..=limit).next(),
            Here::Near(fix) => self.fit_ahead(course, fix, last, limit),
        };
        let mut found = find(last.along + LONGEST_SKIP)?;
        let (from, to) = (last.along, found.along);
        let made = Move { from, to, before: self.here, now: here, stride: self.stride };
        if made.skips_a_via(course, self.leg(course)) {
            // The way back may only have fitted a noisy fix better than the way there.
            found = find(self.leg_end(course).max(last.along))?;
        }
        Some(found).filter(|&found| !course.skips_a_loop(last, found))
    }

    /// The point up to `limit` that fits a fix best, or `last` if that lies behind it.
    fn fit_ahead(&self, course: &Course, fix: Reading, last: Mark, limit: u64) -> Option<Mark> {
        let found = course.fit(fix, last.along.saturating_sub(FIX_SLACK)..=limit, last.along)?;
        // One who falls back from a via point that it has reached is on the way back from there.
        let (start, reach) = (self.leg_start(course), via::reach(Some(Here::Near(fix))));
        let has_turned = found.along + reach < start && start <= last.along + reach;
        let turned = has_turned.then(|| course.fit(fix, start..=limit, last.along)).flatten();
        Some(turned.unwrap_or(found)).filter(|found| found.along > last.along).or(Some(last))
    }

    /// Where the vehicle is on a route that starts at its last answered report.
    pub(super) fn find_since_report(&self) -> Option<Mark> {
        let (course, report) = (self.course.as_ref()?, self.stream.answered?);
        let driven = self.travelled - report.travelled;
        // Had it passed the next via point, it would have counted that.
        let is_in_leg = |mark: &Mark| mark.along <= self.leg_end(course);
        match self.here.filter(|_| self.location() != report.location || driven > 0) {
            None => Some(Mark::default()),
            Some(here) if !report.is_measured => self.next_mark(here, Mark::default()),
            Some(Here::At(at)) => {
                let mut passes = course.passes(at, driven..=driven);
                passes.find(|&mark| course.direction(mark) == self.direction).filter(is_in_leg)
            }
            Some(Here::Near(fix)) => {
                let limit = self.leg_end(course).min(driven + FIX_SLACK);
                course.fit(fix, driven.saturating_sub(FIX_SLACK)..=limit, driven)
            }
        }
    }

    /// The server says that the last report was on the route, and so on the leg that it named.
    pub(super) fn find_anywhere(&self) -> Option<Mark> {
        let (course, expected) =
            (self.course.as_ref()?, self.travelled.saturating_sub(self.started_at));
        let leg = self.leg_start(course).saturating_sub(LONGEST_REACH)..=self.leg_end(course);
        match self.here? {
            Here::At(at) => course.passes(at, leg).min_by_key(|mark| mark.along.abs_diff(expected)),
            // A fix that the server has put on the route is there, however badly it fits. A vehicle that
            // stands still would not ask again.
            Here::Near(fix) => course.fit(fix, leg.clone(), expected).or_else(|| {
                self.stream.answered.filter(|report| report.location == self.location())?;
                let mut loose = fix;
                (loose.accuracy_m, loose.heading) = (f64::INFINITY, None);
                course.fit(loose, leg, expected)
            }),
        }
    }
}
