//! An `offramp` command of any release, as a server on loopback.

use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use offramp_client::Client;

use crate::harness::server::{PATIENCE, ServerProcess, usage};

pub(super) const LAYER: &str = "places";

pub(super) fn serve(command: &Path, map: &Path, places: &str) -> Result<ServerProcess> {
    let mut command = Command::new(command);
    command.args(["serve", "--listen", "127.0.0.1:0", "--places", &format!("{LAYER}={places}")]);
    ServerProcess::spawn(command.arg("--map").arg(map).env("RUST_LOG", "error"))
}

/// Writes a prepared map, with the places that have these tags.
pub(super) fn import(command: &Path, source: &Path, tags: Option<&str>, to: &Path) -> Result<()> {
    let output = (Command::new(command).arg("import").arg(source).arg("-o").arg(to))
        .args(tags.iter().flat_map(|tags| ["--keep", tags]))
        .output()
        .with_context(|| format!("cannot run {}", command.display()))?;
    ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    Ok(())
}

/// Waits until a server builds nothing more. Builds give way to all else, so only a very quiet spell
/// shows that.
pub(super) async fn await_rest(client: &Client) -> Result<()> {
    const SPELL: Duration = Duration::from_millis(300);
    const IDLE_CPU_S: f64 = 0.001;
    let (started, mut last) = (Instant::now(), usage(client).await?.cpu_s);
    loop {
        tokio::time::sleep(SPELL).await;
        let now = usage(client).await?.cpu_s;
        if now - std::mem::replace(&mut last, now) < IDLE_CPU_S {
            return Ok(());
        }
        ensure!(started.elapsed() < PATIENCE, "the server does not come to rest");
    }
}
