//! What can go wrong between a client and a server.

use offramp_client_core::Malformed;
use offramp_proto::v1::Problem;
use tonic::Code;

/// Why a call failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The address is malformed, or nothing answers there.
    #[error("cannot connect to {url}")]
    Connect {
        /// The address that was given.
        url: String,
        /// The cause.
        source: tonic::transport::Error,
    },
    /// The server refused a call, or the connection broke during it.
    #[error("{} ({:?})", .0.message, Code::from(.0.code))]
    Refused(Problem),
    /// A token cannot be sent in a header.
    #[error("a token may hold only printable ASCII characters")]
    Token,
    /// The server sent a message that makes no sense.
    #[error("the server's answer is malformed: {0}")]
    Malformed(String),
}

impl Error {
    /// The gRPC status code of a refusal. A connection that broke counts as `Unavailable`.
    pub fn code(&self) -> Option<Code> {
        match self {
            Self::Refused(problem) => Some(problem.code.into()),
            _ => None,
        }
    }

    pub(crate) fn refused(code: Code, message: String) -> Self {
        Self::Refused(Problem { code: code.into(), message, ..Default::default() })
    }
}

impl From<Malformed> for Error {
    fn from(error: Malformed) -> Self {
        Self::Malformed(error.cause)
    }
}

/// Any error as the refusal that comes nearest to it.
impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        let (code, message) = match error {
            Error::Refused(problem) => return problem,
            Error::Malformed(cause) => return Malformed::new(cause).into(),
            Error::Connect { ref source, .. } => (Code::Unavailable, format!("{error}: {source}")),
            Error::Token => (Code::Unauthenticated, error.to_string()),
        };
        Self { code: code.into(), message, ..Default::default() }
    }
}

impl From<tonic::Status> for Error {
    fn from(status: tonic::Status) -> Self {
        // A status that came from the server has no source.
        let cause =
            std::iter::successors(std::error::Error::source(&status), |cause| cause.source())
                .last();
        match cause {
            Some(cause) => {
                Self::refused(Code::Unavailable, format!("the connection failed: {cause}"))
            }
            None => Self::refused(status.code(), status.message().to_owned()),
        }
    }
}
