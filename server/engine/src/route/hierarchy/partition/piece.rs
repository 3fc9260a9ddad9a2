//! A part of the map on its way to being halved.
//!
//! The junctions are put in order along some line, and the least cut is found between the first
//! quarter and the last. So no half is much less than a quarter, whatever the map.

use offramp_map::{JunctionId, Network};
use rayon::prelude::*;

use super::flow::{Cut, Graph};

/// East, north and the two diagonals.
const DIRECTIONS: [[f32; 2]; 4] = [[1.0, 0.0], [0.0, 1.0], [1.0, 1.0], [1.0, -1.0]];
/// Below this size there are enough pieces to keep every core busy.
const LARGE: usize = 10_000;

#[derive(Default)]
pub(super) struct Piece {
    pub(super) junctions: Vec<JunctionId>,
    points: Vec<[f32; 2]>,
    /// Both ends, as indices into `junctions`.
    roads: Vec<[u32; 2]>,
}

impl Piece {
    pub(super) fn whole(network: &Network) -> Self {
        let coordinates = || network.junctions().map(|junction| network.coordinate(junction));
        let latitude = coordinates().map(|at| at.lat()).sum::<f64>() / coordinates().len() as f64;
        let squeeze = latitude.to_radians().cos();
        let ends = network.roads().map(|road| [network.road(road).from.0, network.road(road).to.0]);
        Self {
            junctions: network.junctions().collect(),
            points: coordinates()
                .map(|at| [(at.lon() * squeeze) as f32, at.lat() as f32])
                .collect(),
            roads: ends.filter(|[from, to]| from != to).collect(),
        }
    }

    /// Two pieces with few roads between them. There must be two junctions or more.
    pub(super) fn halve(self) -> [Self; 2] {
        let graph = Graph::new(self.junctions.len(), &self.roads);
        let quarter = self.junctions.len().div_ceil(4);
        let cut_along = |line: usize| {
            // Hops are a line too, and the only one where the coordinates say nothing.
            let order = (DIRECTIONS.get(line))
                .map_or_else(|| graph.by_hops(), |&direction| self.along(direction, quarter));
            graph.least_cut(&order[..quarter], &order[order.len() - quarter..])
        };
        let lines = 0..DIRECTIONS.len() + 1;
        let cuts: Vec<Cut> = if self.junctions.len() >= LARGE {
            lines.into_par_iter().map(cut_along).collect()
        } else {
            lines.map(cut_along).collect()
        };
        let best = cuts.iter().min_by(|a, b| a.sparsity().total_cmp(&b.sparsity()));
        self.split(&best.expect("there are lines").beyond)
    }

    /// The junctions, with the first and the last `quarter` of them in their places.
    fn along(&self, [east, north]: [f32; 2], quarter: usize) -> Vec<u32> {
        let mut keyed: Vec<(f32, u32)> =
            self.points.iter().map(|[x, y]| x * east + y * north).zip(0..).collect();
        let order = |a: &(f32, u32), b: &(f32, u32)| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1));
        let (_, _, rest) = keyed.select_nth_unstable_by(quarter - 1, order);
        rest.select_nth_unstable_by(rest.len() - quarter, order);
        keyed.into_iter().map(|(_, index)| index).collect()
    }

    fn split(&self, beyond: &[bool]) -> [Self; 2] {
        let mut halves = [Self::default(), Self::default()];
        let mut indices = Vec::with_capacity(beyond.len());
        for ((&junction, &point), &side) in self.junctions.iter().zip(&self.points).zip(beyond) {
            let half = &mut halves[usize::from(side)];
            indices.push(half.junctions.len() as u32);
            half.junctions.push(junction);
            half.points.push(point);
        }
        for ends in &self.roads {
            let [side, other] = ends.map(|end| beyond[end as usize]);
            if side == other {
                halves[usize::from(side)].roads.push(ends.map(|end| indices[end as usize]));
            }
        }
        halves
    }
}
