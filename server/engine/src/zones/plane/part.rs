//! A circle, or one polygon with its holes: an area within which any two points can be joined.

use std::f64::consts::TAU;

use rstar::Envelope;

use super::ring::Ring;
use super::runs::{Run, Runs};
use super::{Bounds, Point, TOUCH, apart, bounds_of, cross, dot, foot, toward};
use crate::Interrupted;
use crate::zones::work::Work;

const DIRECTIONS: u32 = 8;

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
    pub(crate) extremes: Vec<Point>,
    pub(crate) perimeter: f64,
    /// A circle has none.
    pub(super) rings: Vec<Ring>,
}

/// A point of a part's border.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BorderPoint {
    pub(crate) point: Point,
    ring: usize,
    along: f64,
}

impl Part {
    /// With a radius of 0, a point.
    pub fn circle(centre: Point, radius: f64) -> Self {
        let half = Point { x: radius, y: radius };
        let (bounds, perimeter) = (bounds_of(&[centre - half, centre + half]), TAU * radius);
        Self {
            centre,
            radius,
            bounds,
            is_convex: true,
            extremes: Vec::new(),
            perimeter,
            rings: Vec::new(),
        }
    }

    /// The outline comes first.
    pub(super) fn polygon(rings: Vec<Ring>, work: &mut Work<'_>) -> Result<Self, Interrupted> {
        let outline = &rings[0].points;
        work.test(2 * outline.len())?;
        let bounds = bounds_of(outline);
        let centre = Point::from(bounds.center());
        let radius = outline.iter().map(|&at| apart(at, centre)).fold(0.0, f64::max);
        let mut extremes = Vec::with_capacity(DIRECTIONS as usize);
        for index in 0..DIRECTIONS {
            work.test(8 + outline.len())?;
            let way = Point::from((TAU * f64::from(index) / f64::from(DIRECTIONS)).sin_cos());
            extremes.extend(outline.iter().max_by(|&&a, &&b| dot(a, way).total_cmp(&dot(b, way))));
        }
        extremes.dedup();
        let perimeter = rings.iter().map(Ring::length).sum();
        let mut part =
            Self { centre, radius, bounds, is_convex: false, extremes, perimeter, rings };
        let is_convex = part.reflex_corners().next().is_none();
        part.is_convex = is_convex;
        Ok(part)
    }

    pub(crate) fn corner_count(&self) -> usize {
        self.rings.iter().map(|ring| ring.points.len() - 1).sum()
    }

    /// The memory that it holds.
    pub(crate) fn bytes(&self) -> usize {
        let rings: usize = self.rings.iter().map(Ring::bytes).sum();
        size_of::<Self>() + size_of_val(&self.extremes[..]) + rings
    }

    pub(crate) fn is_circle(&self) -> bool {
        self.rings.is_empty()
    }

    /// The corners round which a line inside can bend, each between its neighbours.
    pub(crate) fn reflex_corners(&self) -> impl Iterator<Item = [Point; 3]> {
        self.rings.iter().flat_map(Ring::corners).filter(|&[a, b, c]| cross(b - a, c - b) < 0.0)
    }

    pub(crate) fn contains(&self, point: Point, work: &mut Work<'_>) -> Result<bool, Interrupted> {
        if self.is_circle() {
            return Ok(apart(point, self.centre) <= self.radius + TOUCH);
        }
        // The sides that cross the ray to the east of the point are counted.
        let meets_ray = |bounds: &Bounds| {
            let ([_, south], [east, north]) = (bounds.lower(), bounds.upper());
            point.y >= south - TOUCH && point.y <= north + TOUCH && point.x <= east + TOUCH
        };
        let (mut runs, mut is_inside) = (Runs::of(&self.rings), false);
        while let Some(run) = runs.next_where(meets_ray, work)? {
            for side in run.points.windows(2) {
                let (a, b) = (side[0], side[1]);
                let left = cross(b - a, point - a);
                if left * left <= TOUCH * TOUCH * dot(b - a, b - a)
                    && apart(foot([a, b], point), point) <= TOUCH
                {
                    return Ok(true);
                }
                is_inside ^= (a.y > point.y) != (b.y > point.y) && (left > 0.0) == (b.y > a.y);
            }
        }
        Ok(is_inside)
    }

