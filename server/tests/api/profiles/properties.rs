//! Random changes through random profiles, on random towns.

use std::collections::BTreeSet;

use offramp_client::Client;
use offramp_map::read::Profile::{self, Bike, Car, Foot, Truck};
use offramp_map::{Direction, Network, RoadId};
use offramp_proto::v1 as pb;
use offramp_proto::v1::change::Change;
use offramp_proto::v1::range_query::Within;
use rand::rngs::Xoshiro256PlusPlus as Rng;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};

use super::{Point, Town, lat_lon, spot};
use crate::admin::{batch, put, set_closed, set_speed};
use crate::rig::{LAYER, at, location};
use crate::storage::ballast;

const SIDE: i32 = 5;
const KINDS: [&str; 8] = [
    "highway=residential",
    "highway=secondary",
    "highway=residential,oneway=-1",
    "highway=residential,maxheight=3",
    "highway=primary,hgv=destination",
    "highway=motorway",
    "highway=footway",
    "highway=cycleway",
];

fn anywhere(rng: &mut Rng) -> Point {
    (rng.random_range(0..SIDE * 100), rng.random_range(0..SIDE * 100))
}

/// A grid whose every line is a way of some kind, so that each profile cuts them at its own junctions.
fn town(rng: &mut Rng) -> Town {
    let ways = (0..2 * SIDE).map(|way| {
        let point = |along| if way < SIDE { (along, way * 100) } else { (way % SIDE * 100, along) };
        let kind = if way == 0 { KINDS[0] } else { KINDS.choose(rng).unwrap() };
        (kind, (0..SIDE).map(|step| point(step * 100)).collect())
    });
    let mut town = Town::new(&Vec::from_iter(ways), &[(); 6].map(|()| anywhere(rng)));
    let rows = (0..30).map(|_| lat_lon(anywhere(rng))).map(|at| format!("{},{}\n", at.lat, at.lon));
    let file = town.file("crime.csv", &format!("lat,lon\n{}", String::from_iter(rows)));
    town.sources.incidents.push(format!("night={file},radius=60m").parse().unwrap());
    town
}

fn segments(map: &Network, road: RoadId) -> impl Iterator<Item = BTreeSet<[i32; 2]>> {
    map.line(road).windows(2).map(|ends| ends.iter().map(|end| end.e7()).collect())
}

/// Any but a closure.
fn other_change(road: u32, rng: &mut Rng) -> Change {
    let (safety, id) = ("night".to_owned(), rng.random_range(0..4).to_string());
    match rng.random_range(0..6) {
        0 => set_speed(road, None),
        1 | 2 => set_speed(road, Some(rng.random_range(2.0..60.0))),
        3 => put(&id, at(road, 40.0)),
        4 => {
            let (road, score) = (location(at(road, 1.0)), rng.random_range(0..4));
            Change::SetSafetyScore(pb::SetSafetyScore { safety, road, score, clear: score == 0 })
        }
        _ => {
            let coordinate = Some(lat_lon(anywhere(rng)));
            let incidents = vec![pb::Incident { coordinate, ..Default::default() }];
            Change::AddIncidents(pb::AddIncidents { safety, incidents })
        }
    }
}

/// All that a client can learn, a line for each answer.
async fn answers(client: &Client, seed: u64) -> Vec<String> {
    let (rng, map) = (&mut Rng::seed_from_u64(seed), client.map().await.unwrap());
    let speeds = map.roads_by_number().iter().map(|&road| {
        [Direction::Forward, Direction::Backward].map(|way| map.speed_toward(road, way))
    });
    let mut places = client.places(LAYER).await.unwrap();
    places.sort_by(|one, other| one.id.cmp(&other.id));
    let mut lines = vec![
        format!("{:?}", Vec::from_iter(speeds)),
        format!("{places:?}"),
        format!("{:?}", client.closures().await.unwrap()),
        format!("{:?}", client.scores("night").await.unwrap()),
    ];
    for _ in 0..4 {
        let [origin, destination] = [(); 2].map(|()| spot(anywhere(rng)));
        let within = Some(Within::DurationS(rng.random_range(20.0..200.0)));
        let query = Some(pb::RangeQuery { layer: LAYER.into(), within, ..Default::default() });
        let range = pb::RangeRequest { query, location: origin, ..Default::default() };
        let range = client.range(range).await.unwrap();
        let route = pb::RouteRequest { origin, destination, ..Default::default() };
        let route = client.route(route).await.map(|answer| answer.route.map(|it| it.duration_s));
        lines.push(format!("{:?} {:?} {route:?}", range.version, range.matches));
    }
    lines
}

#[tokio::test]
async fn each_profile_answers_as_a_server_of_its_own_does_with_the_same_changes() {
    for seed in 0..8 {
        let rng = &mut Rng::seed_from_u64(seed);
        let (town, mut profiles) = (town(rng), [Car, Bike, Foot, Truck]);
        profiles.shuffle(rng);
        let rig = town.serve(&profiles).await;
        let mut served: Vec<(Profile, Client, _)> = Vec::new();
        for profile in profiles {
            let client = rig.client_for(profile);
            served.push((profile, client.clone(), client.map().await.unwrap()));
        }
        let mut closed = BTreeSet::new();
        for round in 0..12 {
            let (_, client, map) = served.choose(rng).unwrap();
            let mut changes = Vec::new();
            for _ in 0..4 {
                let (road, closes) =
                    (*map.roads_by_number().choose(rng).unwrap(), rng.random_bool(0.3));
                for segment in segments(map, road) {
                    _ = if closes { closed.insert(segment) } else { closed.remove(&segment) };
                }
                let number = map.number(road).0;
                changes.extend([set_closed(number, closes), other_change(number, rng)]);
            }
            // The restarts below then read a checkpoint.
            changes.extend((seed < 2 && round == 9).then(ballast).into_iter().flatten());
            client.apply(batch(changes)).await.unwrap();
        }

        let mut together = Vec::new();
        for (profile, client, map) in &served {
            let is_closed = |&&road: &&RoadId| segments(map, road).any(|it| closed.contains(&it));
            let expected = map.roads_by_number().iter().filter(is_closed);
            let expected = Vec::from_iter(expected.map(|&road| map.number(road).0));
            let found = client.closures().await.unwrap().into_iter().map(|road| road.number);
            assert_eq!(Vec::from_iter(found), expected, "seed {seed}, {profile}");
            together.push((*profile, answers(client, seed).await));
        }
        rig.stop().await;
        for (profile, expected) in together {
            let rig = town.serve(&[profile]).await;
            for (alone, expected) in answers(&rig.client(), seed).await.iter().zip(&expected) {
                assert_eq!(alone, expected, "seed {seed}, {profile}");
            }
            rig.stop().await;
        }
    }
}
