//! The suites `overload` and `soak`. Their server has the generated city, and a process of its own so
//! that its memory can be told from the load's. It listens on loopback.

mod overload;
mod soak;

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use anyhow::{Context, Result};
use offramp::{Server, Store};
use offramp_client::Client;
use offramp_map::load::Sources;
use offramp_proto::v1 as pb;
use offramp_proto::v1::map_service_client::MapServiceClient;
use tokio::net::TcpListener;
use tokio::sync::oneshot;

pub(crate) use overload::run as overload;
pub(crate) use soak::run as soak;

#[derive(Clone, Copy, Debug, clap::Args)]
pub(crate) struct Period {
    /// How long the load lasts. Without it, a minute of overload or ten of soak.
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=86_400))]
    seconds: Option<u64>,
}

/// Serves until its standard input closes, as it does however the parent ends.
pub(crate) fn serve_city(index_bytes: usize, out: &mut dyn Write) -> Result<()> {
    let (folder, mut options) = (tempfile::tempdir()?, offramp::Options::default());
    options.index_bytes = index_bytes;
    let (orphaned, stop) = oneshot::channel();
    std::thread::spawn(|| orphaned.send(std::io::stdin().lines().count()));
    tokio::runtime::Runtime::new()?.block_on(async {
        let store = Store::in_folder(folder.path())?;
        let server = Server::with_store(Sources::default().load()?, &options, store).await?;
        server.prepared().await;
        let listener = TcpListener::bind("127.0.0.1:0").await?;
        writeln!(out, "{}", listener.local_addr()?)?;
        Ok(server.serve(listener, async { _ = stop.await }).await?)
    })
}

struct City {
    process: Child,
    address: String,
}

impl City {
    fn start(index_bytes: usize) -> Result<Self> {
        let mut command = Command::new(std::env::current_exe()?);
        command
            .args(["serve-city", &index_bytes.to_string()])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped());
        let mut city = Self { process: command.spawn()?, address: String::new() };
        let ready = city.process.stdout.take().and_then(|out| BufReader::new(out).lines().next());
        city.address = ready.context("the server did not start")??;
        Ok(city)
    }
}

impl Drop for City {
    fn drop(&mut self) {
        // This closes its standard input first.
        _ = self.process.wait();
    }
}

/// Asks again if the call is shed.
async fn usage(client: &Client) -> Result<pb::GetUsageResponse> {
    loop {
        match MapServiceClient::new(client.link()).get_usage(pb::GetUsageRequest {}).await {
            Err(status) if status.code() == tonic::Code::ResourceExhausted => {
                tokio::time::sleep(Duration::from_millis(10)).await;
            }
            usage => return Ok(usage?.into_inner()),
        }
    }
}

fn megabytes(usage: &pb::GetUsageResponse) -> f64 {
    usage.resident_bytes as f64 / 1e6
}
