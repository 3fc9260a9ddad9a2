//! The price of a metre inside a zone, and whole-number weights that rank routes by it.

pub(super) const BILLION: u32 = 1_000_000_000;

/// From 0, where travel inside a zone is free, to 1, where zones make no difference.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Alpha(u32);

impl Alpha {
    /// Safe zones.
    pub const SAFE: Self = Self(0);

    /// Rounds to nine decimals, so that 0.1 is exactly a tenth.
    pub fn new(value: f64) -> Option<Self> {
        (0.0..=1.0).contains(&value).then(|| Self((value * f64::from(BILLION)).round() as u32))
    }

    /// The number itself.
    pub fn value(self) -> f64 {
        f64::from(self.0) / f64::from(BILLION)
    }

    /// So much of a weight of at most 2³², rounded up.
    #[inline]
    pub(super) fn share_of(self, weight: u64) -> u64 {
        (u64::from(self.0) * weight).div_ceil(BILLION.into())
    }

    /// The weights `[s, r]` of a millimetre outside and inside, where `s` is nearly 2³².
    ///
    /// With alpha as `p/q` in lowest terms, `r q - p s = 1`. A route then weighs
    /// `(s q cost + inside) / q`, where `q cost` is whole. So cost decides, and between equal costs the
    /// length inside does, as the whole length would, while that is below `s` millimetres.
    pub(super) fn weights(self) -> [u64; 2] {
        if self.0 == BILLION {
            // These leave room for any route, and are fine enough for a zone's own alpha.
            return [1 << 22; 2];
        }
        let (mut old, mut new) = ((i64::from(BILLION), 0), (i64::from(self.0), 1));
        while new.0 != 0 {
            let quotient = old.0 / new.0;
            (old, new) = (new, (old.0 - quotient * new.0, old.1 - quotient * new.1));
        }
        let (divisor, inverse_of_p) = old;
        let [p, q] = [self.0, BILLION].map(|term| i64::from(term) / divisor);
        let s = (1 << 32) - ((1 << 32) + inverse_of_p).rem_euclid(q);
        [s as u64, ((p * s + 1) / q) as u64]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_weights_are_the_next_fraction_above_alpha() {
        for (p, q) in [(0, 1), (1, 2), (3, 10), (123_456_789, BILLION), (BILLION - 1, BILLION)] {
            let [s, r] = Alpha::new(f64::from(p) / f64::from(q)).unwrap().weights();
            assert_eq!(r * u64::from(q) - u64::from(p) * s, 1);
            assert!(r <= s && (3_000_000_000..=1 << 32).contains(&s));
        }
    }
}
