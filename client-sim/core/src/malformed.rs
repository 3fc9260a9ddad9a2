//! The one way in which the core can fail.

use offramp_messages::v1::Problem;

use crate::code;

/// The server sent a message that makes no sense.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the server's answer is malformed: {cause}")]
#[non_exhaustive]
pub struct Malformed {
    /// What is wrong with it.
    pub cause: String,
}

impl Malformed {
    #[doc(hidden)]
    pub fn new(cause: impl ToString) -> Self {
        Self { cause: cause.to_string() }
    }
}

impl From<Malformed> for Problem {
    fn from(error: Malformed) -> Self {
        Self { code: code::INTERNAL, message: error.to_string(), ..Default::default() }
    }
}
