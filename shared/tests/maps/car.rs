//! The car profile.

use offramp_map::RoadNumber;
use offramp_map::read::Profile;

use crate::extract::{Element, metres, network, node, way};

const STREET: &str = "highway=residential";

/// A way of 100 m from node 1 through node 2 to node 3, and a detour of 400 m.
pub(crate) fn with_detour(way_tags: &str, node_tags: &str) -> Vec<Element> {
    vec![
        node(1, 0.0, 0.0, ""),
        node(2, 50.0, 0.0, node_tags),
        node(3, 100.0, 0.0, ""),
        node(4, 0.0, 150.0, ""),
        node(5, 100.0, 150.0, ""),
        way(1, &[1, 2, 3], way_tags),
        way(2, &[1, 4, 5, 3], STREET),
    ]
}

#[track_caller]
fn assert_there_and_back(way_tags: &str, node_tags: &str, expected: [u32; 2]) {
    let map = with_detour(way_tags, node_tags);
    let found = [metres(&map, 1, 3), metres(&map, 3, 1)];
    assert_eq!(found, expected.map(Some), "{way_tags} {node_tags}");
}

#[test]
fn one_ways_follow_their_tags_and_else_their_class() {
    for (tags, expected) in [
        ("highway=primary,oneway=yes", [100, 400]),
        ("highway=primary,oneway=-1", [400, 100]),
        ("highway=primary,oneway=alternating", [100, 100]),
        ("highway=primary,oneway=reversible", [400, 400]),
        ("highway=primary,oneway=no,oneway:motor_vehicle=yes", [100, 400]),
        ("highway=primary,motor_vehicle:forward=no", [400, 100]),
        ("highway=motorway", [100, 400]),
        ("highway=motorway_link,oneway=no", [100, 100]),
    ] {
        assert_there_and_back(tags, "", expected);
    }
}

#[test]
fn the_class_and_the_most_specific_access_tag_decide_what_is_a_road() {
    for (tags, expected) in [
        ("highway=footway", 400),
        ("highway=construction", 400),
        ("route=ferry", 400),
        ("route=ferry,motorcar=yes", 100),
        ("highway=service,area=yes", 400),
        ("highway=track,access=yes", 400),
        ("highway=track,motor_vehicle=yes", 100),
        ("highway=service,access=private", 100),
        ("highway=service,access=destination", 100),
        ("highway=service,access=no,motorcar=yes", 100),
        ("highway=service,access=yes,vehicle=no", 400),
        ("highway=service,access=no,motorcar=unknown", 400),
        ("highway=service,motor_vehicle=agricultural;forestry", 400),
    ] {
        assert_there_and_back(tags, "", [expected; 2]);
    }
}

#[test]
fn a_bollard_blocks_and_a_gate_is_open_unless_signed_otherwise() {
    for (tags, expected) in [
        ("barrier=bollard", 400),
        ("barrier=bollard,motorcar=yes", 100),
        ("barrier=bollard,access=private", 400),
        ("barrier=gate", 100),
        ("barrier=gate,access=no", 400),
    ] {
        assert_there_and_back(STREET, tags, [expected; 2]);
    }
}

#[test]
fn a_barrier_between_two_ways_separates_them_and_is_reached_from_both_sides() {
    let mut map = with_detour("", "barrier=bollard");
    map.extend([way(3, &[1, 2], STREET), way(4, &[2, 3], STREET)]);
    assert_eq!(metres(&map, 1, 3), Some(400));
    let network = network(&map);
    assert_eq!(network.junctions().filter(|&at| network.osm_node(at) == Some(2)).count(), 2);
}

#[test]
fn a_roundabout_is_one_way_unless_it_says_otherwise() {
    for (tags, expected) in [("", 75), ("oneway=no", 25)] {
        let ring = [
            node(1, 0.0, 0.0, ""),
            node(2, 25.0, 0.0, ""),
            node(3, 25.0, 25.0, ""),
            node(4, 0.0, 25.0, ""),
            way(1, &[1, 2, 3, 4, 1], &format!("{STREET},junction=roundabout,{tags}")),
        ];
        assert_eq!(metres(&ring, 2, 1), Some(expected));
    }
}

#[test]
fn maxspeed_is_read_in_its_common_spellings() {
    for (value, expected) in [
        ("30 mph", 48.0),
        ("30mph", 48.0),
        ("DE:urban", 50.0),
        ("RU:urban", 60.0),
        ("DE:zone:30", 30.0),
        ("GB:zone20", 32.0),
        ("70 km/h", 70.0),
        ("walk", 5.0),
        ("none", 25.0),
        ("0", 25.0),
        ("signals", 25.0),
        ("30;50", 30.0),
    ] {
        let network = network(&with_detour(&format!("{STREET},maxspeed={value}"), ""));
        let road = network.road_numbered(RoadNumber(0)).unwrap();
        assert_eq!(network.osm_way(road), Some(1));
        assert_eq!(network.road(road).speed.kmh(), expected, "{value}");
    }
}

#[test]
fn signals_and_junctions_lower_a_roads_speed() {
    let kmh = |map: &[Element]| {
        let network = network(map);
        network.road(network.roads_by_number()[0]).speed.kmh()
    };
    let ten_seconds = "highway=primary,maxspeed=36";
    assert_eq!(kmh(&with_detour(ten_seconds, "highway=traffic_signals")), 30.0);
    let side_streets = vec![way(3, &[1, 5], STREET), way(4, &[3, 4], STREET)];
    assert_eq!(kmh(&[with_detour(ten_seconds, ""), side_streets].concat()), 32.7);
}

#[test]
fn a_ferry_takes_as_long_as_its_duration_says() {
    for (duration, kmh) in
        [("1", 6.0), ("00:02", 3.0), ("0:00:30", 12.0), ("PT3M", 2.0), ("0", 15.0), ("soon", 15.0)]
    {
        let tags = format!("route=ferry,motor_vehicle=yes,duration={duration}");
        let network = network(&with_detour(&tags, ""));
        assert_eq!(network.road(network.roads_by_number()[0]).speed.kmh(), kmh, "{duration}");
    }
}

#[test]
fn a_profile_is_known_by_its_name() {
    for profile in [Profile::Car, Profile::Bike, Profile::Foot] {
        assert_eq!(profile.to_string().parse(), Ok(profile));
    }
    assert!("boat".parse::<Profile>().unwrap_err().to_string().contains("car, bike, foot"));
}
