//! The processes under test, all on loopback: one server with a folder, or several with three NATS nodes.

use std::io::{BufRead, BufReader, Read};
use std::net::{TcpListener, TcpStream};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use tempfile::TempDir;

use super::maps::{self, Maps};
use super::{LAYER, RADIUS_M};
use crate::harness::seeded;
use crate::harness::server::{PATIENCE, POLL, http};

const NATS_NODES: usize = 3;
const ROADS_A_PLACE: usize = 20;

pub(super) struct Servers {
    pub(super) addresses: Vec<String>,
    processes: Vec<Child>,
    folder: TempDir,
}

impl Servers {
    /// Returns once all are ready, on the old map.
    pub(super) fn start(maps: &Maps, count: usize) -> Result<Self> {
        let mut this =
            Self { addresses: Vec::new(), processes: Vec::new(), folder: tempfile::tempdir()? };
        maps.install(this.folder(), maps::OLD)?;
        let rng = &mut seeded::random();
        let places = (0..maps.networks[maps::OLD].road_count() / ROADS_A_PLACE).map(|id| {
            let at = maps.coordinate(maps.lasting_road(rng));
            format!("file-{id},{},{}\n", at.lat(), at.lon())
        });
        std::fs::write(
            this.folder().join("places.csv"),
            "id,lat,lon\n".to_owned() + &String::from_iter(places),
        )?;
        let store = match count {
            1 => "--data-dir=store".to_owned(),
            _ => format!("--nats={} --nats-replicas={NATS_NODES}", this.start_nats()?),
        };
        let flags = format!(
            "serve --listen=127.0.0.1:0 --map={} --places={LAYER}=places.csv --warm={LAYER}={RADIUS_M}m \
             --require-fingerprint {store}",
            maps::FILE
        );
        let program = std::env::current_exe()?.with_file_name("offramp");
        for _ in 0..count {
            let mut command = Command::new(&program);
            command.args(flags.split(' ')).stdout(Stdio::piped());
            command.stderr(std::fs::File::create(this.folder().join("log"))?);
            let out = this
                .spawn(command)
                .with_context(|| format!("build {} first", program.display()))?
                .stdout
                .take();
            let line = out.and_then(|out| BufReader::new(out).lines().next());
            let address = line
                .with_context(|| {
                    std::fs::read_to_string(this.folder().join("log")).unwrap_or_default()
                })??
                .replace("listening on ", "");
            wait_until(|| {
                get(&address, "/readyz").is_ok_and(|page| page.get(9..12) == Some("200"))
            })?;
            this.addresses.push(address);
        }
        Ok(this)
    }

    pub(super) fn folder(&self) -> &Path {
        self.folder.path()
    }

    /// Gives their URLs.
    fn start_nats(&mut self) -> Result<String> {
        let listeners = (0..2 * NATS_NODES).map(|_| TcpListener::bind("127.0.0.1:0"));
        let listeners = listeners.collect::<Result<Vec<_>, _>>()?.into_iter();
        let all = listeners.map(|it| it.local_addr()).collect::<Result<Vec<_>, _>>()?;
        let urls = |of: &[_]| Vec::from_iter(of.iter().map(|it| format!("nats://{it}"))).join(",");
        let (clients, peers) = all.split_at(NATS_NODES);
        for (node, (client, peer)) in clients.iter().zip(peers).enumerate() {
            let flags = format!(
                "--jetstream --store_dir n{node} --name n{node} --addr 127.0.0.1 --port {} --cluster_name bench \
                 --cluster nats://{peer} --routes {}",
                client.port(),
                urls(peers)
            );
            let mut command = Command::new("nats-server");
            command.args(flags.split(' ')).stderr(Stdio::null());
            self.spawn(command).context("install nats-server first")?;
            wait_until(|| TcpStream::connect(client).is_ok())?;
        }
        Ok(urls(clients))
    }

    fn spawn(&mut self, mut command: Command) -> Result<&mut Child> {
        self.processes.push(command.current_dir(&self.folder).spawn()?);
        self.processes.last_mut().context("there is no process")
    }
}

impl Drop for Servers {
    fn drop(&mut self) {
        self.processes.iter_mut().rev().for_each(|process| _ = (process.kill(), process.wait()));
    }
}

fn wait_until(is_so: impl Fn() -> bool) -> Result<()> {
    let started = Instant::now();
    while !is_so() {
        ensure!(started.elapsed() < PATIENCE, "a server is not ready");
        std::thread::sleep(POLL);
    }
    Ok(())
}

fn get(address: &str, path: &str) -> Result<String> {
    let mut page = String::new();
    http(address, &format!("GET {path}"))?.read_to_string(&mut page)?;
    Ok(page)
}

/// The metrics whose names start so, with their labels.
pub(super) fn metrics(address: &str, start: &str) -> Result<Vec<(String, f64)>> {
    let text = get(address, "/metrics")?;
    let lines =
        text.lines().filter(|line| line.starts_with(start)).filter_map(|it| it.rsplit_once(' '));
    lines.map(|(name, value)| Ok((name.to_owned(), value.parse()?))).collect()
}
