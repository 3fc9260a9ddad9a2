//! Which roads are closed to through traffic.

use crate::car::with_detour;
use crate::extract::{Element, network, node, way};

const STREET: &str = "highway=residential";
const PRIVATE: &str = "highway=service,access=private";

/// The way of each such road.
fn no_through(elements: &[Element]) -> Vec<i64> {
    let network = network(elements);
    let roads = network.roads_by_number().iter().filter(|&&road| network.is_no_through(road));
    roads.map(|&road| network.osm_way(road).unwrap()).collect()
}

/// Ways 1 and 2 make a ring through nodes 1 and 3. Nodes 6 and 7 lie beside it.
fn beside_a_ring(ways: &[Element]) -> Vec<i64> {
    let nodes = [node(6, 120.0, -20.0, ""), node(7, 90.0, -20.0, "")];
    no_through(&[&with_detour(STREET, ""), &nodes[..], ways].concat())
}

#[test]
fn the_most_specific_access_tag_decides() {
    for (tags, expected) in [
        ("access=destination", &[1][..]),
        ("access=private", &[1]),
        ("motor_vehicle=agricultural;destination", &[1]),
        ("access=private,motorcar=yes", &[]),
        ("bicycle=destination", &[]),
    ] {
        assert_eq!(no_through(&with_detour(&format!("{STREET},{tags}"), "")), expected, "{tags}");
    }
}

#[test]
fn a_private_gate_closes_the_road_on_both_sides_of_it() {
    assert_eq!(no_through(&with_detour(STREET, "barrier=gate,access=private")), [1, 1]);
}

#[test]
fn a_street_behind_a_private_road_is_closed_too() {
    assert_eq!(beside_a_ring(&[way(3, &[3, 6], PRIVATE), way(4, &[6, 7], STREET)]), [3, 4]);
    assert_eq!(beside_a_ring(&[way(3, &[3, 6], STREET), way(4, &[6, 7], PRIVATE)]), [4]);
}

#[test]
fn so_is_one_whose_only_way_out_is_private() {
    let way_in = way(3, &[3, 6], "highway=service,oneway=yes");
    assert_eq!(beside_a_ring(&[way_in.clone(), way(4, &[6, 1], PRIVATE)]), [3, 4]);
    assert_eq!(beside_a_ring(&[way_in, way(4, &[6, 7], STREET)]), [0; 0]);
}
