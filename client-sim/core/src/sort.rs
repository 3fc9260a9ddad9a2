//! Stable sorts that share their code in WebAssembly.
//!
//! The standard library's sort is compiled anew for each use, which adds about a kilobyte, gzipped, to
//! what every visitor of a web page downloads. So there, one sort orders indices for all of them.

use std::cmp::Ordering;

/// Sorts a slice, with the same result on every platform.
#[doc(hidden)]
pub fn sort_by<T>(items: &mut [T], compare: impl Fn(&T, &T) -> Ordering) {
    match cfg!(target_family = "wasm") {
        true => through_indices(items, compare),
        false => items.sort_by(compare),
    }
}

pub(crate) fn sort_by_key<T, K: Ord>(items: &mut [T], key: impl Fn(&T) -> K) {
    sort_by(items, |one, other| key(one).cmp(&key(other)));
}

pub(crate) fn sort<T: Ord>(items: &mut [T]) {
    sort_by(items, T::cmp);
}

fn through_indices<T>(items: &mut [T], compare: impl Fn(&T, &T) -> Ordering) {
    let swaps = swaps(items.len(), &|one, other| compare(&items[one], &items[other]));
    for (slot, source) in swaps.into_iter().enumerate() {
        items.swap(slot, source);
    }
}

/// For each slot in turn, the one to swap it with.
#[inline(never)]
fn swaps(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut sources = Vec::from_iter(0..count);
    sources.sort_unstable_by(|&one, &other| compare(one, other).then(one.cmp(&other)));
    for slot in 0..count {
        // An earlier slot's item has been swapped away since.
        while sources[slot] < slot {
            sources[slot] = sources[sources[slot]];
        }
    }
    sources
}

#[cfg(test)]
mod tests {
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn sorting_through_indices_is_the_standard_stable_sort() {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(1);
        for count in 0..200 {
            let mut items =
                Vec::from_iter((0..count).map(|index| (rng.random_range(0..20), index)));
            let mut expected = items.clone();
            expected.sort_by_key(|item| item.0);
            through_indices(&mut items, |one, other| one.0.cmp(&other.0));
            assert_eq!(items, expected);
        }
    }
}
