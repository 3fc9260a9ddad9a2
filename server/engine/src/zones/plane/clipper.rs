//! Clips a segment to some parts, to measure how much of it lies inside them. Overlaps count once.

use super::runs::{Run, Runs};
use super::{Part, Point, Segment, TOUCH, apart, cross, dot, meeting, passes};
use crate::Interrupted;
use crate::zones::work::Work;

/// More than [`TOUCH`], so that no piece is judged by a middle that just touches a corner.
const GRAZE: f64 = 4.0 * TOUCH;

/// The memory for clipping.
#[derive(Debug, Default)]
pub(crate) struct Clipper {
    cuts: Vec<f64>,
    spans: Vec<[f64; 2]>,
}

impl Clipper {
    /// The pieces that are inside, in order and apart, as shares of the segment from 0 to 1.
    pub(crate) fn spans<'a>(
        &mut self,
        parts: impl IntoIterator<Item = &'a Part>,
        segment: Segment,
        work: &mut Work<'_>,
    ) -> Result<&[[f64; 2]], Interrupted> {
        self.spans.clear();
        for part in parts {
            work.test(2)?;
            if part.is_circle() && segment[0] != segment[1] {
                self.add_circle(part, segment);
            } else if passes(segment, &part.bounds, TOUCH) {
                for (piece, middle) in pieces(&mut self.cuts, part, segment, work)? {
                    if part.contains(middle, work)? {
                        self.spans.push(piece);
                    }
                }
            }
        }
        merge(&mut self.spans);
        Ok(&self.spans)
    }

    /// The share of the segment that is inside.
    pub(crate) fn share<'a>(
        &mut self,
        parts: impl IntoIterator<Item = &'a Part>,
        segment: Segment,
        work: &mut Work<'_>,
    ) -> Result<f64, Interrupted> {
        Ok(self.spans(parts, segment, work)?.iter().map(|[start, end]| end - start).sum())
    }

    pub(crate) fn cost<'a>(
        &mut self,
        parts: impl IntoIterator<Item = &'a Part>,
        segment: Segment,
        alpha: f64,
        work: &mut Work<'_>,
    ) -> Result<f64, Interrupted> {
        let share = self.share(parts, segment, work)?;
        Ok(apart(segment[0], segment[1]) * (1.0 - (1.0 - alpha) * share).max(0.0))
    }

    /// Whether a segment stays in a polygon, but for what rounding may put outside.
    pub(crate) fn stays_inside(
        &mut self,
        polygon: &Part,
        segment: Segment,
        work: &mut Work<'_>,
    ) -> Result<bool, Interrupted> {
        let (length, mut outside) = (apart(segment[0], segment[1]), 0.0);
        for ([start, end], middle) in pieces(&mut self.cuts, polygon, segment, work)? {
            if !polygon.contains(middle, work)? {
                outside += (end - start) * length;
                if outside > 100.0 * TOUCH {
                    return Ok(false);
                }
            }
        }
        Ok(true)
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
}

/// Cuts a segment where it crosses a side of a polygon or grazes a corner. Each piece is wholly inside
/// or outside, and comes with its middle, by which to tell.
#[inline]
fn pieces<'a>(
    cuts: &'a mut Vec<f64>,
    polygon: &Part,
    segment @ [a, b]: Segment,
    work: &mut Work<'_>,
) -> Result<impl Iterator<Item = ([f64; 2], Point)> + use<'a>, Interrupted> {
    cuts.clear();
    cuts.extend([0.0, 1.0]);
    let (step, squared) = (b - a, dot(b - a, b - a));
    let grazed = |&corner: &Point| {
        let is_near = cross(step, corner - a).powi(2) <= GRAZE * GRAZE * squared;
        is_near.then(|| dot(step, corner - a) / squared).filter(|at| (0.0..1.0).contains(at))
    };
    let mut runs = Runs::of(&polygon.rings);
    while let Some(Run { points, .. }) = runs.next_where(|it| passes(segment, it, GRAZE), work)? {
        cuts.extend(points.iter().filter_map(grazed));
        cuts.extend(points.windows(2).filter_map(|side| meeting(segment, [side[0], side[1]])));
    }
    work.test(4 * cuts.len())?;
    cuts.sort_unstable_by(f64::total_cmp);
    let pieces = cuts.windows(2).filter(|piece| piece[1] - piece[0] > 1e-11);
    Ok(pieces.map(move |piece| ([piece[0], piece[1]], a + step * piece[0].midpoint(piece[1]))))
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
