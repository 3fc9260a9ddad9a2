//! Points on roads, and the parts of roads between them.

use crate::{Mm, RoadId};

/// A point on a road. Offset 0 and the road's length are its junctions.
///
/// `R` is the road's name: its id in memory, or its number where there is no map to look it up in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position<R = RoadId> {
    /// The road.
    pub road: R,
    /// The distance from the road's first junction.
    pub offset: Mm,
}

/// One of the two ways along a road.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Direction {
    /// Toward larger offsets.
    Forward,
    /// Toward smaller offsets.
    Backward,
}

impl Direction {
    /// The other way.
    #[inline]
    pub fn reversed(self) -> Self {
        match self {
            Self::Forward => Self::Backward,
            Self::Backward => Self::Forward,
        }
    }
}

/// Part of one road, travelled from one offset to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Stretch<R = RoadId> {
    /// The road.
    pub road: R,
    /// Where the stretch starts.
    pub from: Mm,
    /// Where it ends: below `from` if it runs backward.
    pub to: Mm,
}

impl<R: Copy> Stretch<R> {
    #[inline]
    pub(crate) fn whole(road: R, length: Mm, direction: Direction) -> Self {
        match direction {
            Direction::Forward => Self { road, from: Mm::ZERO, to: length },
            Direction::Backward => Self { road, from: length, to: Mm::ZERO },
        }
    }

    /// The distance from its start to its end.
    #[inline]
    pub fn length(self) -> Mm {
        self.from.abs_diff(self.to)
    }

    /// The way that it runs. A stretch of no length runs forward.
    #[inline]
    pub fn direction(self) -> Direction {
        if self.from <= self.to { Direction::Forward } else { Direction::Backward }
    }

    /// The position `along` from its start.
    #[inline]
    pub fn at(self, along: Mm) -> Position<R> {
        let offset = match self.direction() {
            Direction::Forward => self.from + along,
            Direction::Backward => self.from - along,
        };
        Position { road: self.road, offset }
    }

    /// How far from its start an offset of its road lies, if it lies on the stretch.
    #[inline]
    pub fn along(self, offset: Mm) -> Option<Mm> {
        (self.from.min(self.to)..=self.from.max(self.to))
            .contains(&offset)
            .then(|| self.from.abs_diff(offset))
    }

    /// Its first `length`.
    #[inline]
    pub fn first(self, length: Mm) -> Self {
        Self { to: self.at(length.min(self.length())).offset, ..self }
    }
}
