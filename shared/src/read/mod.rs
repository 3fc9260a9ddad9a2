//! The file readers. Each gives what a clean file would, or an error that names the cause.

mod error;
#[allow(dead_code)]
mod text;

pub use error::ReadError;
