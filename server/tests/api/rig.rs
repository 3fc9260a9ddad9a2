//! A server on a sketch, and the ways in which tests talk to it.

use std::collections::BTreeSet;
use std::sync::Arc;

use offramp::{Options, Server, Store};
use offramp_client::{Client, Tracker};
use offramp_map::load::{Atlas, PlaceLayer, Sources};
use offramp_map::testing::Sketch;
use offramp_map::{Network, Position};
use offramp_proto::v1 as pb;
use offramp_proto::v1::range_service_client::RangeServiceClient;
use tokio::runtime::Runtime;
use tokio::sync::{mpsc, oneshot};
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::Streaming;
use tonic::transport::Channel;

pub(crate) const LAYER: &str = "fuel";

/// The server has a runtime of its own, so dropping it cuts every connection as a crash would.
pub(crate) struct Rig {
    pub(crate) address: String,
    pub(crate) channel: Channel,
    runtime: Option<Runtime>,
    /// Dropping it stops a server that has no runtime of its own.
    _stop: Option<oneshot::Sender<()>>,
}

impl Rig {
    pub(crate) async fn new(map: &Sketch) -> Self {
        Self::at("127.0.0.1:0", atlas(map)).await
    }

    pub(crate) async fn with(map: &Sketch, set: impl FnOnce(&mut Options)) -> Self {
        let mut options = Options::default();
        set(&mut options);
        Self::serving("127.0.0.1:0", Server::new(atlas(map), &options)).await
    }

    pub(crate) async fn at(address: &str, atlas: Atlas) -> Self {
        Self::serving(address, Server::new(atlas, &Options::default())).await
    }

    pub(crate) async fn serving(address: &str, server: Server) -> Self {
        crate::deadline::start();
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(1)
            .enable_all()
            .build()
            .unwrap();
        let listener = runtime.spawn(tokio::net::TcpListener::bind(address.to_owned()));
        let listener = listener.await.unwrap().unwrap();
        let address = listener.local_addr().unwrap().to_string();
        runtime.spawn(server.serve(listener, std::future::pending()));
        let channel = offramp_client::Settings::default()
            .endpoint(&address)
            .unwrap()
            .connect()
            .await
            .unwrap();
        Self { address, channel, runtime: Some(runtime), _stop: None }
    }

    /// A server on the test's own runtime, whose clock the test can move on. Neither side pings or
    /// closes a connection meanwhile.
    pub(crate) async fn on_test_clock(atlas: Atlas) -> Self {
        Self::stored_on_test_clock(atlas, Store::in_memory()).await
    }

    pub(crate) async fn stored_on_test_clock(atlas: Atlas, store: Store) -> Self {
        let server =
            async |options: &Options| Server::with_store(atlas, options, store).await.unwrap();
        Self::any_on_test_clock(server).await
    }

    pub(crate) async fn any_on_test_clock(server: impl AsyncFnOnce(&Options) -> Server) -> Self {
        crate::deadline::start();
        let (mut options, year) =
            (Options::default(), std::time::Duration::from_secs(365 * 86_400));
        (options.limits.ping_interval, options.limits.idle_timeout) = (year, year);
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let (address, (stop, stopped)) =
            (listener.local_addr().unwrap().to_string(), oneshot::channel());
        tokio::spawn(server(&options).await.serve(listener, async { _ = stopped.await }));
        let endpoint = Channel::from_shared(format!("http://{address}")).unwrap();
        Self {
            channel: endpoint.connect().await.unwrap(),
            address,
            runtime: None,
            _stop: Some(stop),
        }
    }

    /// Returns once the port is free.
    pub(crate) async fn stop(mut self) {
        let runtime = self.runtime.take();
        tokio::task::spawn_blocking(|| drop(runtime)).await.unwrap();
    }

    pub(crate) fn client(&self) -> Client {
        Client::new(self.channel.clone())
    }

    pub(crate) async fn map(&self) -> Arc<Network> {
        self.client().map().await.unwrap()
    }

    pub(crate) async fn range(
        &self,
        request: pb::RangeRequest,
    ) -> tonic::Result<pb::RangeResponse> {
        Ok(RangeServiceClient::new(self.channel.clone()).range(request).await?.into_inner())
    }

    pub(crate) async fn line(&self) -> Line {
        Line::open(self.channel.clone()).await
    }

