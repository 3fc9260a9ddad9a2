//! A part of the map on its way to being halved.
//!
//! The junctions are put in order along some line, and the least cut is found between the first
//! quarter and the last. So no half is much less than a quarter, whatever the map.

use std::cmp::Ordering;

use offramp_map::{JunctionId, Network};
use rayon::prelude::*;

use super::clusters::Clusters;
use super::flow::{Cut, Graph};

/// East, north and the two diagonals.
const DIRECTIONS: [[f32; 2]; 4] = [[1.0, 0.0], [0.0, 1.0], [1.0, 1.0], [1.0, -1.0]];
/// Hops are a line too, and the only one where the coordinates say nothing.
const LINES: usize = DIRECTIONS.len() + 1;
/// A piece of this size is cut by its clusters first.
const LARGE: usize = 8_192;
/// Those come from at most so many runs of junctions.
const RUNS: usize = 1_024;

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
        let cut = if self.junctions.len() < LARGE { self.cut() } else { self.cut_by_clusters() };
        self.split(&cut.beyond)
    }

    fn cut(&self) -> Cut {
        let graph = Graph::new(self.junctions.len(), &self.roads);
        let quarter = self.junctions.len().div_ceil(4);
        let cut_along = |line: usize| {
            let order = (DIRECTIONS.get(line))
                .map_or_else(|| graph.by_hops(), |&direction| self.along(direction, quarter));
            let cut = graph.least_cut(&order[..quarter], &order[order.len() - quarter..]);
            (cut.sparsity(|_| 1), cut)
        };
        (0..LINES).map(cut_along).min_by(|a, b| a.0.total_cmp(&b.0)).expect("there are lines").1
    }

    fn cut_by_clusters(&self) -> Cut {
        let run = (self.junctions.len() / RUNS).next_power_of_two() as u32;
        let clusters = Clusters::new(self.junctions.len(), &self.roads, run);
        let Clusters { first_junctions, sizes, graph, .. } = &clusters;
        let cut_along = |line: usize| {
            let order = DIRECTIONS.get(line).map_or_else(
                || graph.by_hops(),
                |&[east, north]| {
                    let points = first_junctions.iter().map(|&at| self.points[at as usize]);
                    let mut keyed =
                        Vec::from_iter(points.map(|[x, y]| x * east + y * north).zip(0..));
                    keyed.sort_unstable_by(by_key);
                    keyed.into_iter().map(|(_, cluster)| cluster).collect()
                },
            );
            let sources = self.first_quarter(sizes, order.iter());
            let sinks = self.first_quarter(sizes, order.iter().rev());
            let cut = graph.least_cut(&sources, &sinks);
            (cut.sparsity(|cluster| sizes[cluster]), cut, [sources, sinks])
        };
        let cuts: Vec<_> = (0..LINES).into_par_iter().map(cut_along).collect();
        let best = cuts.iter().min_by(|a, b| a.0.total_cmp(&b.0));
        let (_, rough, [sources, sinks]) = best.expect("there are lines");
        clusters.refined(&self.roads, rough, [sources, sinks])
    }

    /// The first clusters of an order that hold a quarter of the junctions.
    fn first_quarter<'a>(&self, sizes: &[u32], order: impl Iterator<Item = &'a u32>) -> Vec<u32> {
        let mut taken = 0;
        let is_needed = |&cluster: &u32| {
            let before = taken;
            taken += sizes[cluster as usize] as usize;
            before < self.junctions.len() / 4
        };
        order.copied().take_while(is_needed).collect()
    }

    /// The junctions, with the first and the last `quarter` of them in their places.
    fn along(&self, [east, north]: [f32; 2], quarter: usize) -> Vec<u32> {
        let mut keyed: Vec<(f32, u32)> =
            self.points.iter().map(|[x, y]| x * east + y * north).zip(0..).collect();
        let (_, _, rest) = keyed.select_nth_unstable_by(quarter - 1, by_key);
        rest.select_nth_unstable_by(rest.len() - quarter, by_key);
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

fn by_key(one: &(f32, u32), other: &(f32, u32)) -> Ordering {
    one.0.total_cmp(&other.0).then(one.1.cmp(&other.1))
}
