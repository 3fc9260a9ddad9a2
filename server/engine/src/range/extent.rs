//! How far a region reaches along each step, and what look-ahead notes about its roads.
//!
//! A *piece* is a road, or one of the two parts into which the origin splits its own. A road's index is
//! that of its piece, or of its upper one.

use offramp_map::Mm;
use offramp_map::walk::{Outset, Step};

use super::flags::Flags;
use crate::search::{Dense, Table};

/// The piece is wholly inside, which it then is from either end.
pub(super) const WHOLE: u8 = 1;
/// Some step on the piece has reached a part of the way.
pub(super) const PARTLY: u8 = 2;
/// The forward step on the piece has come out of look-ahead's queue. The next bit is for the other.
const TAKEN: u8 = 4;
/// The road may have crossings.
pub(super) const CROSSED: u8 = 16;
/// The client has those already.
pub(super) const KEPT: u8 = 32;
/// The piece is whole, and is among the legs so far.
pub(super) const LISTED: u8 = 64;

#[derive(Debug, Default)]
pub(super) struct Extent {
    /// By piece.
    pub(super) flags: Flags,
    /// By step, for the pieces that are partly inside.
    reaches: Dense<Mm>,
}

#[inline]
pub(super) fn piece(step: &Step) -> usize {
    step.index() / 2
}

impl Extent {
    pub(super) fn reset(&mut self, outset: Outset<'_>) {
        self.flags.reset(outset.step_count() / 2);
        self.reaches.reset(outset.step_count());
    }

    #[inline]
    pub(super) fn reach(&self, step: &Step) -> Mm {
        match self.flags.get(piece(step)) & (WHOLE | PARTLY) {
            0 => Mm::ZERO,
            PARTLY => self.reaches.get(step.index()).unwrap_or(Mm::ZERO),
            _ => step.stretch.length(),
        }
    }

    #[inline]
    pub(super) fn is_whole(&self, step: &Step) -> bool {
        self.flags.get(piece(step)) & WHOLE != 0
    }

    #[inline]
    pub(super) fn grow(&mut self, step: &Step, reach: Mm) {
        if reach == step.stretch.length() {
            self.flags.set(piece(step), WHOLE);
        } else {
            self.flags.set(piece(step), PARTLY);
            self.reaches.set(step.index(), reach);
        }
    }

    /// Notes that the step of this index has been taken. Gives its piece's flags, unless it was before.
    #[inline]
    pub(super) fn take(&mut self, index: usize) -> Option<u8> {
        let taken = TAKEN << (index % 2);
        Some(self.flags.set(index / 2, taken)).filter(|before| before & taken == 0)
    }
}
