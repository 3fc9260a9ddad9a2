//! Costs from one origin to many targets, by the bucket method of Knopp and others.
//!
//! Each target's upward search leaves its costs in a bucket at each cell around it. An origin's upward
//! search then meets all targets at once, in the buckets of the cells around the origin. From there it
//! searches the core, and meets them again at the entries of their top cells.

use std::collections::BTreeMap;
use std::ops::Range;

use offramp_map::Network;
use rustc_hash::FxHashMap;

use super::upward::{UpwardSearch, Visit};
use super::{Best, HierarchySearch, within};
use crate::route::hierarchy::UNREACHED;
use crate::route::hierarchy::core::SUMS_A_STEP;
use crate::route::hierarchy::costs::{CellCosts, Costs};
use crate::route::{Approach, FastestThenShortest, Metric};
use crate::{Effort, Interrupted};

/// The search of the core looks into the buckets after so many vertices, and then after four times as many.
const FIRST_ROUND: usize = 1_024;

#[derive(Debug, Default)]
pub(in crate::route) struct Buckets {
    /// By the address of a cell's outline, which all costs of one hierarchy share.
    cells: FxHashMap<usize, Bucket>,
    /// By top cell.
    tops: BTreeMap<usize, Bucket>,
    has_large_costs: bool,
}

/// The costs to each target from some of a cell's meeting points: its pivots, a leaf's vertices, or a top
/// cell's entries.
#[derive(Debug, Default)]
struct Bucket {
    entries: Vec<(u32, Range<u32>)>,
    /// Those of all entries, end to end.
    costs: Vec<u64>,
}

impl Buckets {
    fn add(&mut self, cell: &CellCosts, target: usize, first: usize, costs: &[u64]) {
        self.cells.entry(address(cell)).or_default().add(target, first, costs);
    }
}

impl Bucket {
    fn add(&mut self, target: usize, first: usize, costs: &[u64]) {
        self.entries.push((target as u32, first as u32..(first + costs.len()) as u32));
        self.costs.extend(costs);
    }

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
        for &(cell, visit) in &self.tops {
            let count = costs.core.entries(cell).len();
            let inward = self.visits[visit].from_entries.map(|first| &self.found[first..][..count]);
            if let Some(inward) = inward.filter(|it| it.iter().any(|&cost| cost != UNREACHED)) {
                buckets.tops.entry(cell).or_default().add(target, 0, inward);
            }
        }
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
        let mut may_saturate = buckets.has_large_costs
            || costs.tops.iter().any(|top| top.greatest() >= FastestThenShortest::TOO_LONG);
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
        if !buckets.tops.is_empty() {
            self.scan_top_cells(costs, buckets, row, effort)?;
            may_saturate |= has_large(&self.core.costs);
        }
        Ok(may_saturate || has_large(&self.found))
    }

    /// Searches the core for as far as any target could gain.
    fn scan_top_cells(
        &mut self,
        costs: &Costs,
        Buckets { tops, .. }: &Buckets,
        row: &mut [u64],
        effort: &mut Effort<'_>,
    ) -> Result<(), Interrupted> {
        self.start_in_core(costs, |_| 0, effort)?;
        let (mut round, mut is_done) = (FIRST_ROUND, false);
        while !is_done {
            let targets = tops.values().flat_map(|bucket| &bucket.entries);
            let dearest = targets.map(|&(target, _)| row[target as usize]).fold(0, u64::max);
            for _ in 0..round {
                let Some(vertex) = self.core.settle(dearest) else {
                    is_done = true;
                    break;
                };
                effort.spend(self.core.expand(costs.graph(), vertex, |_| 0))?;
            }
            for (&cell, bucket) in tops {
                let outward = &self.core.costs[costs.core.entries(cell)];
                if outward.iter().any(|&cost| cost < dearest) {
                    bucket.scan(outward, row);
                    effort.spend(bucket.costs.len() / SUMS_A_STEP)?;
                }
            }
            round *= 4;
        }
        Ok(())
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
        upward.visit_tops(costs, &mut observe)
    }
}

fn address(cell: &CellCosts) -> usize {
    std::ptr::from_ref(cell.outline()).addr()
}

/// A sum saturates only if one of its two terms is so large.
fn has_large(costs: &[u64]) -> bool {
    costs.iter().any(|cost| (FastestThenShortest::TOO_LONG..UNREACHED).contains(cost))
}
