//! Tells the main network from the scraps and stubs that every real map has.
//!
//! The main network is every large strongly connected component, so each of several islands
//! belongs to it. Large is measured against the largest, so a tiny map is main all over.

use crate::network::flood;
use crate::{JunctionId, Network, Road};

/// A component with this much road is main on any map.
const MAIN_MM: u64 = 5_000_000;
/// So is one that is at least a tenth as long as the longest.
const MAIN_FRACTION: u64 = 10;
/// A map is tiny unless some component has this many roads.
const TINY_ROADS: u32 = 10;
/// Less one-way road than this, with no way back, is a scrap and not a stub.
const STUB_MM: u64 = 200_000;

/// How a road is joined to the rest, from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum ComponentClass {
    Main,
    /// Part of a long one-way road that cannot be left or entered, such as a motorway that the
    /// map's edge cuts. Traffic does use it.
    Stub,
    Scrap,
}

/// The class of each road, by id.
pub(super) fn of_roads(network: &Network) -> Vec<ComponentClass> {
    let roads = || network.roads().map(|road| network.road(road));
    let component = network.strong_components();
    let is_inner = |road: &Road| component[road.from.index()] == component[road.to.index()];

    let mut lengths = vec![0_u64; network.junction_count()];
    let mut counts = vec![0_u32; network.junction_count()];
    for road in roads().filter(|road| is_inner(road)) {
        lengths[component[road.from.index()].index()] += u64::from(road.length.0);
        counts[component[road.from.index()].index()] += 1;
    }
    if counts.iter().all(|&count| count < TINY_ROADS) {
        return vec![ComponentClass::Main; network.road_count()];
    }
    let enough = MAIN_MM.min(lengths.iter().max().unwrap_or(&0).div_ceil(MAIN_FRACTION));
    let is_main = |junction: JunctionId| lengths[component[junction.index()].index()] >= enough;
    let outer_end = |road: &Road| [road.from, road.to].into_iter().find(|&end| !is_main(end));

    // What is left falls into groups that hang together, in whichever direction.
    let group = flood(network, network.junctions().filter(|&at| !is_main(at)), |at| {
        let links = network.outgoing(at).iter().chain(network.incoming(at));
        links.filter(|link| !is_main(link.neighbour))
    });
    let mut no_way_back = vec![0_u64; network.junction_count()];
    for road in roads().filter(|road| !is_inner(road)) {
        if let Some(end) = outer_end(road) {
            no_way_back[group[end.index()].index()] += u64::from(road.length.0);
        }
    }
    let class = |road| match outer_end(road) {
        None => ComponentClass::Main,
        Some(end) if no_way_back[group[end.index()].index()] >= STUB_MM => ComponentClass::Stub,
        Some(_) => ComponentClass::Scrap,
    };
    roads().map(class).collect()
}
