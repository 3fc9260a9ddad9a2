//! The full path view: for each entry, the vertex before each vertex.

use offramp_engine::route::{LeafCosts, LeafSearch};
use offramp_map::Stretch;

const NONE: u16 = u16::MAX;

pub(super) struct PathView {
    /// A row for each entry.
    before: Vec<u16>,
}

impl PathView {
    pub(super) fn new(leaf: &LeafCosts) -> Self {
        let (mut search, mut before) = (LeafSearch::default(), Vec::new());
        for &entry in leaf.entries() {
            search.start(leaf, [(entry as usize, 0)]);
            search.run(leaf, |_, _| false);
            let parents = (0..leaf.outlets().end).map(|vertex| search.parent(vertex));
            before.extend(parents.map(|parent| parent.map_or(NONE, |(tail, _)| tail as u16)));
        }
        Self { before }
    }

    pub(super) fn cross(
        &self,
        leaf: &LeafCosts,
        entry: usize,
        outlet: usize,
        path: &mut Vec<Stretch>,
    ) {
        let before = &self.before[entry * leaf.outlets().end..];
        let (start, mut at) = (path.len(), leaf.outlets().start + outlet);
        while before[at] != NONE {
            let tail = usize::from(before[at]);
            let parallel = leaf.moves(tail).iter().filter(|next| next.head as usize == at);
            path.extend(parallel.min_by_key(|next| next.cost).map(|next| next.link.stretch()));
            at = tail;
        }
        path[start..].reverse();
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&*self.before)
    }
}
