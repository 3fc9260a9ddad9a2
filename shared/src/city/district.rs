//! Districts: a few neighbouring quarters that share one grid and one manner of building.

use std::f64::consts::PI;

use geo::Coord;
use rand::{RngExt, SeedableRng};

use super::Random;

/// The share of quarters that are left as parks.
const PARK_SHARE: f64 = 0.06;

/// How the streets of a quarter are laid out.
pub(super) struct District {
    /// The unit vector along the grid's first axis.
    pub(super) axis: Coord,
    /// A block's extent along each axis, in metres.
    pub(super) block: [f64; 2],
    /// The chance that a piece of street is built although nothing depends on it.
    pub(super) completeness: f64,
    /// How far the streets stray from straight, in metres.
    pub(super) winding: f64,
    /// Whether the streets are one-way, in alternate directions.
    pub(super) oneway: bool,
    /// Chooses the names of its streets.
    pub(super) number: u16,
}

pub(super) struct Districts {
    seed: u64,
}

impl Districts {
    pub(super) fn new(rng: &mut Random) -> Self {
        Self { seed: rng.random() }
    }

    /// The district of the quarter at a corner of the lattice, or `None` for a park.
    pub(super) fn at(&self, (x, y): (i32, i32), rng: &mut Random) -> Option<District> {
        if rng.random_bool(PARK_SHARE) {
            return None;
        }
        // Districts lie like bricks, with ragged ends.
        let row = y.div_euclid(2);
        let column = (x + row + i32::from(rng.random_bool(0.3))).div_euclid(3);
        let name = u64::from(column.cast_unsigned()) << 32 | u64::from(row.cast_unsigned());
        let mut own = Random::seed_from_u64(self.seed ^ name);

        let angle = if own.random_bool(0.35) { 0.0 } else { own.random_range(0.0..PI) };
        let axis = Coord { x: angle.cos(), y: angle.sin() };
        let scale = own.random_range(0.92..1.08);
        // A low-discrepancy sequence, so that even a small city has each manner in its due share.
        let manner =
            (f64::from(column) * 0.754_877_7 + f64::from(row) * 0.569_840_3).rem_euclid(1.0);
        let (block, completeness, winding, oneway) = match manner {
            ..0.2 => ([95.0, 80.0], 0.96, 0.0, true),   // a town centre
            ..0.5 => ([150.0, 75.0], 0.88, 0.0, false), // terraces
            ..0.62 => ([90.0, 85.0], 0.7, 18.0, false), // an old village
            ..0.92 => ([115.0, 90.0], 0.35, 36.0, false), // a suburb
            _ => ([210.0, 150.0], 0.55, 0.0, false),    // works and warehouses
        };
        let block = block.map(|metres: f64| metres * scale);
        Some(District { axis, block, completeness, winding, oneway, number: own.random() })
    }
}
