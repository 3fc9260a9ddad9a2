//! Isochrones: all that lies within some costs of a position, as stretches and as polygons.
//!
//! The stretches come from one search on the graph with the turn rules, and are exact. The polygons
//! are drawn round them on a grid. A point is inside if its nearest road is reached, and is near.

mod grid;
mod outline;
mod reach;

use offramp_map::{Network, Rings, Snapper, Stretch};
pub use reach::{Centre, ReachSearch};

use crate::{Effort, Interrupted};
use grid::Grid;

/// The polygons round each of some nested sets of stretches.
#[derive(Clone, Debug, Default)]
pub struct Areas {
    /// For each set, polygons that do not touch, and that hold those of the sets before. An outline runs
    /// anticlockwise and a hole clockwise. A ring ends with its first point, and its sides are straight in degrees.
    pub polygons: Vec<Vec<Rings>>,
    /// The spacing of the grid. A polygon may cover what is up to twice as far from a reached road,
    /// whatever lies there.
    pub resolution_m: f64,
}

impl Areas {
    /// Each of up to 255 `sets` holds the one before. Polygons reach up to `buffer_m` from a road.
    pub fn new(
        network: &Network,
        snapper: &Snapper,
        sets: &[Vec<Stretch>],
        buffer_m: f64,
        effort: &mut Effort<'_>,
    ) -> Result<Self, Interrupted> {
        let widest = sets.last().map_or(&[][..], |set| set);
        let Some(mut grid) = Grid::around(network, widest, buffer_m, effort)? else {
            return Ok(Self { polygons: vec![Vec::new(); sets.len()], resolution_m: 0.0 });
        };
        grid.draw_roads(network, snapper, effort)?;
        for (set, level) in sets.iter().zip(0..u8::MAX) {
            grid.draw_reached(network, set, level, effort)?;
        }
        grid.spread(effort)?;
        let polygons = sets.iter().zip(0..u8::MAX).map(|(_, level)| grid.polygons(level, effort));
        Ok(Self { polygons: polygons.collect::<Result<_, _>>()?, resolution_m: grid.spacing_m })
    }
}
