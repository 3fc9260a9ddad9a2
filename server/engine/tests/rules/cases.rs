//! Routes that can be worked out by hand.

use offramp_engine::route::{Fastest, Route, Shortest};
use offramp_map::testing::{Journey, Referee, Sketch};
use offramp_map::{Direction, Mm, Position, Stretch};

use crate::planner::Planner;

fn shortest(
    map: &Sketch,
    from: Position,
    facing: Option<Direction>,
    to: Position,
) -> Option<Route> {
    Planner::new(&map.network).route(Journey { from, facing, to }, &Shortest)
}

fn metres(map: &Sketch, from: Position, facing: Option<Direction>, to: Position) -> Option<u64> {
    shortest(map, from, facing, to).map(|route| route.cost(&map.network, &Shortest) / 1000)
}

fn on(map: &Sketch, name: &str) -> Position {
    let roads = map.network.roads().map(|road| (road, map.network.road(road).length));
    let mut ends =
        roads.flat_map(|(road, end)| [Mm::ZERO, end].map(|offset| Position { road, offset }));
    ends.find(|&end| map.network.junction_at(end) == Some(map.junction(name))).unwrap()
}

/// The junctions of the shortest route, or nothing if there is no route.
fn way(text: &str, from: &str, to: &str) -> String {
    let map = Sketch::new(text);
    let Some(route) = shortest(&map, on(&map, from), None, on(&map, to)) else { return "".into() };
    let end = |stretch: &Stretch| map.name(map.network.road(stretch.road).end(stretch.direction()));
    [from].into_iter().chain(route.stretches.iter().map(end)).collect()
}

#[test]
fn both_ends_may_be_on_one_one_way_road() {
    let map = Sketch::new("A>B 100, B>C 100, C>D 100, D>A 100");
    assert_eq!(metres(&map, map.at(0, 70.0), None, map.at(0, 30.0)), Some(360));
    assert_eq!(metres(&map, map.at(0, 30.0), None, map.at(0, 70.0)), Some(40));
}

#[test]
fn a_destination_road_is_no_short_cut_and_costs_no_penalty() {
    let text = "S-A 10, B-T 10, A-M 50 private, M-B 50 private, A-B 20000";
    let map = Sketch::new(text);
    assert_eq!(metres(&map, on(&map, "S"), None, on(&map, "T")), Some(20_020));
    let route = shortest(&map, on(&map, "S"), None, on(&map, "M")).unwrap();
    assert_eq!(route.cost(&map.network, &Shortest), 60_000);
    assert_eq!(route.cost(&map.network, &Fastest), 4_320);
    assert_eq!(way(text, "M", "T"), "MBT");
    assert_eq!(metres(&map, map.at(2, 10.0), None, map.at(1, 5.0)), Some(95));
    assert_eq!(metres(&map, map.at(0, 5.0), None, map.at(3, 40.0)), Some(95));
}

#[test]
fn a_restriction_via_a_way_bans_the_whole_run_and_no_part_of_it() {
    let text = "A>B 1, B>C 1, C>D 1, E>B 1, C>F 1, no A B C D";
    assert_eq!(
        [way(text, "A", "D"), way(text, "E", "D"), way(text, "A", "F")],
        ["", "EBCD", "ABCF"]
    );
}

#[test]
fn a_restriction_that_starts_inside_another_holds_too() {
    let text = "A>B 1, B>C 1, C>D 1, D>E 1, D>F 1, C>G 1, no A B C D E, no B C G, no B C D F";
    assert_eq!(["D", "E", "F", "G"].map(|to| way(text, "A", to)), ["ABCD", "", "", ""]);
    assert_eq!([way(text, "B", "E"), way(text, "C", "F")], ["BCDE", "CDF"]);
}

#[test]
fn only_one_way_on_bans_leaving_it_anywhere() {
    let text = "A>B 1, B>C 1, C>D 1, B>E 1, C>F 1, only A B C D";
    assert_eq!(["D", "E", "F"].map(|to| way(text, "A", to)), ["ABCD", "", ""]);
}

#[test]
fn a_car_turns_round_at_a_dead_end_or_a_junction_but_not_where_two_roads_join() {
    let text = "A-B 100, B-L 100, B-C 100, C-D 100, no A B L";
    assert_eq!(way(text, "A", "L"), "ABCDCBL");
    assert_eq!(way(&format!("{text}, C-E 100"), "A", "L"), "ABCBL");
    assert_eq!(way(&format!("{text}, D-E 100 private"), "A", "L"), "ABCDCBL");
}

#[test]
fn a_car_does_not_turn_round_inside_a_crossing_with_restrictions() {
    assert_eq!(way("A-B 99, B-L 99, B-C 10, C-D 99, C-E 200, only A B C", "A", "L"), "ABCDCBL");
    assert_eq!(way("A-B 99, B-C 30, C-D 99, B-E 99, C-F 200, no A B C D", "A", "D"), "ABEBCD");
}

#[test]
fn a_heading_is_obeyed_unless_it_is_against_a_one_way() {
    let back = Some(Direction::Backward);
    let mut map = Sketch::new("A-B 100, B-C 100, C>D 100");
    assert_eq!(metres(&map, map.at(1, 10.0), back, map.at(1, 30.0)), Some(40));
    map.network.limit_u_turns();
    assert_eq!(metres(&map, map.at(1, 10.0), back, map.at(1, 30.0)), Some(240));
    assert_eq!(metres(&map, map.at(2, 10.0), back, map.at(2, 30.0)), Some(20));
}

#[test]
fn a_closed_road_can_be_left_but_not_entered() {
    let mut map = Sketch::new("A-B 100, B-C 100");
    map.network.set_closed(map.at(1, 0.0).road, true);
    assert_eq!(metres(&map, map.at(1, 30.0), None, map.at(0, 50.0)), Some(80));
    assert_eq!(metres(&map, map.at(1, 30.0), None, map.at(1, 50.0)), Some(20));
    assert_eq!(metres(&map, map.at(0, 50.0), None, map.at(1, 30.0)), None);
}

#[test]
fn the_referee_refuses_each_kind_of_illegal_route() {
    let free = Sketch::new("A-B 1, B-C 1, C-D 1");
    let journey = Journey { from: free.at(0, 0.0), facing: None, to: free.at(2, 1.0) };
    let route = shortest(&free, journey.from, None, journey.to).unwrap().stretches;
    assert_eq!(Referee::new(&free.network).check(journey, &route), Ok(()));
    assert!(Referee::new(&free.network).check(journey, &route[..2]).is_err());
    assert!(Referee::new(&free.network).check(journey, &[route[0], route[2]]).is_err());
    for text in ["A-B 1, B-C 1 private, C-D 1", "A-B 1, B-C 1, C-D 1, no A B C D"] {
        assert!(Referee::new(&Sketch::new(text).network).check(journey, &route).is_err(), "{text}");
    }
}
