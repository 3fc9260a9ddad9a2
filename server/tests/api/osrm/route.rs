//! `/route/v1`.

use offramp_map::load::Atlas;
use offramp_map::polyline;
use offramp_map::testing::StreetPlan;
use serde_json::{Value, json};

use super::{ask, coordinates, each, get, rounded, town};
use crate::admin::set_speed;
use crate::profiles::{closure, node_id};
use crate::rig::Rig;

const ENDS: [(i32, i32); 2] = [(50, 5), (900, 0)];

fn lengths(answer: &Value) -> Value {
    rounded(&each(&answer["routes"][0]["legs"], "distance"))
}

#[tokio::test]
async fn coordinates_come_in_every_form_and_profiles_under_their_usual_names() {
    let (_town, rig) = town().await;
    let plain = coordinates(&ENDS);
    let forms = [
        format!("car/{plain}"),
        format!("driving/{plain}.json?"),
        format!(
            "Driving/{}?radiuses=35000%3Bunlimited&bearings=%3B&hints=;&approaches=;unrestricted",
            plain.replace(';', "%3B")
        ),
        // These two hold a question mark and a backquote.
        "default/polyline(?yA?wn@)?steps=false".to_owned(),
        "car/polyline6(?c[`@a|M)".to_owned(),
    ];
    for form in forms {
        let answer = get(&rig, &format!("/route/v1/{form}")).await;
        assert!(
            (answer["routes"][0]["distance"].as_f64().unwrap() - 850.0).abs() < 1.5,
            "{form}: {answer}"
        );
    }
    let walk =
        get(&rig, &format!("/route/v1/walking/{plain}?steps=true")).await["routes"][0].take();
    assert!(
        walk["duration"].as_f64().unwrap() > 500.0
            && walk["legs"][0]["steps"][0]["mode"] == "walking"
    );
    let answer = ask(&rig, "route", &ENDS, "").await;
    assert_eq!(
        answer["waypoints"][0],
        json!({"hint": "", "distance": 5.004, "name": "High Street", "location": [0.00045, 0.0]})
    );
}

#[tokio::test]
async fn the_overview_comes_whole_simplified_by_legs_or_not_at_all() {
    let (_town, rig) = town().await;
    let route = async |options| ask(&rig, "route", &ENDS, options).await["routes"][0].take();
    let full = route("geometries=geojson&overview=full").await["geometry"].take();
    assert_eq!(
        (&full["type"], full["coordinates"].as_array().unwrap().len()),
        (&json!("LineString"), 7)
    );
    let ends = json!([full["coordinates"][0], full["coordinates"][6]]);
    assert_eq!(route("geometries=geojson").await["geometry"]["coordinates"], ends);
    assert_eq!(route("geometries=geojson&overview=by_legs").await["legs"][0]["geometry"], full);
    assert_eq!(route("").await["geometry"], "?yA?wn@");
    let six = polyline::decode(
        route("geometries=polyline6&overview=full").await["geometry"].as_str().unwrap(),
    );
    assert_eq!(
        Value::from_iter(six.unwrap().iter().map(|at| json!([at.lon(), at.lat()]))),
        full["coordinates"]
    );
    assert_eq!(route("overview=false").await.get("geometry"), None);
}

#[tokio::test]
async fn steps_have_their_bearings_lines_and_intersections() {
    let (_town, rig) = town().await;
    let leg = ask(&rig, "route", &[(900, 0), (400, 200)], "steps=true&geometries=geojson").await["routes"][0]["legs"][0].take();
    let steps = &leg["steps"];
    assert_eq!(each(steps, "maneuver/type"), json!(["depart", "turn", "arrive"]));
    assert_eq!(each(steps, "maneuver/modifier"), json!([null, "right", null]));
    assert_eq!(each(steps, "maneuver/bearing_before"), json!([0, 270, 0]));
    assert_eq!(each(steps, "maneuver/bearing_after"), json!([270, 0, 0]));
    assert_eq!(each(steps, "geometry/coordinates/0"), each(steps, "maneuver/location"));
    assert_eq!(
        (rounded(&each(steps, "distance")), &leg["summary"]),
        (json!([500, 200, 0]), &json!("High Street, Lane"))
    );
    assert_eq!(each(&steps[0]["intersections"], "classes"), json!([null, ["toll"]]));
    let turn = json!({"location": [0.003597, 0.0], "bearings": [0, 90, 180, 270], "entry": [true, false, true, true], "in": 1, "out": 0});
    assert_eq!(steps[1]["intersections"], json!([turn]));

    let nowhere =
        ask(&rig, "route", &[(50, 0); 2], "steps=true&annotations=distance&overview=full").await;
    assert_eq!(
        each(&nowhere["routes"][0]["legs"][0]["steps"], "geometry"),
        json!(["?yA??", "?yA??"])
    );
}

#[tokio::test]
async fn the_first_step_and_the_last_say_which_side_of_the_road_their_coordinates_are_on() {
    let (_town, rig) = town().await;
    for (points, expected) in [
        ([(50, 20), (300, -20)], json!(["left", "right"])),
        ([(300, 20), (50, -20)], json!(["right", "left"])),
        ([(900, 3), (1050, 0)], json!([null, null])),
    ] {
        let leg = ask(&rig, "route", &points, "steps=true").await["routes"][0]["legs"][0].take();
        assert_eq!(each(&leg["steps"], "maneuver/modifier"), expected);
    }
}

