//! The two-file forms: DIMACS, and `.cedge` with `.cnode`.

use offramp_map::Network;
use offramp_map::read::MapOptions;

use crate::files::{assert_refused, gzipped, read, read_with};

const CO: &str = "c nodes\np aux sp co 3\nv 1 0 0\nv 2 1000 0\nv 3 1000 2000\n";
const GR: &str =
    "p sp 3 8\na 1 2 10\na 2 3 20\na 1 2 10\na 3 2 25\na 2 1 10\na 3 3 0\na 3 3 0\na 3 1 7\n";
const CEDGE: &str = "5 1 0 7.5\n4 0 1 9\n";

/// By number, each road's millimetres and whether it is one-way.
fn roads(network: &Network) -> Vec<(u32, bool)> {
    let roads = network.roads_by_number().iter().map(|&id| network.road(id));
    roads.map(|road| (road.length.0, road.oneway)).collect()
}

#[test]
fn opposite_arcs_of_equal_weight_pair_up_in_the_order_of_the_first() {
    let network = read(&[("a.gr", GR), ("a.co", CO)]).unwrap().network;
    let expected =
        [(1000, false), (2000, true), (1000, true), (2500, true), (1, false), (700, true)];
    assert_eq!(roads(&network), expected);
    assert_eq!(network.line(network.roads_by_number()[1])[1].e7(), [20_000, 10_000]);
}

#[test]
fn either_file_may_be_named_gzipped_or_saved_with_other_line_ends() {
    let expected = read(&[("a.gr", GR), ("a.co", CO)]).unwrap().network.fingerprint();
    for files in [
        [("a.b.co", CO.replace('\n', "\r").into()), ("a.b.gr.gz", gzipped(GR))],
        [("A.GR.GZ", gzipped(GR)), ("A.CO", format!("\u{feff}{CO}").replace('\n', "\r\n").into())],
    ] {
        assert_eq!(read(&files).unwrap().network.fingerprint(), expected);
    }
}

#[test]
fn bad_dimacs_is_refused_with_the_cause() {
    for (arcs, cause) in [
        ("p sp 3 99999999999\na 1 2 10\n", "cut off"),
        ("c\r\na 1 9 10\r\n", "a.gr, line 2: node 9"),
        ("a 1 2 -5", "weight -5"),
        ("a 1 2", "a from to weight"),
        ("", "no roads"),
        (&"a".repeat(1 << 17), "64 KiB"),
    ] {
        assert_refused(&[("a.gr", arcs), ("a.co", CO)], cause);
    }
    assert_refused(&[("a.gr", GR)], "a.co is missing");
    assert_refused(&[("a.gr", GR), ("a.co", "v 1 0 95000000")], "latitude 95");
    assert_refused(&[("a.gr", GR), ("a.co", "v 1 13.4 52.5")], "millionths");
    assert_refused(&[("a.gr", GR), ("a.co", "v 1 0 0\nv 1 0 0")], "twice");
    assert_refused(&[("USA-road-t.NY.gr", GR)], "times");
}

#[test]
fn roads_in_degrees_are_measured_and_every_node_stays_a_junction() {
    let map = read(&[("a.cedge", CEDGE), ("a.cnode", "0 10 0\n1 10 0.001\n2 11 1")]).unwrap();
    assert_eq!(roads(&map.network), [(111_195, false); 2]);
    assert_eq!(map.network.junction_count(), 3);
}

#[test]
fn roads_on_a_plane_keep_their_lengths_at_its_scale() {
    let network = read(&[("a.cnode", "0 0 0\n1 500 0"), ("a.cedge", CEDGE)]).unwrap().network;
    assert_eq!(roads(&network), [(7500, false), (9000, false)]);

    let mut options = MapOptions::default();
    options.metres_per_unit = Some(100.0);
    let files = [("a.cnode", "0 0 0\n1 5 0"), ("a.cedge", CEDGE)];
    let network = read_with(&files, &options).unwrap().network;
    assert_eq!(roads(&network), [(750_000, false), (900_000, false)]);
    let line = network.line(network.roads_by_number()[0]);
    assert_eq!(line[0].metres_to(line[1]).round(), 500.0);

    options.metres_per_unit = Some(0.0);
    assert!(read_with(&files, &options).unwrap_err().contains("above 0"));
}

#[test]
fn bad_cnode_is_refused_with_the_cause() {
    for (nodes, cause) in [
        ("0 0 0", "a.cedge, line 1: node 1"),
        ("0 0 0\n1 NaN 0", "line 2: NaN"),
        ("0 0 0\n1 1,5 0", "\"1,5\""),
        ("0 0 0\n0 1 0", "twice"),
        ("0 0 0\n1 1e12 0", "off the globe"),
        ("0 0 0\n1 100 0", "if the map is a plane"),
    ] {
        assert_refused(&[("a.cedge", CEDGE), ("a.cnode", nodes)], cause);
    }
}
