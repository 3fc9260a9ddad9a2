//! Hybrid path views, from "A Hybrid Shortest Path Algorithm for Intra-Regional Queries on
//! Hierarchical Networks" (Guerra-Filho and Samet).
//!
//! The paths from one entry of a leaf to all its outlets form a tree. Only the vertices where that
//! tree forks are kept, as *guides*, and a path is found again by a short search from each guide to
//! the next. With ties that may be another path, but of the same cost.
//!
//! Each guide also has two bytes for the first turns toward it, so the search starts where those end.

use std::ops::Range;

use offramp_map::{Lists, Stretch};

use super::leaf::{LeafCosts, LeafSearch};

/// A tree for each entry: the entry itself, the outlets in order, and then the forks.
#[derive(Debug, Default)]
pub(super) struct Guides(Lists<Guide>);

#[derive(Clone, Copy, Debug)]
pub(super) struct Guide {
    vertex: u16,
    /// The index in the tree of the guide before it.
    before: u16,
    turns: Turns,
}

/// The first moves of a path: the index of each in two bits, lowest first, under a leading one.
#[derive(Clone, Copy, Debug)]
struct Turns(u16);

impl Turns {
    const NONE: Self = Self(1);
    const MOST: u32 = 7;

    /// Those of the path that has one more move at its start.
    fn after(self, index: usize) -> Self {
        let bits = u32::from(self.0) << 2 | index as u32;
        let full = 1 << (2 * Self::MOST);
        match index {
            4.. => Self::NONE,
            _ if bits >= full << 2 => Self((bits % full + full) as u16),
            _ => Self(bits as u16),
        }
    }

    fn indices(self) -> impl Iterator<Item = usize> {
        (0..self.0.ilog2() / 2).map(move |turn| usize::from(self.0 >> (2 * turn) & 3))
    }
}

impl Guides {
    /// Adds the tree of the next entry, from a finished search that started there.
    pub(super) fn add_tree(&mut self, search: &LeafSearch, entry: usize, outlets: Range<usize>) {
        let above = |vertex| std::iter::successors(search.parent(vertex), |up| search.parent(up.0));
        let mut vertices: Vec<usize> = [entry].into_iter().chain(outlets.clone()).collect();
        // By vertex: whether a path passes it, and its index in the tree.
        let mut marks = vec![(false, None); outlets.start];
        marks[entry] = (true, Some(0));
        for outlet in outlets {
            let fork = above(outlet).find(|&(at, _)| std::mem::replace(&mut marks[at].0, true));
            if let Some((fork, _)) = fork.filter(|&(at, _)| marks[at].1.is_none()) {
                marks[fork].1 = Some(vertices.len() as u16);
                vertices.push(fork);
            }
        }
        self.0.push(vertices.into_iter().map(|vertex| {
            let mut turns = Turns::NONE;
            let before = above(vertex).find_map(|(at, index)| {
                turns = turns.after(index);
                marks[at].1
            });
            Guide { vertex: vertex as u16, before: before.unwrap_or(0), turns }
        }));
    }

    pub(super) fn shrink_to_fit(&mut self) {
        self.0.shrink_to_fit();
    }
}

impl LeafCosts {
    /// The memory that the hybrid path view holds, and the part of that which is turns.
    pub fn guide_bytes(&self) -> (usize, usize) {
        (self.guides.0.bytes(), self.guides.0.items().len() * size_of::<Turns>())
    }

    /// Reads from the start of a crossing's data, to bring it into the cache.
    #[inline]
    pub(super) fn touch_guides(&self, entry: usize, outlet: usize) -> u16 {
        let tree = self.guides.0.get(entry);
        tree[0].vertex ^ tree[1 + outlet].vertex ^ tree[tree.len() - 1].vertex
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
        let mut at = self.look_ahead(leaf, entry, outlet);
        while let Some(guide) = self.ahead.pop() {
            for index in guide.turns.indices() {
                let next = leaf.moves(at)[index];
                path.push(next.link.stretch());
                at = next.head as usize;
                self.visited += 1;
            }
            if at != usize::from(guide.vertex) {
                self.start(leaf, [(at, 0)]);
                at = self.search_to(leaf, guide, path);
            }
        }
    }

    /// The same as the paper has it: by the guides alone, passing over what is already behind.
    pub fn cross_without_turns(
        &mut self,
        leaf: &LeafCosts,
        entry: usize,
        outlet: usize,
        path: &mut Vec<Stretch>,
    ) {
        let entry = self.look_ahead(leaf, entry, outlet);
        self.start(leaf, [(entry, 0)]);
        while let Some(guide) = self.ahead.pop() {
            let at = self.search_to(leaf, guide, path);
            self.narrow(leaf, at);
        }
    }

    /// Notes the guides of a crossing, and gives its first vertex.
    fn look_ahead(&mut self, leaf: &LeafCosts, entry: usize, outlet: usize) -> usize {
        let (tree, mut index) = (leaf.guides.0.get(entry), 1 + outlet);
        while index != 0 {
            self.ahead.push(tree[index]);
            index = tree[index].before.into();
        }
        tree[0].vertex.into()
    }

    fn search_to(&mut self, leaf: &LeafCosts, guide: Guide, path: &mut Vec<Stretch>) -> usize {
        let target = usize::from(guide.vertex);
        self.run(leaf, |vertex, _| vertex == target);
        self.trace(leaf, target, path);
        target
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn turns_are_the_start_of_a_path_for_as_far_as_it_fits() {
        let kept = |path: &[usize]| -> Vec<usize> {
            path.iter().rfold(Turns::NONE, |turns, &index| turns.after(index)).indices().collect()
        };
        assert_eq!(kept(&[0, 3, 0]), [0, 3, 0]);
        assert_eq!(kept(&[2, 1, 4, 1]), [2, 1]);
        assert_eq!(kept(&[1, 2, 3, 0, 1, 2, 3, 3, 2]), [1, 2, 3, 0, 1, 2, 3]);
    }
}
