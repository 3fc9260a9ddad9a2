//! Seeded drives along fastest routes, as positions and as noisy fixes.

use std::f64::consts::TAU;
use std::time::Duration;

use anyhow::{Result, bail};
use offramp_client::{Fix, Position};
use offramp_map::{METRES_PER_DEGREE, Mm, Network, Stretch};
use rand::RngExt;

use crate::harness::seeded::{self, Random};
use crate::harness::trip_generator::TripGenerator;

pub(crate) const TICKS: usize = 2_000;
/// 50 km/h.
const STEP: Mm = Mm(13_889);
const NOISE_M: f64 = 5.0;
const NOISE_DEG: f64 = 10.0;
/// Ends the search on a map that has no routes.
const MOST_ROUTES: usize = 10_000;

pub(crate) struct Tick {
    pub(crate) position: Position,
    pub(crate) fix: Fix,
}

pub(crate) fn drive(network: &Network, count: usize) -> Result<Vec<Vec<Tick>>> {
    let (mut generator, rng) = (TripGenerator::new(network), &mut seeded::random());
    (0..count).map(|_| trip(network, &mut generator, rng)).collect()
}

fn trip(
    network: &Network,
    generator: &mut TripGenerator<'_>,
    rng: &mut Random,
) -> Result<Vec<Tick>> {
    let junction = |rng: &mut Random| network.road(seeded::position(network, rng).road).from;
    let (mut ticks, mut from, mut along) = (Vec::new(), junction(rng), Mm::ZERO);
    for _ in 0..MOST_ROUTES {
        let to = junction(rng);
        for link in generator.fastest(from, to) {
            while along < link.length {
                ticks.push(tick(network, link.stretch(), along, ticks.len(), rng));
                if ticks.len() == TICKS {
                    return Ok(ticks);
                }
                along += STEP;
            }
            along = along - link.length;
        }
        from = to;
    }
    bail!("the map has too few routes to drive on")
}

fn tick(network: &Network, stretch: Stretch, along: Mm, second: usize, rng: &mut Random) -> Tick {
    let [north, east, turn] = [(); 3].map(|()| {
        (-2.0 * (1.0 - rng.random::<f64>()).ln()).sqrt() * (TAU * rng.random::<f64>()).cos()
    });
    let at = stretch.at(along);
    let (truth, noise) = (network.coordinate_at(at), NOISE_M / METRES_PER_DEGREE);
    let lon = truth.lon() + east * noise / truth.lat().to_radians().cos();
    let fix = Fix::new(truth.lat() + north * noise, lon, Duration::from_secs(second as u64));
    Tick {
        position: Position { road: network.number(at.road).0, offset_mm: at.offset.0 },
        fix: fix.heading(network.heading_at(at, stretch.direction()).degrees() + turn * NOISE_DEG),
    }
}
