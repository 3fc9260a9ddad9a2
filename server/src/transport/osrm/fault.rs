//! Errors, with OSRM's codes.

use std::fmt::Display;

use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use offramp_engine::Interrupted;
use serde_json::json;
use tonic::{Code, Status};

use crate::executor::JobError;
use crate::transport::web::{JSON_HEADERS, http_status};

/// Each is written as it is named here.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ErrorCode {
    InvalidUrl,
    InvalidService,
    InvalidVersion,
    InvalidOptions,
    InvalidQuery,
    InvalidValue,
    NoSegment,
    NoRoute,
    NoMatch,
    TooBig,
    NotImplemented,
}

#[derive(Debug)]
pub(super) enum Fault {
    /// One that OSRM has too.
    Own(ErrorCode, String),
    /// One that it has no code for, such as a wrong token. It keeps its HTTP status and gRPC's name.
    Other(Status),
    /// The job is to be tried again.
    Interrupted,
}

impl ErrorCode {
    pub(super) fn because(self, message: impl Display) -> Fault {
        Fault::Own(self, message.to_string())
    }

    /// The same fault as a refusal of the server's own.
    pub(super) fn instead_of(self, refusal: Status) -> Fault {
        self.because(refusal.message())
    }
}

impl Fault {
    /// What metrics count it as.
    pub(super) fn grpc_code(&self) -> Code {
        match self {
            Self::Own(ErrorCode::NoRoute | ErrorCode::NoMatch, _) => Code::NotFound,
            Self::Own(..) => Code::InvalidArgument,
            Self::Other(status) => status.code(),
            Self::Interrupted => Code::Cancelled,
        }
    }
}

impl IntoResponse for Fault {
    fn into_response(self) -> Response {
        let (status, code, message) = match self {
            Self::Own(code, message) => (StatusCode::BAD_REQUEST, format!("{code:?}"), message),
            Self::Other(it) => {
                (http_status(it.code()), format!("{:?}", it.code()), it.message().into())
            }
            Self::Interrupted => {
                return Self::Other(Status::cancelled("cancelled")).into_response();
            }
        };
        (status, JSON_HEADERS, json!({"code": code, "message": message}).to_string())
            .into_response()
    }
}

impl From<Status> for Fault {
    fn from(status: Status) -> Self {
        Self::Other(status)
    }
}

impl From<Interrupted> for Fault {
    fn from(_: Interrupted) -> Self {
        Self::Interrupted
    }
}

/// The translation has checked every value, so one that a feature still refuses is past a limit.
impl From<JobError> for Fault {
    fn from(error: JobError) -> Self {
        match error {
            JobError::Interrupted => Self::Interrupted,
            JobError::Refused(refusal) => match refusal.code() {
                Code::NotFound => ErrorCode::NoRoute.instead_of(refusal),
                Code::InvalidArgument => ErrorCode::TooBig.instead_of(refusal),
                _ => Self::Other(refusal),
            },
        }
    }
}
