//! Metres east and north of one coordinate. The scale drifts with distance from it, but alike for
//! roads and for fixes, so the two always line up.

use std::ops::Sub;

use offramp_map::Coordinate;

const METRES_PER_E7: f64 = offramp_map::METRES_PER_DEGREE / 1e7;
const HALF_TURN_E7: i64 = 1_800_000_000;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Vector {
    pub(crate) east: f64,
    pub(crate) north: f64,
}

impl Vector {
    pub(crate) fn dot(self, other: Self) -> f64 {
        self.east * other.east + self.north * other.north
    }

    pub(crate) fn length(self) -> f64 {
        self.dot(self).sqrt()
    }

    pub(crate) fn times(self, factor: f64) -> Self {
        Self { east: self.east * factor, north: self.north * factor }
    }
}

impl Sub for Vector {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { east: self.east - other.east, north: self.north - other.north }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Plane {
    centre: [i32; 2],
    east_per_e7: f64,
}

impl Plane {
    pub(crate) fn around(centre: Coordinate) -> Self {
        Self { centre: centre.e7(), east_per_e7: METRES_PER_E7 * centre.lat().to_radians().cos() }
    }

    pub(crate) fn project(self, coordinate: Coordinate) -> Vector {
        let [lat, lon] = [0, 1].map(|i| i64::from(coordinate.e7()[i]) - i64::from(self.centre[i]));
        let lon = (lon + HALF_TURN_E7).rem_euclid(2 * HALF_TURN_E7) - HALF_TURN_E7;
        Vector { east: lon as f64 * self.east_per_e7, north: lat as f64 * METRES_PER_E7 }
    }
}
