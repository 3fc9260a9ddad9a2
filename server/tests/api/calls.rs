//! `Range` and `MapService`.

use std::collections::BTreeSet;

use offramp_map::load::{Atlas, Sources};
use offramp_map::testing::Sketch;
use offramp_map::{Coordinate, Link, Network, NetworkBuilder, NewRoad, polyline};
use offramp_proto::v1 as pb;
use offramp_proto::v1::map_service_client::MapServiceClient;
use tonic::Code;

use crate::rig::{LAYER, Rig, at, atlas, coordinate, location, query, street};

fn request(radius_m: f64, location: Option<pb::Location>) -> pb::RangeRequest {
    pb::RangeRequest { query: query(LAYER, radius_m), location, ..Default::default() }
}

async fn refusal(rig: &Rig, request: pb::RangeRequest, code: Code, words: &str) {
    let status = rig.range(request).await.unwrap_err();
    assert!(status.code() == code && status.message().contains(words), "{status:?}");
}

#[tokio::test]
async fn an_answer_has_the_nearest_place_first_with_exits_and_on_request_geometry() {
    let map = street();
    let rig = Rig::new(&map).await;
    let asked =
        pb::RangeRequest { include_stretches: true, ..request(800.0, location(at(0, 600.0))) };
    let answer = rig.range(asked).await.unwrap();

    let matches =
        answer.matches.iter().map(|m| (m.place.as_ref().unwrap().id.as_str(), m.distance_m));
    assert_eq!(Vec::from_iter(matches), [("p1", 500.0), ("p0", 700.0)]);
    assert_eq!(answer.version.unwrap().map_fingerprint, map.network.fingerprint());
    let region = answer.region.unwrap();
    let exits = region.exits.iter().map(|exit| (exit.road, exit.offset_mm, exit.direction()));
    let expected = [(0, 700_001, pb::Direction::Forward), (0, 299_999, pb::Direction::Backward)];
    assert_eq!(Vec::from_iter(exits), expected);
    let stretches = region.stretches.iter().map(|stretch| (stretch.from_mm, stretch.to_mm));
    assert_eq!(Vec::from_iter(stretches), [(600_000, 700_000), (600_000, 300_000)]);
    let line = polyline::decode(&region.stretches[0].polyline).unwrap();
    assert!(line[1].metres_to(map.network.coordinate_at(map.at(0, 700.0))) < 0.2);
}

#[tokio::test]
async fn a_bad_request_is_refused_with_its_field() {
    let rig = Rig::new(&street()).await;
    let good = || request(300.0, location(at(0, 1.0)));
    let no_radius = Some(pb::RangeQuery { layer: LAYER.into(), ..Default::default() });
    let turning = good().location.map(|at| pb::Location { heading_deg: Some(f64::INFINITY), ..at });
    for (bad, words) in [
        (request(-1.0, good().location), "query.radius_m"),
        (request(f64::NAN, good().location), "query.radius_m"),
        (request(1e300, good().location), "query.radius_m"),
        (pb::RangeRequest { query: no_radius, ..good() }, "query.radius_m is missing"),
        (pb::RangeRequest { query: None, ..good() }, "query is missing"),
        (request(1.0, None), "location is missing"),
        (request(1.0, Some(pb::Location::default())), "location.coordinate or location.position"),
        (request(1.0, coordinate(f64::NAN, 0.0)), "location.coordinate: latitude NaN"),
        (request(1.0, coordinate(91.0, 0.0)), "location.coordinate: latitude 91"),
        (request(1.0, location(at(3, 0.0))), "location.position: there is no road 3"),
        (request(1.0, location(at(0, 1000.001))), "past the end of road 0"),
        (request(1.0, turning), "location.heading_deg"),
    ] {
        refusal(&rig, bad, Code::InvalidArgument, words).await;
    }
    let unknown = pb::RangeRequest { query: query(&"x".repeat(100_000), 1.0), ..good() };
    refusal(&rig, unknown, Code::NotFound, "the layers are: fuel").await;
}

