//! A route's length at each score, as one integer that orders routes by safety.

use offramp_map::Mm;

/// Less is safer. Each word holds two scores, the less safe in its upper half, so the default has
/// room for ten. A score past the last counts as the last.
///
/// Each length saturates on its own. That keeps a lower bound a lower bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Risk<const WORDS: usize = 5>([u64; WORDS]);

impl<const WORDS: usize> Risk<WORDS> {
    /// The risk of going nowhere.
    pub const NONE: Self = Self([0; WORDS]);

    /// The risk after a further `length` at `score`.
    #[inline]
    #[must_use]
    pub fn with(self, score: u8, length: Mm) -> Self {
        let index = usize::from(score).clamp(1, 2 * WORDS) - 1;
        let shift = if index % 2 == 0 { 32 } else { 0 };
        let room = !((self.0[index / 2] >> shift) as u32);
        let step = u64::from(length.0.min(room)) << shift;
        // Adding to every word keeps the risk in registers, which writing to one would not.
        Self(std::array::from_fn(|word| self.0[word] + if word == index / 2 { step } else { 0 }))
    }

    /// The risk of one route and then another.
    #[inline]
    #[must_use]
    pub fn and(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| {
            let half = |shift: u32| {
                let [ours, theirs] = [self, other].map(|risk| (risk.0[word] >> shift) as u32);
                u64::from(ours.saturating_add(theirs)) << shift
            };
            half(32) | half(0)
        }))
    }

    /// The length at each score, from 1.
    pub fn lengths(self) -> impl Iterator<Item = Mm> {
        self.0.into_iter().flat_map(|word| [Mm((word >> 32) as u32), Mm(word as u32)])
    }
}

impl<const WORDS: usize> Default for Risk<WORDS> {
    fn default() -> Self {
        Self::NONE
    }
}

impl<const WORDS: usize> Ord for Risk<WORDS> {
    #[inline]
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        let first = (0..WORDS - 1).find(|&word| self.0[word] != other.0[word]).unwrap_or(WORDS - 1);
        self.0[first].cmp(&other.0[first])
    }
}

impl<const WORDS: usize> PartialOrd for Risk<WORDS> {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_length_at_one_score_outweighs_a_millimetre_at_a_lower_one() {
        for score in 1..10 {
            let much = Risk::<5>::NONE.with(score + 1, Mm::MAX).with(score + 1, Mm::MAX);
            assert!(much.and(much) < Risk::NONE.with(score, Mm::ONE));
        }
    }
}
