//! The status codes of gRPC that the core acts on, as a `Problem` holds them.

pub(crate) const INVALID_ARGUMENT: i32 = 3;
pub(crate) const PERMISSION_DENIED: i32 = 7;
pub(crate) const FAILED_PRECONDITION: i32 = 9;
pub(crate) const UNIMPLEMENTED: i32 = 12;
pub(crate) const INTERNAL: i32 = 13;
pub(crate) const UNAVAILABLE: i32 = 14;
pub(crate) const UNAUTHENTICATED: i32 = 16;
