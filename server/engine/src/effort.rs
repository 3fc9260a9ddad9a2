//! How a caller stops a query: by a limit on its steps, or by a flag that another thread sets.

use std::sync::atomic::{AtomicBool, Ordering};

/// The work that a query may still do. A step is about one junction visited.
#[derive(Debug)]
pub struct Effort<'a> {
    steps_left: u64,
    cancelled: Option<&'a AtomicBool>,
}

/// The query ran out of steps, or was cancelled. Its workspace can be used again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the query was stopped before it had an answer")]
pub struct Interrupted;

impl<'a> Effort<'a> {
    /// No limit.
    pub fn unlimited() -> Self {
        Self::at_most(u64::MAX)
    }

    /// At most so many steps.
    pub fn at_most(steps: u64) -> Self {
        Self { steps_left: steps, cancelled: None }
    }

    /// As many steps as it takes, unless `cancelled` is set first.
    pub fn until(cancelled: &'a AtomicBool) -> Self {
        Self { cancelled: Some(cancelled), ..Self::unlimited() }
    }

    /// Whether it has a limit on its steps. Work that does should not wait for another thread.
    pub fn is_limited(&self) -> bool {
        self.steps_left < u64::MAX / 2
    }

    #[inline]
    pub(crate) fn spend(&mut self, steps: usize) -> Result<(), Interrupted> {
        self.steps_left = self.steps_left.checked_sub(steps as u64).ok_or(Interrupted)?;
        match self.cancelled {
            Some(cancelled) if cancelled.load(Ordering::Relaxed) => Err(Interrupted),
            _ => Ok(()),
        }
    }
}
