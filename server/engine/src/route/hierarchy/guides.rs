//! Hybrid path views, from "A Hybrid Shortest Path Algorithm for Intra-Regional Queries on
//! Hierarchical Networks" (Guerra-Filho and Samet).
//!
//! The paths from one entry of a leaf to all its outlets form a tree. Only the vertices where that
//! tree forks are kept, as *guides*, and a path is found again by a short search from each guide to
//! the next. With ties that may be another path, but of the same cost.

use std::ops::Range;

use offramp_map::{Lists, Stretch};

use super::leaf::{LeafCosts, LeafSearch};

/// A tree for each entry: first the outlets, in order, and then the forks.
#[derive(Debug, Default)]
pub(super) struct Guides(Lists<Guide>);

#[derive(Clone, Copy, Debug)]
struct Guide {
    vertex: u16,
    /// The index in the tree of the guide before it, or [`NO_GUIDE`].
    before: u16,
}

const NO_GUIDE: u16 = u16::MAX;

impl Guides {
    /// Adds the tree of the next entry, from a finished search that started there.
    pub(super) fn add_tree(&mut self, search: &LeafSearch, outlets: Range<usize>) {
        let above = |vertex: usize| {
            let parent = |&vertex: &usize| search.parent(vertex).map(|(tail, _)| tail);
            std::iter::successors(parent(&vertex), parent)
        };
        let guide = |vertex: usize| Guide { vertex: vertex as u16, before: NO_GUIDE };
        let mut tree: Vec<Guide> = outlets.clone().map(guide).collect();
        // By vertex: whether a path passes it, and its index in the tree.
        let mut marks = vec![(false, NO_GUIDE); outlets.start];
        for outlet in outlets {
            let fork = above(outlet).find(|&at| std::mem::replace(&mut marks[at].0, true));
            let is_new = |&at: &usize| marks[at].1 == NO_GUIDE && search.parent(at).is_some();
            if let Some(fork) = fork.filter(is_new) {
                marks[fork].1 = tree.len() as u16;
                tree.push(guide(fork));
            }
        }
        self.0.push(tree.into_iter().map(|Guide { vertex, .. }| {
            let before = above(vertex.into()).map(|at| marks[at].1).find(|&at| at != NO_GUIDE);
            Guide { vertex, before: before.unwrap_or(NO_GUIDE) }
        }));
    }

    pub(super) fn shrink_to_fit(&mut self) {
        self.0.shrink_to_fit();
    }

    pub(super) fn bytes(&self) -> usize {
        self.0.bytes()
    }
}

impl LeafSearch {
    /// Appends a path of least cost from an entry to an outlet that it reaches.
    pub fn cross(
        &mut self,
        leaf: &LeafCosts,
        entry: usize,
        outlet: usize,
        path: &mut Vec<Stretch>,
    ) {
        let tree = leaf.guides.0.get(entry);
        let guides = std::iter::successors(tree.get(outlet), |at| tree.get(usize::from(at.before)));
        self.ahead.extend(guides.map(|guide| guide.vertex));
        self.start(leaf, [(leaf.entries()[entry] as usize, 0)]);
        while let Some(guide) = self.ahead.pop().map(usize::from) {
            self.run(leaf, |vertex, _| vertex == guide);
            self.trace(leaf, guide, path);
            self.narrow(leaf, guide);
        }
    }
}
