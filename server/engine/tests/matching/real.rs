//! Real maps and traces, which lie outside the project. With `--nocapture` these print the docs' figures.

use std::path::{Path, PathBuf};

use offramp_engine::Effort;
use offramp_engine::matching::{Fix, Matching, TraceMatcher};
use offramp_map::read::{self, MapOptions, TracePoint};
use offramp_map::{Network, RoadId, Snapper};

use crate::trips::{Driver, Recording, assert_drivable, fix};

fn data(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data").join(name)
}

fn map(name: &str) -> (Network, Snapper) {
    let network =
        read::map(&data(&format!("maps/{name}")), &MapOptions::default()).unwrap().network;
    let snapper = Snapper::new(&network);
    (network, snapper)
}

fn matchings((network, snapper): &(Network, Snapper), trip: &[TracePoint]) -> Vec<Matching> {
    let fixes: Vec<Fix> = trip.iter().map(|it| fix(it.coordinate, it.time.as_secs_f64())).collect();
    let all =
        TraceMatcher::new(network, snapper).matchings(&fixes, &mut Effort::unlimited()).unwrap();
    all.iter().for_each(|matching| assert_drivable(network, matching));
    all
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_san_francisco_traces_match_their_true_routes() {
    let map @ (network, _) = &map("san-francisco.csv.gz");
    for car in [36, 65] {
        let trip =
            &read::trace(&data(&format!("traces/san-francisco-{car}.gpx"))).unwrap().trips[0];
        let (file, table) =
            (data(&format!("expected/san-francisco-{car}.txt")), data("maps/san-francisco.csv.gz"));
        let truth = &read::true_routes(&file, 1, network, Some(&table)).unwrap().routes[0];
        let [matching] = &matchings(map, trip)[..] else { panic!("car {car} is split") };
        // The truth has no offsets. A listed road that is not driven counts whole, and any other as it is driven.
        let (mut missed, mut added) = (truth.clone(), 0.0);
        for stretch in matching.stretches() {
            match missed.iter().position(|&road| road == stretch.road) {
                Some(index) => _ = missed.remove(index),
                None => added += stretch.length().metres(),
            }
        }
        let metres = |roads: &[RoadId]| {
            roads.iter().map(|&it| network.road(it).length.metres()).sum::<f64>()
        };
        let (length, share) = (metres(truth), (added + metres(&missed)) / metres(truth));
        println!(
            "car {car}: {:.2}% of {length:.0} m, {} of {} fixes",
            100.0 * share,
            matching.fixes.len(),
            trip.len()
        );
        assert!(share <= 0.02);
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn simulated_trips_on_real_maps_match_their_true_routes() {
    for name in ["milan.osm.pbf", "vancouver.osm.pbf", "portland.osm.pbf"] {
        let (network, snapper) = map(name);
        for (noise_m, every_s, driver, most) in [
            (10.0, 15.0, Driver::Fastest, 0.02),
            (10.0, 15.0, Driver::Shortest, 0.05),
            (10.0, 15.0, Driver::RandomTurns, 0.35),
            (10.0, 1.0, Driver::Fastest, 0.02),
            (10.0, 60.0, Driver::Fastest, 0.05),
            (3.0, 2.0, Driver::OutAndBack, 0.05),
            (10.0, 2.0, Driver::OutAndBack, 0.25),
        ] {
            let recording = Recording { noise_m, every_s, driver };
            let (share, split) = recording.mismatch(&network, &snapper, 40);
            println!("{name}, {recording:?}: {:.2}%, {split} split", 100.0 * share);
            assert!(share <= most);
        }
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn nearly_all_fixes_of_the_chicago_shuttles_are_matched() {
    let map = map("chicago.csv.gz");
    let trips = &read::trace(&data("traces/chicago-shuttles.csv.gz")).unwrap().trips[..100];
    let all = Vec::from_iter(trips.iter().flat_map(|trip| matchings(&map, trip)));
    let (matched, fixes): (usize, usize) =
        (all.iter().map(|it| it.fixes.len()).sum(), trips.iter().map(Vec::len).sum());
    println!("{matched} of {fixes} fixes, in {} routes", all.len());
    assert!(matched * 100 > fixes * 95 && all.len() < 130);
}
