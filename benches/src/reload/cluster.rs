//! The processes under test, all on loopback: one server with a folder, or several with three NATS nodes.

use std::fs::File;
use std::net::{TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result};
use tempfile::TempDir;

use super::maps::{self, Maps};
use super::{LAYER, RADIUS_M};
use crate::harness::seeded;
use crate::harness::server::{ServerProcess, offramp_command, wait_until};

const NATS_NODES: usize = 3;
const ROADS_A_PLACE: usize = 20;

pub(super) struct Cluster {
    pub(super) servers: Vec<ServerProcess>,
    nats_nodes: Vec<Child>,
    folder: TempDir,
}

impl Cluster {
    /// Returns once all are ready, on the old map.
    pub(super) fn start(maps: &Maps, count: usize) -> Result<Self> {
        let mut this =
            Self { servers: Vec::new(), nats_nodes: Vec::new(), folder: tempfile::tempdir()? };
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
        for index in 0..count {
            let (mut command, log) = (Command::new(offramp_command()?), this.log(index));
            command.args(flags.split(' ')).current_dir(&this.folder).stderr(File::create(&log)?);
            let server = ServerProcess::spawn(&mut command)
                .with_context(|| std::fs::read_to_string(log).unwrap_or_default())?;
            server.await_readiness()?;
            this.servers.push(server);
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
            command.args(flags.split(' ')).current_dir(&self.folder).stderr(Stdio::null());
            self.nats_nodes.push(command.spawn().context("install nats-server first")?);
            wait_until("NATS does not listen", || Ok(TcpStream::connect(client).is_ok()))?;
        }
        Ok(urls(clients))
    }

    fn log(&self, server: usize) -> PathBuf {
        self.folder().join(format!("log-{server}"))
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        self.servers.clear();
        self.nats_nodes.iter_mut().for_each(|process| _ = (process.kill(), process.wait()));
    }
}
