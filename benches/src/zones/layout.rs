//! Random zones in a square of 400 km.

use std::f64::consts::{PI, TAU};

use anyhow::Result;
use offramp_map::{Coordinate, METRES_PER_DEGREE, Shape, Zone};
use rand::RngExt;

use crate::harness::seeded::Random;

const SIDE_DEGREES: f64 = 3.6;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Form {
    Circles,
    /// Of five to eight corners, and often not convex.
    Polygons,
}

pub(super) struct Layout {
    pub(super) form: Form,
    pub(super) count: usize,
    /// The zones' areas together, as a share of the square.
    pub(super) share: f64,
    /// If not, they crowd and overlap in the middle, with the paper's deviation of a sixth of the side.
    pub(super) is_even: bool,
}

impl Layout {
    /// At the paper's density.
    pub(super) const fn even(form: Form, count: usize) -> Self {
        Self { form, count, share: 0.008, is_even: true }
    }

    pub(super) fn zones(&self, rng: &mut Random) -> Result<Vec<Zone>> {
        let radius = SIDE_DEGREES * (self.share / (PI * self.count as f64)).sqrt();
        let zone = |id: usize| {
            let centre = point(if self.is_even { 1 } else { 3 }, rng)?;
            let shape = match self.form {
                Form::Circles => Shape::circle(centre, radius * METRES_PER_DEGREE)?,
                Form::Polygons => Shape::of_polygons(vec![vec![star(centre, radius, rng)?]])?,
            };
            Ok(Zone::new(id.to_string(), shape))
        };
        (0..self.count).map(zone).collect()
    }
}

/// The mean of so many points that are anywhere in the square.
pub(super) fn point(draws: u32, rng: &mut Random) -> Result<Coordinate> {
    let mut degrees =
        || (0..draws).map(|_| rng.random_range(-0.5..0.5) * SIDE_DEGREES).sum::<f64>();
    Ok(Coordinate::new(degrees() / f64::from(draws), degrees() / f64::from(draws))?)
}

/// Its area is on average that of a circle of this radius in degrees.
fn star(centre: Coordinate, radius: f64, rng: &mut Random) -> Result<Vec<Coordinate>> {
    let (corners, turn) = (rng.random_range(5..=8), rng.random_range(0.0..TAU));
    let step = TAU / f64::from(corners);
    let corner = |index: u32| {
        let reach = radius * (step / step.sin()).sqrt() * rng.random_range(0.5..1.5);
        let (north, east) = (turn + step * f64::from(index)).sin_cos();
        Ok(Coordinate::new(centre.lat() + reach * north, centre.lon() + reach * east)?)
    };
    (0..corners).map(corner).collect()
}
