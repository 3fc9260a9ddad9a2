//! An R-tree of runs, whose leaves are groups of runs.
//!
//! Roads lie in memory along a space-filling curve, so runs that follow each other are neighbours. With a
//! leaf for each group, the tree takes a fraction of the memory and the time that a leaf for each run does.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, Envelope, PointDistance, RTree, RTreeObject};

use super::arc::Vector;
use super::run::{self, Run};
use crate::Network;

const GROUP: usize = 8;

#[derive(Debug)]
pub(super) struct RunIndex {
    runs: Box<[Run]>,
    /// Each has the index of its first run.
    groups: RTree<GeomWithData<Rectangle<[f32; 3]>, u32>>,
}

impl RunIndex {
    pub(super) fn new(network: &Network) -> Self {
        let mut runs = Vec::with_capacity(network.roads().map(|it| Run::count(network, it)).sum());
        runs.extend(network.roads().flat_map(|road| Run::of(network, road)));
        let groups = runs.chunks(GROUP).zip((0..).step_by(GROUP)).map(|(group, first)| {
            let bounds =
                group.iter().fold(AABB::new_empty(), |all, run| all.merged(&run.envelope()));
            GeomWithData::new(Rectangle::from_aabb(bounds), first)
        });
        Self { groups: RTree::bulk_load(groups.collect()), runs: runs.into() }
    }

    /// Every run that comes within so many metres of a point, and some that nearly do.
    pub(super) fn within(&self, point: Vector, metres: f64) -> impl Iterator<Item = Run> {
        let (key, reach) = (run::key(point), run::reach(metres));
        let groups = self.groups.locate_within_distance(key, reach);
        groups
            .flat_map(|it| self.group(it.data))
            .filter(move |it| it.distance_2(&key) <= reach)
            .copied()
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
            near.splice(.., self.group(group.data).iter().map(|run| (run.distance_2(&key), run)));
            near.sort_by(|a, b| a.0.total_cmp(&b.0));
            for &(bound, &run) in &near {
                if bound <= reach {
                    reach = run::reach(visit(run));
                }
            }
        }
    }

    fn group(&self, first: u32) -> &[Run] {
        let rest = &self.runs[first as usize..];
        &rest[..GROUP.min(rest.len())]
    }
}
