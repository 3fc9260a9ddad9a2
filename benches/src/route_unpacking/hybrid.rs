//! Hybrid path views, from "A Hybrid Shortest Path Algorithm for Intra-Regional Queries on
//! Hierarchical Networks" (Guerra-Filho and Samet).
//!
//! The paths from one entry of a leaf to all its outlets form a tree. Only the vertices where that
//! tree forks are kept, as *guides*, and a path is found again by a short search from each guide to
//! the next. With ties that may be another path, but of the same cost.

use offramp_engine::route::{LeafCosts, LeafSearch};
use offramp_engine::search::{Dense, Dijkstra, Table};
use offramp_map::{Lists, Stretch};

/// A tree for each entry: the entry itself, the outlets in order, and then the forks.
pub(super) struct HybridViews(Lists<Guide>);

#[derive(Clone, Copy)]
struct Guide {
    vertex: u16,
    /// The index in the tree of the guide before it.
    before: u16,
}

impl HybridViews {
    pub(super) fn new(leaf: &LeafCosts) -> Self {
        let (mut search, mut trees) = (LeafSearch::default(), Lists::default());
        for &entry in leaf.entries() {
            search.start(leaf, [(entry as usize, 0)]);
            search.run(leaf, |_, _| false);
            trees.push(guides(leaf, &search, entry as usize));
        }
        trees.shrink_to_fit();
        Self(trees)
    }

    pub(super) fn bytes(&self) -> usize {
        self.0.bytes()
    }
}

/// The tree of a finished search that started at an entry.
fn guides(leaf: &LeafCosts, search: &LeafSearch, entry: usize) -> Vec<Guide> {
    let parent = |&vertex: &usize| search.parent(leaf, vertex).map(|(tail, _)| tail);
    let above = |vertex| std::iter::successors(parent(&vertex), parent);
    let mut vertices: Vec<usize> = [entry].into_iter().chain(leaf.outlets()).collect();
    // By vertex: whether a path passes it, and its index in the tree.
    let mut marks = vec![(false, None); leaf.outlets().start];
    marks[entry] = (true, Some(0));
    for outlet in leaf.outlets() {
        let fork = above(outlet).find(|&at| std::mem::replace(&mut marks[at].0, true));
        if let Some(fork) = fork.filter(|&at| marks[at].1.is_none()) {
            marks[fork].1 = Some(vertices.len() as u16);
            vertices.push(fork);
        }
    }
    let guide = |vertex: usize| Guide {
        vertex: vertex as u16,
        before: above(vertex).find_map(|at| marks[at].1).unwrap_or(0),
    };
    vertices.into_iter().map(guide).collect()
}

/// The memory of the searches from guide to guide.
#[derive(Default)]
pub(super) struct HybridSearch {
    search: Dijkstra<u64>,
    /// By vertex: its least cost in any of one crossing's searches, and the vertex and the move before it.
    reached: Dense<(u64, u32, u32)>,
    /// The guides that are still ahead, last first.
    ahead: Vec<usize>,
}

impl HybridSearch {
    /// Appends a path of least cost from an entry to an outlet that it reaches, and gives the number of
    /// vertices visited. What an earlier guide's search reached at less cost is not visited again.
    pub(super) fn cross(
        &mut self,
        (leaf, views): (&LeafCosts, &HybridViews),
        entry: usize,
        outlet: usize,
        path: &mut Vec<Stretch>,
    ) -> u64 {
        let (tree, mut index) = (views.0.get(entry), 1 + outlet);
        while index != 0 {
            self.ahead.push(tree[index].vertex.into());
            index = tree[index].before.into();
        }
        let (mut from, mut so_far, mut visited) = (usize::from(tree[0].vertex), 0, 0);
        self.reached.reset(leaf.outlets().end);
        while let Some(guide) = self.ahead.pop() {
            self.search.reset(leaf.outlets().end);
            self.search.offer(from, so_far);
            while let Some((vertex, cost)) = self.search.settle() {
                (so_far, visited) = (cost, visited + 1);
                if vertex == guide {
                    break;
                }
                for (next, index) in leaf.moves(vertex).zip(0..) {
                    let (head, cost) = (next.head as usize, cost.saturating_add(next.cost));
                    let is_behind = self.reached.get(head).is_some_and(|(least, ..)| least < cost);
                    if !is_behind && self.search.offer(head, cost) {
                        self.reached.set(head, (cost, vertex as u32, index));
                    }
                }
            }
            self.trace(leaf, [from, guide], path);
            from = guide;
        }
        visited
    }

    fn trace(&self, leaf: &LeafCosts, [from, mut at]: [usize; 2], path: &mut Vec<Stretch>) {
        let start = path.len();
        while let Some((_, tail, index)) = self.reached.get(at).filter(|_| at != from) {
            at = tail as usize;
            path.extend(leaf.moves(at).nth(index as usize).map(|next| next.stretch));
        }
        path[start..].reverse();
    }
}
