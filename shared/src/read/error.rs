//! What is wrong with a file, and where.

use std::fmt::{self, Display};
use std::path::{Path, PathBuf};

/// Why a file cannot be read. It prints as `stations.csv, line 14: ...`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReadError {
    path: PathBuf,
    line: Option<u64>,
    message: String,
}

impl ReadError {
    /// A fault of the file as a whole.
    pub fn new(path: &Path, message: impl Display) -> Self {
        Self { path: path.to_owned(), line: None, message: message.to_string() }
    }

    /// A fault on one line, counted from 1.
    pub fn at_line(path: &Path, line: u64, message: impl Display) -> Self {
        Self { line: Some(line), ..Self::new(path, message) }
    }
}

impl Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.path.display())?;
        if let Some(line) = self.line {
            write!(f, ", line {line}")?;
        }
        write!(f, ": {}", self.message)
    }
}

impl std::error::Error for ReadError {}