#[tokio::test]
async fn a_bearing_holds_where_its_point_snaps_to_a_junction_or_a_bend() {
    let (_town, rig) = town().await;
    for (point, bearing) in [
        ((380, -170), 90),
        ((380, -170), 270),
        ((380, -170), 0),
        ((380, -170), 180),
        ((400, 0), 0),
        ((400, 0), 180),
        ((400, 0), 270),
        ((420, 320), 0),
    ] {
        let steps = async |points: [_; 2], bearings: String| {
            let options = format!("steps=true&bearings={bearings}");
            ask(&rig, "route", &points, &options).await["routes"][0]["legs"][0]["steps"].take()
        };
        let out = steps([point, (50, 0)], format!("{bearing},20;")).await;
        let back = steps([(50, 0), point], format!(";{bearing},20")).await;
        let last = back.as_array().unwrap().last().unwrap();
        let found = [&out[0]["maneuver"]["bearing_after"], &last["maneuver"]["bearing_before"]];
        assert_eq!(found, [bearing; 2], "{point:?}");
    }
    rig.apply([closure((900, 0), true)]).await;
    let refusal = ask(&rig, "route", &ENDS, "bearings=;90,20").await["message"].take();
    assert_eq!(refusal, "there is no route: coordinate 1 is inside a closed road");
}

#[tokio::test]
async fn annotations_have_an_item_for_each_segment_and_follow_live_speeds() {
    let (_town, rig) = town().await;
    let annotation = async |points: &[_], options| {
        ask(&rig, "route", points, options).await["routes"][0]["legs"][0]["annotation"].take()
    };
    let all = annotation(&[(700, 0), (150, 0)], "annotations=true").await;
    assert_eq!(all["nodes"], json!([800, 600, 400, 200, 100].map(|east| node_id((east, 0)))));
    assert_eq!(
        (rounded(&all["distance"]), all.get("metadata")),
        (json!([100, 200, 200, 50]), None)
    );
    let number = |name: &str| all[name][1].as_f64().unwrap();
    assert!(
        (number("distance") / number("duration") - number("speed")).abs() < 0.06
            && all["weight"] == all["duration"]
    );

    rig.apply([set_speed(0, Some(18.0))]).await;
    let live = annotation(&[(700, 0), (150, 0)], "annotations=speed,datasources").await;
    assert_eq!((&live["speed"][3], &live["datasources"]), (&json!(5.0), &json!([0, 0, 1, 1])));
    assert!(live["metadata"]["datasource_names"].is_array() && live.get("nodes").is_none());
}

#[tokio::test]
async fn options_change_the_route_as_they_do_in_osrm() {
    let (_town, rig) = town().await;
    let there_and_back = [(50, 0), (200, 0), (100, 0)];
    for (points, options, expected) in [
        (&ENDS[..], "exclude=toll", json!([1150])),
        (&ENDS, "exclude=motorway,ferry", json!([850])),
        (&[(50, 0), (600, -10)], "exclude=toll", json!([700])),
        (&there_and_back, "continue_straight=false", json!([150, 100])),
        (&there_and_back, "continue_straight=false&bearings=;90,20;", json!([150, 500])),
        (&there_and_back, "", json!([150, 500])),
        (&there_and_back, "continue_straight=false&waypoints=0;2", json!([250])),
        (&[(200, 0), (100, 0)], "bearings=90,20;", json!([500])),
        (&[(200, 0), (100, 0)], "bearings=90,180;0,100", json!([100])),
        (&[(100, 0), (200, 0)], "bearings=;270,20", json!([500])),
        (&[(50, 0), (380, 5)], "bearings=;0,10", json!([355])),
    ] {
        assert_eq!(
            lengths(&ask(&rig, "route", points, options).await),
            expected,
            "{points:?} {options}"
        );
    }
    let joined =
        ask(&rig, "route", &there_and_back, "continue_straight=false&waypoints=0;2&steps=true")
            .await;
    assert_eq!(joined["waypoints"].as_array().unwrap().len(), 3);
    assert_eq!(joined["routes"][0]["legs"][0]["steps"][1]["maneuver"]["modifier"], "uturn");
    assert_eq!(ask(&rig, "route", &ENDS, "skip_waypoints=true").await.get("waypoints"), None);

    rig.apply([closure((600, 0), true)]).await;
    assert_eq!(lengths(&ask(&rig, "route", &ENDS, "").await), json!([1150]));
    rig.apply([closure((600, -150), true)]).await;
    assert_eq!(ask(&rig, "route", &ENDS, "").await["code"], "NoRoute");
}

#[tokio::test]
async fn alternatives_follow_the_best_route() {
    let rig =
        Rig::at("127.0.0.1:0", Atlas::new(StreetPlan::grid(6, 200.0).finish(), Vec::new())).await;
    for (options, count) in
        [("alternatives=false", 1), ("alternatives=true", 2), ("alternatives=2", 3)]
    {
        let answer = ask(&rig, "route", &[(100, 0), (1100, 1200)], options).await;
        assert_eq!(rounded(&each(&answer["routes"], "distance")), json!(vec![2200; count]));
    }
}
