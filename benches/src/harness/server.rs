//! A server in a process of its own, so that its memory and time can be told from the load's. It listens
//! on loopback.

use std::ffi::OsStr;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use offramp::Server;
use offramp_client::Client;
use offramp_proto::v1 as pb;
use offramp_proto::v1::map_service_client::MapServiceClient;
use tokio::net::TcpListener;
use tokio::sync::oneshot;

/// Nothing is waited for longer, and no load runs longer.
pub(crate) const PATIENCE: Duration = Duration::from_secs(180);
pub(crate) const POLL: Duration = Duration::from_millis(10);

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

    pub(crate) async fn connect(&self) -> Result<Client> {
        Ok(Client::connect(&self.address).await?)
    }

    pub(crate) fn id(&self) -> u32 {
        self.process.id()
    }

    /// The page, if its status is 200.
    pub(crate) fn get(&self, path: &str) -> Result<Option<String>> {
        let mut answer = String::new();
        http(&self.address, &format!("GET {path}"))?.read_to_string(&mut answer)?;
        Ok(Some(answer).filter(|answer| answer.get(9..12) == Some("200")))
    }

    pub(crate) fn await_readiness(&self) -> Result<()> {
        let started = Instant::now();
        while self.get("/readyz")?.is_none() {
            ensure!(started.elapsed() < PATIENCE, "the server is not ready");
            std::thread::sleep(POLL);
        }
        Ok(())
    }

    /// The sum of the metrics whose lines start so.
    pub(crate) fn metric(&self, start: &str) -> Result<f64> {
        let text = self.get("/metrics")?.context("there are no metrics")?;
        let lines = text.lines().filter(|line| line.starts_with(start));
        Ok(lines.filter_map(|line| line.rsplit(' ').next()?.parse::<f64>().ok()).sum())
    }
}

impl Drop for ServerProcess {
    fn drop(&mut self) {
        // This closes its standard input first.
        _ = self.process.wait();
    }
}

/// Sends one HTTP/1.0 request with no body. The whole answer can be read from the socket.
pub(crate) fn http(address: &str, start: &str) -> Result<TcpStream> {
    let mut socket = TcpStream::connect(address)?;
    socket.set_read_timeout(Some(PATIENCE))?;
    socket.write_all(format!("{start} HTTP/1.0\r\n\r\n").as_bytes())?;
    Ok(socket)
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
