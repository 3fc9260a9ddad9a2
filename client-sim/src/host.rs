//! The server that a simulation runs against, and the calls that set a simulation up.

use anyhow::Context;
use cpu_time::ThreadTime;
use offramp::{Options, Server};
use offramp_client::{Client, Error, Settings};
use offramp_map::load::Sources;
use offramp_proto::v1 as pb;
use offramp_proto::v1::map_service_client::MapServiceClient;
use tokio::net::TcpListener;
use tokio::runtime::Runtime;

use crate::meter::Meter;
use crate::report::Measures;

/// A server inside this process, on threads of its own. Dropping it stops it.
pub(crate) struct Loopback {
    pub(crate) url: String,
    _runtime: Runtime,
}

impl Loopback {
    pub(crate) fn start(sources: &Sources) -> anyhow::Result<Self> {
        let atlas = sources.load()?;
        atlas.notes.iter().for_each(|note| eprintln!("{note}"));
        atlas.warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
        let server = Server::new(atlas, &Options::default());
        let runtime = Runtime::new()?;
        let listener = runtime.block_on(async {
            // Otherwise the work of starting would count against the first strategy.
            server.prepared().await;
            TcpListener::bind("127.0.0.1:0").await
        })?;
        let url = format!("http://{}", listener.local_addr()?);
        runtime.spawn(server.serve(listener, std::future::pending()));
        Ok(Self { url, _runtime: runtime })
    }
}

pub(crate) struct Host {
    url: String,
    settings: Settings,
    /// Counts what is not part of any strategy.
    pub(crate) meter: Meter,
    pub(crate) client: Client,
    shares_this_process: bool,
}

impl Host {
    pub(crate) async fn connect(
        settings: Settings,
        url: &str,
        shares_this_process: bool,
    ) -> anyhow::Result<Self> {
        let meter = Meter::default();
        let client = meter.connect(&settings, url).await?;
        Ok(Self { url: url.to_owned(), settings, meter, client, shares_this_process })
    }

    /// Opens the connections that one strategy's clients share.
    pub(crate) async fn connections(
        &self,
        meter: &Meter,
        count: u32,
    ) -> anyhow::Result<Vec<Client>> {
        let mut connections = Vec::new();
        for _ in 0..count {
            connections.push(meter.connect(&self.settings, &self.url).await?);
        }
        Ok(connections)
    }

    /// The server's processor time so far, and its memory if that can be told from the simulator's.
    /// The clients all run on the calling thread, so the rest of a shared process is the server.
    pub(crate) async fn usage(&self) -> Result<(f64, Option<u64>), Error> {
        let mut service = MapServiceClient::new(self.client.link());
        let usage = service.get_usage(pb::GetUsageRequest {}).await?.into_inner();
        Ok(match self.shares_this_process {
            true => (usage.cpu_s - ThreadTime::now().as_duration().as_secs_f64(), None),
            false => (usage.cpu_s, Some(usage.resident_bytes)),
        })
    }

    /// Runs `work`, and adds the processor time that it takes on both sides.
    pub(crate) async fn timed<T>(
        &self,
        measures: &mut Measures,
        work: impl Future<Output = anyhow::Result<T>>,
    ) -> anyhow::Result<T> {
        let (server_before, _) = self.usage().await?;
        let client_before = ThreadTime::now();
        let output = work.await?;
        measures.client_cpu_s += client_before.elapsed().as_secs_f64();
        measures.server_cpu_s += (self.usage().await?.0 - server_before).max(0.0);
        Ok(output)
    }
}

/// The layer of this name, or else the first.
pub(crate) fn layer<'a>(
    layers: &'a [pb::LayerSummary],
    name: Option<&str>,
) -> anyhow::Result<&'a pb::LayerSummary> {
    anyhow::ensure!(
        !layers.is_empty(),
        "the server has no layer; add one, as with --places fuel=random:500"
    );
    layers.iter().find(|layer| name.is_none_or(|name| name == layer.name)).with_context(|| {
        let known: Vec<&str> = layers.iter().map(|layer| layer.name.as_str()).collect();
        format!(
            "there is no layer {:?}; the layers are: {}",
            name.unwrap_or_default(),
            known.join(", ")
        )
    })
}
