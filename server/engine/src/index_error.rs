//! Why an index was not built or updated.

use crate::Interrupted;
use crate::range::TooLarge;

/// An index went past one of its two budgets: memory or work.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum IndexError {
    /// It would take too much memory.
    #[error(transparent)]
    TooLarge(#[from] TooLarge),
    /// The effort ran out.
    #[error(transparent)]
    Interrupted(#[from] Interrupted),
}

impl IndexError {
    /// For work whose effort has no limit.
    pub(crate) fn of_unlimited_effort(self) -> TooLarge {
        let too_large = if let Self::TooLarge(cause) = self { Some(cause) } else { None };
        too_large.expect("an unlimited effort never runs out")
    }
}
