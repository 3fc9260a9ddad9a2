//! The city's zones: round gardens and lobed parks, a fixed number for each junction.

use std::f64::consts::TAU;

use rand::{RngExt, SeedableRng};

use super::Random;
use crate::scatter::Scatter;
use crate::{Coordinate, METRES_PER_DEGREE, Network, Shape, Zone};

const JUNCTIONS_A_PARK: usize = 300;
const CORNERS: u32 = 14;

pub(super) fn parks(network: &Network, seed: u64) -> Vec<Zone> {
    let rng = &mut Random::seed_from_u64(seed);
    let roads = Scatter::along(network, |_| true).expect("a city has roads");
    let park = |id: usize| {
        let centre = network.coordinate_at(roads.position(rng));
        let (kind, shape) = match id % 3 {
            0 => ("Garden", Shape::circle(centre, rng.random_range(100.0..300.0))),
            _ => ("Park", Shape::of_polygons(vec![vec![lobed(centre, rng)]])),
        };
        Some(Zone {
            id: id.to_string(),
            name: format!("{kind} {id}"),
            shape: shape.ok()?,
            alpha: None,
        })
    };
    (1..=network.junction_count().div_ceil(JUNCTIONS_A_PARK)).filter_map(park).collect()
}

fn lobed(centre: Coordinate, rng: &mut Random) -> Vec<Coordinate> {
    let (size, turn) = (rng.random_range(150.0..550.0), rng.random_range(0.0..TAU));
    let corner = |index: u32| {
        let angle = TAU * f64::from(index) / f64::from(CORNERS);
        let metres = size * (rng.random_range(0.8..1.1) + 0.35 * (2.0 * angle + turn).sin());
        let [north, east] =
            [angle.sin(), angle.cos()].map(|part| part * metres / METRES_PER_DEGREE);
        let lon = centre.lon() + east / centre.lat().to_radians().cos();
        Coordinate::new(centre.lat() + north, lon).ok()
    };
    (0..CORNERS).filter_map(corner).collect()
}
