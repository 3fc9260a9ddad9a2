//! OSRM's own server on loopback, prepared as its documentation says, with its car profile.

use std::net::{TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result, ensure};

use super::Peer;
use crate::harness::server::wait_until;

#[derive(Clone, Copy)]
pub(super) enum Mode {
    /// Contraction hierarchies.
    Ch,
    /// Multi-level Dijkstra.
    Mld,
}

pub(super) struct Osrm {
    process: Child,
    pub(super) address: String,
}

impl Osrm {
    pub(super) fn start(peer: &Peer, map: &Path, mode: Mode) -> Result<Self> {
        let (name, stages): (_, &[_]) = match mode {
            Mode::Ch => ("CH", &["contract"]),
            Mode::Mld => ("MLD", &["partition", "customize"]),
        };
        let base = prepared(peer, map, name, stages)?;
        let address = TcpListener::bind("127.0.0.1:0")?.local_addr()?;
        let mut command = program(peer, "routed");
        command.arg(base).args([
            "--algorithm",
            name,
            "--max-table-size",
            "1000",
            "--ip",
            "127.0.0.1",
        ]);
        command.args(["--verbosity", "WARNING", "--port", &address.port().to_string()]);
        let mut server = Self { process: command.spawn()?, address: address.to_string() };
        wait_until("osrm-routed does not listen", || {
            ensure!(server.process.try_wait()?.is_none(), "osrm-routed has ended");
            Ok(TcpStream::connect(address).is_ok())
        })?;
        Ok(server)
    }

    pub(super) fn id(&self) -> u32 {
        self.process.id()
    }
}

impl Drop for Osrm {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}

fn program(peer: &Peer, name: &str) -> Command {
    let mut command = Command::new(peer.osrm.join(format!("bin/osrm-{name}")));
    command.stdout(Stdio::null());
    command
}

/// The name by which OSRM knows a map's files. They are made unless an earlier run has left them.
fn prepared(peer: &Peer, map: &Path, mode: &str, stages: &[&str]) -> Result<PathBuf> {
    let name = map.file_name().context("the map is a file")?.to_string_lossy();
    // OSRM names its files by cutting the first ".osm.pbf" out of the path, so the folder must have none.
    let folder = format!("{}-{}-{mode}", name.replace('.', "-"), map.metadata()?.len());
    let folder = peer.prepared.join(folder);
    let (copy, base, done) =
        (folder.join("map.osm.pbf"), folder.join("map.osrm"), folder.join("done"));
    if !done.exists() {
        eprintln!("preparing {name} for OSRM's {mode}, which may take minutes");
        std::fs::create_dir_all(&folder)?;
        std::fs::write(&copy, std::fs::read(map)?)?;
        let mut extract = program(peer, "extract");
        extract.arg("--profile").arg(peer.osrm.join("share/profiles/car.lua")).arg(copy);
        let later = stages.iter().map(|stage| {
            let mut command = program(peer, stage);
            command.arg(&base);
            command
        });
        for mut command in [extract].into_iter().chain(later) {
            let status = command.status().with_context(|| format!("cannot run {command:?}"))?;
            ensure!(status.success(), "{command:?} failed");
        }
        std::fs::write(done, "")?;
    }
    Ok(base)
}
