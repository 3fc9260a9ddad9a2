//! Geometry on a plane, in metres. What is within [`TOUCH`] of a border is on it.

mod clipper;
mod gap;
mod part;
mod projection;
mod ring;
mod runs;

pub(super) use clipper::{Clipper, merge};
pub(super) use part::BorderPoint;
pub use part::Part;
pub(super) use projection::Projection;

/// Metres east and north.
pub type Point = geo::Coord;
pub(super) type Segment = [Point; 2];
pub(crate) type Bounds = rstar::AABB<[f64; 2]>;

/// Far above the error of the arithmetic, and far below a coordinate's resolution.
pub(super) const TOUCH: f64 = 1e-6;

#[inline]
pub(super) fn dot(a: Point, b: Point) -> f64 {
    a.x * b.x + a.y * b.y
}

/// Positive if `b` points to the left of `a`.
#[inline]
pub(super) fn cross(a: Point, b: Point) -> f64 {
    a.x * b.y - a.y * b.x
}

#[inline]
pub(super) fn apart(a: Point, b: Point) -> f64 {
    dot(a - b, a - b).sqrt()
}

/// The point at a distance from `from`, in the direction of `to`.
#[inline]
pub(super) fn toward(from: Point, to: Point, metres: f64) -> Point {
    match apart(from, to) {
        0.0 => from + Point { x: metres, y: 0.0 },
        whole => from + (to - from) * (metres / whole),
    }
}

/// The point of a segment that is nearest to another.
#[inline]
pub(super) fn foot([a, b]: Segment, point: Point) -> Point {
    let share = dot(point - a, b - a) / dot(b - a, b - a).max(f64::MIN_POSITIVE);
    a + (b - a) * share.clamp(0.0, 1.0)
}

/// How far along the first segment the second meets it, from 0 to 1. Parallel ones do not meet.
#[inline]
fn meeting([a, b]: Segment, [c, d]: Segment) -> Option<f64> {
    const SLACK: f64 = 1e-9;
    let divisor = cross(b - a, d - c);
    let (ours, theirs) = (cross(c - a, d - c) / divisor, cross(c - a, b - a) / divisor);
    ((0.0..=1.0).contains(&ours) && (-SLACK..=1.0 + SLACK).contains(&theirs)).then_some(ours)
}

pub(super) fn bounds_of(points: &[Point]) -> Bounds {
    let (mut low, mut high) = ([f64::MAX; 2], [f64::MIN; 2]);
    for &Point { x, y } in points {
        (low, high) = ([low[0].min(x), low[1].min(y)], [high[0].max(x), high[1].max(y)]);
    }
    Bounds::from_corners(low, high)
}

/// The square of the distance between two boxes.
#[inline]
pub(super) fn squared_between(a: &Bounds, b: &Bounds) -> f64 {
    let along = |i: usize| (a.lower()[i] - b.upper()[i]).max(b.lower()[i] - a.upper()[i]).max(0.0);
    along(0).powi(2) + along(1).powi(2)
}

/// False only if a segment stays farther than `margin` from a box.
#[inline]
pub(super) fn passes([a, b]: Segment, bounds: &Bounds, margin: f64) -> bool {
    let (low, high) = (Point::from(bounds.lower()), Point::from(bounds.upper()));
    let half = (high - low) * 0.5 + Point { x: margin, y: margin };
    let (step, off) = ((b - a) * 0.5, (a + b - low - high) * 0.5);
    off.x.abs() <= half.x + step.x.abs()
        && off.y.abs() <= half.y + step.y.abs()
        && cross(step, off).abs() <= half.x * step.y.abs() + half.y * step.x.abs()
}
