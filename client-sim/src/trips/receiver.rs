//! A satellite receiver with Gaussian errors. It has random numbers of its own, so noise does not
//! change the trips.

use std::f64::consts::TAU;
use std::time::Duration;

use offramp_client::Fix;
use offramp_map::{Direction, METRES_PER_DEGREE, Mm, Network, Position};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::TICK;

/// The standard deviation of a heading, for each metre of that of a coordinate.
const DEGREES_PER_METRE: f64 = 2.0;

pub(super) struct Receiver {
    rng: Xoshiro256PlusPlus,
    deviation_m: f64,
    clock: Duration,
}

impl Receiver {
    pub(super) fn new(deviation: Mm, seed: u64, client: u32) -> Self {
        let rng = Xoshiro256PlusPlus::seed_from_u64(!seed.rotate_left(32) ^ u64::from(client));
        Self { rng, deviation_m: deviation.metres(), clock: Duration::ZERO }
    }

    /// The fix of the next tick.
    pub(super) fn fix(
        &mut self,
        network: &Network,
        position: Position,
        direction: Direction,
    ) -> Fix {
        let [north, east, turn] = [(); 3].map(|()| self.error());
        let truth = network.coordinate_at(position);
        let lat = (truth.lat() + north / METRES_PER_DEGREE).clamp(-90.0, 90.0);
        let lon = truth.lon() + east / METRES_PER_DEGREE / truth.lat().to_radians().cos();
        let heading = network.heading_at(position, direction).degrees() + turn * DEGREES_PER_METRE;
        self.clock += TICK;
        let fix = Fix::new(lat, (lon + 180.0).rem_euclid(360.0) - 180.0, self.clock);
        // An accuracy of 0 would mean that it is unknown.
        fix.heading(heading).accuracy(self.deviation_m.max(f64::MIN_POSITIVE))
    }

    /// By the Box-Muller transform.
    fn error(&mut self) -> f64 {
        let [radial, angular]: [f64; 2] = [(); 2].map(|()| self.rng.random());
        self.deviation_m * (-2.0 * (1.0 - radial).ln()).sqrt() * (TAU * angular).cos()
    }
}
