//! A map drawn in metres, and a tracker on a stream to a server of it.

use std::time::Duration;

use offramp::{Options, Server};
use offramp_client::{Client, Fix, Query, Strategy, Tracker};
use offramp_map::load::{Atlas, PlaceLayer};
use offramp_map::{Coordinate, Mm, Network, NetworkBuilder, NewRoad, Place, RoadNumber};
use offramp_proto::v1 as pb;
use offramp_proto::v1::range_service_client::RangeServiceClient;
use prost::Message;
use tokio::net::TcpListener;
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;
use tonic::Streaming;

const METRES_PER_DEGREE: f64 = 111_195.08;

/// Metres east and north.
pub(crate) type Point = (f64, f64);

pub(crate) fn fix((east, north): Point, second: u64) -> Fix {
    Fix::new(north / METRES_PER_DEGREE, east / METRES_PER_DEGREE, Duration::from_secs(second))
}

/// Roads are lines with a flag for one-way, and meet where their ends do. Places are a road and metres.
pub(crate) fn map(roads: &[(&[Point], bool)], places: &[(u32, u32)]) -> (Network, Vec<Place>) {
    let (mut builder, mut junctions) = (NetworkBuilder::new(), std::collections::HashMap::new());
    for &(points, oneway) in roads {
        let fixes = points.iter().map(|&point| fix(point, 0));
        let line: Vec<_> = fixes.map(|at| Coordinate::new(at.lat, at.lon).unwrap()).collect();
        let [from, to] = [line[0], line[line.len() - 1]]
            .map(|end| *junctions.entry(end).or_insert_with(|| builder.add_junction(end, None)));
        let mut road = NewRoad::new(from, to);
        road.oneway = oneway;
        builder.add_road(road, &line).unwrap();
    }
    let network = builder.finish();
    let places = places.iter().zip(0..).map(|(&(road, metres), number)| {
        let at = network.position(RoadNumber(road), Mm(metres * 1000)).unwrap();
        Place::new(format!("p{number}"), network.coordinate_at(at), Some(at))
    });
    let places = places.collect();
    (network, places)
}

pub(crate) struct Phone {
    pub(crate) tracker: Tracker,
    pub(crate) requests: usize,
    /// Both ways, with the framing of each message.
    pub(crate) bytes: usize,
    pub(crate) client: Client,
    outgoing: mpsc::Sender<pb::WatchRangeRequest>,
    answers: Streaming<pb::WatchRangeResponse>,
}

impl Phone {
    pub(crate) async fn new(
        (network, places): (Network, Vec<Place>),
        radius_m: f64,
        strategy: Strategy,
    ) -> Self {
        crate::deadline::start();
        let atlas = Atlas::new(network, vec![PlaceLayer::new("places", places)]);
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = listener.local_addr().unwrap().to_string();
        let server = Server::new(atlas, &Options::default());
        // Look-ahead differs until the turn model and the range index are there.
        server.warm(&format!("places={radius_m}m")).unwrap();
        server.prepared().await;
        tokio::spawn(server.serve(listener, std::future::pending()));
        let channel =
            offramp_client::Settings::default().endpoint(&url).unwrap().connect().await.unwrap();
        let (outgoing, requests) = mpsc::channel(1);
        let mut service = RangeServiceClient::new(channel.clone());
        let answers =
            service.watch_range(ReceiverStream::new(requests)).await.unwrap().into_inner();
        let tracker = Tracker::new(Query::new("places", radius_m).strategy(strategy));
        Self { tracker, requests: 0, bytes: 0, client: Client::new(channel), outgoing, answers }
    }

    pub(crate) async fn ask(&mut self, request: pb::WatchRangeRequest) -> pb::WatchRangeResponse {
        self.requests += 1;
        self.bytes += 14 + request.encoded_len();
        self.outgoing.send(request).await.unwrap();
        let answer = self.answers.message().await.unwrap().unwrap();
        self.bytes += 14 + answer.encoded_len();
        answer
    }

    /// Gives the tracker a fix and its answer, and says how many places it then shows.
    pub(crate) async fn observe(&mut self, fix: Fix) -> usize {
        self.tracker.observe(fix);
        if let Some(request) = self.tracker.request() {
            let answer = self.ask(request).await;
            self.tracker.receive(answer).unwrap();
        }
        assert_eq!(self.tracker.request(), None, "one fix takes one request at most");
        self.tracker.places().len()
    }
}
