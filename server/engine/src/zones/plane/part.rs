//! A circle, or one polygon with its holes: an area within which any two points can be joined.

use std::f64::consts::TAU;

use rstar::Envelope;

use super::ring::Ring;
use super::{Bounds, Point, TOUCH, apart, bounds_of, cross, dot, foot, toward};

const TIPS: u32 = 8;

/// A connected part of a zone.
#[derive(Debug)]
pub struct Part {
    /// Of a circle that holds it.
    pub centre: Point,
    /// Of that circle.
    pub radius: f64,
    /// The box round it.
    pub bounds: Bounds,
    pub(crate) is_convex: bool,
    /// A polygon's farthest corners in several directions.
    pub(crate) tips: Vec<Point>,
    /// A circle has none.
    pub(super) rings: Vec<Ring>,
}

/// A point of a part's border.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mark {
    pub(crate) point: Point,
    ring: usize,
    along: f64,
}

impl Part {
    /// With a radius of 0, a point.
    pub fn circle(centre: Point, radius: f64) -> Self {
        let half = Point { x: radius, y: radius };
        let bounds = bounds_of(&[centre - half, centre + half]);
        Self { centre, radius, bounds, is_convex: true, tips: Vec::new(), rings: Vec::new() }
    }

    /// The outline comes first. No ring may be empty.
    pub(super) fn polygon(rings: impl Iterator<Item = Vec<Point>>) -> Self {
        let rings: Vec<_> = rings.enumerate().map(|(at, ring)| Ring::new(ring, at > 0)).collect();
        let outline = &rings[0].line.0;
        let bounds = bounds_of(outline);
        let centre = Point::from(bounds.center());
        let radius = outline.iter().map(|&at| apart(at, centre)).fold(0.0, f64::max);
        let tip = |index: u32| {
            let way = Point::from((TAU * f64::from(index) / f64::from(TIPS)).sin_cos());
            outline.iter().copied().max_by(|&a, &b| dot(a, way).total_cmp(&dot(b, way)))
        };
        let mut tips: Vec<Point> = (0..TIPS).filter_map(tip).collect();
        tips.dedup();
        let mut part = Self { centre, radius, bounds, is_convex: false, tips, rings };
        let is_convex = part.dents().next().is_none();
        part.is_convex = is_convex;
        part
    }

    /// The memory that it holds.
    pub(crate) fn bytes(&self) -> usize {
        let rings: usize = self.rings.iter().map(Ring::bytes).sum();
        size_of::<Self>() + size_of_val(&self.tips[..]) + rings
    }

    pub(crate) fn is_circle(&self) -> bool {
        self.rings.is_empty()
    }

    /// The corners round which a line inside can bend, each between its neighbours.
    pub(crate) fn dents(&self) -> impl Iterator<Item = [Point; 3]> {
        self.rings.iter().flat_map(Ring::corners).filter(|&[a, b, c]| cross(b - a, c - b) < 0.0)
    }

    pub(crate) fn perimeter(&self) -> f64 {
        if self.is_circle() { TAU * self.radius } else { self.rings.iter().map(Ring::length).sum() }
    }

    pub(crate) fn contains(&self, point: Point) -> bool {
        if self.is_circle() {
            return apart(point, self.centre) <= self.radius + TOUCH;
        }
        let mut is_inside = false;
        for (bounds, _, points) in self.rings.iter().flat_map(Ring::runs) {
            let ([_, south], [east, north]) = (bounds.lower(), bounds.upper());
            if point.y < south - TOUCH || point.y > north + TOUCH || point.x > east + TOUCH {
                continue;
            }
            for side in points.windows(2) {
                let (a, b) = (side[0], side[1]);
                let left = cross(b - a, point - a);
                if left * left <= TOUCH * TOUCH * dot(b - a, b - a)
                    && apart(foot([a, b], point), point) <= TOUCH
                {
                    return true;
                }
                is_inside ^= (a.y > point.y) != (b.y > point.y) && (left > 0.0) == (b.y > a.y);
            }
        }
        is_inside
    }

