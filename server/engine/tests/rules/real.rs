//! The real maps and answers, which lie outside the project.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use offramp_engine::route::{Edge, Topology, Vertex};
use offramp_map::read::{self, MapOptions, Profile};
use offramp_map::{Network, strong_components};

pub(crate) fn data(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data").join(name)
}

pub(crate) fn network(name: &str, profile: Profile) -> Network {
    let mut options = MapOptions::default();
    options.profile = profile;
    let map = read::map(&data("maps").join(name), &options).unwrap();
    println!("{name}, {profile}: {:#?}", map.warnings);
    map.network
}

/// How many junctions have a route from the network's largest component and one back to it, and how
/// many would without rules.
fn junctions_served(network: &Network, topology: &Topology) -> [usize; 2] {
    let neighbours = |edges: &[Edge]| Vec::from_iter(edges.iter().map(|edge| edge.neighbour.0));
    let after = |at| neighbours(topology.outgoing(Vertex(at))).into_iter();
    let before = |at| neighbours(topology.incoming(Vertex(at))).into_iter();
    let (hub, _) = commonest(strong_components(topology.vertex_count(), after, before));
    let [reached, reaching] = [&after as &dyn Fn(u32) -> _, &before].map(|next| {
        let (mut seen, mut open) = (HashSet::new(), vec![hub]);
        while let Some(at) = open.pop() {
            open.extend(next(at).filter(|&neighbour| seen.insert(neighbour)));
        }
        seen
    });
    let served = network.junctions().filter(|&at| {
        reaching.contains(&topology.start(at).0)
            && topology.vertices(at).any(|vertex| reached.contains(&vertex.0))
    });
    [served.count(), commonest(network.strong_components()).1]
}

fn commonest<T: Copy + Ord>(mut items: Vec<T>) -> (T, usize) {
    items.sort_unstable();
    let longest = items.chunk_by(T::eq).max_by_key(|same| same.len()).unwrap();
    (longest[0], longest.len())
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_rules_strand_almost_no_junction_and_keep_the_graph_small() {
    for name in ["milan.osm.pbf", "portland.osm.pbf", "vancouver.osm.pbf", "malta.osm.pbf"] {
        for profile in [Profile::Car, Profile::Bike, Profile::Foot] {
            let network = network(name, profile);
            let topology = Topology::new(&network);
            let growth = topology.vertex_count() as f64 / network.junction_count() as f64;
            let [served, joined] = junctions_served(&network, &topology);
            println!("{name}, {profile}: {served} of {joined} served, {growth:.2} vertices each");
            assert!(served * 1000 >= joined * 995 && growth < 1.6);
        }
    }
}
