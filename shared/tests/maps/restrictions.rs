//! How turn restrictions become bans.

use offramp_map::read::Profile::{self, Bike, Car, Foot};
use offramp_map::{BanError, Direction, Network};

use crate::extract::{Element, network_for, node, pbf, relation, way, xml};
use crate::files::read;

const STREET: &str = "highway=residential";
const NO_LEFT: &str = "type=restriction,restriction=no_left_turn";

/// ```text
///     4   5
///     |   |
/// 1 - 2 - 3 - 6 - 7
///     |       |
///     8       9
/// ```
fn town(ways: &[(i64, &[i64])], rest: &[Element]) -> Vec<Element> {
    let points = [(0, 0), (1, 0), (2, 0), (1, 1), (2, 1), (3, 0), (4, 0), (1, -1), (3, -1)];
    let nodes = points
        .iter()
        .zip(1..)
        .map(|(&(x, y), id)| node(id, f64::from(x * 99), f64::from(y * 99), ""));
    let ways = ways.iter().map(|&(id, nodes)| way(id, nodes, STREET));
    nodes.chain(ways).chain(rest.iter().cloned()).collect()
}

/// Each way is named for its nodes.
const SPLIT: &[(i64, &[i64])] = &[
    (12, &[1, 2]),
    (24, &[2, 4]),
    (28, &[2, 8]),
    (236, &[2, 3, 6]),
    (35, &[3, 5]),
    (76, &[7, 6]),
    (69, &[6, 9]),
];

/// Each ban as the digits of its nodes.
fn bans_of(network: &Network) -> Vec<String> {
    let digits = network.bans().map(|ban| {
        let start = network.road(ban[0].road()).end(ban[0].direction().reversed());
        let junctions = [start].into_iter().chain(ban.iter().map(|link| link.neighbour));
        junctions.map(|at| network.osm_node(at).unwrap().to_string()).collect()
    });
    let mut bans: Vec<String> = digits.collect();
    bans.sort();
    bans
}

fn bans(ways: &[(i64, &[i64])], members: &'static str, kind: &str) -> Vec<String> {
    let tags = format!("type=restriction,restriction={kind}");
    let elements = town(ways, &[relation(1, members, &tags)]);
    let [from_xml, from_pbf] = [("a.osm", xml(&elements).into_bytes()), ("a.pbf", pbf(&elements))]
        .map(|file| bans_of(&read(&[file]).unwrap().network));
    assert_eq!(from_xml, from_pbf);
    from_xml
}

#[test]
fn via_a_node_it_bans_one_turn_or_all_but_one() {
    assert_eq!(bans(SPLIT, "from:w12 via:n2 to:w24", "no_left_turn"), ["124"]);
    assert_eq!(bans(SPLIT, "from:w236 via:n2 to:w236", "no_u_turn"), ["323"]);
    assert_eq!(bans(SPLIT, "from:w12 via:n2 to:w236", "only_straight_on"), ["121", "124", "128"]);
    assert_eq!(bans(SPLIT, "from:w12 from:w28 via:n2 to:w24", "no_entry"), ["124", "824"]);
    assert_eq!(bans(SPLIT, "from:w12 via:n2 to:w24 to:w28", "no_exit"), ["124", "128"]);
}

#[test]
fn via_ways_may_be_several_roads_in_any_order_and_direction() {
    assert_eq!(bans(SPLIT, "from:w12 via:w236 to:w69", "no_right_turn"), ["12369"]);
    let ways: &[(i64, &[i64])] = &[(12, &[1, 2]), (32, &[3, 2]), (36, &[3, 6]), (69, &[6, 9])];
    assert_eq!(bans(ways, "to:w69 via:w36 via:w32 from:w12", "no_right_turn"), ["12369"]);
    assert_eq!(
        bans(SPLIT, "from:w12 via:w236 to:w69", "only_right_turn"),
        ["121", "1232", "1235", "12363", "12367", "124", "128"]
    );
}

#[test]
fn the_name_of_the_turn_decides_where_ways_run_on_past_it() {
    let ways: &[(i64, &[i64])] = &[(1, &[1, 2, 3]), (2, &[4, 2, 8]), (3, &[2, 5])];
    assert_eq!(bans(ways, "from:w1 via:n2 to:w2", "no_left_turn"), ["124", "328"]);
    assert_eq!(bans(ways, "from:w1 via:n2 to:w1", "no_u_turn"), ["121", "323"]);
    assert_eq!(bans(ways, "from:w3 via:n2 to:w2", "no_right_turn"), ["524"]);
}