#[tokio::test]
async fn a_coordinate_far_from_any_road_is_refused_and_a_swap_is_noticed() {
    let mut builder = NetworkBuilder::new();
    let [from, to] =
        [13.4, 13.41].map(|lon| builder.add_junction(Coordinate::new(52.5, lon).unwrap(), None));
    builder.add_road(NewRoad::new(from, to), &[]).unwrap();
    let layers = atlas(&offramp_map::testing::Sketch::new("A-B 1")).layers;
    let rig = Rig::at("127.0.0.1:0", Atlas::new(builder.finish(), layers)).await;

    assert_eq!(
        rig.range(request(1.0, coordinate(52.5001, 13.3999))).await.unwrap().position,
        Some(at(0, 0.0))
    );
    refusal(&rig, request(1.0, coordinate(13.4, 52.5)), Code::InvalidArgument, "swapped").await;
    refusal(&rig, request(1.0, coordinate(50.0, 13.4)), Code::InvalidArgument, "snap limit").await;
}

#[tokio::test]
async fn min_version_is_checked_within_its_epoch_and_for_its_map() {
    let rig = Rig::new(&street()).await;
    let needing = |version, location| pb::RangeRequest {
        min_version: Some(version),
        ..request(1.0, location)
    };
    let here = location(at(0, 1.0));
    let now = rig.range(request(1.0, here)).await.unwrap().version.unwrap();
    let later = pb::DataVersion { number: now.number + 1, ..now };
    let other_map = pb::DataVersion { map_fingerprint: !now.map_fingerprint, ..now };

    assert!(rig.range(needing(now, here)).await.is_ok());
    assert!(rig.range(needing(pb::DataVersion { epoch: !now.epoch, ..later }, here)).await.is_ok());
    assert!(rig.range(needing(other_map, coordinate(0.0, 0.0))).await.is_ok());
    refusal(&rig, needing(later, here), Code::Unavailable, "min_version").await;
    refusal(&rig, needing(other_map, here), Code::FailedPrecondition, "map_fingerprint").await;
}

#[tokio::test]
async fn a_client_can_fetch_the_very_map_and_places_that_the_server_has() {
    let mut sources = Sources::default();
    sources.city_junctions = 3_000;
    sources.places.push("many=random:5000".parse().unwrap());
    let atlas = sources.load().unwrap();
    let (roads, fingerprint) = (atlas.network.road_count(), atlas.network.fingerprint());
    let rig = Rig::at("127.0.0.1:0", atlas).await;
    assert_eq!(rig.map().await.fingerprint(), fingerprint);

    let mut service = MapServiceClient::new(rig.channel.clone());
    let summary = service.get_map(pb::GetMapRequest::default()).await.unwrap().into_inner();
    assert_eq!((summary.road_count as usize, summary.layers[0].place_count), (roads, 5000));
    let request = pb::ListPlacesRequest { layer: "many".into(), ..Default::default() };
    let mut pieces = service.list_places(request).await.unwrap().into_inner();
    let mut sizes = Vec::new();
    while let Some(piece) = pieces.message().await.unwrap() {
        sizes.push(piece.places.len());
    }
    assert!(sizes.len() > 1 && sizes.iter().sum::<usize>() == 5000, "{sizes:?}");
}

#[tokio::test]
async fn the_rules_for_routes_travel_with_the_map() {
    let map = Sketch::new("A-B 9, B-C 9 private, C>D 9, B-E 9, no A B C D, only C B E, no B A B");
    let rules = |network: &Network| {
        let step = |link: &Link| (network.number(link.road()), link.direction());
        let bans = network.bans().map(|ban| ban.iter().map(step).collect::<Vec<_>>());
        let no_through = network.roads_by_number().iter().map(|&id| network.is_no_through(id));
        (BTreeSet::from_iter(bans), Vec::from_iter(no_through), network.limits_u_turns())
    };
    assert_eq!(map.network.bans().len(), 4);
    let fetched = Rig::new(&map).await.map().await;
    assert_eq!(rules(&fetched), rules(&map.network));
}
