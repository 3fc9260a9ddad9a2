//! What the index holds: a few successive pieces of one road, in a box in space.
//!
//! The boxes are single precision, to be small. Each is padded past every rounding error, so the
//! distance to a box never exceeds the distance to a piece in it.

use std::array;
use std::f64::consts::FRAC_PI_2;

use rstar::AABB;

use super::arc::{Arc, Vector};
use crate::{Coordinate, EARTH_RADIUS_M, Network, RoadId};

const PIECES: usize = 4;
/// Single precision is off by at most 0.2 m on each axis, for the box and for the point alike.
const PADDING: f64 = 0.5 / EARTH_RADIUS_M;

#[derive(Clone, Copy, Debug)]
pub(super) struct Run {
    pub(super) road: RoadId,
    first_piece: u32,
}

impl Run {
    /// The runs that cover a road.
    pub(super) fn of(network: &Network, road: RoadId) -> impl Iterator<Item = Self> {
        let line = network.line(road);
        (0..line.len() - 1)
            .step_by(PIECES)
            .map(move |first| Self { road, first_piece: first as u32 })
    }

    pub(super) fn bounds(self, network: &Network) -> AABB<[f32; 3]> {
        bounds(points(network.line(self.road), self.first_piece as usize))
    }

    /// How many of them a road has.
    pub(super) fn count(network: &Network, road: RoadId) -> usize {
        (network.line(road).len() - 1).div_ceil(PIECES)
    }

    /// Its pieces, each with its index in the road's line.
    pub(super) fn pieces(self, network: &Network) -> impl Iterator<Item = (usize, Arc)> {
        let first = self.first_piece as usize;
        (first..).zip(Arc::along(points(network.line(self.road), first)))
    }
}

/// A point as the tree takes it.
pub(super) fn key(point: Vector) -> [f32; 3] {
    point.0.map(|axis| axis as f32)
}

/// The squared distance in the tree beyond which no run comes within `metres` along the globe.
pub(super) fn reach(metres: f64) -> f32 {
    let chord = 2.0 * (metres / EARTH_RADIUS_M / 2.0).min(FRAC_PI_2).sin();
    (chord * chord * (1.0 + 1e-6)) as f32
}

fn points(line: &[Coordinate], first_piece: usize) -> &[Coordinate] {
    &line[first_piece..line.len().min(first_piece + PIECES + 1)]
}

fn bounds(points: &[Coordinate]) -> AABB<[f32; 3]> {
    let (mut low, mut high) = ([f64::MAX; 3], [f64::MIN; 3]);
    for arc in Arc::along(points) {
        let (from, to, margin) = (arc.from.0, arc.to.0, arc.bulge() + PADDING);
        low = array::from_fn(|axis| low[axis].min(from[axis].min(to[axis]) - margin));
        high = array::from_fn(|axis| high[axis].max(from[axis].max(to[axis]) + margin));
    }
    AABB::from_corners(key(Vector(low)), key(Vector(high)))
}
