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
pub(super) const GROUP: usize = 16;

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
            while self.run < ring.runs.len() {
                let (first, group) = (self.run, self.run / GROUP);
                self.run = ring.runs.len().min((group + 1) * GROUP);
                if ring.groups.get(group).is_some_and(|bounds| !is_wanted(bounds)) {
                    work.test(1)?;
                    continue;
                }
                let Some(skipped) = ring.runs[first..self.run].iter().position(&is_wanted) else {
                    work.test(self.run - first)?;
                    continue;
                };
                let (bounds, start) = (&ring.runs[first + skipped], (first + skipped) * RUN);
                let points = &ring.points[start..ring.points.len().min(start + RUN + 1)];
                self.run = first + skipped + 1;
                work.test(1 + skipped + points.len())?;
                return Ok(Some(Run { bounds, ring: self.ring, start, points }));
            }
            (self.ring, self.run) = (self.ring + 1, 0);
        }
        Ok(None)
    }
}
