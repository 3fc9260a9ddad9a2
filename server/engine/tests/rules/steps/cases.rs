//! One kind of junction at a time.

use offramp_engine::route::Topology;
use offramp_engine::steps::{StepType, of_leg};
use offramp_map::{Direction, Mm, Stretch};

use super::drawing::Drawing;

const NOTHING: [&str; 0] = [];
/// South, centre, north, west and east.
const CROSS: &str = "S 0 -100, C 0 0, N 0 100, W -100 0, E 100 0";

#[test]
fn a_crossroads_has_a_step_for_a_turn_and_none_for_going_straight() {
    let named = Drawing::new(CROSS, "S-C-N Main, W-C-E High #B7");
    assert_eq!(named.told("SCN"), NOTHING);
    assert_eq!(named.told("SCW"), ["turn/left: Turn left onto High (B7)"]);
    let bare = Drawing::new(CROSS, "S-C-N, W-C-E");
    assert_eq!(bare.told("SCN"), NOTHING);
    assert_eq!(bare.told("SCE"), ["turn/right: Turn right"]);
}

#[test]
fn a_street_that_merely_bends_has_no_step() {
    for streets in ["S-C-E Main", "S-C-E", "S-C-E Main, C-X Side", "S-C-E, C-X"] {
        assert_eq!(Drawing::new(&format!("{CROSS}, X -50 -90"), streets).told("SCE"), NOTHING);
    }
}

#[test]
fn a_street_may_end_change_its_name_or_turn_a_corner() {
    let told = |streets, way| Drawing::new(CROSS, streets).told(way);
    let end = "end of road/right: At the end of the road, turn right onto High";
    assert_eq!(told("S-C Main, W-C-E High", "SCE"), [end]);
    assert_eq!(told("S-C Main, C-N Upper", "SCN"), ["new name/straight: Continue onto Upper"]);
    let corner = "continue/left: Turn left to stay on Main";
    assert_eq!(told("S-C-W Main, C-N Upper", "SCW"), [corner]);
}

#[test]
fn a_fork_is_told_by_its_side_unless_the_other_branch_is_a_driveway_or_banned() {
    let points = "S 0 -100, C 0 0, L -10 100, R 25 100";
    let mut fork = Drawing::new(points, "S-C-L Main, C-R Side");
    assert_eq!(fork.told("SCL"), ["fork/slight left: Keep left at the fork to stay on Main"]);
    assert_eq!(fork.told("SCR"), ["fork/slight right: Keep right at the fork onto Side"]);
    assert_eq!(Drawing::new(points, "S-C-L Main, C-R service").told("SCL"), NOTHING);
    let banned = Vec::from_iter(fork.way("SCR").iter().map(|it| (it.road, Direction::Forward)));
    fork.network.ban(&banned).unwrap();
    assert_eq!(fork.told("SCL"), NOTHING);
}

#[test]
fn a_dual_carriageway_is_crossed_or_turned_round_on_in_one_step() {
    let points = "S 0 -200, A 0 0, B 0 20, N 0 200, W -200 0, E 200 0, X -200 20, Y 200 20";
    for median in ["A-B", "A-B Main", "A-B High", "A-B service", "A-B primary link"] {
        let streets =
            format!("W>A>E primary High, Y>B>X primary High, S-A Main, B-N Upper, {median}");
        let map = Drawing::new(points, &streets);
        assert_eq!(map.told("SABX"), ["turn/left: Turn left onto High"], "{median}");
        assert_eq!(map.told("WABN"), ["turn/left: Turn left onto Upper"], "{median}");
        assert_eq!(map.told("WABX"), ["continue/uturn: Make a U-turn on High"], "{median}");
        let across = map.told("SABN");
        assert!(
            matches!(&across[..], [one] if one.ends_with("onto Upper")),
            "{median}: {across:?}"
        );
    }
}

#[test]
fn a_slip_road_is_part_of_its_turn() {
    let points = format!("{CROSS}, A 0 -40, B 40 0");
    let map = Drawing::new(&points, "S-A-C-N primary Main, W-C-B-E primary High, A>B primary link");
    assert_eq!(map.told("SABE"), ["turn/right: Turn right onto High"]);
}

#[test]
fn ramps_give_their_signs() {
    let points = "S 0 -900, A 0 -400, B 0 400, N 0 900, C 60 0, W 30 0, E 300 0";
    let streets =
        "S>A>B>N motorway #A4, A>C motorway link @Novara, C>B motorway link @Torino, W-C-E High";
    let map = Drawing::new(points, streets);
    assert_eq!(map.told("SABN"), NOTHING);
    let off = [
        "off ramp/slight right: Take the exit on the right toward Novara",
        "turn/right: Turn right onto High",
    ];
    assert_eq!(map.told("SACE"), off);
    let on = [
        "on ramp/right: Take the ramp on the right toward Torino",
        "merge/slight left: Merge left onto A4",
    ];
    assert_eq!(map.told("ECBN"), on);
}

