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

/// An array whose slots carry the number of the use that wrote them, so that a reset is one addition.
/// It grows to hold an index beyond the room that the last reset made.
#[derive(Debug, Default)]
pub struct Dense<V> {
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
        if self.slots.len() < len {
            self.slots.resize(len, (0, V::default()));
        }
    }

    #[inline]
    fn get(&self, index: usize) -> Option<V> {
        let &(stamp, value) = self.slots.get(index)?;
        (stamp == self.stamp).then_some(value)
    }

    #[inline]
    fn set(&mut self, index: usize, value: V) {
        match self.slots.get_mut(index) {
            Some(slot) => *slot = (self.stamp, value),
            None => self.grow_to(index, value),
        }
    }
}

impl<V: Copy + Default> Dense<V> {
    #[cold]
    fn grow_to(&mut self, index: usize, value: V) {
        self.slots.resize(index, (0, V::default()));
        self.slots.push((self.stamp, value));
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
    use super::*;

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
