//! Bends the plan, so that the river meanders and no main road is quite straight, and lays it on
//! the globe. No step folds the plane, so roads that did not cross still do not.

use std::f64::consts::TAU;

use geo::{Coord, Haversine};
use rand::RngExt;

use super::Random;
use crate::Coordinate;

/// In the Atlantic, where nobody takes the city for a real one, and far from 0,0, where a missing
/// or swapped coordinate might pass unnoticed.
const CENTRE: Coord = Coord { x: -40.0, y: 30.0 };

pub(super) struct Warp {
    phases: [f64; 5],
    turn: f64,
}

impl Warp {
    pub(super) fn new(rng: &mut Random) -> Self {
        Self {
            phases: [(); 5].map(|()| rng.random_range(0.0..TAU)),
            turn: rng.random_range(-0.6..0.6),
        }
    }

    pub(super) fn coordinate(&self, Coord { mut x, mut y }: Coord) -> Coordinate {
        let [a, b, c, d, e] = self.phases;
        // Each wave is zero at the centre, which therefore stays where it is.
        let wave = |along: f64, phase: f64| (along + phase).sin() - phase.sin();
        let near_river = 1.0 / (1.0 + (y / 2_000.0).powi(2));
        y += near_river * (400.0 * wave(x / 800.0, a) + 60.0 * wave(x / 330.0, b));
        x += 330.0 * wave(y / 1_900.0, c) + 110.0 * wave(y / 900.0 + x / 1_700.0, d);
        y += 380.0 * wave(x / 2_600.0, e);

        let (sin, cos) = self.turn.sin_cos();
        let (east, north) = (x * cos - y * sin, x * sin + y * cos);
        // The sinusoidal projection keeps areas, and so the density of a very large city.
        let lat = CENTRE.y + (north / Haversine.radius()).to_degrees();
        let lon = CENTRE.x + (east / Haversine.radius()).to_degrees() / lat.to_radians().cos();
        Coordinate::new(lat, lon).expect("the largest city is far from the poles")
    }
}
