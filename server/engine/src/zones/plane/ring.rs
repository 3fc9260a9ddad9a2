//! A closed border, with a box round each run of sides so that most can be passed over.

use super::runs::{GROUP, RUN};
use super::{Bounds, Point, Segment, apart, bounds_of, cross, dot, foot};
use crate::Interrupted;
use crate::zones::work::Work;

/// The inside is on its left.
#[derive(Debug)]
pub(crate) struct Ring {
    /// The last is the first again.
    pub(super) points: Vec<Point>,
    /// The distance along the ring to each point.
    pub(super) along: Vec<f64>,
    /// The box round each [run](super::runs) of sides.
    pub(super) runs: Vec<Bounds>,
    /// The box round each group of runs. A ring of one group has none.
    pub(super) groups: Vec<Bounds>,
}

impl Ring {
    /// `points` must not be empty.
    pub(super) fn new(mut points: Vec<Point>, is_hole: bool) -> Self {
        let first = points[0];
        points.push(first);
        let area: f64 = points.windows(2).map(|side| cross(side[0] - first, side[1] - first)).sum();
        if (area < 0.0) != is_hole {
            points.reverse();
        }
        let mut along = vec![0.0];
        for side in points.windows(2) {
            along.push(along[along.len() - 1] + apart(side[0], side[1]));
        }
        let last = points.len() - 1;
        let boxes = |sides: usize| {
            let starts = (0..last).step_by(sides);
            starts.map(|start| bounds_of(&points[start..=last.min(start + sides)])).collect()
        };
        let groups = if last > RUN * GROUP { boxes(RUN * GROUP) } else { Vec::new() };
        Self { runs: boxes(RUN), groups, points, along }
    }

    /// The memory that it holds.
    pub(super) fn bytes(&self) -> usize {
        let points = self.points.capacity() * size_of::<Point>();
        let along = self.along.capacity() * size_of::<f64>();
        size_of::<Self>()
            + points
            + along
            + (self.runs.len() + self.groups.len()) * size_of::<Bounds>()
    }

    pub(super) fn length(&self) -> f64 {
        self.along[self.along.len() - 1].max(f64::MIN_POSITIVE)
    }

    /// The first point of each group of runs.
    #[inline]
    pub(super) fn group_starts(&self) -> impl Iterator<Item = Point> {
        (0..self.groups.len()).map(|group| self.points[group * RUN * GROUP])
    }

    /// The side that holds a distance along the ring, and the distances to its ends.
    pub(super) fn side_at(&self, along: f64) -> (Segment, [f64; 2]) {
        let end = self.along.partition_point(|&at| at <= along).clamp(1, self.along.len() - 1);
        ([self.points[end - 1], self.points[end]], [self.along[end - 1], self.along[end]])
    }

    /// Each point with those before and after it.
    pub(super) fn corners(&self) -> impl Iterator<Item = [Point; 3]> {
        let count = self.along.len() - 1;
        (0..count).map(move |at| [(at + count - 1) % count, at, at + 1].map(|at| self.points[at]))
    }

    /// The distances along the ring to the corners that give it its shape, from 0 to its length.
    /// They are those that the Douglas-Peucker method keeps.
    pub(super) fn main_corners(
        &self,
        tolerance: f64,
        work: &mut Work<'_>,
    ) -> Result<Vec<f64>, Interrupted> {
        if self.along.len() <= RUN {
            return Ok(self.along.clone());
        }
        let (mut corners, mut start, mut ends) = (vec![0.0], 0, vec![self.points.len() - 1]);
        while let Some(&end) = ends.last() {
            work.test(end - start)?;
            let chord = [self.points[start], self.points[end]];
            let squared_distance = |at: usize| {
                let off = self.points[at] - foot(chord, self.points[at]);
                (dot(off, off), at)
            };
            match (start + 1..end).map(squared_distance).max_by(|a, b| a.0.total_cmp(&b.0)) {
                Some((squared, farthest)) if squared > tolerance * tolerance => ends.push(farthest),
                _ => {
                    corners.push(self.along[end]);
                    ends.pop();
                    start = end;
                }
            }
        }
        Ok(corners)
    }
}
