//! Incremental network expansion: label setting from the query, with pruning rules 1 and 2. The other
//! methods are this search with more rules.

use offramp_engine::route::Edge;
use offramp_engine::safety::Risk;
use offramp_engine::search::{Label, Pareto};
use offramp_map::Mm;

use super::{Found, Instance, Query, safest};

/// The memory of one expansion.
#[derive(Debug, Default)]
pub struct Expansion<const WORDS: usize> {
    pub(super) labels: Pareto<Risk<WORDS>>,
}

impl<const WORDS: usize> Expansion<WORDS> {
    /// Answers a query with no index.
    pub fn nearby(&mut self, instance: &Instance<'_>, query: Query) -> Found<WORDS> {
        let mut found = Found::new();
        self.start(instance, query);
        while let Some(label) = self.settle() {
            instance.collect(&label, &mut found);
            if found.len() >= query.k {
                break;
            }
            self.expand(instance, &label, query.limit, |_, _| true);
        }
        safest(found, query.k)
    }

    pub(super) fn start(&mut self, instance: &Instance<'_>, query: Query) {
        self.labels.reset(instance.vertex_count());
        self.labels.offer(instance.first(query));
    }

    #[inline]
    pub(super) fn settle(&mut self) -> Option<Label<Risk<WORDS>>> {
        while self.labels.least().is_some() {
            if let label @ Some(_) = self.labels.step() {
                return label;
            }
        }
        None
    }

    /// Queues each way on from a label that passes rules 1 and 2, and that the caller `keeps`.
    #[inline]
    pub(super) fn expand(
        &mut self,
        instance: &Instance<'_>,
        label: &Label<Risk<WORDS>>,
        limit: Mm,
        mut keeps: impl FnMut(&Edge, &Label<Risk<WORDS>>) -> bool,
    ) {
        for edge in instance.outgoing(label.state) {
            let (state, length) = (edge.neighbour.index(), label.length + edge.link.length);
            if length <= limit && self.labels.wants(state, length) {
                let cost = label.cost.with(instance.score(edge), edge.link.length);
                let next = Label { cost, length, state };
                if keeps(edge, &next) {
                    self.labels.offer(next);
                }
            }
        }
    }
}