    /// The point of the part that is nearest to another, which is that one if it is inside.
    #[inline]
    pub(crate) fn nearest(&self, point: Point, work: &mut Work<'_>) -> Result<Point, Interrupted> {
        if self.is_circle() {
            let is_inside = apart(point, self.centre) <= self.radius;
            return Ok(if is_inside { point } else { toward(self.centre, point, self.radius) });
        }
        let is_inside = self.bounds.contains_point(&point.into()) && self.contains(point, work)?;
        Ok(if is_inside { point } else { self.nearest_on_border(point, work)?.point })
    }

    /// The nearest point of the border.
    pub(crate) fn nearest_on_border(
        &self,
        point: Point,
        work: &mut Work<'_>,
    ) -> Result<BorderPoint, Interrupted> {
        if self.is_circle() {
            work.spend(1)?;
            let off = point - self.centre;
            return Ok(self.border_point(0, off.y.atan2(off.x) * self.radius));
        }
        // A first bound from a few corners spares most of a long outline.
        let bound =
            self.rings[0].group_starts().map(|corner| (apart(corner, point) + TOUCH).powi(2));
        let (mut least, mut best) = (bound.fold(f64::MAX, f64::min), (point, 0, 0));
        let mut runs = Runs::of(&self.rings);
        while let Some(Run { ring, start, points, .. }) =
            runs.next_where(|bounds| bounds.distance_2(&point.into()) < least, work)?
        {
            for (side, start) in points.windows(2).zip(start..) {
                let foot = foot([side[0], side[1]], point);
                let squared = dot(foot - point, foot - point);
                if squared < least {
                    (least, best) = (squared, (foot, ring, start));
                }
            }
        }
        let (point, ring, start) = best;
        let along = self.rings[ring].along[start] + apart(self.rings[ring].points[start], point);
        Ok(BorderPoint { point, ring, along })
    }

    fn border_point(&self, ring: usize, along: f64) -> BorderPoint {
        let Some(border) = self.rings.get(ring) else {
            let (y, x) = (along / self.radius).sin_cos();
            return BorderPoint { point: self.centre + Point { x, y } * self.radius, ring, along };
        };
        let along = along.rem_euclid(border.length());
        let ([a, b], [start, _]) = border.side_at(along);
        BorderPoint { point: toward(a, b, along - start), ring, along }
    }

    /// So many metres farther along the border.
    pub(crate) fn slid(&self, border: BorderPoint, metres: f64) -> BorderPoint {
        self.border_point(border.ring, border.along + metres)
    }

    /// The nearer end of a point's side, if it is within reach and is not the point itself.
    pub(crate) fn corner_near(&self, border: BorderPoint, reach: f64) -> Option<BorderPoint> {
        let (_, [start, end]) = self.rings.get(border.ring)?.side_at(border.along);
        let along = if border.along - start < end - border.along { start } else { end };
        (TOUCH..reach)
            .contains(&(along - border.along).abs())
            .then(|| self.border_point(border.ring, along))
    }

    /// A point by the border, moved `depth` inward. Any other stays.
    pub(crate) fn inset(
        &self,
        point: Point,
        depth: f64,
        work: &mut Work<'_>,
    ) -> Result<Point, Interrupted> {
        let border = self.nearest_on_border(point, work)?;
        if apart(border.point, point) > depth {
            return Ok(point);
        }
        let ahead = self.slid(border, depth).point - self.slid(border, -depth).point;
        // The sharper a corner, the farther it is to clear both its sides.
        let mitre = (2.0 * depth / apart(ahead, Point::zero())).min(20.0);
        let inward = point + Point { x: -ahead.y, y: ahead.x };
        for moved in [mitre * depth, depth].map(|metres| toward(point, inward, metres)) {
            if self.contains(moved, work)? {
                return Ok(moved);
            }
        }
        Ok(point)
    }

    /// Samples the border: at the main corners, and between them at most about `spacing` apart.
    pub(crate) fn samples(
        &self,
        spacing: f64,
        mut take: impl FnMut(BorderPoint),
        work: &mut Work<'_>,
    ) -> Result<(), Interrupted> {
        let mut divide = |ring: usize, start: f64, end: f64, work: &mut Work<'_>| {
            let count = ((end - start) / spacing).round().max(1.0);
            work.spend(count as usize)?;
            let along = |step: u32| start + (end - start) * f64::from(step) / count;
            (0..count as u32).for_each(|step| take(self.border_point(ring, along(step))));
            Ok(())
        };
        if self.is_circle() {
            divide(0, 0.0, self.perimeter, work)?;
        }
        for (index, ring) in self.rings.iter().enumerate() {
            for ends in ring.main_corners(spacing / 10.0, work)?.windows(2) {
                divide(index, ends[0], ends[1], work)?;
            }
        }
        Ok(())
    }
}
