//! A server in a process of its own, so that its memory and time can be told from the load's. It listens
//! on loopback.

use std::ffi::OsStr;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use anyhow::{Context, Result};
use offramp::Server;
use offramp_client::Client;
use offramp_proto::v1 as pb;
use offramp_proto::v1::map_service_client::MapServiceClient;
use tokio::net::TcpListener;
use tokio::sync::oneshot;

pub(crate) struct ServerProcess {
    process: Child,
    pub(crate) address: String,
}

impl ServerProcess {
    /// Runs one of this program's hidden commands, which calls [`serve`].
    pub(crate) fn start(args: impl IntoIterator<Item: AsRef<OsStr>>) -> Result<Self> {
        let mut command = Command::new(std::env::current_exe()?);
        command.args(args).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut server = Self { process: command.spawn()?, address: String::new() };
        let ready = server.process.stdout.take().and_then(|out| BufReader::new(out).lines().next());
        server.address = ready.context("the server did not start")??;
        Ok(server)
    }
}

impl Drop for ServerProcess {
    fn drop(&mut self) {
        // This closes its standard input first.
        _ = self.process.wait();
    }
}

/// Prints its address, and serves until its standard input closes, as it does however the parent ends.
pub(crate) async fn serve(server: Server, out: &mut dyn Write) -> Result<()> {
    let (orphaned, stop) = oneshot::channel();
    std::thread::spawn(|| orphaned.send(std::io::stdin().lines().count()));
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    writeln!(out, "{}", listener.local_addr()?)?;
    Ok(server.serve(listener, async { _ = stop.await }).await?)
}

/// Asks again if the call is shed.
pub(crate) async fn usage(client: &Client) -> Result<pb::GetUsageResponse> {
    loop {
        match MapServiceClient::new(client.link()).get_usage(pb::GetUsageRequest {}).await {
            Err(status) if status.code() == tonic::Code::ResourceExhausted => {
                tokio::time::sleep(Duration::from_millis(10)).await;
            }
            usage => return Ok(usage?.into_inner()),
        }
    }
}

pub(crate) fn megabytes(usage: &pb::GetUsageResponse) -> f64 {
    usage.resident_bytes as f64 / 1e6
}
