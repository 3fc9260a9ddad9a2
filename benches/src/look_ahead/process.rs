//! An `offramp` command of any release, as a server on loopback.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use offramp_client::Client;

use crate::harness::server::{PATIENCE, usage};

pub(super) const LAYER: &str = "places";

pub(super) struct Process {
    child: Child,
    address: String,
}

impl Process {
    pub(super) fn serve(command: &Path, map: &Path, places: &str) -> Result<Self> {
        let child = (Command::new(command).env("RUST_LOG", "error").stdout(Stdio::piped()))
            .args(["serve", "--listen", "127.0.0.1:0", "--places", &format!("{LAYER}={places}")])
            .arg("--map")
            .arg(map)
            .spawn()
            .with_context(|| format!("cannot run {}", command.display()))?;
        let mut process = Self { child, address: String::new() };
        let line = process.child.stdout.take().and_then(|out| BufReader::new(out).lines().next());
        let line = line.with_context(|| format!("{} did not start", command.display()))??;
        process.address = line.trim_start_matches("listening on ").to_owned();
        Ok(process)
    }

    pub(super) async fn connect(&self) -> Result<Client> {
        Ok(Client::connect(&self.address).await?)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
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
