//! Counts the work of geometry, so that a query stops soon after it is cancelled however detailed the
//! zones are, and ends at a work limit.
//!
//! The unit is one test of a side or a box, which is a small fraction of a step of
//! [`Effort`](crate::Effort). Tests are added up, and charged in batches.

use std::sync::OnceLock;

use crate::Interrupted;

const TESTS_A_STEP: usize = 16;
/// Some microseconds.
const BATCH_STEPS: usize = 64;

pub(crate) struct Work<'a> {
    /// Takes steps, and fails if the caller wants no more of them.
    charge: &'a mut dyn FnMut(usize) -> Result<(), Interrupted>,
    /// The tests since the last batch.
    tests: usize,
    /// The steps before the work limit, or `None` once it has stopped the work.
    steps_left: Option<usize>,
}

impl<'a> Work<'a> {
    /// With no work limit.
    pub(crate) fn new(charge: &'a mut dyn FnMut(usize) -> Result<(), Interrupted>) -> Self {
        Self { charge, tests: 0, steps_left: Some(usize::MAX) }
    }

    /// Runs something that nobody can stop.
    #[inline]
    pub(crate) fn unlimited<T>(run: impl FnOnce(&mut Work<'_>) -> Result<T, Interrupted>) -> T {
        run(&mut Work::new(&mut |_| Ok(()))).expect("work with no limit is never interrupted")
    }

    /// Puts the work limit so many steps from now.
    pub(crate) fn allow(&mut self, steps: usize) {
        self.steps_left = Some(steps);
    }

    /// Whether it was the work limit, and not the caller, that interrupted the work.
    pub(crate) fn is_over_limit(&self) -> bool {
        self.steps_left.is_none()
    }

    /// Runs something that may be done without: `None` if the work limit stops it.
    pub(crate) fn attempt<T>(
        &mut self,
        run: impl FnOnce(&mut Self) -> Result<T, Interrupted>,
    ) -> Result<Option<T>, Interrupted> {
        if self.is_over_limit() {
            return Ok(None);
        }
        match run(self) {
            Err(Interrupted) if self.is_over_limit() => Ok(None),
            outcome => outcome.map(Some),
        }
    }

    /// Counts tests of sides or boxes.
    #[inline]
    pub(crate) fn test(&mut self, count: usize) -> Result<(), Interrupted> {
        self.tests += count;
        if self.tests < BATCH_STEPS * TESTS_A_STEP { Ok(()) } else { self.flush() }
    }

    /// Counts whole steps.
    #[inline]
    pub(crate) fn spend(&mut self, steps: usize) -> Result<(), Interrupted> {
        self.test(steps * TESTS_A_STEP)
    }

    /// Charges what has been counted so far.
    #[cold]
    pub(crate) fn flush(&mut self) -> Result<(), Interrupted> {
        let steps = std::mem::take(&mut self.tests).div_ceil(TESTS_A_STEP);
        (self.charge)(steps)?;
        self.steps_left = self.steps_left.and_then(|left| left.checked_sub(steps));
        self.steps_left.map(drop).ok_or(Interrupted)
    }
}

/// What a cell holds, made first if it is empty. Unlike [`OnceLock::get_or_init`], the making can be
/// interrupted, and never waits for another thread that is making the same.
#[inline]
pub(crate) fn get_or_make<T>(
    cell: &OnceLock<T>,
    make: impl FnOnce() -> Result<T, Interrupted>,
) -> Result<&T, Interrupted> {
    match cell.get() {
        Some(value) => Ok(value),
        None => make().map(|value| cell.get_or_init(|| value)),
    }
}
