//! The zone graphs: one for safe zones, and one for each range of alpha.
//!
//! A part's edges are found when they are first needed. They were pruned only by the parts that they
//! lead to, so they stay true until one of those goes.

use std::sync::{Arc, OnceLock};

use super::Field;
use super::hyperbolas::Link;
use crate::search::Dijkstra;
use crate::zones::plane::TOUCH;
use crate::{Effort, Interrupted};

/// The top of each range. Shadows vanish as alpha nears 1, so the last serves all above it too.
const RANGES: [f64; 6] = [0.0, 0.2, 0.4, 0.6, 0.8, 0.9];
/// What one scan costs, in steps of [`Effort`].
pub(super) const SCAN_STEPS: usize = 600;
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
    pub(super) fn mended(&self, field: &Field, removed: &[u32]) -> Self {
        let is_true = |links: &&Arc<[Link]>| {
            links.iter().all(|link| removed.binary_search(&link.part).is_err())
        };
        let mend = |range: usize| {
            let old = self.by_range[range].get()?;
            let kept = old.iter().map(|links| links.get().filter(is_true).cloned());
            let mut graph: Graph =
                kept.map(|kept| kept.map_or_else(OnceLock::new, Into::into)).collect();
            graph.resize(field.part_count(), OnceLock::new());
            for new in old.len() as u32..graph.len() as u32 {
                let links = field.scan(field.part(new), Some(new), RANGES[range]);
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
            std::array::from_fn(|range| mend(range).map_or_else(OnceLock::new, Into::into));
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
        if let Some(filtered) = self.graphs.filtered.get().filter(|_| alpha == 0.0) {
            return Ok(&filtered[part as usize]);
        }
        let range = range_of(alpha);
        if self.slot(part, range).get().is_none() {
            effort.spend(SCAN_STEPS)?;
        }
        Ok(self.scanned(part, range))
    }

    fn slot(&self, part: u32, range: usize) -> &OnceLock<Arc<[Link]>> {
        let empty = || vec![OnceLock::new(); self.part_count()];
        &self.graphs.by_range[range].get_or_init(empty)[part as usize]
    }

    /// The edges that the hyperbolas leave, in the graph of the range with this index.
    pub fn scanned(&self, part: u32, range: usize) -> &[Link] {
        let scan = || self.scan(self.part(part), Some(part), RANGES[range]).into();
        self.slot(part, range).get_or_init(scan)
    }

    pub(in crate::zones) fn prepare(&self, alpha: f64, is_wanted: impl Fn() -> bool) {
        let mut parts = self.tree.iter().map(|entry| entry.data).take_while(|_| is_wanted());
        if alpha > 0.0 {
            return parts.for_each(|part| _ = self.scanned(part, range_of(alpha)));
        }
        if self.graphs.filtered.get().is_none() {
            let (mut graph, mut search) =
                (vec![Box::default(); self.part_count()], Dijkstra::default());
            let done =
                (&mut parts).map(|part| graph[part as usize] = self.filtered(part, &mut search));
            if done.count() == self.tree.size() {
                _ = self.graphs.filtered.set(graph);
            }
        }
    }

    /// Labels are the bits of costs, which have the same order.
    fn filtered(&self, part: u32, search: &mut Dijkstra<u64>) -> Box<[Link]> {
        let mut links = self.scanned(part, 0).to_vec();
        search.reset(self.part_count());
        search.offer(part as usize, 0);
        for _ in 0..MOST_WITNESSES {
            let longest = links.iter().map(|link| link.gap).fold(0.0, f64::max);
            let Some((at, cost)) = search.settle_if(|cost| cost < longest.to_bits()) else { break };
            for link in self.scanned(at as u32, 0) {
                let cost = f64::from_bits(cost) + link.gap;
                if cost < longest {
                    search.offer(link.part as usize, cost.to_bits());
                }
            }
            let cost_to = |link: &Link| search.label(link.part as usize).map(f64::from_bits);
            links.retain(|link| cost_to(link).is_none_or(|cost| cost >= link.gap - TOUCH));
        }
        links.into()
    }
}
