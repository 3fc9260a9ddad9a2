//! Measures in a process of its own, where memory that an earlier run has freed cannot help.

use std::ffi::OsStr;
use std::process::Command;

use anyhow::{Result, ensure};

/// Runs one of this program's hidden commands, and gives what it prints.
pub(crate) fn in_a_child(args: &[&OsStr]) -> Result<Vec<u8>> {
    let child = Command::new(std::env::current_exe()?).args(args).output()?;
    ensure!(child.status.success(), "{args:?}: {}", String::from_utf8_lossy(&child.stderr));
    Ok(child.stdout)
}
