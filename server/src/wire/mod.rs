//! Between the API's messages and the model's types: what comes in is checked, and an error names the
//! field.

mod border;
mod incoming;
mod outgoing;
mod status;

pub(crate) use border::{Border, border};
pub(crate) use incoming::*;
pub use outgoing::zone_message;
pub(crate) use outgoing::*;
pub(crate) use status::*;