    /// One more connection.
    pub(crate) async fn connect(&self) -> Channel {
        offramp_client::Settings::default()
            .endpoint(&self.address)
            .unwrap()
            .connect()
            .await
            .unwrap()
    }
}

impl Drop for Rig {
    fn drop(&mut self) {
        if let Some(runtime) = self.runtime.take() {
            runtime.shutdown_background();
        }
    }
}

/// A `WatchRange` stream.
pub(crate) struct Line {
    requests: mpsc::UnboundedSender<pb::WatchRangeRequest>,
    answers: Streaming<pb::WatchRangeResponse>,
    pub(crate) sent: usize,
    awaited: Option<u32>,
}

impl Line {
    pub(crate) async fn open(channel: Channel) -> Self {
        let (requests, outgoing) = mpsc::unbounded_channel();
        let mut service = RangeServiceClient::new(channel);
        let answers = service.watch_range(UnboundedReceiverStream::new(outgoing)).await.unwrap();
        Self { requests, answers: answers.into_inner(), sent: 0, awaited: None }
    }

    pub(crate) fn is_waiting(&self) -> bool {
        self.awaited.is_some()
    }

    /// The status that the stream ends with, before any further message.
    pub(crate) async fn end(&mut self) -> tonic::Status {
        self.answers.message().await.unwrap_err()
    }

    pub(crate) fn send(&mut self, request: pb::WatchRangeRequest) {
        (self.sent, self.awaited) = (self.sent + 1, Some(request.sequence));
        self.requests.send(request).unwrap();
    }

    pub(crate) async fn receive(&mut self) -> pb::WatchRangeResponse {
        let answer = self.answers.message().await.unwrap().unwrap();
        self.awaited.take_if(|&mut sequence| sequence == answer.sequence);
        answer
    }

    pub(crate) async fn ask(&mut self, request: pb::WatchRangeRequest) -> pb::WatchRangeResponse {
        self.send(request);
        self.receive().await
    }

    /// Answers a tracker until it has nothing more to ask.
    pub(crate) async fn serve(&mut self, tracker: &mut Tracker) {
        while let Some(request) = tracker.request() {
            tracker.receive(self.ask(request).await).unwrap();
        }
    }
}

pub(crate) fn atlas(map: &Sketch) -> Atlas {
    Atlas::new(map.network.clone(), vec![PlaceLayer::new(LAYER, map.places.clone())])
}

/// The generated city, with the layers `fuel` and `food`, the scores `day` and `night`, and `parks`.
pub(crate) fn city(junctions: u32) -> Atlas {
    let mut sources = Sources::default();
    sources.city_junctions = junctions;
    sources.load().unwrap()
}

pub(crate) fn on_wire(network: &Network, position: Position) -> pb::Position {
    pb::Position { road: network.number(position.road).0, offset_mm: position.offset.0 }
}

pub(crate) fn at(road: u32, metres: f64) -> pb::Position {
    pb::Position { road, offset_mm: (metres * 1000.0).round() as u32 }
}

pub(crate) fn location(position: pb::Position) -> Option<pb::Location> {
    Some(pb::Location { at: Some(pb::location::At::Position(position)), heading_deg: None })
}

pub(crate) fn coordinate(lat: f64, lon: f64) -> Option<pb::Location> {
    Some(pb::Location {
        at: Some(pb::location::At::Coordinate(pb::LatLon { lat, lon })),
        heading_deg: None,
    })
}

pub(crate) fn query(layer: &str, radius_m: f64) -> Option<pb::RangeQuery> {
    Some(pb::RangeQuery {
        layer: layer.into(),
        within: Some(pb::range_query::Within::RadiusM(radius_m)),
        ..Default::default()
    })
}

pub(crate) fn shown(tracker: &Tracker) -> BTreeSet<String> {
    tracker.places().map(|place| place.id.clone()).collect()
}

pub(crate) fn ids<const N: usize>(ids: [&str; N]) -> BTreeSet<String> {
    ids.map(str::to_owned).into()
}

/// A road of 1,000 m, with a place 100 m beyond each end.
pub(crate) fn street() -> Sketch {
    Sketch::new("A-B 1000, X-A 100, B-Y 100").with_places(&[(1, 0.0), (2, 100.0)])
}
