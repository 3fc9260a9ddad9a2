//! `/table/v1`, `/nearest/v1` and `/match/v1`.

use offramp_map::load::Atlas;
use offramp_map::testing::StreetPlan;
use offramp_proto::v1 as pb;
use offramp_proto::v1::change::Change;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use serde_json::json;

use super::{ask, each, rounded, town};
use crate::closures;
use crate::profiles::{closure, node_id};
use crate::rig::Rig;

const STOPS: [(i32, i32); 3] = [(50, 0), (900, 10), (400, 200)];

#[tokio::test]
async fn a_tables_cells_are_its_routes_under_the_same_options() {
    let (_town, rig) = town().await;
    for (options, bearings) in
        [("", ["", "", ""]), ("exclude=toll", ["", "", ""]), ("", ["270,10", "270,10", ""])]
    {
        let all =
            format!("{options}&bearings={}&annotations=distance,duration", bearings.join(";"));
        let table = ask(&rig, "table", &STOPS, &all).await;
        for (from, to) in (0..9).map(|cell| (cell / 3, cell % 3)).filter(|(from, to)| from != to) {
            let options = format!("{options}&bearings={};{}", bearings[from], bearings[to]);
            let route =
                ask(&rig, "route", &[STOPS[from], STOPS[to]], &options).await["routes"][0].take();
            let cell = [&table["durations"][from][to], &table["distances"][from][to]];
            assert_eq!(cell, [&route["duration"], &route["distance"]], "{options}: {from} to {to}");
        }
    }
}

#[tokio::test]
async fn so_they_are_with_any_bearings_even_those_that_no_route_can_keep() {
    let atlas = Atlas::new(StreetPlan::grid(2, 200.0).finish(), Vec::new());
    let rig = Rig::at("127.0.0.1:0", atlas).await;
    let lanes = [2, 7].map(|road| (road, pb::Direction::Backward));
    rig.apply([Change::PutClosure(closures::closure("works", &lanes))]).await;
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(1);
    for _ in 0..400 {
        let points =
            [(); 2].map(|()| (rng.random_range(-5..45) * 10, rng.random_range(-5..45) * 10));
        let [from, to] = [(); 2].map(|()| rng.random_range(0..4) * 90);
        let options = format!("bearings={from},30;{to},30");
        let (table, route) = (
            ask(&rig, "table", &points, &options).await,
            ask(&rig, "route", &points, &options).await,
        );
        assert!(route["code"] == "Ok", "{points:?} {options}: {route}");
        assert_eq!(
            table["durations"][0][1], route["routes"][0]["duration"],
            "{points:?} {options}"
        );
    }
}

#[tokio::test]
async fn a_table_takes_its_sources_its_scale_and_a_fallback() {
    let (_town, rig) = town().await;
    let part = ask(&rig, "table", &STOPS, "sources=2;0&destinations=1&annotations=distance").await;
    assert_eq!(
        (rounded(&part["distances"]), part.get("durations")),
        (json!([[1700], [850]]), None)
    );
    assert_eq!(
        (each(&part["sources"], "name"), rounded(&each(&part["destinations"], "distance"))),
        (json!(["Lane", "High Street"]), json!([10]))
    );
    let seconds =
        async |options| ask(&rig, "table", &STOPS, options).await["durations"][0][1].as_f64();
    assert_eq!(
        seconds("scale_factor=2&sources=all&skip_waypoints=true").await,
        seconds("").await.map(|it| 2.0 * it)
    );

    rig.apply([closure((900, 0), true)]).await;
    assert_eq!(seconds("").await, None);
    let guessed = ask(&rig, "table", &STOPS, "fallback_speed=5&fallback_coordinate=snapped").await;
    assert_eq!(
        (rounded(&guessed["durations"][0][1]), &guessed["fallback_speed_cells"]),
        (json!(170), &json!([[0, 1], [2, 1]]))
    );
}

#[tokio::test]
async fn nearest_gives_each_road_once_and_in_order() {
    let (_town, rig) = town().await;
    let near =
        async |options| ask(&rig, "nearest", &[(370, 10)], options).await["waypoints"].take();
    let three = near("number=3").await;
    assert_eq!(
        (rounded(&each(&three, "distance")), &three[1]["name"]),
        (json!([10, 30, 32]), &json!("Lane"))
    );
    assert_eq!(three[0]["nodes"], json!([200, 400].map(|east| node_id((east, 0)))));
    assert_eq!(each(&near("number=9&radiuses=31").await, "name"), json!(["High Street", "Lane"]));
    assert_eq!(each(&near("bearings=180,10").await, "name"), json!(["Loop"]));
}

#[tokio::test]
async fn a_match_has_a_leg_between_each_two_points_that_it_keeps() {
    let (_town, rig) = town().await;
    let trace = [(50, 4), (250, -3), (5000, 5000), (404, 100), (397, 250)];
    let matched = async |options: &str| ask(&rig, "match", &trace, options).await;
    let whole = matched("timestamps=0;20;25;35;50&radiuses=5;;5;10;5&steps=true&tidy=true").await;
    assert_eq!(rounded(&each(&whole["matchings"][0]["legs"], "distance")), json!([200, 250, 150]));
    assert_eq!(each(&whole["tracepoints"], "waypoint_index"), json!([0, 1, null, 2, 3]));
    assert!(
        whole["tracepoints"][2].is_null()
            && whole["matchings"][0]["confidence"].as_f64().unwrap() > 0.5
    );
    let joined = matched("waypoints=0;4").await;
    assert_eq!(rounded(&each(&joined["matchings"][0]["legs"], "distance")), json!([600]));
    assert_eq!(each(&joined["tracepoints"], "waypoint_index"), json!([0, null, null, null, 1]));
    for (gaps, expected) in
        [("split", json!([0, 0, null, 1, 1])), ("ignore", json!([0, 0, null, 0, 0]))]
    {
        let answer = matched(&format!("timestamps=0;20;25;335;350&gaps={gaps}")).await;
        assert_eq!(each(&answer["tracepoints"], "matchings_index"), expected);
    }
    for legs in ["waypoints=0;2;4", "waypoints=0;4&timestamps=0;20;25;335;350"] {
        assert_eq!(matched(legs).await["code"], "NoMatch", "{legs}");
    }
    let twice = [(50, 0), (250, 0), (600, 0)].map(|it| [it; 2]).concat();
    let sparse = ask(&rig, "match", &twice, "timestamps=0;0;90;90;180;180").await;
    assert_eq!(rounded(&each(&sparse["matchings"], "distance")), json!([550]));
}
