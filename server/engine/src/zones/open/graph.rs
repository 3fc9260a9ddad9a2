//! The zone graphs: one for safe zones, and one for each range of alpha.
//!
//! A part's edges are found when they are first needed. They were pruned only by the parts that they
//! lead to, so they stay true until one of those goes. No query waits for another: two that need the
//! same edges at once both find them, and the first to finish stores them.

use std::sync::{Arc, OnceLock};

use super::Field;
use super::hyperbolas::Link;
use crate::search::Dijkstra;
use crate::zones::plane::TOUCH;
use crate::zones::work::{Work, get_or_make};
use crate::{Effort, Interrupted};

/// The top of each range. Shadows vanish as alpha nears 1, so the last serves all above it too.
const RANGES: [f64; 6] = [0.0, 0.2, 0.4, 0.6, 0.8, 0.9];
/// After so many steps an update drops a graph, whose edges are then found again as they are needed.
const MOST_UPDATE_STEPS: usize = 10_000_000;
/// The search for ways round a part's edges gives up after so many parts.
const MOST_WITNESSES: usize = 150;

type Graph = Vec<OnceLock<Arc<[Link]>>>;

#[derive(Debug, Default)]
pub(super) struct Graphs {
    by_range: [OnceLock<Graph>; RANGES.len()],
    /// The safe graph without the edges that a longer chain beats. Any change discards it.
    filtered: OnceLock<Vec<Box<[Link]>>>,
}

fn range_of(alpha: f64) -> usize {
    RANGES.partition_point(|&top| top < alpha).min(RANGES.len() - 1)
}

impl Graphs {
    /// The memory of the edges that have been found so far.
    pub(super) fn bytes(&self) -> usize {
        let mut bytes = 0;
        for graph in self.by_range.iter().filter_map(OnceLock::get) {
            let found = graph.iter().filter_map(OnceLock::get);
            let links = found.map(|links| size_of::<[usize; 2]>() + size_of_val(&links[..]));
            bytes += size_of_val(&graph[..]) + links.sum::<usize>();
        }
        let filtered = self.filtered.get().into_iter().flatten();
        bytes + filtered.map(|links| size_of_val(links) + size_of_val(&links[..])).sum::<usize>()
    }

    /// The graphs of a field that has lost the `removed` parts, which are in order, and gained others.
    pub(super) fn updated(&self, field: &Field, removed: &[u32]) -> Self {
        let is_true = |links: &&Arc<[Link]>| {
            links.iter().all(|link| removed.binary_search(&link.part).is_err())
        };
        let update = |range: usize| {
            let old = self.by_range[range].get()?;
            let kept = old.iter().map(|links| links.get().filter(is_true).cloned());
            let mut graph: Graph =
                kept.map(|kept| kept.map_or_else(OnceLock::new, Into::into)).collect();
            graph.resize(field.part_count(), OnceLock::new());
            let free = &mut |_| Ok(());
            let work = &mut Work::new(free);
            work.allow(MOST_UPDATE_STEPS);
            for new in old.len() as u32..graph.len() as u32 {
                let links =
                    field.scan_within(field.part(new), Some(new), RANGES[range], work).ok()?;
                for &Link { part, gap } in links.iter().filter(|to| (to.part as usize) < old.len())
                {
                    if let Some(theirs) = graph[part as usize].get_mut() {
                        *theirs = theirs.iter().copied().chain([Link { part: new, gap }]).collect();
                    }
                }
                graph[new as usize] = Arc::<[Link]>::from(links).into();
            }
            Some(graph)
        };
        let by_range =
            std::array::from_fn(|range| update(range).map_or_else(OnceLock::new, Into::into));
        Self { by_range, filtered: OnceLock::new() }
    }
}

impl Field {
    /// The edges from a part, in the graph that serves an alpha.
    #[inline]
    pub fn links(
        &self,
        part: u32,
        alpha: f64,
        effort: &mut Effort<'_>,
    ) -> Result<&[Link], Interrupted> {
        let charge = &mut |steps| effort.spend(steps);
        let work = &mut Work::new(charge);
        let links = self.links_within(part, alpha, work)?;
        work.flush().map(|()| links)
    }

    /// The same, charged as work.
    #[inline]
    pub(super) fn links_within(
        &self,
        part: u32,
        alpha: f64,
        work: &mut Work<'_>,
    ) -> Result<&[Link], Interrupted> {
        match self.graphs.filtered.get().filter(|_| alpha == 0.0) {
            Some(filtered) => Ok(&filtered[part as usize]),
            None => self.scanned_within(part, range_of(alpha), work),
        }
    }

    /// The edges that the hyperbolas leave, in the graph of the range with this index.
    pub fn scanned(&self, part: u32, range: usize) -> &[Link] {
        Work::unlimited(|work| self.scanned_within(part, range, work))
    }

    #[inline]
    fn scanned_within(
        &self,
        part: u32,
        range: usize,
        work: &mut Work<'_>,
    ) -> Result<&[Link], Interrupted> {
        let graph = get_or_make(&self.graphs.by_range[range], || {
            work.test(2 * self.part_count())?;
            Ok(vec![OnceLock::new(); self.part_count()])
        })?;
        let mut scan = || self.scan_within(self.part(part), Some(part), RANGES[range], work);
        Ok(get_or_make(&graph[part as usize], || scan().map(Into::into))?)
    }

    /// Finds every part's edges.
    pub(in crate::zones) fn prepare(
        &self,
        alpha: f64,
        work: &mut Work<'_>,
    ) -> Result<(), Interrupted> {
        let mut parts = self.tree.iter().map(|entry| entry.data);
        if alpha > 0.0 {
            return parts.try_for_each(|part| self.links_within(part, alpha, work).map(drop));
        }
        let filter_all = || {
            let (mut graph, mut search) =
                (vec![Box::default(); self.part_count()], Dijkstra::default());
            for part in parts {
                graph[part as usize] = self.filtered(part, &mut search, work)?;
            }
            Ok(graph)
        };
        get_or_make(&self.graphs.filtered, filter_all).map(drop)
    }

    /// A part's edges, less those that a witness search beats. Labels are the bits of costs, which have
    /// the same order.
    fn filtered(
        &self,
        part: u32,
        search: &mut Dijkstra<u64>,
        work: &mut Work<'_>,
    ) -> Result<Box<[Link]>, Interrupted> {
        let mut links = self.scanned_within(part, 0, work)?.to_vec();
        search.reset(self.part_count());
        search.offer(part as usize, 0);
        for _ in 0..MOST_WITNESSES {
            let longest = links.iter().map(|link| link.gap).fold(0.0, f64::max);
            let Some((at, cost)) = search.settle_if(|cost| cost < longest.to_bits()) else { break };
            let onward = self.scanned_within(at as u32, 0, work)?;
            work.test(16 + links.len() + onward.len())?;
            for link in onward {
                let cost = f64::from_bits(cost) + link.gap;
                if cost < longest {
                    search.offer(link.part as usize, cost.to_bits());
                }
            }
            let cost_to = |link: &Link| search.label(link.part as usize).map(f64::from_bits);
            links.retain(|link| cost_to(link).is_none_or(|cost| cost >= link.gap - TOUCH));
        }
        Ok(links.into())
    }
}
