//! The ends of a route: where they snap, what is tried next, and who is blamed if there is no route.

use offramp_map::load::Atlas;
use offramp_map::testing::Sketch;
use offramp_map::{Coordinate, METRES_PER_DEGREE, NetworkBuilder, NewRoad};
use offramp_proto::v1 as pb;
use offramp_proto::v1::change::Change;
use tonic::Code;

use crate::admin::{refusal, set_closed};
use crate::command::{Running, offramp};
use crate::rig::{Rig, at, coordinate};
use crate::routes::{Vehicle, trip};

fn point([east, north]: [f64; 2]) -> Option<pb::Location> {
    coordinate(north / METRES_PER_DEGREE, east / METRES_PER_DEGREE)
}

fn between(from: [f64; 2], to: [f64; 2]) -> pb::RouteRequest {
    pb::RouteRequest { origin: point(from), destination: point(to), ..Default::default() }
}

/// Straight roads between numbered points, in metres east and north. True makes one a one-way.
async fn serve(points: &[[f64; 2]], roads: &[(usize, usize, bool)]) -> Rig {
    let mut builder = NetworkBuilder::new();
    let junctions = Vec::from_iter(points.iter().map(|&[east, north]| {
        let at = Coordinate::new(north / METRES_PER_DEGREE, east / METRES_PER_DEGREE).unwrap();
        builder.add_junction(at, None)
    }));
    for &(from, to, oneway) in roads {
        let mut road = NewRoad::new(junctions[from], junctions[to]);
        road.oneway = oneway;
        builder.add_road(road, &[]).unwrap();
    }
    Rig::at("127.0.0.1:0", Atlas::new(builder.finish(), Vec::new())).await
}

/// A street of two roads, and road 2 alone, 20 m north of road 0.
async fn two_banks() -> Rig {
    let points = [[0.0, 0.0], [400.0, 0.0], [800.0, 0.0], [0.0, 20.0], [400.0, 20.0]];
    serve(&points, &[(0, 1, false), (1, 2, false), (3, 4, false)]).await
}

/// For each end, its road and its distance to the metre.
fn snapped(route: &pb::Route) -> [(u32, f64); 2] {
    [route.origin, route.destination]
        .map(Option::unwrap)
        .map(|end| (end.position.unwrap().road, end.distance_m.round()))
}

#[tokio::test]
async fn an_end_with_no_route_moves_to_the_next_road_and_the_answer_says_so() {
    let rig = two_banks().await;
    let ask = async |request| rig.client().route(request).await.unwrap().route.unwrap();
    let across = ask(between([100.0, 15.0], [700.0, -3.0])).await;
    assert_eq!((snapped(&across), across.length_m.round()), ([(0, 15.0), (1, 3.0)], 600.0));
    assert_eq!(across.origin.unwrap().coordinate.unwrap().lat, 0.0);
    assert_eq!(snapped(&ask(between([700.0, 0.0], [100.0, 15.0])).await), [(1, 0.0), (0, 15.0)]);
    assert_eq!(snapped(&ask(between([100.0, 15.0], [300.0, 16.0])).await), [(2, 5.0), (2, 4.0)]);
    assert_eq!(snapped(&ask(trip(at(0, 1.0), at(1, 1.0))).await), [(0, 0.0), (1, 0.0)]);

    for request in [between([100.0, 20.0], [700.0, 0.0]), trip(at(2, 5.0), at(1, 5.0))] {
        assert_eq!(refusal(rig.client().route(request).await).0, Code::NotFound);
    }
    rig.apply([set_closed(2, true)]).await;
    let into_closure = rig.client().route(between([100.0, 15.0], [300.0, 16.0])).await;
    assert_eq!(snapped(&into_closure.unwrap().route.unwrap())[1].0, 2);
}

#[tokio::test]
async fn via_points_move_as_ends_do_and_take_the_points_before_them_along() {
    let via = [[100.0, 15.0], [200.0, 15.0], [600.0, 0.0], [300.0, 15.0]];
    let via = via.map(|at| pb::Via { location: point(at), may_turn_round: true }).into();
    let request = pb::RouteRequest { via, ..between([100.0, 15.0], [700.0, 0.0]) };
    let route = two_banks().await.client().route(request).await.unwrap().route.unwrap();
    let roads = Vec::from_iter(route.via.iter().map(|snap| snap.position.unwrap().road));
    assert_eq!((roads, route.length_m.round()), (vec![0, 0, 1, 0], 1200.0));
}