    /// The point of the part that is nearest to another, which is that one if it is inside.
    #[inline]
    pub(crate) fn nearest(&self, point: Point) -> Point {
        if self.is_circle() {
            let is_inside = apart(point, self.centre) <= self.radius;
            return if is_inside { point } else { toward(self.centre, point, self.radius) };
        }
        let is_inside = self.bounds.contains_point(&point.into()) && self.contains(point);
        if is_inside { point } else { self.mark_near(point).point }
    }

    /// The nearest point of the border.
    pub(crate) fn mark_near(&self, point: Point) -> Mark {
        if self.is_circle() {
            let off = point - self.centre;
            return self.mark(0, off.y.atan2(off.x) * self.radius);
        }
        let (mut least, mut best) = (f64::MAX, (point, 0, 0));
        for (index, ring) in self.rings.iter().enumerate() {
            for (bounds, start, points) in ring.runs() {
                if bounds.distance_2(&point.into()) >= least {
                    continue;
                }
                for (side, start) in points.windows(2).zip(start..) {
                    let foot = foot([side[0], side[1]], point);
                    let squared = dot(foot - point, foot - point);
                    if squared < least {
                        (least, best) = (squared, (foot, index, start));
                    }
                }
            }
        }
        let (point, ring, start) = best;
        let along = self.rings[ring].along[start] + apart(self.rings[ring].line[start], point);
        Mark { point, ring, along }
    }

    fn mark(&self, ring: usize, along: f64) -> Mark {
        let Some(border) = self.rings.get(ring) else {
            let (y, x) = (along / self.radius).sin_cos();
            return Mark { point: self.centre + Point { x, y } * self.radius, ring, along };
        };
        let along = along.rem_euclid(border.length());
        let ([a, b], [start, _]) = border.side_at(along);
        Mark { point: toward(a, b, along - start), ring, along }
    }

    /// So many metres farther along the border.
    pub(crate) fn slid(&self, mark: Mark, metres: f64) -> Mark {
        self.mark(mark.ring, mark.along + metres)
    }

    /// The nearer end of a mark's side, if it is within reach and is not the mark.
    pub(crate) fn corner_near(&self, mark: Mark, reach: f64) -> Option<Mark> {
        let (_, [start, end]) = self.rings.get(mark.ring)?.side_at(mark.along);
        let along = if mark.along - start < end - mark.along { start } else { end };
        (TOUCH..reach).contains(&(along - mark.along).abs()).then(|| self.mark(mark.ring, along))
    }

    /// A point by the border, moved `depth` inward. Any other stays.
    pub(crate) fn inset(&self, point: Point, depth: f64) -> Point {
        let mark = self.mark_near(point);
        if apart(mark.point, point) > depth {
            return point;
        }
        let ahead = self.slid(mark, depth).point - self.slid(mark, -depth).point;
        // The sharper a corner, the farther it is to clear both its sides.
        let mitre = (2.0 * depth / apart(ahead, Point::zero())).min(20.0);
        let inward = point + Point { x: -ahead.y, y: ahead.x };
        let moved = [mitre * depth, depth].map(|metres| toward(point, inward, metres));
        moved.into_iter().find(|&moved| self.contains(moved)).unwrap_or(point)
    }

    /// Marks at the main corners, and between them at most about `spacing` apart.
    pub(crate) fn marks(&self, spacing: f64, mut take: impl FnMut(Mark)) {
        let mut divide = |ring: usize, start: f64, end: f64| {
            let count = ((end - start) / spacing).round().max(1.0);
            let along = |step: u32| start + (end - start) * f64::from(step) / count;
            (0..count as u32).for_each(|step| take(self.mark(ring, along(step))));
        };
        if self.is_circle() {
            divide(0, 0.0, self.perimeter());
        }
        for (index, ring) in self.rings.iter().enumerate() {
            let corners = ring.main_corners(spacing / 10.0);
            corners.windows(2).for_each(|ends| divide(index, ends[0], ends[1]));
        }
    }
}
