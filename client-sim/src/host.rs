//! The server that a simulation runs against, and the calls that set a simulation up.

use std::sync::Arc;

use anyhow::Context;
use cpu_time::ThreadTime;
use offramp::{Options, Server};
use offramp_client::{Client, Error};
use offramp_map::load::Sources;
use offramp_map::{Mm, Network};
use offramp_proto::v1 as pb;
use offramp_proto::v1::map_service_client::MapServiceClient;
use tokio::net::TcpListener;
use tokio::runtime::Runtime;
use tonic::transport::Channel;

use crate::meter::Meter;

/// A server inside this process, on threads of its own. Dropping it stops it.
pub(crate) struct Loopback {
    pub(crate) url: String,
    _runtime: Runtime,
}

impl Loopback {
    pub(crate) fn start(sources: &Sources) -> anyhow::Result<Self> {
        let atlas = sources.load()?;
        atlas.notes.iter().for_each(|note| eprintln!("{note}"));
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
    pub(crate) url: String,
    /// Counts what is not part of any strategy.
    pub(crate) meter: Meter,
    channel: Channel,
    shares_this_process: bool,
}

impl Host {
    pub(crate) async fn connect(url: &str, shares_this_process: bool) -> anyhow::Result<Self> {
        let meter = Meter::default();
        let channel = meter.connect(url).await?;
        Ok(Self { url: url.to_owned(), meter, channel, shares_this_process })
    }

    pub(crate) async fn map(&self) -> Result<Arc<Network>, Error> {
        Client::new(self.channel.clone()).map().await
    }

    pub(crate) async fn snap_limit(&self) -> Result<Mm, Error> {
        let map = self.service().get_map(pb::GetMapRequest {}).await?.into_inner();
        Ok(Mm::from_metres(map.snap_limit_m).unwrap_or(Mm::MAX))
    }

    /// The layer of this name, or else the first.
    pub(crate) async fn layer(&self, name: Option<&str>) -> anyhow::Result<pb::LayerSummary> {
        let map = self.service().get_map(pb::GetMapRequest {}).await.map_err(Error::from)?;
        let layers = map.into_inner().layers;
        anyhow::ensure!(
            !layers.is_empty(),
            "the server has no layer; add one, as with --places fuel=random:500"
        );
        let found = layers.iter().find(|layer| name.is_none_or(|name| name == layer.name));
        found.cloned().with_context(|| {
            let known: Vec<&str> = layers.iter().map(|layer| layer.name.as_str()).collect();
            format!(
                "there is no layer {:?}; the layers are: {}",
                name.unwrap_or_default(),
                known.join(", ")
            )
        })
    }

    pub(crate) async fn places(&self, layer: &str) -> Result<Vec<pb::Place>, Error> {
        let request = pb::ListPlacesRequest { layer: layer.to_owned(), ..Default::default() };
        let (mut pieces, mut places) =
            (self.service().list_places(request).await?.into_inner(), Vec::new());
        while let Some(piece) = pieces.message().await? {
            places.extend(piece.places);
        }
        Ok(places)
    }

    /// The server's processor time so far, and its memory if that can be told from the simulator's.
    /// The clients all run on the calling thread, so the rest of a shared process is the server.
    pub(crate) async fn usage(&self) -> Result<(f64, Option<u64>), Error> {
        let usage = self.service().get_usage(pb::GetUsageRequest {}).await?.into_inner();
        Ok(match self.shares_this_process {
            true => (usage.cpu_s - ThreadTime::now().as_duration().as_secs_f64(), None),
            false => (usage.cpu_s, Some(usage.resident_bytes)),
        })
    }

    fn service(&self) -> MapServiceClient<Channel> {
        MapServiceClient::new(self.channel.clone())
    }
}
