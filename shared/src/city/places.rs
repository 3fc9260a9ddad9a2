//! The city's layers. Each has a fixed number of places for each junction, at any size.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::Random;
use super::plan::Class;
use crate::scatter::Scatter;
use crate::{Mm, Network, Place, Position, RoadId};

const JUNCTIONS_A_STATION: usize = 250;
const JUNCTIONS_AN_EATERY: usize = 10;
const EATERIES_A_CLUSTER: usize = 40;
/// The share of eateries that belong to no cluster.
const LONE_SHARE: f64 = 0.2;
/// How many roads an eatery may lie from the heart of its cluster.
const CLUSTER_ROADS: u32 = 12;

const BRANDS: &[&str] = &["Comet", "Northstar", "Octane", "Redline", "Waypoint", "Zephyr"];
const ADJECTIVES: &[&str] = &[
    "Blue", "Copper", "Crooked", "Golden", "Green", "Happy", "Hungry", "Little", "Lucky", "Old",
    "Red", "Royal", "Rustic", "Salty", "Silver", "Wild",
];
const NOUNS: &[&str] = &[
    "Anchor", "Bridge", "Fig", "Fox", "Garden", "Harbour", "Heron", "Kettle", "Lantern", "Lemon",
    "Market", "Mill", "Olive", "Orchard", "Pepper", "Sparrow", "Spoon", "Willow",
];
const KINDS: &[&str] =
    &["Bakery", "Bistro", "Cafe", "Deli", "Diner", "Grill", "Noodle Bar", "Pizzeria", "Tavern"];

/// Filling stations, few and along the main roads.
pub(super) fn fuel(network: &Network, rng: &mut Random) -> Vec<Place> {
    let main_roads = roads_from(Class::Collector, network);
    (1..=network.junction_count().div_ceil(JUNCTIONS_A_STATION))
        .map(|id| {
            let brand = pick(BRANDS, rng);
            let name = format!("{brand} {} Road", pick(NOUNS, rng));
            place(network, id, main_roads.position(rng), name, ("brand", brand))
        })
        .collect()
}

/// Places to eat, most of them crowded round high streets.
pub(super) fn food(network: &Network, rng: &mut Random) -> Vec<Place> {
    let all_roads = roads_from(Class::Street, network);
    let busy = |road: RoadId| {
        let road = network.road(road);
        road.speed.kmh() >= Class::Collector.kmh() && network.outgoing(road.to).len() >= 4
    };
    let high_streets = Scatter::along(network, busy);
    let high_streets = high_streets.as_ref().unwrap_or(&all_roads);
    let count = network.junction_count().div_ceil(JUNCTIONS_AN_EATERY);
    let hearts: Vec<Position> =
        (0..count.div_ceil(EATERIES_A_CLUSTER)).map(|_| high_streets.position(rng)).collect();
    (1..=count)
        .map(|id| {
            let position = if rng.random_bool(LONE_SHARE) {
                all_roads.position(rng)
            } else {
                stroll(network, pick(&hearts, rng), rng)
            };
            let kind = pick(KINDS, rng);
            let name = format!("{} {} {kind}", pick(ADJECTIVES, rng), pick(NOUNS, rng));
            place(network, id, position, name, ("kind", &kind.to_lowercase()))
        })
        .collect()
}

fn roads_from(class: Class, network: &Network) -> Scatter {
    Scatter::along(network, |road| network.road(road).speed.kmh() >= class.kmh())
        .expect("a city starts from a main road")
}

/// The end of a short random walk.
fn stroll(network: &Network, from: Position, rng: &mut Random) -> Position {
    let (mut road, mut junction) = (from.road, network.road(from.road).to);
    for _ in 0..rng.random_range(0..=CLUSTER_ROADS) {
        let link = pick(network.outgoing(junction), rng);
        (road, junction) = (link.road(), link.neighbour);
    }
    Position { road, offset: Mm(rng.random_range(0..=network.road(road).length.0)) }
}

fn pick<T: Copy>(choices: &[T], rng: &mut Random) -> T {
    *choices.choose(rng).expect("no list is empty, and every junction has a way out")
}

fn place(network: &Network, id: usize, at: Position, name: String, tag: (&str, &str)) -> Place {
    let properties = vec![(tag.0.to_owned(), tag.1.to_owned())];
    Place { name, properties, ..Place::new(id.to_string(), network.coordinate_at(at), Some(at)) }
}
