//! Great-circle arcs as vectors from the centre of the globe, where neither the antimeridian nor
//! the poles are special.
//!
//! Products are taken of differences between nearby points, which keeps a centimetre's arc as exact
//! as a continent's.

use std::array;

use crate::{Coordinate, EARTH_RADIUS_M, Heading};

/// A vector, in units of the globe's radius.
#[derive(Clone, Copy, Debug)]
pub(super) struct Vector(pub(super) [f64; 3]);

impl Vector {
    const NORTH_POLE: Self = Self([0.0, 0.0, 1.0]);

    pub(super) fn of(coordinate: Coordinate) -> Self {
        let (sin_lat, cos_lat) = coordinate.lat().to_radians().sin_cos();
        let (sin_lon, cos_lon) = coordinate.lon().to_radians().sin_cos();
        Self([cos_lat * cos_lon, cos_lat * sin_lon, sin_lat])
    }

    fn minus(self, other: Self) -> Self {
        Self(array::from_fn(|axis| self.0[axis] - other.0[axis]))
    }

    fn dot(self, other: Self) -> f64 {
        self.0[0] * other.0[0] + self.0[1] * other.0[1] + self.0[2] * other.0[2]
    }

    fn cross(self, other: Self) -> Self {
        let ([a, b, c], [x, y, z]) = (self.0, other.0);
        Self([b * z - c * y, c * x - a * z, a * y - b * x])
    }

    fn length(self) -> f64 {
        self.dot(self).sqrt()
    }
}

/// The shorter way from one point of the globe to another.
#[derive(Clone, Copy, Debug)]
pub(super) struct Arc {
    pub(super) from: Vector,
    pub(super) to: Vector,
}

impl Arc {
    /// The arcs between the successive points of a line.
    pub(super) fn along(line: &[Coordinate]) -> impl Iterator<Item = Self> {
        let mut points = line.iter().map(|&point| Vector::of(point));
        let mut last = points.next();
        points.filter_map(move |to| Some(Self { from: last.replace(to)?, to }))
    }

    /// How far the arc rises above its chord, in units of the radius.
    pub(super) fn bulge(self) -> f64 {
        let half_chord = self.to.minus(self.from).length() / 2.0;
        1.0 - (1.0 - half_chord * half_chord).max(0.0).sqrt()
    }

    /// The distance from `point` to the nearest point of the arc.
    pub(super) fn metres_from(self, point: Vector) -> f64 {
        let angle = if self.is_abreast_of(point) {
            let normal = self.normal();
            (point.minus(self.from).dot(normal).abs() / normal.length()).min(1.0).asin()
        } else {
            let chord = point.minus(self.from).length().min(point.minus(self.to).length());
            angle_of_chord(chord)
        };
        angle * EARTH_RADIUS_M
    }

    /// How far along the arc its nearest point to `point` lies: exactly 0 or 1 at the ends.
    pub(super) fn fraction_nearest(self, point: Vector) -> f64 {
        if !self.is_abreast_of(point) {
            return f64::from(point.minus(self.to).length() < point.minus(self.from).length());
        }
        let ahead = self.normal().cross(self.from);
        let angle =
            (point.minus(self.from).dot(ahead) / ahead.length()).atan2(point.dot(self.from));
        (angle / angle_of_chord(self.to.minus(self.from).length())).clamp(0.0, 1.0)
    }

    /// The heading of the arc where it passes `point`, unless it has no length.
    pub(super) fn heading_near(self, point: Vector) -> Option<Heading> {
        let ahead = Some(self.normal().cross(point)).filter(|ahead| ahead.length() > 0.0)?;
        let east = Vector::NORTH_POLE.cross(point);
        Heading::from_degrees(ahead.dot(east).atan2(ahead.dot(point.cross(east))).to_degrees())
    }

    fn normal(self) -> Vector {
        self.from.cross(self.to.minus(self.from))
    }

    /// Whether the nearest point lies strictly between the ends.
    fn is_abreast_of(self, point: Vector) -> bool {
        let normal = self.normal();
        point.minus(self.from).dot(normal.cross(self.from)) > 0.0
            && point.minus(self.to).dot(normal.cross(self.to)) < 0.0
    }
}

fn angle_of_chord(chord: f64) -> f64 {
    2.0 * (chord / 2.0).min(1.0).asin()
}
