//! Measures in a process of its own, where memory that an earlier run has freed cannot help.

use std::ffi::OsStr;
use std::process::Command;

use anyhow::{Context, Result, ensure};

/// Runs one of this program's hidden commands, and gives what it prints.
pub(crate) fn in_a_child(args: &[&OsStr]) -> Result<Vec<u8>> {
    let child = Command::new(std::env::current_exe()?).args(args).output()?;
    ensure!(child.status.success(), "{args:?}: {}", String::from_utf8_lossy(&child.stderr));
    Ok(child.stdout)
}

/// The most memory that a process has had resident.
pub(crate) fn peak_bytes(process: u32) -> Result<u64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).unwrap_or_default();
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB"));
    let kibibytes = peak.context("only Linux tells peak memory: choose other cases with --case")?;
    Ok(kibibytes.trim().parse::<u64>()? * 1024)
}