fn roundabout(radius: u32, ring: &str) -> Drawing {
    let points = format!("{CROSS}, A 0 -{radius}, B {radius} 0, D 0 {radius}, F -{radius} 0");
    Drawing::new(&points, &format!("{ring}, S-A Main, E>B In, D-N Upper, F-W High"))
}

#[test]
fn a_roundabout_counts_only_the_roads_that_leave_it() {
    let map = roundabout(25, "A>B>D>F>A ring");
    let told = [
        "roundabout/right: At the roundabout, take the second exit onto High",
        "exit roundabout/right: Exit the roundabout onto High",
    ];
    assert_eq!(
        map.told("SABDFW").iter().map(|it| it.replace("slight ", "")).collect::<Vec<_>>(),
        told
    );
    let exits = |way| Vec::from_iter(map.steps(&map.way(way)).iter().map(|step| step.exit));
    assert_eq!(exits("SABDN"), [0, 1, 1, 0]);
    assert_eq!(exits("SABDFAS"), [0, 3, 3, 0]);
    assert_eq!(exits("BDFW"), [0, 2, 0], "it starts on the ring");
    assert!(map.told("SABD")[0].ends_with(": Enter the roundabout"));
}

#[test]
fn a_ring_with_a_name_is_a_rotary_and_a_tiny_one_is_a_crossroads() {
    let rotary = roundabout(25, "A>B>D>F>A ring Circus");
    let steps = rotary.steps(&rotary.way("SABDN"));
    assert_eq!([steps[1].kind, steps[2].kind], [StepType::Rotary, StepType::ExitRotary]);
    assert_eq!(steps[1].instruction, "At Circus, take the first exit onto Upper");
    let turn = "roundabout turn/left: At the roundabout, turn left onto High";
    assert_eq!(roundabout(5, "A>B>D>F>A ring").told("SABDFW"), [turn]);
}

#[test]
fn a_ferry_is_told_at_both_ends_and_at_a_change() {
    let points = "A 0 0, B 0 50, C 0 900, D 900 900, E 900 0, F 950 0";
    let map = Drawing::new(points, "A-B Quay, B-C-D ferry Gozo, D-E ferry, E-F Port");
    let told = [
        "notification/straight: Take the ferry: Gozo",
        "notification/straight: Change to the ferry",
        "notification/straight: Leave the ferry and continue on Port",
    ];
    assert_eq!(map.told("ABCDEF"), told);
}

#[test]
fn a_walker_hears_of_stairs_and_not_of_a_sidewalks_jog_to_a_crossing() {
    let points = "S 0 -100, A 0 0, B 6 0, C 6 100, D 6 110, N 6 200, E 100 0, W -100 0, X 100 200";
    let map = Drawing::new(
        points,
        "S-A footway, W-A-B-E footway, B-C footway, C-D steps, D-N footway, N-X High",
    );
    assert_eq!(map.told("SABCDN"), ["new name/straight: Take the stairs"]);
    assert_eq!(map.told("WABC"), ["turn/left: Turn left onto the walkway"]);
}

#[test]
fn a_leg_may_turn_round_or_pause_in_mid_road_or_go_nowhere() {
    let map = Drawing::new(CROSS, "S-C Main");
    let part = |from, to| Stretch { from: Mm(from), to: Mm(to), ..map.way("SC")[0] };
    let steps = map.steps(&[part(0, 30_000), part(30_000, 50_000), part(50_000, 10_000)]);
    let told = Vec::from_iter(steps.iter().map(|step| (&*step.instruction, step.length_mm)));
    let arrival = ("Arrive at your destination", 0);
    assert_eq!(told, [("Head north on Main", 50_000), ("Make a U-turn on Main", 40_000), arrival]);

    let (start, topology) = (part(5, 6).at(Mm::ZERO), Topology::new(&map.network));
    let steps = of_leg(&map.network, &topology, start, &[], Some(2));
    let told = Vec::from_iter(steps.iter().map(|step| &*step.instruction));
    assert_eq!(told, ["Start on Main", "Arrive at via point 2"]);
}

#[test]
fn a_leg_that_starts_just_beside_a_junction_departs_on_the_street_that_it_takes() {
    let map = Drawing::new(CROSS, "S-C-N Main, W-C-E High");
    let mut way = map.way("SCE");
    way[0].from = way[0].to - Mm(300);
    let steps = map.steps(&way);
    assert_eq!((steps.len(), &*steps[0].instruction), (2, "Head east on High"));
}
