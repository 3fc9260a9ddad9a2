//! Measures how much of a segment lies inside some parts. Overlaps count once.

use super::ring::Ring;
use super::{Part, Point, Segment, TOUCH, apart, cross, dot, meeting, passes};

/// More than [`TOUCH`], so that no piece is judged by a middle that just touches a corner.
const GRAZE: f64 = 4.0 * TOUCH;

/// The memory for measuring.
#[derive(Debug, Default)]
pub(crate) struct Gauge {
    cuts: Vec<f64>,
    spans: Vec<[f64; 2]>,
}

impl Gauge {
    /// The pieces that are inside, in order and apart, as shares of the segment from 0 to 1.
    pub(crate) fn spans<'a>(
        &mut self,
        parts: impl IntoIterator<Item = &'a Part>,
        segment: Segment,
    ) -> &[[f64; 2]] {
        self.spans.clear();
        for part in parts {
            if part.is_circle() && segment[0] != segment[1] {
                self.add_circle(part, segment);
            } else if passes(segment, &part.bounds, TOUCH) {
                self.add_polygon(part, segment);
            }
        }
        merge(&mut self.spans);
        &self.spans
    }

    /// The share of the segment that is inside.
    pub(crate) fn share<'a>(
        &mut self,
        parts: impl IntoIterator<Item = &'a Part>,
        segment: Segment,
    ) -> f64 {
        self.spans(parts, segment).iter().map(|[start, end]| end - start).sum()
    }

    pub(crate) fn cost<'a>(
        &mut self,
        parts: impl IntoIterator<Item = &'a Part>,
        segment: Segment,
        alpha: f64,
    ) -> f64 {
        apart(segment[0], segment[1]) * (1.0 - (1.0 - alpha) * self.share(parts, segment)).max(0.0)
    }

    #[inline]
    fn add_circle(&mut self, circle: &Part, [a, b]: Segment) {
        let (step, off) = (b - a, circle.centre - a);
        let squared = dot(step, step);
        let room = circle.radius.powi(2) * squared - cross(step, off).powi(2);
        if room > 0.0 {
            let [start, end] =
                [-room.sqrt(), room.sqrt()].map(|by| (dot(step, off) + by) / squared);
            if start < 1.0 && end > 0.0 {
                self.spans.push([start.max(0.0), end.min(1.0)]);
            }
        }
    }

    /// The segment is cut where it crosses a side or grazes a corner, and each piece is judged by its
    /// middle.
    fn add_polygon(&mut self, polygon: &Part, segment @ [a, b]: Segment) {
        self.cuts.clear();
        self.cuts.extend([0.0, 1.0]);
        let (step, squared) = (b - a, dot(b - a, b - a));
        let grazed = |&corner: &Point| {
            let is_near = cross(step, corner - a).powi(2) <= GRAZE * GRAZE * squared;
            is_near.then(|| dot(step, corner - a) / squared).filter(|at| (0.0..1.0).contains(at))
        };
        for (bounds, _, points) in polygon.rings.iter().flat_map(Ring::runs) {
            if passes(segment, bounds, GRAZE) {
                self.cuts.extend(points.iter().filter_map(grazed));
                let sides = points.windows(2);
                self.cuts.extend(sides.filter_map(|side| meeting(segment, [side[0], side[1]])));
            }
        }
        self.cuts.sort_unstable_by(f64::total_cmp);
        for piece in self.cuts.windows(2).filter(|piece| piece[1] - piece[0] > 1e-11) {
            if polygon.contains(a + (b - a) * piece[0].midpoint(piece[1])) {
                self.spans.push([piece[0], piece[1]]);
            }
        }
    }
}

/// Sorts spans, and joins those that meet.
pub(crate) fn merge(spans: &mut Vec<[f64; 2]>) {
    spans.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
    spans.dedup_by(|next, last| {
        let meets = next[0] <= last[1] + 1e-10;
        if meets {
            last[1] = last[1].max(next[1]);
        }
        meets
    });
}
