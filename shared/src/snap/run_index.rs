//! An R-tree of runs, whose leaves are groups of runs.
//!
//! Roads lie in memory along a space-filling curve, so runs that follow each other are neighbours. With a
//! leaf for each group, the tree takes a fraction of the memory and the time that a leaf for each run does.
//! A run's own box is rounded outward to a grid on its group's.

use std::array;

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, Envelope, RTree};

use super::arc::Vector;
use super::run::{self, Run};
use crate::Network;

const GROUP: usize = 8;

type Point = [f32; 3];
/// It has the index of its first run.
type Group = GeomWithData<Rectangle<Point>, u32>;

#[derive(Debug)]
pub(super) struct RunIndex {
    /// Each with the lines of the grid at its lower and its upper corner.
    runs: Box<[(Run, [[u8; 3]; 2])]>,
    groups: RTree<Group>,
}

impl RunIndex {
    pub(super) fn new(network: &Network) -> Self {
        let mut runs = Vec::with_capacity(network.roads().map(|it| Run::count(network, it)).sum());
        let all = network.roads().flat_map(|road| Run::of(network, road));
        runs.extend(all.map(|run| (run, [[0; 3]; 2])));
        let mut boxes = Vec::new();
        let groups = runs.chunks_mut(GROUP).zip((0..).step_by(GROUP)).map(|(group, first)| {
            boxes.splice(.., group.iter().map(|(run, _)| run.bounds(network)));
            let around = boxes.iter().fold(AABB::new_empty(), |all, one| all.merged(one));
            let grid = Grid::on(&Rectangle::from_aabb(around));
            group
                .iter_mut()
                .zip(&boxes)
                .for_each(|((_, lines), own)| *lines = grid.lines_around(own));
            Group::new(Rectangle::from_aabb(around), first)
        });
        Self { groups: RTree::bulk_load(groups.collect()), runs: runs.into() }
    }

    /// Every run that comes within so many metres of a point, and some that nearly do.
    pub(super) fn within(&self, point: Vector, metres: f64) -> impl Iterator<Item = Run> {
        let (key, reach) = (run::key(point), run::reach(metres));
        let runs = self
            .groups
            .locate_within_distance(key, reach)
            .flat_map(move |it| self.runs_of(it, key));
        runs.filter_map(move |(bound, run)| (bound <= reach).then_some(run))
    }

    /// Hands `visit` the runs around a point, roughly the nearest first, until none is left within the
    /// metres that it gave last.
    pub(super) fn nearest_first(
        &self,
        point: Vector,
        metres: f64,
        mut visit: impl FnMut(Run) -> f64,
    ) {
        let (key, mut reach, mut near) = (run::key(point), run::reach(metres), Vec::new());
        for (group, bound) in self.groups.nearest_neighbor_iter_with_distance_2(key) {
            if bound > reach {
                break;
            }
            near.splice(.., self.runs_of(group, key));
            near.sort_by(|a, b| a.0.total_cmp(&b.0));
            for &(bound, run) in &near {
                if bound <= reach {
                    reach = run::reach(visit(run));
                }
            }
        }
    }

    /// Each with a lower bound on its squared distance from a point.
    fn runs_of(&self, group: &Group, key: Point) -> impl Iterator<Item = (f32, Run)> {
        let (grid, runs) =
            (Grid::on(group.geom()), self.runs[group.data as usize..].iter().take(GROUP));
        runs.map(move |&(run, [low, high])| {
            let gaps = (0..3).map(|axis| {
                let [low, high] = [low, high].map(|lines| grid.at(axis, lines[axis]));
                (low - key[axis]).max(key[axis] - high).max(0.0)
            });
            (gaps.map(|gap| gap * gap).sum(), run)
        })
    }
}

/// It has 256 lines on each axis. The last lies beyond its box.
struct Grid {
    lower: Point,
    spacing: Point,
}

impl Grid {
    fn on(bounds: &Rectangle<Point>) -> Self {
        let (lower, upper) = (bounds.lower(), bounds.upper());
        Self { lower, spacing: array::from_fn(|axis| (upper[axis] - lower[axis]) / 254.0) }
    }

    fn at(&self, axis: usize, line: u8) -> f32 {
        self.lower[axis] + f32::from(line) * self.spacing[axis]
    }

    /// Division gives them to within rounding, and a look at the lines themselves settles that.
    fn lines_around(&self, bounds: &AABB<Point>) -> [[u8; 3]; 2] {
        let below =
            |axis: usize, value: f32| ((value - self.lower[axis]) / self.spacing[axis]) as u8;
        let (low, high) = (bounds.lower(), bounds.upper());
        [
            array::from_fn(|axis| {
                (0..=below(axis, low[axis]))
                    .rfind(|&it| self.at(axis, it) <= low[axis])
                    .unwrap_or(0)
            }),
            array::from_fn(|axis| {
                (below(axis, high[axis])..=u8::MAX)
                    .find(|&it| self.at(axis, it) >= high[axis])
                    .unwrap_or(u8::MAX)
            }),
        ]
    }
}