#[tokio::test]
async fn a_followed_trip_keeps_the_end_that_it_was_given() {
    let rig = two_banks().await;
    let mut vehicle = Vehicle::start(&rig, between([700.0, 3.0], [100.0, 15.0])).await;
    assert_eq!(vehicle.roads(), [1, 0]);
    vehicle.drive_to(at(1, 390.0)).await;
    assert_eq!(snapped(vehicle.follower.route().unwrap())[1], (0, 15.0));
}

#[tokio::test]
async fn the_refusal_names_the_end_that_is_cut_off_and_closures_only_if_they_are_the_cause() {
    let map = Sketch::new("A-B 100, B-C 100, C-D 100, D-E 100, E-F 100, F-G 100, X-Y 100");
    let rig = Rig::new(&map).await;
    rig.apply([set_closed(4, true)]).await;
    for (from, to, named, other, blames_closures) in [
        (6, 0, "origin", "destination", false),
        (0, 6, "destination", "origin", false),
        (5, 0, "origin", "destination", true),
        (0, 5, "destination", "origin", true),
    ] {
        let (code, message) = refusal(rig.client().route(trip(at(from, 5.0), at(to, 5.0))).await);
        assert!(
            code == Code::NotFound && message.contains(named) && !message.contains(other),
            "{message}"
        );
        assert_eq!(
            message.contains("clos") || message.contains("open"),
            blames_closures,
            "{message}"
        );
    }
}

#[tokio::test]
async fn a_street_of_two_rows_is_closed_and_reopened_both_ways_by_a_coordinate() {
    for oneway in [true, false] {
        let rig = serve(&[[0.0, 0.0], [400.0, 30.0]], &[(0, 1, oneway), (1, 0, oneway)]).await;
        let closed = async || {
            Vec::from_iter(rig.client().closures().await.unwrap().iter().map(|it| it.number))
        };
        let by_coordinate =
            |closed| Change::SetClosed(pb::SetClosed { road: point([200.0, 10.0]), closed });
        rig.apply([by_coordinate(true)]).await;
        assert_eq!(closed().await.len(), 2);
        rig.apply([by_coordinate(false), set_closed(1, true)]).await;
        assert_eq!(closed().await, [1]);
    }
}

#[tokio::test]
async fn points_along_a_two_way_street_of_two_rows_are_on_the_same_row() {
    let rig = serve(&[[0.0, 0.0], [400.0, 30.0]], &[(0, 1, false), (1, 0, false)]).await;
    for east in (1..20).map(|step| f64::from(step) * 19.0) {
        let found = rig.client().route(between([east, 5.0], [east + 10.0, 5.0])).await.unwrap();
        assert_eq!(found.route.unwrap().length_m.round(), 10.0);
    }
}

#[test]
fn a_cafe_beside_a_tunnel_is_in_range_along_its_own_street() {
    let folder = tempfile::tempdir().unwrap();
    let nodes = [(0.0, 0.0), (300.0, 0.0), (0.0, 40.0), (300.0, 40.0), (150.0, 25.0)];
    let nodes = nodes.iter().zip(1..).map(|((east, north), id)| {
        let [lat, lon] = [north, east].map(|metres| metres / METRES_PER_DEGREE);
        let tags = if id == 5 { "<tag k='amenity' v='cafe'/>" } else { "" };
        format!("<node id='{id}' lat='{lat}' lon='{lon}'>{tags}</node>")
    });
    let ways = "<way id='1'><nd ref='1'/><nd ref='2'/><tag k='highway' v='residential'/></way>\
        <way id='2'><nd ref='3'/><nd ref='4'/><tag k='highway' v='motorway'/><tag k='tunnel' v='yes'/></way>";
    let map = format!("<osm version='0.6'>{}{ways}</osm>", String::from_iter(nodes));
    std::fs::write(folder.path().join("map.osm"), map).unwrap();
    let flags = ["serve", "--map=map.osm", "--places=food=osm:amenity", "--listen=127.0.0.1:0"];
    let server = Running::start(folder.path(), offramp(folder.path(), &flags));
    let sees_it = |north: f64| {
        let [lat, lon] = [north, 50.0].map(|metres| metres / METRES_PER_DEGREE);
        let line = format!("range {lat},{lon} --layer food --radius 101m");
        server.ask(folder.path(), &line).unwrap().contains("node/5")
    };
    assert!(sees_it(0.0) && !sees_it(25.0));
}
