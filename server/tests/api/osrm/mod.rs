//! OSRM's HTTP API. Its own clients are tried in `server/tests/osrm-clients`.

mod refusals;
mod route;
mod services;
mod transport;

use offramp_map::read::Profile;
use serde_json::Value;

use crate::profiles::{Point, Town, lat_lon};
use crate::rig::Rig;
use crate::web::http;

/// High Street runs east from the origin, and has a toll from 400 m to 800 m. The slower Loop goes round that
/// to the south, and a one-way lane leads north from 400 m and back to the origin.
async fn town() -> (Town, Rig) {
    let ways = [
        (
            "highway=primary,maxspeed=36,name=High Street",
            vec![(0, 0), (100, 0), (200, 0), (400, 0)],
        ),
        (
            "highway=primary,maxspeed=36,name=High Street,toll=yes,ref=A1",
            vec![(400, 0), (600, 0), (800, 0)],
        ),
        ("highway=primary,maxspeed=36,name=High Street", vec![(800, 0), (1000, 0)]),
        ("highway=residential,name=Loop", vec![(400, 0), (400, -150), (800, -150), (800, 0)]),
        ("highway=residential,name=Lane,oneway=yes", vec![(400, 0), (400, 300), (0, 300), (0, 0)]),
    ];
    let town = Town::new(&ways, &[(0, 0)]);
    let rig = town.serve(&[Profile::Car, Profile::Foot]).await;
    (town, rig)
}

fn coordinates(points: &[Point]) -> String {
    let points = points.iter().map(|&point| lat_lon(point));
    Vec::from_iter(points.map(|at| format!("{:.7},{:.7}", at.lon, at.lat))).join(";")
}

/// The status is 200 exactly if the code is `Ok`.
async fn get(rig: &Rig, url: &str) -> Value {
    let (status, text) = http(&rig.address, &format!("GET {url}"), "", "").await;
    let answer: Value =
        serde_json::from_str(&text).unwrap_or_else(|_| unreachable!("{status}: {text}"));
    assert_eq!(status, if answer["code"] == "Ok" { 200 } else { 400 }, "{url}: {answer}");
    answer
}

async fn ask(rig: &Rig, service: &str, points: &[Point], options: &str) -> Value {
    get(rig, &format!("/{service}/v1/driving/{}?{options}", coordinates(points))).await
}

/// A member of each object of an array.
fn each(array: &Value, member: &str) -> Value {
    array.as_array().unwrap().iter().map(|it| it.pointer(&format!("/{member}")).cloned()).collect()
}

/// With every number rounded to a whole one.
fn rounded(value: &Value) -> Value {
    match value {
        Value::Array(items) => items.iter().map(rounded).collect(),
        _ => value.as_f64().map_or(value.clone(), |number| (number.round() as i64).into()),
    }
}
