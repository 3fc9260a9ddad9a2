//! A server in a process of its own, so that its memory and time can be told from the load's. It listens
//! on loopback.

use std::ffi::OsStr;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::PathBuf;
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
        Self::spawn(command.args(args).stdin(Stdio::piped()))
    }

    /// Runs a command whose first line gives its address, as `offramp serve` does in every release.
    pub(crate) fn spawn(command: &mut Command) -> Result<Self> {
        let name = command.get_program().display().to_string();
        let process = command.stdout(Stdio::piped()).spawn();
        let process = process.with_context(|| format!("cannot run {name}"))?;
        let mut server = Self { process, address: String::new() };
        let line = server.process.stdout.take().and_then(|out| BufReader::new(out).lines().next());
        let line = line.with_context(|| format!("{name} did not start"))??;
        server.address = line.trim_start_matches("listening on ").to_owned();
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
        wait_until("the server is not ready", || Ok(self.get("/readyz")?.is_some()))
    }

    /// The sum of the metrics whose lines start so.
    pub(crate) fn metric(&self, start: &str) -> Result<f64> {
        Ok(self.metrics(start)?.iter().map(|(_, value)| value).sum())
    }

    /// The same one by one, with their labels.
    pub(crate) fn metrics(&self, start: &str) -> Result<Vec<(String, f64)>> {
        let text = self.get("/metrics")?.context("there are no metrics")?;
        let lines = text.lines().filter(|line| line.starts_with(start));
        let pairs = lines.filter_map(|line| line.rsplit_once(' '));
        pairs.map(|(name, value)| Ok((name.to_owned(), value.parse()?))).collect()
    }
}

impl Drop for ServerProcess {
    fn drop(&mut self) {
        // A hidden command ends once its standard input is closed, which `wait` does first.
        if self.process.stdin.is_none() {
            _ = self.process.kill();
        }
        _ = self.process.wait();
    }
}

/// The `offramp` command beside this program.
pub(crate) fn offramp_command() -> Result<PathBuf> {
    Ok(std::env::current_exe()?.with_file_name("offramp"))
}

/// Polls, and fails with `complaint` after [`PATIENCE`].
pub(crate) fn wait_until(complaint: &str, mut is_so: impl FnMut() -> Result<bool>) -> Result<()> {
    let started = Instant::now();
    while !is_so()? {
        ensure!(started.elapsed() < PATIENCE, "{complaint}");
        std::thread::sleep(POLL);
    }
    Ok(())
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
