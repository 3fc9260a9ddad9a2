//! When each of many things expires. Putting a deadline off replaces it, so memory follows the things
//! and not how often they are refreshed.

use std::collections::BTreeSet;
use std::hash::Hash;
use std::time::Instant;

use rustc_hash::FxHashMap;

pub(super) struct Deadlines<K> {
    by_key: FxHashMap<K, Instant>,
    in_order: BTreeSet<(Instant, K)>,
}

impl<K> Default for Deadlines<K> {
    fn default() -> Self {
        Self { by_key: FxHashMap::default(), in_order: BTreeSet::new() }
    }
}

impl<K: Copy + Hash + Ord> Deadlines<K> {
    /// Gives a key its deadline, or with `None` takes it out.
    pub(super) fn set(&mut self, key: K, deadline: Option<Instant>) {
        let old = match deadline {
            Some(deadline) => self.by_key.insert(key, deadline),
            None => self.by_key.remove(&key),
        };
        if old != deadline {
            old.into_iter().for_each(|old| _ = self.in_order.remove(&(old, key)));
            self.in_order.extend(deadline.map(|deadline| (deadline, key)));
        }
    }

    pub(super) fn len(&self) -> usize {
        self.by_key.len()
    }

    /// Soonest first.
    pub(super) fn iter(&self) -> impl Iterator<Item = (Instant, K)> {
        self.in_order.iter().copied()
    }

    pub(super) fn first(&self) -> Option<Instant> {
        self.in_order.first().map(|&(deadline, _)| deadline)
    }

    /// Takes out one key whose deadline has come.
    pub(super) fn pop_due(&mut self, now: Instant) -> Option<K> {
        let &(_, key) = self.in_order.first().filter(|&&(deadline, _)| deadline <= now)?;
        self.set(key, None);
        Some(key)
    }
}
