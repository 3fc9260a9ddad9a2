//! A set of roads that lie near each other, as a bit for each road of the cells that it touches. A look-up
//! is one hash, where a sorted list of some thousands takes a dozen dependent steps.

use offramp_map::RoadId;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::streams::Cell;

const WORD: usize = u32::BITS as usize;

#[derive(Clone, Debug, Default)]
pub(super) struct RoadSet(FxHashMap<Cell, [u32; Cell::ROADS.div_ceil(WORD)]>);

impl RoadSet {
    /// With room for the cells of a usual look-ahead.
    pub(super) fn for_a_region() -> Self {
        Self(FxHashMap::with_capacity_and_hasher(28, FxBuildHasher))
    }

    #[inline]
    pub(super) fn contains(&self, road: RoadId) -> bool {
        let rank = Cell::rank_of(road);
        self.0.get(&Cell::of(road)).is_some_and(|bits| bits[rank / WORD] >> (rank % WORD) & 1 == 1)
    }

    #[inline]
    pub(super) fn insert(&mut self, road: RoadId) {
        let rank = Cell::rank_of(road);
        self.0.entry(Cell::of(road)).or_default()[rank / WORD] |= 1 << (rank % WORD);
    }

    /// In no particular order, but in the same one until the set is changed.
    pub(super) fn iter(&self) -> impl Iterator<Item = RoadId> {
        self.0.iter().flat_map(|(&cell, bits)| {
            bits.iter().enumerate().flat_map(move |(word, &bits)| {
                let rest = std::iter::successors(Some(bits), |&it| Some(it & it.wrapping_sub(1)));
                let ranks = rest.take_while(|&it| it != 0).map(|it| it.trailing_zeros() as usize);
                ranks.map(move |rank| cell.road(word * WORD + rank))
            })
        })
    }

    pub(super) fn cells(&self) -> impl ExactSizeIterator<Item = Cell> {
        self.0.keys().copied()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn it_holds_what_a_tree_does() {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(1);
        for count in [0, 1, 30, 3_000] {
            let roads = BTreeSet::from_iter((0..count).map(|_| RoadId(rng.random_range(0..1_000))));
            let mut set = RoadSet::default();
            roads.iter().chain(&roads).for_each(|&road| set.insert(road));
            assert!((0..1_200).map(RoadId).all(|road| set.contains(road) == roads.contains(&road)));
            let (mut listed, mut cells) = (Vec::from_iter(set.iter()), Vec::from_iter(set.cells()));
            listed.sort_unstable();
            cells.sort_unstable();
            assert!(listed.iter().eq(&roads) && cells == Cell::all_of(roads));
        }
    }
}
