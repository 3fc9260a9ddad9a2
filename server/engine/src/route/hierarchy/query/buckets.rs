//! Costs from one origin to many targets, by the bucket method of Knopp and others.
//!
//! Each target's upward search leaves its costs in a bucket at each cell around it. An origin's upward
//! search then meets all targets at once, in the buckets of the cells around the origin.

use std::ops::Range;

use offramp_map::Network;
use rustc_hash::FxHashMap;

use super::upward::{UpwardSearch, Visit};
use super::{Best, HierarchySearch, within};
use crate::route::hierarchy::UNREACHED;
use crate::route::hierarchy::costs::{CellCosts, Costs};
use crate::route::{Approach, FastestThenShortest, Metric};
use crate::{Effort, Interrupted};

/// So many sums take as long as one step of a search.
const SUMS_A_STEP: usize = 64;

/// By the address of a cell's outline, which all costs of one hierarchy share.
#[derive(Debug, Default)]
pub(in crate::route) struct Buckets {
    cells: FxHashMap<usize, Bucket>,
    has_large_costs: bool,
}

/// The costs to each target from some of a cell's meeting points: its pivots, or a leaf's vertices.
#[derive(Debug, Default)]
struct Bucket {
    entries: Vec<(u32, Range<u32>)>,
    /// Those of all entries, end to end.
    costs: Vec<u64>,
}

impl Buckets {
    fn add(&mut self, cell: &CellCosts, target: usize, first: usize, costs: &[u64]) {
        let bucket = self.cells.entry(address(cell)).or_default();
        bucket.entries.push((target as u32, first as u32..(first + costs.len()) as u32));
        bucket.costs.extend(costs);
    }
}

impl Bucket {
    /// Lowers each target's cost in `row`, given the costs to the meeting points.
    fn scan(&self, outward: &[u64], row: &mut [u64]) {
        let mut rest = &self.costs[..];
        for (target, points) in &self.entries {
            let inward;
            (inward, rest) = rest.split_at(points.len());
            let through = outward[points.start as usize..].iter().zip(inward);
            let least = &mut row[*target as usize];
            *least = through.fold(*least, |least, (to, &from)| to.saturating_add(from).min(least));
        }
    }
}

impl HierarchySearch {
    /// Enters the target that has these arrivals, under its index in each row.
    pub(in crate::route) fn add_target(
        &mut self,
        (network, costs, metric): (&Network, &Costs, &dyn Metric),
        (target, arrivals): (usize, &[Approach]),
        buckets: &mut Buckets,
        effort: &mut Effort<'_>,
    ) -> Result<(), Interrupted> {
        self.start(network, costs, metric, [&[], arrivals]);
        self.visit_all(costs, effort, |cell, visit, Self { arrivals, inward, .. }| {
            match cell {
                CellCosts::Leaf(leaf) => within(arrivals, &leaf.leaf.ranks)
                    .for_each(|(vertex, end)| buckets.add(cell, target, vertex, &[end.cost])),
                CellCosts::Split(_) if visit.from_entries.is_none() => {}
                CellCosts::Split(_) => {
                    let is_reached = |&cost: &u64| cost != UNREACHED;
                    let first = inward.iter().position(is_reached);
                    if let Some((first, last)) = first.zip(inward.iter().rposition(is_reached)) {
                        buckets.add(cell, target, first, &inward[first..=last]);
                    }
                }
            }
            0
        })?;
        buckets.has_large_costs |= has_large(&self.found);
        Ok(())
    }

    /// Lowers each target's cost in `row` to its least from some departures. Says whether a sum may have
    /// saturated, so that a target could be reached though it seems not to be.
    pub(in crate::route) fn scan_buckets(
        &mut self,
        (network, costs, metric): (&Network, &Costs, &dyn Metric),
        departures: &[Approach],
        (buckets, row): (&Buckets, &mut [u64]),
        effort: &mut Effort<'_>,
    ) -> Result<bool, Interrupted> {
        let mut may_saturate =
            buckets.has_large_costs || costs.root.greatest() >= FastestThenShortest::TOO_LONG;
        self.start(network, costs, metric, [departures, &[]]);
        self.visit_all(costs, effort, |cell, visit, Self { outward, leaf: search, .. }| {
            let Some(bucket) = visit.to_outlets.and(buckets.cells.get(&address(cell))) else {
                return 0;
            };
            if let CellCosts::Leaf(leaf) = cell {
                outward.splice(.., (0..leaf.leaf.ranks.len()).map(|vertex| search.cost(vertex)));
            }
            may_saturate |= has_large(outward);
            bucket.scan(outward, row);
            bucket.costs.len() / SUMS_A_STEP
        })?;
        Ok(may_saturate || has_large(&self.found))
    }

    /// An upward search from one end alone, which nothing prunes.
    fn visit_all(
        &mut self,
        costs: &Costs,
        effort: &mut Effort<'_>,
        mut observe: impl FnMut(&CellCosts, Visit, &mut Self) -> usize,
    ) -> Result<(), Interrupted> {
        let best = Best { cost: UNREACHED, meeting: None };
        let mut upward = UpwardSearch { memory: self, best, effort };
        upward.visit(&costs.root, 0..u32::MAX, &mut observe).map(drop)
    }
}

fn address(cell: &CellCosts) -> usize {
    std::ptr::from_ref(cell.outline()).addr()
}

/// A sum saturates only if one of its two terms is so large.
fn has_large(costs: &[u64]) -> bool {
    costs.iter().any(|cost| (FastestThenShortest::TOO_LONG..UNREACHED).contains(cost))
}
