//! The generated city.

use std::collections::BTreeSet;

use offramp_map::load::{Atlas, Sources};
use offramp_map::{JunctionId, Link, Network, Place};

fn city(junctions: u32, seed: u64) -> Atlas {
    let mut sources = Sources::default();
    (sources.city_junctions, sources.city_seed) = (junctions, seed);
    sources.load().unwrap()
}

fn reached(network: &Network, links: fn(&Network, JunctionId) -> &[Link]) -> usize {
    let (mut seen, mut stack) = (BTreeSet::new(), vec![JunctionId(0)]);
    while let Some(junction) = stack.pop() {
        if seen.insert(junction) {
            stack.extend(links(network, junction).iter().map(|link| link.neighbour));
        }
    }
    seen.len()
}

/// Figures that do not depend on a city's size, if its texture does not.
fn texture(Atlas { network, layers, .. }: &Atlas) -> [(&'static str, f64); 7] {
    let roads = || network.roads().map(|road| network.road(road));
    let metres: f64 = roads().map(|road| road.length.metres()).sum();
    let a_junction = |count: usize| count as f64 / network.junction_count() as f64;
    let dead_end = |&at: &JunctionId| {
        let links = network.outgoing(at).iter().chain(network.incoming(at));
        links.map(|link| link.road()).collect::<BTreeSet<_>>().len() == 1
    };
    [
        ("mean length", metres / network.road_count() as f64),
        ("roads", a_junction(network.road_count())),
        ("one-ways", a_junction(roads().filter(|road| road.oneway).count())),
        ("fast roads", a_junction(roads().filter(|road| road.speed.kmh() > 50.0).count())),
        ("dead ends", a_junction(network.junctions().filter(dead_end).count())),
        ("fuel", layers[0].places.len() as f64 / metres),
        ("food", layers[1].places.len() as f64 / metres),
    ]
}

#[test]
fn every_city_has_the_size_asked_for_and_is_strongly_connected() {
    for (seed, junctions) in (0..60).zip([100, 101, 700, 3_000].into_iter().cycle()) {
        let network = city(junctions, seed).network;
        let counts = [Network::outgoing, Network::incoming].map(|links| reached(&network, links));
        assert_eq!(network.junction_count(), junctions as usize, "seed {seed}");
        assert_eq!(counts, [junctions as usize; 2], "seed {seed}");
    }
}

#[test]
fn the_seed_decides_the_city() {
    let [first, again, other] = [1, 1, 2].map(|seed| city(1_000, seed));
    assert_eq!(first.network.fingerprint(), again.network.fingerprint());
    assert_eq!(first.layers, again.layers);
    assert_ne!(first.network.fingerprint(), other.network.fingerprint());
}

#[test]
fn a_larger_city_has_the_same_texture() {
    let default = Sources::default().load().unwrap();
    assert!(default.network.junction_count() >= 20_000);
    for ((name, small), (_, large)) in texture(&default).into_iter().zip(texture(&city(120_000, 1)))
    {
        assert!((0.8..1.25).contains(&(small / large)), "{name}: {small} against {large}");
    }
}

#[test]
fn food_is_clustered() {
    let mut sources = Sources::default();
    sources.places.push("even=random:2400".parse().unwrap());
    let layers = sources.load().unwrap().layers;
    let close_pairs = |places: &[Place]| {
        let pairs = places.iter().take(200).flat_map(|a| places.iter().map(move |b| (a, b)));
        pairs.filter(|(a, b)| a.id != b.id && a.coordinate.metres_to(b.coordinate) < 200.0).count()
    };
    let [food, even] =
        ["food", "even"].map(|name| &layers.iter().find(|it| it.name == name).unwrap().places);
    assert_eq!(food.len(), even.len());
    assert!(close_pairs(food) > 4 * close_pairs(even));
}
