//! Every cell's table under one metric, as a tree whose branches later versions share.
//!
//! A table depends only on the costs across the cell's halves. So a change is passed up from a leaf
//! for as long as those differ, and no further.

use std::sync::Arc;

use offramp_map::{Network, RoadId};
use rayon::prelude::*;

use super::cell::{Cell, Outline, Split};
use super::core::{Core, TopTable};
use super::landmarks::Landmarks;
use super::leaf::LeafCosts;
use super::matrix::Matrix;
use super::{Hierarchy, Ranks};
use crate::route::Metric;
use crate::route::avoidance::Extent;

/// Fewer changed ends of roads than this are updated on the caller's thread, which waits for no pool.
const MANY_CHANGES: usize = 64;

/// The costs between the borders of every cell, for one metric and one state of the roads.
///
/// A route that costs `u64::MAX` or more counts as none. A clone shares all.
#[derive(Clone, Debug)]
pub struct Costs {
    pub(super) tops: Arc<[CellCosts]>,
    pub(super) core: Arc<Core>,
    /// By top cell.
    pub(super) shortcuts: Arc<[TopTable]>,
    pub(super) landmarks: Landmarks,
    pub(super) ranks: Arc<Ranks>,
}

/// A cell with its table.
#[derive(Clone, Debug)]
pub(super) enum CellCosts {
    Leaf(Arc<LeafCosts>),
    Split(Arc<SplitCosts>),
}

#[derive(Debug)]
pub(super) struct SplitCosts {
    pub(super) split: Arc<Split>,
    /// These two are as in `split`, which need not be fetched on the way down then.
    pub(super) middle: u32,
    pub(super) pivots: usize,
    pub(super) halves: [CellCosts; 2],
    pub(super) matrix: Matrix,
    /// As [`CellCosts::greatest`] gives it.
    greatest: u64,
}

impl Costs {
    /// Works out every table, on all cores.
    pub fn new(hierarchy: &Hierarchy, network: &Network, metric: &impl Metric) -> Self {
        let Hierarchy { tops, core, ranks } = hierarchy.clone();
        let tops: Vec<_> =
            tops.par_iter().map(|top| CellCosts::new(top, network, metric)).collect();
        let shortcuts: Vec<TopTable> =
            tops.par_iter().map(|top| top.shortcuts().collect()).collect();
        let landmarks = Landmarks::new(&core, &shortcuts);
        Self { tops: tops.into(), core, shortcuts: shortcuts.into(), landmarks, ranks }
    }

    /// Updates it: the costs under a network and a metric that differ from this one's only on `changed`
    /// roads. Cells that hold none of them are shared.
    #[doc(alias = "update", alias = "customize")]
    #[must_use]
    pub fn mended(&self, network: &Network, metric: &impl Metric, changed: &[RoadId]) -> Self {
        let tails = changed.iter().map(|&road| network.road(road)).flat_map(|road| {
            road.directions().iter().map(|direction| road.end(direction.reversed()))
        });
        let mut tails: Vec<u32> = tails.map(|tail| self.ranks.of_junction[tail.index()]).collect();
        tails.sort_unstable();
        let cell_of = |&tail: &u32| self.core.cell_of_rank(tail);
        let groups = Vec::from_iter(tails.chunk_by(|a, b| cell_of(a) == cell_of(b)));
        let update = |&tails: &&[u32]| {
            let cell = cell_of(&tails[0]);
            (cell, self.tops[cell].updated(network, metric, tails))
        };
        let updated: Vec<_> = match tails.len() < MANY_CHANGES {
            true => groups.iter().map(update).collect(),
            false => groups.par_iter().map(update).collect(),
        };
        let (mut next, mut differing) = (self.clone(), Vec::new());
        for (cell, (costs, differs)) in updated {
            if differs {
                Arc::make_mut(&mut next.shortcuts)[cell] = costs.shortcuts().collect();
                differing.push(cell);
            }
            Arc::make_mut(&mut next.tops)[cell] = costs;
        }
        Self { landmarks: self.landmarks.updated(&self.core, &next.shortcuts, &differing), ..next }
    }

    /// The core, with the costs of its edges.
    #[inline]
    pub(super) fn graph(&self) -> (&Core, &[TopTable]) {
        (&self.core, &self.shortcuts)
    }

    /// The memory held, whether or not it is shared with other costs.
    pub fn bytes(&self) -> usize {
        let bytes = |cell: &CellCosts| match cell {
            CellCosts::Leaf(leaf) => leaf.bytes(),
            CellCosts::Split(split) => size_of::<SplitCosts>() + split.matrix.bytes(),
        };
        let core = self.shortcuts.iter().map(|it| size_of_val(&**it));
        self.cells().map(bytes).chain(core).sum::<usize>() + self.landmarks.bytes()
    }

    /// The cells of the lowest level, for the benchmark of unpacking methods.
    #[doc(hidden)]
    pub fn leaves(&self) -> impl Iterator<Item = &LeafCosts> {
        self.cells().filter_map(|cell| match cell {
            CellCosts::Leaf(leaf) => Some(&**leaf),
            CellCosts::Split(_) => None,
        })
    }

