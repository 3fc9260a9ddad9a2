//! A closed border, with a box round each run of sides so that most can be passed over.

use geo::{LineString, Simplify};

use super::{Bounds, Point, Segment, apart, bounds_of, cross};

const RUN: usize = 12;

/// The inside is on its left.
#[derive(Debug)]
pub(crate) struct Ring {
    /// The last is the first again.
    pub(super) line: LineString,
    /// The distance along the ring to each point.
    pub(super) along: Vec<f64>,
    runs: Vec<Bounds>,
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
        let run = |start: usize| bounds_of(&points[start..=last.min(start + RUN)]);
        let runs = (0..last).step_by(RUN).map(run).collect();
        Self { line: LineString(points), along, runs }
    }

    /// The memory that it holds.
    pub(super) fn bytes(&self) -> usize {
        let points = self.line.0.capacity() * size_of::<Point>();
        let along = self.along.capacity() * size_of::<f64>();
        size_of::<Self>() + points + along + size_of_val(&self.runs[..])
    }

    pub(super) fn length(&self) -> f64 {
        self.along[self.along.len() - 1].max(f64::MIN_POSITIVE)
    }

    /// Each run's box, the index of its first point, and its points.
    #[inline]
    pub(super) fn runs(&self) -> impl Iterator<Item = (&Bounds, usize, &[Point])> {
        self.runs.iter().enumerate().map(|(run, bounds)| {
            let (points, start) = (&self.line.0, run * RUN);
            (bounds, start, &points[start..points.len().min(start + RUN + 1)])
        })
    }

    /// The side that holds a distance along the ring, and the distances to its ends.
    pub(super) fn side_at(&self, along: f64) -> (Segment, [f64; 2]) {
        let end = self.along.partition_point(|&at| at <= along).clamp(1, self.along.len() - 1);
        ([self.line[end - 1], self.line[end]], [self.along[end - 1], self.along[end]])
    }

    /// Each point with those before and after it.
    pub(super) fn corners(&self) -> impl Iterator<Item = [Point; 3]> {
        let count = self.along.len() - 1;
        (0..count).map(move |at| [(at + count - 1) % count, at, at + 1].map(|at| self.line[at]))
    }

    /// The distances along the ring to the corners that give it its shape, from 0 to its length.
    pub(super) fn main_corners(&self, tolerance: f64) -> Vec<f64> {
        if self.along.len() <= RUN {
            return self.along.clone();
        }
        self.line.simplify_idx(tolerance).into_iter().map(|at| self.along[at]).collect()
    }
}
