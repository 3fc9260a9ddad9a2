//! Why something failed.

use offramp_client_core::{CacheError, Malformed, messages as pb};

use super::declare::{choice, record};

choice! {
    /// The kind of a problem: one of gRPC's status codes.
    Code {
        /// The watch, the guidance or the client has been closed.
        Cancelled,
        InvalidArgument,
        DeadlineExceeded,
        NotFound,
        PermissionDenied,
        ResourceExhausted,
        FailedPrecondition,
        Unimplemented,
        Unavailable,
        Unauthenticated,
        /// Any other.
        Internal,
    }
}

const NUMBERS: [(Code, i32); 11] = [
    (Code::Cancelled, 1),
    (Code::InvalidArgument, 3),
    (Code::DeadlineExceeded, 4),
    (Code::NotFound, 5),
    (Code::PermissionDenied, 7),
    (Code::ResourceExhausted, 8),
    (Code::FailedPrecondition, 9),
    (Code::Unimplemented, 12),
    (Code::Internal, 13),
    (Code::Unavailable, 14),
    (Code::Unauthenticated, 16),
];

record! {
    /// Why a call failed, or why a view is stale.
    Problem {
        code: Code,
        message: String,
    }
}

impl Problem {
    pub(crate) fn new(code: Code, message: impl ToString) -> Self {
        Self { code, message: message.to_string() }
    }

    pub(crate) fn invalid(message: impl ToString) -> Self {
        Self::new(Code::InvalidArgument, message)
    }
}

impl From<pb::Problem> for Problem {
    fn from(problem: pb::Problem) -> Self {
        let known = NUMBERS.into_iter().find(|&(_, number)| number == problem.code);
        Self { code: known.map_or(Code::Internal, |(code, _)| code), message: problem.message }
    }
}

impl From<Problem> for pb::Problem {
    fn from(Problem { code, message }: Problem) -> Self {
        let known = NUMBERS.into_iter().find(|&(known, _)| known == code);
        Self { code: known.map_or(0, |(_, number)| number), message, ..Default::default() }
    }
}

impl From<Malformed> for Problem {
    fn from(error: Malformed) -> Self {
        pb::Problem::from(error).into()
    }
}

impl From<CacheError> for Problem {
    fn from(error: CacheError) -> Self {
        Self::invalid(error)
    }
}
