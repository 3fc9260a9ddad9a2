//! Car routes against OSRM's, between the same points.

use offramp_engine::route::{Fastest, Route, Shortest};
use offramp_map::read::Profile;
use offramp_map::testing::Journey;
use offramp_map::{Coordinate, Mm, Network, Position, Snapper};

use crate::planner::Planner;
use crate::real;

/// The ends of each of OSRM's routes, and its metres and seconds.
pub(crate) fn routes(network: &Network, city: &str) -> Vec<([Position; 2], [f64; 2])> {
    let snapper = Snapper::new(network);
    let table = std::fs::read_to_string(real::data(&format!("expected/osrm-{city}.csv"))).unwrap();
    Vec::from_iter(table.lines().skip(1).map(|row| {
        let cells: Vec<f64> = row.split(',').map(|cell| cell.parse().unwrap()).collect();
        let [from_lon, from_lat, to_lon, to_lat, metres, seconds] = cells.try_into().unwrap();
        let ends = [(from_lat, from_lon), (to_lat, to_lon)].map(|(lat, lon)| {
            snapper.snap(network, Coordinate::new(lat, lon).unwrap(), None, Mm(1_000_000)).unwrap()
        });
        (ends, [metres, seconds])
    }))
}

fn compare(city: &str) {
    let network = real::network(&format!("{city}.osm.pbf"), Profile::Car);
    let (rows, mut planner) = (routes(&network, city), Planner::new(&network));
    let (mut no_longer, mut alike, mut durations) = (0, 0, Vec::new());
    for &([from, to], [metres, seconds]) in &rows {
        let journey = Journey { from, facing: None, to };
        let routes = planner.route(journey, &Shortest).zip(planner.route(journey, &Fastest));
        let Some((shortest, fastest)) = routes else {
            println!("{city}: no route for {journey:?}");
            continue;
        };
        let length = |route: &Route| route.cost(&network, &Shortest) as f64 / 1000.0;
        no_longer += usize::from(length(&shortest) <= metres * 1.01 + 50.0);
        alike += usize::from((length(&fastest) - metres).abs() <= metres * 0.15);
        durations.push(fastest.cost(&network, &Fastest) as f64 / 1000.0 / seconds);
    }
    durations.sort_by(f64::total_cmp);
    let [no_longer, alike] =
        [no_longer, alike].map(|count| 100.0 * count as f64 / rows.len() as f64);
    let median = durations[durations.len() / 2];
    println!(
        "{city}: shortest no longer {no_longer:.1}%, fastest within 15% {alike:.1}%, \
         median ratio of durations {median:.2}"
    );
    assert!(no_longer >= 99.0 && alike >= 94.0 && (0.8..=1.25).contains(&median));
}

#[test]
#[ignore = "needs ../shared/data"]
fn routes_in_milan_are_like_osrms() {
    compare("milan");
}

#[test]
#[ignore = "needs ../shared/data"]
fn routes_in_portland_are_like_osrms() {
    compare("portland");
}

#[test]
#[ignore = "needs ../shared/data"]
fn routes_in_vancouver_are_like_osrms() {
    compare("vancouver");
}
