//! A priority queue for a few whole keys: a bucket for each, as in Dial's algorithm. Keys may come in any
//! order.
//!
//! Items come out a whole bucket at a time. So the work on one does not wait for the work on the last,
//! and the processor overlaps their cache misses.

/// One more than the largest key.
pub(super) const KEYS: usize = 64;

#[derive(Debug)]
pub(super) struct BucketQueue<T> {
    buckets: [Vec<T>; KEYS],
    /// A bit for each bucket that is not empty.
    filled: u64,
    /// The bucket that was last taken out, and how many of its items have been given.
    batch: Vec<T>,
    given: usize,
}

impl<T> Default for BucketQueue<T> {
    fn default() -> Self {
        Self { buckets: [const { Vec::new() }; KEYS], filled: 0, batch: Vec::new(), given: 0 }
    }
}

impl<T: Copy> BucketQueue<T> {
    pub(super) fn clear(&mut self) {
        self.buckets.iter_mut().for_each(Vec::clear);
        self.batch.clear();
        (self.filled, self.given) = (0, 0);
    }

    /// The key must be below [`KEYS`].
    #[inline]
    pub(super) fn push(&mut self, key: usize, item: T) {
        self.buckets[key].push(item);
        self.filled |= 1 << key;
    }

    /// The next item of the batch. After its last, all that now have the least key are the next batch.
    #[inline]
    pub(super) fn pop(&mut self) -> Option<T> {
        if self.given == self.batch.len() {
            let least = self.buckets.get_mut(self.filled.trailing_zeros() as usize)?;
            self.batch.clear();
            std::mem::swap(&mut self.batch, least);
            (self.filled, self.given) = (self.filled & (self.filled - 1), 0);
        }
        self.given += 1;
        Some(self.batch[self.given - 1])
    }
}

#[cfg(test)]
mod tests {
    use std::collections::VecDeque;

    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn it_gives_all_items_of_the_least_key_in_the_order_in_which_they_came() {
        let (rng, mut queue) = (&mut Xoshiro256PlusPlus::seed_from_u64(1), BucketQueue::default());
        for keys in [1, 3, KEYS].repeat(10) {
            let (mut waiting, mut batch) = (Vec::new(), VecDeque::new());
            queue.clear();
            for item in 0..2_000 {
                if rng.random_bool(0.52) {
                    let key = KEYS - 1 - rng.random_range(0..keys);
                    queue.push(key, item);
                    waiting.push((key, item));
                    continue;
                }
                if batch.is_empty() {
                    let least = waiting.iter().map(|&(key, _)| key).min();
                    batch.extend(waiting.extract_if(.., |it| Some(it.0) == least).map(|it| it.1));
                }
                assert_eq!(queue.pop(), batch.pop_front());
            }
        }
    }
}
