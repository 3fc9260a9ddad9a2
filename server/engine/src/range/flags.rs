//! A byte of flags for each index. Neighbours on the map are neighbours in memory, so a region's flags lie
//! in a few cache lines, and the pages that no region has touched take no memory.

/// Emptying it costs as much as filling it did, whatever the map's size.
#[derive(Debug, Default)]
pub(super) struct Flags {
    bytes: Vec<u8>,
    /// Each index that has any flag, at least once.
    touched: Vec<u32>,
}

impl Flags {
    /// Clears all flags, and makes room for indices below `len`.
    pub(super) fn reset(&mut self, len: usize) {
        self.touched.drain(..).for_each(|index| self.bytes[index as usize] = 0);
        if self.bytes.len() < len {
            self.bytes = vec![0; len];
        }
    }

    #[inline]
    pub(super) fn get(&self, index: usize) -> u8 {
        self.bytes[index]
    }

    /// Sets some flags, and gives those that were set before.
    #[inline]
    pub(super) fn set(&mut self, index: usize, flags: u8) -> u8 {
        self.touched.push(index as u32);
        self.set_more(index, flags)
    }

    /// The same where the index has a flag already, or `flags` are none.
    #[inline]
    pub(super) fn set_more(&mut self, index: usize, flags: u8) -> u8 {
        let byte = &mut self.bytes[index];
        std::mem::replace(byte, *byte | flags)
    }
}
