//! The safe-exits paper's worked examples, and inputs that have tripped up other systems.

use offramp_engine::range::{RangeQuery, RangeWorkspace};
use offramp_engine::{Effort, Interrupted, Layer};
use offramp_map::Direction::{self, Backward, Forward};
use offramp_map::testing::Sketch;
use offramp_map::{Mm, Position};

use crate::asking::ask;

/// The ids in the result, and the exits as road numbers and millimetres.
fn range(map: &Sketch, at: Position, metres: f64) -> (String, Vec<(u32, u32, Direction)>) {
    let layer = Layer::new(&map.network, map.places.clone());
    let query = RangeQuery::new(&map.network, &layer, Mm::from_metres(metres).unwrap());
    let outcome = ask(&mut RangeWorkspace::default(), &layer, query, at);
    let mut exits: Vec<_> = (outcome.exits.iter())
        .map(|exit| {
            (map.network.number(exit.position.road).0, exit.position.offset.0, exit.direction)
        })
        .collect();
    exits.sort();
    (outcome.matches.into_keys().collect::<Vec<_>>().join(" "), exits)
}

#[test]
fn the_papers_figure_3() {
    let map = Sketch::new("1-2 3, 2-3 3, 2-6 2, 6-7 4, 3-5 3, 3-4 2, 4-7 4").with_places(&[
        (0, 2.0),
        (4, 2.0),
        (0, 1.0),
    ]);
    let exits = vec![(1, 1000, Forward), (3, 1, Forward)];
    assert_eq!(range(&map, map.at(2, 1.0), 4.0), ("p0 p2".into(), exits));
}

#[test]
fn the_papers_tables_5_and_6() {
    let map = Sketch::new("1-2 4, 2-3 2, 1-6 5, 6-7 3, 6-8 3, 3-4 4, 3-5 3").with_places(&[
        (2, 2.0),
        (0, 2.0),
        (5, 1.0),
    ]);
    let exits = vec![(0, 2000, Forward), (2, 3001, Forward)];
    assert_eq!(range(&map, map.at(0, 1.0), 5.0), ("p0 p1".into(), exits));
}

#[test]
fn a_place_on_a_one_way_road_leaves_1_mm_after_it_is_passed() {
    let map = Sketch::new("A>B 100, B>C 100, C>D 100, D>A 100").with_places(&[(0, 30.0)]);
    assert_eq!(range(&map, map.at(0, 10.0), 100.0), ("p0".into(), vec![(0, 30_001, Forward)]));
}

#[test]
fn a_place_at_exactly_the_radius_is_in() {
    let map = Sketch::new("A-B 200, B-C 200, C-A 200").with_places(&[(1, 100.0)]);
    assert_eq!(range(&map, map.at(0, 0.0), 299.999).0, "");
    assert_eq!(range(&map, map.at(0, 0.0), 300.0).0, "p0");
}

#[test]
fn radius_0_finds_the_place_where_the_client_is() {
    let map = Sketch::new("A-B 100").with_places(&[(0, 40.0), (0, 40.001)]);
    let exits = vec![(0, 39_999, Backward), (0, 40_001, Forward)];
    assert_eq!(range(&map, map.at(0, 40.0), 0.0), ("p0".into(), exits));
}

#[test]
fn a_place_across_a_river_is_as_far_as_the_bridge_makes_it() {
    let map = Sketch::new("A-B 7000, B-C 50, C-D 7000").with_places(&[(2, 7000.0)]);
    assert_eq!(range(&map, map.at(0, 0.0), 4000.0).0, "");
}

#[test]
fn an_empty_result_has_exits_where_places_enter() {
    let map = Sketch::new("A-B 1000, X-A 100, B-Y 100").with_places(&[(1, 0.0), (2, 100.0)]);
    let exits = vec![(0, 200_000, Backward), (0, 800_000, Forward)];
    assert_eq!(range(&map, map.at(0, 500.0), 300.0), (String::new(), exits));
}

#[test]
fn sums_past_the_largest_length_do_not_wrap() {
    let map = Sketch::new("A-B 4000000, B-C 4000000, C-D 4000000").with_places(&[(2, 3_500_000.0)]);
    let exits = vec![(1, 3_500_000_000, Forward)];
    assert_eq!(range(&map, map.at(0, 0.0), 4_000_000.0), (String::new(), exits));
}

#[test]
fn the_work_follows_the_neighbourhood_and_stops_at_its_limit() {
    let roads: Vec<String> = (0..1000).map(|n| format!("{n}-{} 100", n + 1)).collect();
    let map = Sketch::new(&roads.join(", "));
    let layer = Layer::new(&map.network, Vec::new());
    let query = RangeQuery::new(&map.network, &layer, Mm(300_000)).with_horizon(10);
    let mut workspace = RangeWorkspace::default();
    let mut exits_within = |steps| {
        let effort = &mut Effort::at_most(steps);
        Ok(workspace.ask(query, map.at(500, 50.0), effort)?.safe_region(effort)?.exits().len())
    };
    assert_eq!(exits_within(10), Err(Interrupted));
    assert_eq!(exits_within(100), Ok(2));
}
