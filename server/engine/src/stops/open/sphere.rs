//! Points as unit vectors, which know no antimeridian and no pole, and bounds on boxes of them.

use offramp_map::{Coordinate, EARTH_RADIUS_M};
use rstar::AABB;

pub(super) type Aabb = AABB<[f64; 3]>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Point(pub(super) [f64; 3]);

impl Point {
    pub(super) fn of(coordinate: Coordinate) -> Self {
        let (sin_lat, cos_lat) = coordinate.lat().to_radians().sin_cos();
        let (sin_lon, cos_lon) = coordinate.lon().to_radians().sin_cos();
        Self([cos_lat * cos_lon, cos_lat * sin_lon, sin_lat])
    }

    #[inline]
    fn dot(self, other: Self) -> f64 {
        self.0[0] * other.0[0] + self.0[1] * other.0[1] + self.0[2] * other.0[2]
    }

    fn cross(self, Self([x, y, z]): Self) -> Self {
        let [a, b, c] = self.0;
        Self([b * z - c * y, c * x - a * z, a * y - b * x])
    }

    #[inline]
    fn plus(self, factor: f64, Self([x, y, z]): Self) -> Self {
        Self([self.0[0] + factor * x, self.0[1] + factor * y, self.0[2] + factor * z])
    }

    /// The square of the straight line through the globe.
    #[inline]
    pub(super) fn chord2(self, other: Self) -> f64 {
        let between = self.plus(-1.0, other);
        between.dot(between)
    }

    #[inline]
    pub(super) fn metres_to(self, other: Self) -> f64 {
        match self.chord2(other) {
            near @ ..=2.0 => arc(near),
            // The arcsine loses its digits toward the antipode.
            _ => {
                std::f64::consts::PI * EARTH_RADIUS_M - arc(self.chord2(Self(other.0.map(|x| -x))))
            }
        }
    }

    /// No point of the box has a smaller [`chord2`](Self::chord2).
    #[inline]
    pub(super) fn least_chord2(self, aabb: &Aabb) -> f64 {
        let (lower, upper) = (aabb.lower(), aabb.upper());
        let nearest = |axis: usize| self.0[axis].max(lower[axis]).min(upper[axis]);
        self.chord2(Self([nearest(0), nearest(1), nearest(2)]))
    }

    /// Nor a larger one.
    #[inline]
    pub(super) fn most_chord2(self, aabb: &Aabb) -> f64 {
        let (lower, upper) = (aabb.lower(), aabb.upper());
        let far = |axis: usize| (self.0[axis] - lower[axis]).max(upper[axis] - self.0[axis]);
        far(0) * far(0) + far(1) * far(1) + far(2) * far(2)
    }

    /// No point of the box is nearer.
    pub(super) fn least_metres(self, aabb: &Aabb) -> f64 {
        arc(self.least_chord2(aabb) * (1.0 - 1e-14))
    }
}

#[inline]
fn arc(chord2: f64) -> f64 {
    2.0 * EARTH_RADIUS_M * (chord2.sqrt() / 2.0).min(1.0).asin()
}

/// A lower bound on the metres that a chord spans, close for short ones, with no arcsine.
#[inline]
pub(super) fn arc_at_least(chord2: f64) -> f64 {
    EARTH_RADIUS_M * chord2.sqrt() * (1.0 + chord2 * (1.0 / 24.0 + chord2 * (3.0 / 640.0)))
}

/// The points within a distance of a centre.
#[derive(Clone, Copy)]
pub(super) struct Disc {
    centre: Point,
    metres: f64,
    /// Squared chords on either side of the rim, between which rounding could decide.
    rim: [f64; 2],
}

impl Disc {
    pub(super) fn new(centre: Point, metres: f64) -> Self {
        let chord = 2.0 * (metres / EARTH_RADIUS_M / 2.0).min(std::f64::consts::FRAC_PI_2).sin();
        Self { centre, metres, rim: [1.0 - 1e-12, 1.0 + 1e-12].map(|side| chord * chord * side) }
    }

    #[inline]
    pub(super) fn holds(&self, point: Point) -> bool {
        let chord2 = self.centre.chord2(point);
        chord2 < self.rim[0] || chord2 <= self.rim[1] && self.centre.metres_to(point) <= self.metres
    }

    #[inline]
    pub(super) fn meets(&self, aabb: &Aabb) -> bool {
        self.centre.least_chord2(aabb) <= self.rim[1]
    }

    #[inline]
    pub(super) fn covers(&self, aabb: &Aabb) -> bool {
        self.centre.most_chord2(aabb) < self.rim[0]
    }
}

/// The shorter arc of the great circle between two points.
#[derive(Clone, Copy)]
pub(super) struct Leg {
    pub(super) from: Point,
    pub(super) to: Point,
    pub(super) metres: f64,
    /// Of the circle's plane. It is zero for equal or opposite ends, which have no one circle.
    normal: Point,
    /// The sine and cosine of half of its angle.
    half: (f64, f64),
}

impl Leg {
    pub(super) fn new(from: Point, to: Point) -> Self {
        let normal = from.cross(to.plus(-from.dot(to).signum(), from));
        let (size, metres) = (normal.dot(normal).sqrt(), from.metres_to(to));
        let normal = Point(normal.0.map(|x| if size > 1e-12 { x / size } else { 0.0 }));
        Self { from, to, metres, normal, half: (metres / EARTH_RADIUS_M / 2.0).sin_cos() }
    }

    /// The point so far along it.
    pub(super) fn at(&self, metres: f64) -> Point {
        let (sin, cos) = (metres / EARTH_RADIUS_M).sin_cos();
        Point(self.from.0.map(|x| x * cos)).plus(sin, self.normal.cross(self.from))
    }

    /// The length of the way by a point.
    pub(super) fn via(&self, point: Point) -> f64 {
        self.from.metres_to(point) + point.metres_to(self.to)
    }

    /// A lower bound on that for a box. The distances from the two ends alone would let through
    /// a band far wider than a thin ellipse, so the distance from the circle counts too.
    pub(super) fn least_via(&self, aabb: &Aabb) -> f64 {
        let (aside, (sin, cos)) = (self.least_sine(aabb), self.half);
        let across = (sin * sin + (cos * aside).powi(2)).sqrt();
        let by_middle = 2.0 * EARTH_RADIUS_M * across.atan2(cos * (1.0 - aside * aside).sqrt());
        by_middle.max(self.from.least_metres(aabb) + self.to.least_metres(aabb))
    }

    /// About how far a point is from its whole circle, and never more.
    #[inline]
    pub(super) fn aside(&self, point: Point) -> f64 {
        EARTH_RADIUS_M * self.normal.dot(point).abs()
    }

    /// A lower bound on that for a box.
    #[inline]
    pub(super) fn least_aside(&self, aabb: &Aabb) -> f64 {
        EARTH_RADIUS_M * self.least_sine(aabb)
    }

    /// Whether the nearest point of its circle lies between its ends.
    pub(super) fn is_beside(&self, point: Point) -> bool {
        self.normal.cross(self.from).dot(point) > 0.0 && self.to.cross(self.normal).dot(point) > 0.0
    }

    #[inline]
    fn least_sine(&self, aabb: &Aabb) -> f64 {
        let (lower, upper) = (Point(aabb.lower()), Point(aabb.upper()));
        let spread = Point(self.normal.0.map(f64::abs)).dot(upper.plus(-1.0, lower));
        ((self.normal.dot(upper.plus(1.0, lower)).abs() - spread) / 2.0).clamp(0.0, 1.0)
    }
}
