//! Shows how far a run has come.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// A bar on standard error, if that is a terminal.
pub(crate) fn bar(ticks: u64) -> anyhow::Result<ProgressBar> {
    let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} ticks, {eta} left")?;
    Ok(ProgressBar::new(ticks).with_style(style).with_finish(ProgressFinish::AndClear))
}