    fn cells(&self) -> impl Iterator<Item = &CellCosts> {
        let mut open = Vec::from_iter(self.tops.iter());
        std::iter::from_fn(move || {
            let cell = open.pop()?;
            if let CellCosts::Split(split) = cell {
                open.extend(&split.halves);
            }
            Some(cell)
        })
    }
}

impl CellCosts {
    fn new(cell: &Cell, network: &Network, metric: &dyn Metric) -> Self {
        let costs = match cell {
            Cell::Leaf(leaf) => Self::Leaf(Arc::new(LeafCosts::new(leaf, network, metric))),
            Cell::Split(split) => {
                let half = |half: usize| Self::new(&split.halves[half], network, metric);
                let halves = rayon::join(|| half(0), || half(1)).into();
                Self::split(split, Matrix::new(split, &halves), halves)
            }
        };
        costs.extent(network);
        costs
    }

    #[inline]
    pub(super) fn outline(&self) -> &Outline {
        match self {
            Self::Leaf(costs) => &costs.leaf.outline,
            Self::Split(costs) => &costs.split.outline,
        }
    }

    pub(super) fn extent(&self, network: &Network) -> Extent {
        *self.outline().extent.get_or_init(|| match self {
            Self::Leaf(costs) => (costs.leaf.edges.items().iter())
                .map(|edge| Extent::of(network, edge.stretch().road))
                .fold(Extent::empty(), Extent::and),
            Self::Split(costs) => {
                costs.halves[0].extent(network).and(costs.halves[1].extent(network))
            }
        })
    }

    fn split(split: &Arc<Split>, matrix: Matrix, halves: [Self; 2]) -> Self {
        let (middle, pivots, split) = (split.middle, split.pivots, Arc::clone(split));
        let greatest = halves.iter().map(Self::greatest).fold(matrix.greatest, u64::max);
        Self::Split(Arc::new(SplitCosts { split, middle, pivots, halves, matrix, greatest }))
    }

    /// No shortcut in it costs more, nor any path within one of its leaves.
    pub(super) fn greatest(&self) -> u64 {
        match self {
            Self::Leaf(leaf) => leaf.total,
            Self::Split(split) => split.greatest,
        }
    }

    /// The cell once the edges from `tails`, which are sorted ranks, have changed, and whether any
    /// cost across it has.
    fn updated(&self, network: &Network, metric: &dyn Metric, tails: &[u32]) -> (Self, bool) {
        let updated = match self {
            _ if tails.is_empty() => return (self.clone(), false),
            Self::Leaf(old) => Self::Leaf(Arc::new(LeafCosts::new(&old.leaf, network, metric))),
            Self::Split(old) => {
                let SplitCosts { split, halves, matrix, middle, .. } = &**old;
                let (low, high) = tails.split_at(tails.partition_point(|at| at < middle));
                let low = || halves[0].updated(network, metric, low);
                let high = || halves[1].updated(network, metric, high);
                let ((low, low_differs), (high, high_differs)) = if tails.len() < MANY_CHANGES {
                    (low(), high())
                } else {
                    rayon::join(low, high)
                };
                let halves = [low, high];
                if !low_differs && !high_differs {
                    return (Self::split(split, matrix.clone(), halves), false);
                }
                Self::split(split, Matrix::new(split, &halves), halves)
            }
        };
        let differs = updated.shortcuts().ne(self.shortcuts());
        (updated, differs)
    }

    /// The least cost from an entry to an outlet.
    #[inline]
    pub(super) fn across(&self, entry: usize, outlet: usize) -> u64 {
        match self {
            Self::Leaf(leaf) => leaf.across(entry)[outlet],
            Self::Split(split) => split.matrix.across(&split.halves, entry, outlet),
        }
    }

    /// All those, entry by entry.
    fn shortcuts(&self) -> impl Iterator<Item = u64> {
        let Outline { entries, outlets, .. } = self.outline();
        let row = move |entry| (0..outlets.len()).map(move |outlet| self.across(entry, outlet));
        (0..entries.len()).flat_map(row)
    }
}

#[cfg(test)]
mod tests {
    use offramp_map::RoadNumber;
    use offramp_map::testing::Sketch;

    use super::*;
    use crate::route::{Partition, Shortest, Topology};

    #[test]
    fn a_closure_renews_only_the_leaves_that_hold_the_road() {
        let roads: Vec<String> = (0..40).map(|from| format!("{from}-{} 10", from + 1)).collect();
        let mut network = Sketch::new(&roads.join(", ")).network;
        let partition = Partition::with_region_size(&network, 4, |_| ());
        let hierarchy = Hierarchy::new(&Topology::new(&network), &partition);
        let before = Costs::new(&hierarchy, &network, &Shortest);

        let road = network.road_numbered(RoadNumber(17)).unwrap();
        network.set_closed(road, true);
        let after = before.mended(&network, &Shortest, &[road]);
        assert!(before.leaves().count() > 10);
        for (old, new) in before.leaves().zip(after.leaves()) {
            let holds_it = old.leaf.edges.items().iter().any(|it| it.stretch().road == road);
            assert_eq!(std::ptr::eq(old, new), !holds_it);
        }
    }
}
