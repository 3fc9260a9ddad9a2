//! Car routes' steps against OSRM's, where both take the same way.

use offramp_engine::route::{Fastest, Shortest, Topology};
use offramp_engine::steps::{Modifier, of_leg};
use offramp_map::read::Profile;
use offramp_map::testing::Journey;
use offramp_map::{Coordinate, Mm, Snapper};
use serde_json::Value;

use crate::planner::Planner;
use crate::real;

fn coordinate(lon: &Value, lat: &Value) -> Coordinate {
    Coordinate::new(lat.as_f64().unwrap(), lon.as_f64().unwrap()).unwrap()
}

fn side(modifier: &str) -> Option<&'static str> {
    ["left", "right"].into_iter().find(|side| modifier.ends_with(side))
}

fn compare(city: &str) {
    let network = real::network(&format!("{city}.osm.pbf"), Profile::Car);
    let (snapper, mut planner) = (Snapper::new(&network), Planner::new(&network));
    let topology = Topology::new(&network);
    let lines = std::fs::read_to_string(real::data(&format!("expected/osrm-steps-{city}.jsonl")));
    // Of all its steps that have a side, and of the turns among them: those found, and all.
    let (mut routes, mut counts, mut sided, mut turns) = (0, [0; 2], [0; 2], [0; 2]);
    for line in lines.unwrap().lines() {
        let osrm: Value = serde_json::from_str(line).unwrap();
        let [from, to] = [0, 1].map(|end| {
            let at = coordinate(&osrm["ends"][end][0], &osrm["ends"][end][1]);
            snapper.snap(&network, at, None, Mm(1_000_000)).unwrap()
        });
        let Some(route) = planner.route(Journey { from, facing: None, to }, &Fastest) else {
            continue;
        };
        let theirs = osrm["steps"].as_array().unwrap();
        let is_passed = |step: &Value| {
            let mut junctions =
                route.stretches.iter().map(|it| network.road(it.road).end(it.direction()));
            junctions
                .any(|at| network.coordinate(at).metres_to(coordinate(&step[3], &step[4])) < 5.0)
        };
        let ratio =
            route.cost(&network, &Shortest) as f64 / 1000.0 / osrm["distance_m"].as_f64().unwrap();
        if (ratio - 1.0).abs() > 0.01 || !theirs[1..theirs.len() - 1].iter().all(is_passed) {
            continue;
        }
        let ours = of_leg(&network, &topology, from, &route.stretches, None);
        (routes, counts) = (routes + 1, [counts[0] + ours.len(), counts[1] + theirs.len()]);
        for step in theirs {
            let [kind, modifier, name] = [0, 1, 2].map(|at| step[at].as_str().unwrap());
            let is_found = ours.iter().any(|own| {
                own.modifier.map(Modifier::name).and_then(side) == side(modifier)
                    && own.road.name == name
                    && own.location.metres_to(coordinate(&step[3], &step[4])) <= 30.0
            });
            let count =
                |tally: &mut [usize; 2]| *tally = [tally[0] + usize::from(is_found), tally[1] + 1];
            if side(modifier).is_some() {
                count(&mut sided);
                if ["turn", "end of road", "continue"].contains(&kind)
                    && !modifier.starts_with("slight")
                {
                    count(&mut turns);
                }
            }
        }
    }
    let share = |[part, whole]: [usize; 2]| part as f64 / whole as f64;
    println!(
        "{city}: {routes} routes, {turns:?} turns, {sided:?} steps with a side, {:.2} times the steps",
        share(counts)
    );
    assert!(routes >= 30 && share(turns) >= 0.92 && share(sided) >= 0.92 && share(counts) <= 1.2);
}

#[test]
#[ignore = "needs ../shared/data"]
fn steps_in_milan_are_like_osrms() {
    compare("milan");
}

#[test]
#[ignore = "needs ../shared/data"]
fn steps_in_portland_are_like_osrms() {
    compare("portland");
}

#[test]
#[ignore = "needs ../shared/data"]
fn steps_in_vancouver_are_like_osrms() {
    compare("vancouver");
}
