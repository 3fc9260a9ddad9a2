//! The stereographic projection, which keeps angles and takes circles to circles.
//!
//! At a distance `d` from its centre it stretches lengths by about `(d / 2R)²`.

use offramp_map::{Coordinate, EARTH_RADIUS_M, Shape};

use super::ring::Ring;
use super::{Part, Point, apart, dot, toward};
use crate::Interrupted;
use crate::zones::work::Work;

const DIAMETER_M: f64 = 2.0 * EARTH_RADIUS_M;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Projection {
    pub(crate) centre: Coordinate,
    sin_lat: f64,
    cos_lat: f64,
}

impl Projection {
    pub(crate) fn at(centre: Coordinate) -> Self {
        let (sin_lat, cos_lat) = centre.lat().to_radians().sin_cos();
        Self { centre, sin_lat, cos_lat }
    }

    pub(crate) fn point(&self, at: Coordinate) -> Point {
        let (sin_lat, cos_lat) = at.lat().to_radians().sin_cos();
        let (sin_lon, cos_lon) = (at.lon() - self.centre.lon()).to_radians().sin_cos();
        let up = self.sin_lat * sin_lat + self.cos_lat * cos_lat * cos_lon;
        let north = self.cos_lat * sin_lat - self.sin_lat * cos_lat * cos_lon;
        Point { x: cos_lat * sin_lon, y: north } * (DIAMETER_M / (1.0 + up).max(1e-12))
    }

    /// To six decimals, which is what an encoded polyline keeps.
    pub(crate) fn coordinate(&self, point: Point) -> Coordinate {
        let point = point / DIAMETER_M;
        let (east, north, up) = (2.0 * point.x, 2.0 * point.y, 1.0 - dot(point, point));
        let outward = up * self.cos_lat - north * self.sin_lat;
        let lat = (up * self.sin_lat + north * self.cos_lat).atan2(outward.hypot(east));
        let lon = (self.centre.lon() + east.atan2(outward).to_degrees() + 180.0).rem_euclid(360.0);
        let [lat, lon] = [lat.to_degrees(), lon - 180.0].map(|angle| (angle * 1e6).round() / 1e6);
        Coordinate::new(lat, lon).expect("both angles are finite and reduced")
    }

    /// A shape must not hold the point opposite the centre.
    pub(crate) fn parts(
        &self,
        shape: &Shape,
        work: &mut Work<'_>,
    ) -> Result<Vec<Part>, Interrupted> {
        if shape.polygons().is_empty() {
            work.spend(3)?;
            let (centre, metres) = shape.circle_around();
            let centre = self.point(centre);
            let half_angle = (apart(centre, Point::zero()) / DIAMETER_M).atan();
            let [near, far] =
                [-metres, metres].map(|off| DIAMETER_M * (half_angle + off / DIAMETER_M).tan());
            let centre = toward(Point::zero(), centre, near.midpoint(far));
            return Ok(vec![Part::circle(centre, (far - near) / 2.0)]);
        }
        let mut parts = Vec::with_capacity(shape.polygons().len());
        for polygon in shape.polygons() {
            let mut rings = Vec::with_capacity(polygon.len());
            for (index, ring) in polygon.iter().enumerate() {
                let mut points = Vec::with_capacity(ring.len() + 1);
                for coordinate in Shape::traced(ring) {
                    work.spend(2)?;
                    points.push(self.point(coordinate));
                }
                rings.push(Ring::new(points, index > 0));
            }
            parts.push(Part::polygon(rings, work)?);
        }
        Ok(parts)
    }
}
