//! Finds the sides of a polygon that may matter to a question, by the boxes round them.
//!
//! The boxes are a bounding volume hierarchy of two levels: one round each *run* of consecutive sides,
//! and on a long ring one round each *group* of runs.

use super::ring::Ring;
use super::{Bounds, Point};
use crate::Interrupted;
use crate::zones::work::Work;

/// The sides in a run.
pub(super) const RUN: usize = 12;
/// The runs in a group.
pub(super) const GROUP: usize = 64;

pub(super) struct Run<'a> {
    pub(super) bounds: &'a Bounds,
    pub(super) ring: usize,
    /// The index in the ring of its first point.
    pub(super) start: usize,
    pub(super) points: &'a [Point],
}

/// A cursor over the runs of some rings, in order.
pub(super) struct Runs<'a> {
    rings: &'a [Ring],
    ring: usize,
    run: usize,
}

impl<'a> Runs<'a> {
    #[inline]
    pub(super) fn of(rings: &'a [Ring]) -> Self {
        Self { rings, ring: 0, run: 0 }
    }

    /// The next run whose box is wanted, charged as one test of each of its sides. A box that holds a
    /// wanted box must be wanted too.
    #[inline(always)]
    pub(super) fn next_where(
        &mut self,
        is_wanted: impl Fn(&Bounds) -> bool,
        work: &mut Work<'_>,
    ) -> Result<Option<Run<'a>>, Interrupted> {
        while let Some(ring) = self.rings.get(self.ring) {
            while let Some(bounds) = ring.runs.get(self.run) {
                work.test(1)?;
                let group = ring.groups.get(self.run / GROUP);
                if self.run.is_multiple_of(GROUP) && group.is_some_and(|group| !is_wanted(group)) {
                    self.run += GROUP;
                    continue;
                }
                let start = self.run * RUN;
                self.run += 1;
                if is_wanted(bounds) {
                    let points = &ring.points[start..ring.points.len().min(start + RUN + 1)];
                    work.test(points.len())?;
                    return Ok(Some(Run { bounds, ring: self.ring, start, points }));
                }
            }
            (self.ring, self.run) = (self.ring + 1, 0);
        }
        Ok(None)
    }
}
