//! The truck profile.

use offramp_map::read::{MapOptions, Profile};
use offramp_map::{Direction, Network, RoadId};

use crate::car::with_detour;
use crate::extract::{metres_for, network_for, node, relation, way, xml};
use crate::files::read_with;

const PRIMARY: &str = "highway=primary";

/// The map of [`with_detour`], and its first road.
fn primary(tags: &str) -> (Network, RoadId) {
    let network = network_for(Profile::Truck, &with_detour(&format!("{PRIMARY},{tags}"), ""));
    let road = network.roads_by_number()[0];
    (network, road)
}

#[test]
fn a_way_is_open_closed_or_for_destinations_by_its_hgv_tags_and_its_limits() {
    let (open, local, closed) = (Some(false), Some(true), None);
    for (tags, expected) in [
        ("hgv=no", closed),
        ("hgv=destination", local),
        ("hgv=delivery", local),
        ("motor_vehicle=no,hgv=designated", open),
        ("motorcar=no", closed),
        ("motorcar=no,hgv=yes", open),
        ("goods=destination", local),
        ("access=no,motorcar=yes", closed),
        ("maxheight=4", open),
        ("maxheight=3.9", closed),
        ("maxheight=12 ft 6 in", closed),
        ("maxheight=default", open),
        ("maxheight=below_default", closed),
        ("maxheight=4.2,maxheight:physical=3.9", closed),
        ("maxwidth=2.3", closed),
        ("maxlength=10", closed),
        ("maxweight=26", open),
        ("maxweight=25 st", closed),
        ("maxweight=60000 lbs", open),
        ("maxweight:hgv=7.5", closed),
        ("maxweight=7.5,maxweight:hgv=40", open),
        ("maxweightrating:hgv=7.5", closed),
        ("maxweight=7.5,maxweight:conditional=none @ destination", local),
        ("maxweightrating:hgv=3.5,maxweightrating:hgv:conditional=none @ (delivery)", local),
        ("maxweight=7.5,maxweight:destination=none,maxheight=3", closed),
        ("hgv:conditional=no @ (weight&gt;7.5)", closed),
        ("hgv:conditional=destination @ (weight&gt;12 t)", local),
        ("hgv:conditional=no @ (weight&gt;30)", open),
        ("hgv:conditional=no @ (22:00-06:00)", open),
    ] {
        let (network, road) = primary(tags);
        let found = (network.osm_way(road) == Some(1)).then(|| network.is_no_through(road));
        assert_eq!(found, expected, "{tags}");
    }
}

#[test]
fn nodes_and_single_directions_keep_a_truck_out_and_let_a_car_pass() {
    for (way_tags, node_tags, expected) in [
        ("oneway:hgv=yes", "", [100, 400]),
        ("hgv:forward=no", "", [400, 100]),
        ("maxweight:hgv:backward=12", "", [100, 400]),
        ("", "hgv=no", [400, 400]),
        ("", "maxweight=10", [400, 400]),
        ("", "barrier=height_restrictor", [400, 400]),
        ("", "barrier=height_restrictor,maxheight=4.5", [100, 100]),
    ] {
        let map = with_detour(&format!("{PRIMARY},{way_tags}"), node_tags);
        let both = |profile| [(1, 3), (3, 1)].map(|(from, to)| metres_for(profile, &map, from, to));
        assert_eq!(both(Profile::Truck), expected.map(Some), "{way_tags} {node_tags}");
        assert_eq!(both(Profile::Car), [Some(100); 2], "{way_tags} {node_tags}");
    }
}

#[test]
fn a_smaller_truck_gets_under_a_lower_bridge() {
    let mut options = MapOptions::default();
    (options.profile, options.truck.height_m) = (Profile::Truck, Some(3.5));
    let roads = ["3.5", "3.4"].map(|limit| {
        let map = with_detour(&format!("{PRIMARY},maxheight={limit}"), "");
        read_with(&[("map.osm", xml(&map))], &options).unwrap().network.road_count()
    });
    assert_eq!(roads, [2, 1]);
}

#[test]
fn a_truck_keeps_the_lowest_of_the_limit_its_own_and_its_top_speed() {
    for (tags, expected) in [
        ("", [55.0; 2]),
        ("maxspeed=100", [70.0; 2]),
        ("maxspeed=50,maxspeed:hgv=30", [30.0; 2]),
        ("maxspeed=30,maxspeed:hgv=50", [30.0; 2]),
        ("maxspeed=50,maxspeed:hgv:backward=25 mph", [50.0, 40.0]),
    ] {
        let (network, road) = primary(tags);
        let ways = [Direction::Forward, Direction::Backward];
        assert_eq!(ways.map(|way| network.usual_speed(road, way).kmh()), expected, "{tags}");
    }
}

#[test]
fn tolls_and_restrictions_for_hgv_bind_a_truck_and_no_car() {
    for (restriction, bans) in [
        ("type=restriction,restriction:hgv=no_left_turn", [1, 0]),
        ("type=restriction,restriction=no_left_turn,except=hgv", [0, 1]),
        ("type=restriction,restriction=no_left_turn,except=motorcar", [1, 0]),
    ] {
        let map = [
            node(1, 0.0, 0.0, ""),
            node(2, 100.0, 0.0, ""),
            node(3, 100.0, 100.0, ""),
            node(4, 200.0, 0.0, ""),
            way(1, &[1, 2], "highway=residential,toll:hgv=yes"),
            way(2, &[2, 3], "highway=residential"),
            way(3, &[2, 4], "highway=residential"),
            relation(1, "from:w1 via:n2 to:w2", restriction),
        ];
        let networks = [Profile::Truck, Profile::Car].map(|profile| network_for(profile, &map));
        assert_eq!(networks.each_ref().map(|it| it.bans().len()), bans, "{restriction}");
        let tolls = networks.map(|it| it.details(it.roads_by_number()[0]).is_toll);
        assert_eq!(tolls, [true, false]);
    }
}
