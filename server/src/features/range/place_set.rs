//! A set of a layer's slots. Most layers have a few thousand, and an answer takes half a dozen unions and
//! differences of such sets.
//!
//! So the first slots have a bit each, and are combined 64 at a time. Only the rest are compressed.

use std::ops::{BitOr, Sub};

use roaring::RoaringBitmap;

/// Their bits take 1 KiB at most, as 512 compressed members do.
const DENSE_SLOTS: u32 = 8_192;

#[derive(Clone, Debug, Default)]
pub(super) struct PlaceSet {
    /// It ends with its last member.
    dense: Vec<u64>,
    sparse: RoaringBitmap,
}

impl PlaceSet {
    fn new(mut dense: Vec<u64>, sparse: RoaringBitmap) -> Self {
        dense.truncate(dense.iter().rposition(|&word| word != 0).map_or(0, |last| last + 1));
        Self { dense, sparse }
    }

    #[inline]
    pub(super) fn contains(&self, slot: u32) -> bool {
        match self.dense.get((slot / u64::BITS) as usize) {
            Some(word) => word >> (slot % u64::BITS) & 1 == 1,
            None => self.sparse.contains(slot),
        }
    }

    pub(super) fn len(&self) -> usize {
        let dense: u32 = self.dense.iter().map(|word| word.count_ones()).sum();
        dense as usize + self.sparse.len() as usize
    }

    /// In rising order.
    pub(super) fn to_vec(&self) -> Vec<u32> {
        let mut members = Vec::with_capacity(self.len());
        for (first, mut word) in (0..).step_by(u64::BITS as usize).zip(self.dense.iter().copied()) {
            while word != 0 {
                members.push(first + word.trailing_zeros());
                word &= word - 1;
            }
        }
        members.extend(&self.sparse);
        members
    }
}

impl FromIterator<u32> for PlaceSet {
    fn from_iter<T: IntoIterator<Item = u32>>(members: T) -> Self {
        let (mut dense, mut rest) = (vec![0; (DENSE_SLOTS / u64::BITS) as usize], Vec::new());
        members.into_iter().for_each(|slot| match dense.get_mut((slot / u64::BITS) as usize) {
            Some(word) => *word |= 1 << (slot % u64::BITS),
            None => rest.push(slot),
        });
        rest.sort_unstable();
        rest.dedup();
        Self::new(dense, RoaringBitmap::from_sorted_iter(rest).expect("they have just been sorted"))
    }
}

impl BitOr for &PlaceSet {
    type Output = PlaceSet;

    fn bitor(self, other: Self) -> PlaceSet {
        let (long, short) =
            if self.dense.len() < other.dense.len() { (other, self) } else { (self, other) };
        let mut dense = long.dense.clone();
        dense.iter_mut().zip(&short.dense).for_each(|(word, more)| *word |= more);
        PlaceSet { dense, sparse: &self.sparse | &other.sparse }
    }
}

impl Sub for &PlaceSet {
    type Output = PlaceSet;

    fn sub(self, other: Self) -> PlaceSet {
        PlaceSet::new(without(&self.dense, &other.dense), &self.sparse - &other.sparse)
    }
}

fn without(words: &[u64], others: &[u64]) -> Vec<u64> {
    let mut words = words.to_vec();
    words.iter_mut().zip(others).for_each(|(word, other)| *word &= !other);
    words
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn it_holds_and_combines_as_a_tree_does() {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(1);
        let edges = [0, 63, 64, DENSE_SLOTS - 1, DENSE_SLOTS, u32::MAX];
        let mut lists = vec![Vec::new(), edges.repeat(2)];
        for (count, slots) in [(1, 9), (40, 100), (3_000, 2 * DENSE_SLOTS), (300, 200_000)] {
            lists.push((0..count).map(|_| rng.random_range(0..slots)).collect());
        }
        let both = |list: &Vec<u32>| {
            (PlaceSet::from_iter(list.clone()), BTreeSet::from_iter(list.iter().copied()))
        };
        let sets = Vec::from_iter(lists.iter().map(both));
        for ((one, one_tree), (other, other_tree)) in
            sets.iter().flat_map(|one| sets.iter().map(move |other| (one, other)))
        {
            for (set, tree) in
                [(one | other, one_tree | other_tree), (one - other, one_tree - other_tree)]
            {
                assert!(set.to_vec().iter().eq(&tree) && set.len() == tree.len());
                assert!(set.dense.last() != Some(&0));
                assert!(
                    lists.concat().iter().all(|slot| set.contains(*slot) == tree.contains(slot))
                );
            }
        }
    }
}