#[test]
fn a_loop_counts_at_both_of_its_ends_and_a_cut_way_where_it_is_whole() {
    let ways: &[(i64, &[i64])] = &[(1, &[1, 2]), (2, &[2, 4, 5, 3, 2])];
    assert_eq!(bans(ways, "from:w1 via:n2 to:w2", "no_left_turn"), ["122", "122"]);
    assert_eq!(bans(ways, "from:w1 via:n2 to:w2", "only_left_turn"), ["121"]);
    let ways: &[(i64, &[i64])] = &[(1, &[7, 6, 99, 1, 2]), (2, &[2, 4])];
    assert_eq!(bans(ways, "from:w1 via:n2 to:w2", "no_left_turn"), ["124"]);
}

#[test]
fn it_binds_those_whom_it_names_and_does_not_except() {
    let cases: [(&str, &[Profile]); 10] = [
        (NO_LEFT, &[Car, Bike]),
        (&format!("{NO_LEFT},except=psv; bicycle"), &[Car]),
        (&format!("{NO_LEFT},except=motorcar"), &[Bike]),
        (&format!("{NO_LEFT},restriction:bicycle=none"), &[Car]),
        ("type=restriction,restriction:bicycle=no_left_turn", &[Bike]),
        ("type=restriction,restriction:motor_vehicle=no_left_turn", &[Car]),
        ("type=restriction,restriction:foot=no_left_turn", &[Foot]),
        ("type=restriction,restriction:hgv=no_left_turn", &[]),
        ("type=restriction:motorcar,restriction=no_left_turn", &[Car]),
        ("type=restriction:bus,restriction=no_left_turn", &[]),
    ];
    for (tags, expected) in cases {
        let elements = town(SPLIT, &[relation(1, "from:w12 via:n2 to:w24", tags)]);
        let is_bound = |&profile: &Profile| network_for(profile, &elements).bans().len() == 1;
        assert_eq!(
            Vec::from_iter([Car, Bike, Foot].into_iter().filter(is_bound)),
            expected,
            "{tags}"
        );
    }
}

#[test]
fn one_that_cannot_be_used_is_reported_with_the_reason() {
    let left = "from:w12 via:n2 to:w24";
    for (members, tags, reason) in [
        (left, "type=restriction,restriction:conditional=no_left_turn @ (Mo)", "only at times"),
        (left, "type=restriction,restriction=no_right_turn_on_red", "only at times"),
        (left, "type=restriction,restriction=left", "no known kind"),
        ("from:w12 to:w24", NO_LEFT, "without a from, a via and a to"),
        ("from:w12 via:n2", NO_LEFT, "without a from, a via and a to"),
        ("from:w12 via:n2 to:w404", NO_LEFT, "the file lacks"),
        ("from:w12 via:n2 to:w1", NO_LEFT, "the profile does not use"),
        ("from:w12 via:n2 to:w35", NO_LEFT, "do not join"),
        ("from:w12 via:w69 to:w76", NO_LEFT, "do not join"),
        ("from:w35 via:n3 to:w236", "type=restriction,restriction=no_straight_on", "several turns"),
    ] {
        let rest = [way(1, &[2, 5], "highway=footway"), relation(7, members, tags)];
        let map = read(&[("a.osm", xml(&town(SPLIT, &rest)))]).unwrap();
        let [warning] = &map.warnings[..] else { panic!("{reason}: {:?}", map.warnings) };
        assert!(warning.contains(reason) && warning.ends_with(": 1 (relation 7)"), "{warning}");
        assert_eq!(map.network.bans().len(), 0);
    }
}

#[test]
fn a_ban_must_be_a_path() {
    let mut network = network_for(Car, &town(&[(1, &[1, 2]), (2, &[2, 3])], &[]));
    let [first, second] = [0, 1].map(|n| (network.roads_by_number()[n], Direction::Forward));
    assert_eq!(network.ban(&[first]), Err(BanError::Length));
    assert_eq!(network.ban(&[second, first]), Err(BanError::NotAPath));
    assert_eq!(network.ban(&[first, second]), Ok(()));
    assert_eq!([first.0, second.0].map(|road| network.bans_from(road).count()), [1, 0]);
}
