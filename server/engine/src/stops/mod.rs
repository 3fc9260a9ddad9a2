//! Shortest routes that must stop at places: to stay within a range, or a given number of times.
//!
//! [`OpenSpace`] answers both on the globe, and [`RoadSearch`] on the roads. Either first narrows the
//! places to an ellipse about the two ends, so that no query measures all pairs of places.

mod open;
mod order;
mod roads;
mod sort;

#[doc(hidden)]
pub use open::Heuristic;
pub use open::{OpenIndex, OpenRoute, OpenSpace};
pub use roads::{RoadRoute, RoadSearch, RoadTrip};

use crate::{Effort, Interrupted};

/// The steps after which a search settles for the best route that it has: a few seconds.
const WORK_LIMIT: usize = 20_000_000;

/// How far a vehicle goes without a stop, in millimetres.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Autonomy {
    range: u64,
    initial: u64,
}

impl Autonomy {
    /// A vehicle that starts full.
    pub fn new(range: u64) -> Self {
        Self { range, initial: range }
    }

    /// The same with only so much left at the start. More than its range counts as its range.
    #[must_use]
    pub fn starting_with(self, initial: u64) -> Self {
        Self { initial: initial.min(self.range), ..self }
    }

    /// How far it goes after a stop.
    pub fn range(self) -> u64 {
        self.range
    }

    /// How far it goes before its first stop.
    pub fn initial(self) -> u64 {
        self.initial
    }
}

/// Why a search gives no route.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum NoRoute {
    /// No roads join the two ends.
    #[error("no roads lead to the destination")]
    Unreachable,
    /// The range is too short. This many millimetres are the least that do, from a full start.
    #[error("the least range that would do is {} m", *.0 as f64 / 1000.0)]
    Range(u64),
    /// The range would do, but only with at least this many millimetres left at the start.
    #[error("the least range at the start that would do is {} m", *.0 as f64 / 1000.0)]
    InitialRange(u64),
    /// No route stops at so many places.
    #[error("too few places can be reached on one route")]
    TooFewPlaces,
    /// The work limit came before any valid route.
    #[error("the search reached its work limit before it found a route")]
    WorkLimit,
    /// The caller's [`Effort`] ran out.
    #[error(transparent)]
    Interrupted(#[from] Interrupted),
    /// The range is too short, and the work limit came before the least that would do was found. That
    /// is at least this many millimetres.
    #[error("no range under {} m would do", *.0 as f64 / 1000.0)]
    RangeAtLeast(u64),
}

/// Counts a search's steps. Its limit decides the answer, so it is the same whatever the [`Effort`].
/// Work that must not bear on the answer is charged to `effort` alone.
struct Work<'a, 'e> {
    done: usize,
    limit: usize,
    effort: &'a mut Effort<'e>,
}

impl<'a, 'e> Work<'a, 'e> {
    fn new(limit: usize, effort: &'a mut Effort<'e>) -> Self {
        Self { done: 0, limit, effort }
    }

    #[inline]
    fn spend(&mut self, steps: usize) -> Result<(), Interrupted> {
        self.done += steps;
        self.effort.spend(steps)
    }

    fn is_spent(&self) -> bool {
        self.done > self.limit
    }

    /// The steps after which a search that has no answer yet gives up.
    fn hard_limit(&self) -> usize {
        4 * self.limit.clamp(WORK_LIMIT, usize::MAX / 4)
    }

    fn must_give_up(&self) -> bool {
        self.done > self.hard_limit()
    }

    /// As if all but so many steps before the hard limit had been done.
    #[cfg(test)]
    fn nearly_at_hard_limit(steps_left: usize, effort: &'a mut Effort<'e>) -> Self {
        let work = Self::new(0, effort);
        Self { done: work.hard_limit() - steps_left, ..work }
    }
}
