//! How OpenStreetMap files become roads.

use offramp_map::{Coordinate, Mm, Network, Position, Snapper};

use crate::extract::{Element, distance, metres, network, node, pbf, way, xml};
use crate::files::{assert_refused, gzipped, read};

const STREET: &str = "highway=residential";
const TAG: &str = "<tag k='highway' v='residential'/>";

/// Nodes 1 to 5, 100 m apart, and some ways.
fn in_a_row(ways: &[Element]) -> Vec<Element> {
    (1..=5).map(|id| node(id, id as f64 * 100.0, 0.0, "")).chain(ways.iter().cloned()).collect()
}

/// By number, each road's way, its first and last node, and how many points its line has.
fn sources(network: &Network) -> Vec<(i64, i64, i64, usize)> {
    let roads = network.roads_by_number().iter().map(|&id| {
        let road = network.road(id);
        let [from, to] = [road.from, road.to].map(|end| network.osm_node(end).unwrap());
        (network.osm_way(id).unwrap(), from, to, network.line(id).len())
    });
    roads.collect()
}

fn fork() -> Vec<Element> {
    in_a_row(&[way(9, &[3, 5], "highway=primary,oneway=-1"), way(7, &[1, 2, 2, 3, 4], STREET)])
}

#[test]
fn roads_are_numbered_by_way_and_then_along_it() {
    assert_eq!(sources(&network(&fork())), [(7, 1, 3, 3), (7, 3, 4, 2), (9, 5, 3, 2)]);
}

#[test]
fn the_fingerprint_depends_on_neither_form_nor_order_nor_repeats() {
    let mut elements = fork();
    let expected = network(&elements).fingerprint();
    elements.extend(fork());
    for _ in 0..2 {
        elements.reverse();
        for file in [("a.osm.pbf", pbf(&elements)), ("a.osm.gz", gzipped(&xml(&elements)))] {
            assert_eq!(read(&[file]).unwrap().network.fingerprint(), expected);
        }
    }
}

#[test]
fn a_missing_node_cuts_its_way_and_is_reported() {
    let map = read(&[("a.osm", xml(&in_a_row(&[way(1, &[1, 2, 77, 3, 4, 88, 5], STREET)])))]);
    let map = map.unwrap();
    assert_eq!(sources(&map.network), [(1, 1, 2, 2), (1, 3, 4, 2)]);
    assert_eq!(map.warnings, ["ways cut where they name nodes that the file lacks: 1"]);
}

#[test]
fn a_way_that_meets_itself_has_a_junction_there() {
    let network = network(&in_a_row(&[way(1, &[1, 2, 3, 4, 2, 5], STREET)]));
    assert_eq!(sources(&network), [(1, 1, 2, 2), (1, 2, 2, 4), (1, 2, 5, 2)]);
}

#[test]
fn a_closed_one_way_joined_at_one_node_is_driven_round() {
    let map = [
        node(1, 0.0, 0.0, ""),
        node(2, 100.0, 0.0, ""),
        node(3, 50.0, 86.6, ""),
        node(4, -100.0, 0.0, ""),
        way(1, &[1, 2, 3, 1], "highway=residential,oneway=yes"),
        way(2, &[4, 1], STREET),
    ];
    assert_eq!([metres(&map, 2, 3), metres(&map, 3, 2)], [Some(100), Some(200)]);
}

#[test]
fn a_way_of_no_length_still_joins_its_neighbours() {
    let ways = [way(1, &[1, 2], STREET), way(2, &[2, 6], STREET), way(3, &[6, 3], STREET)];
    let network = network(&[in_a_row(&ways), vec![node(6, 200.0, 0.0, "")]].concat());
    let [first, _, last] = network.roads_by_number().try_into().unwrap();
    let end = Position { road: last, offset: network.road(last).length };
    let length = distance(&network, Position { road: first, offset: Mm::ZERO }, end).unwrap();
    assert!(length.abs_diff(Mm(200_000)) <= Mm(10), "{length}");
}

#[test]
fn a_way_crosses_the_antimeridian_the_short_way() {
    let text = format!(
        "<osm><node id='1' lat='0' lon='179.999'/><node id='2' lat='0' lon='-179.999'/>
         <way id='1'><nd ref='1'/><nd ref='2'/>{TAG}</way></osm>"
    );
    let network = read(&[("a.osm", text)]).unwrap().network;
    let beside = Coordinate::new(0.0001, -179.9995).unwrap();
    let position = Snapper::new(&network).snap(&network, beside, None, Mm(12_000)).unwrap();
    assert_eq!(network.road(position.road).length.metres().round(), 222.0);
    assert_eq!(network.coordinate_at(position), Coordinate::new(0.0, -179.9995).unwrap());
}

#[test]
fn an_editors_file_has_negative_ids_and_deleted_elements() {
    let text = format!(
        "<osm><node id='-1' action='modify' lat='0' lon='0'/><node id='-2' lat='0' lon='0.001'/>
         <node id='3' visible='false'/><node id='4' action='delete' lat='0' lon='0.002'/>
         <way id='-5'><nd ref='3'/><nd ref='-1'/><nd ref='-2'/><nd ref='4'/>{TAG}</way>
         <way id='6' action='delete'><nd ref='-1'/><nd ref='-2'/>{TAG}</way></osm>"
    );
    assert_eq!(sources(&read(&[("a.osm", text)]).unwrap().network), [(-5, -1, -2, 2)]);
}

#[test]
fn a_way_may_carry_the_coordinates_of_its_nodes() {
    let text = format!(
        "<osm><way id='1'><nd ref='1' lat='0' lon='0'/><nd ref='2' lat='0' lon='1'/>{TAG}</way></osm>"
    );
    assert_eq!(sources(&read(&[("a.osm", text)]).unwrap().network), [(1, 1, 2, 2)]);
}

#[test]
fn a_file_that_is_cut_off_is_refused() {
    let whole = [("a.osm", xml(&fork()).into_bytes()), ("a.osm.gz", gzipped(&xml(&fork())))];
    for (name, bytes) in whole {
        for length in 0..bytes.len() {
            assert!(read(&[(name, &bytes[..length])]).is_err(), "{name} at {length}");
        }
    }
    // Nothing shows a cut exactly between two blocks.
    let (bytes, last_block) = (pbf(&fork()), pbf(&fork()[..6]).len());
    for length in last_block + 1..bytes.len() {
        assert_refused(&[("a.pbf", &bytes[..length])], "cut off");
    }
}

#[test]
fn a_bad_file_is_refused_with_the_cause() {
    let lacking_nodes = xml(&[way(1, &[1, 2], STREET)]);
    for (text, cause) in [
        ("", "no <osm>"),
        ("<html></html>", "expected <osm>"),
        ("<osm>\n<node id='1' lat='91' lon='0'/></osm>", "line 2: latitude 91"),
        ("<osm><node id='1' lat='NaN' lon='0'/></osm>", "latitude NaN"),
        ("<osm><node id='1' lat='1'/></osm>", "lon is missing"),
        ("<osm><way id='x'/></osm>", "id=\"x\""),
        ("<osm><remark> runtime error: Query timed out</remark></osm>", "incomplete"),
        (&format!("<osm>{}", "<a>".repeat(99)), "nested"),
        (&" ".repeat(2 << 20), "1 MiB"),
        (&lacking_nodes, "no roads for the car profile; ways cut"),
    ] {
        assert_refused(&[("a.osm", text)], cause);
    }
    assert_refused(&[("a.osm.pbf", lacking_nodes)], "PBF header");
}
