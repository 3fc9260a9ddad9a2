//! The unit of all road arithmetic.

use std::fmt;
use std::ops::{Add, AddAssign, Sub};

/// A length in whole millimetres: of a road, of an offset along one, or of a radius.
///
/// Sums and differences saturate. [`Mm::MAX`], about 4,295 km, therefore absorbs whatever is added
/// to it, and stands for "out of reach".
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Mm(pub u32);

impl Mm {
    /// No length.
    pub const ZERO: Self = Self(0);
    /// The smallest step.
    pub const ONE: Self = Self(1);
    /// Longer than any road or radius.
    pub const MAX: Self = Self(u32::MAX);

    /// Rounds to the nearest millimetre. `None` if `metres` is negative, not finite or too long.
    pub fn from_metres(metres: f64) -> Option<Self> {
        let rounded = (metres * 1000.0).round();
        (metres >= 0.0 && rounded < f64::from(u32::MAX)).then_some(Self(rounded as u32))
    }

    /// This length in metres.
    #[inline]
    pub fn metres(self) -> f64 {
        f64::from(self.0) / 1000.0
    }

    /// The difference, or `None` where `other` is the longer.
    #[inline]
    pub fn checked_sub(self, other: Self) -> Option<Self> {
        self.0.checked_sub(other.0).map(Self)
    }

    /// The distance between two offsets.
    #[inline]
    pub fn abs_diff(self, other: Self) -> Self {
        Self(self.0.abs_diff(other.0))
    }
}

impl Add for Mm {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl AddAssign for Mm {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for Mm {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

impl fmt::Display for Mm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} m", self.metres())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn metres_round_to_the_nearest_millimetre() {
        assert_eq!(Mm::from_metres(299.999), Some(Mm(299_999)));
        assert_eq!(Mm::from_metres(0.0004), Some(Mm(0)));
        assert_eq!(Mm::from_metres(0.0006), Some(Mm(1)));
    }

    #[test]
    fn lengths_that_cannot_be_are_refused() {
        for metres in [-0.0001, f64::NAN, f64::INFINITY, 5e6] {
            assert_eq!(Mm::from_metres(metres), None, "{metres}");
        }
    }
}
