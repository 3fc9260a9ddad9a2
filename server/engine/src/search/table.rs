//! Tables that a query fills and the next one empties, at a cost that does not follow the map's size.

use rustc_hash::FxHashMap;

/// Values by index.
pub trait Table<V> {
    /// Empties the table, and makes room for indices below `len`.
    fn reset(&mut self, len: usize);
    /// The value at an index, if one has been set since the last reset.
    fn get(&self, index: usize) -> Option<V>;
    /// Sets the value at an index.
    fn set(&mut self, index: usize, value: V);
}

/// Junctions whose indices are so close lie close on the map too.
const PAGE: usize = 128;

/// An array that has memory only for the pages that one use has written to, so its size follows the largest
/// search and not the map. It grows to hold an index beyond the room that the last reset made.
///
/// Its slots carry the number of the use that wrote them, so a page is given out again without being cleared.
#[derive(Debug, Default)]
pub struct Dense<V> {
    /// By page: where its slots start. Those that are not in use share the first slots, which stay empty.
    starts: Vec<u32>,
    used_pages: Vec<u32>,
    slots: Vec<(u32, V)>,
    stamp: u32,
}

impl<V: Copy + Default> Table<V> for Dense<V> {
    #[inline]
    fn reset(&mut self, len: usize) {
        if self.stamp == u32::MAX {
            *self = Self::default();
        }
        self.stamp += 1;
        self.used_pages.drain(..).for_each(|page| self.starts[page as usize] = 0);
        if self.starts.len() < len.div_ceil(PAGE) {
            self.starts.resize(len.div_ceil(PAGE), 0);
        }
    }

    #[inline]
    fn get(&self, index: usize) -> Option<V> {
        let &(stamp, value) =
            self.slots.get(*self.starts.get(index / PAGE)? as usize + index % PAGE)?;
        (stamp == self.stamp).then_some(value)
    }

    #[inline]
    fn set(&mut self, index: usize, value: V) {
        let start = match self.starts.get(index / PAGE) {
            Some(&start @ 1..) => start as usize,
            _ => self.add_page(index / PAGE),
        };
        self.slots[start + index % PAGE] = (self.stamp, value);
    }
}

impl<V: Copy + Default> Dense<V> {
    #[cold]
    fn add_page(&mut self, page: usize) -> usize {
        self.stamp = self.stamp.max(1);
        self.used_pages.push(page as u32);
        let start = self.used_pages.len() * PAGE;
        if self.slots.len() <= start {
            self.slots.resize(start + PAGE, (0, V::default()));
        }
        if self.starts.len() <= page {
            self.starts.resize(page + 1, 0);
        }
        self.starts[page] = start as u32;
        start
    }
}

/// A hash table, for when many small searches are alive at once.
#[derive(Debug, Default)]
pub struct Sparse<V>(FxHashMap<u32, V>);

impl<V> Sparse<V> {
    /// About how much memory it holds. An eighth of its slots stay empty.
    #[inline]
    pub(crate) fn bytes(&self) -> usize {
        self.0.capacity() * (size_of::<(u32, V)>() + 1) * 8 / 7
    }
}

impl<V: Copy> Table<V> for Sparse<V> {
    #[inline]
    fn reset(&mut self, _len: usize) {
        self.0.clear();
    }

    #[inline]
    fn get(&self, index: usize) -> Option<V> {
        self.0.get(&(index as u32)).copied()
    }

    #[inline]
    fn set(&mut self, index: usize, value: V) {
        self.0.insert(index as u32, value);
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn a_dense_table_holds_what_a_hash_table_does_in_the_pages_of_one_use() {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(1);
        let (mut dense, mut sparse) = (Dense::default(), Sparse::default());
        for _ in 0..200 {
            let first = rng.random_range(0..1_000_000);
            for value in 0..100 {
                let [read, written] = [(); 2].map(|()| first + rng.random_range(0..3 * PAGE));
                assert_eq!(dense.get(read), sparse.get(read));
                dense.set(written, value);
                sparse.set(written, value);
            }
            dense.reset(rng.random_range(0..1_000_000));
            sparse.reset(0);
        }
        assert!(dense.slots.len() <= 5 * PAGE);
    }

    #[test]
    fn an_old_value_does_not_return_when_the_stamp_wraps() {
        let mut table = Dense::default();
        table.reset(1);
        table.set(0, 'x');
        table.stamp = u32::MAX;
        table.reset(1);
        assert_eq!(table.get(0), None);
    }
}
