//! Real parks and lakes.

use std::path::{Path, PathBuf};

use offramp_engine::Effort;
use offramp_engine::route::{Origin, PlainSearch, Shortest, Topology};
use offramp_engine::zones::{Alpha, Cover, Zones};
use offramp_map::load::Sources;
use offramp_map::{Coordinate, Mm, Position, RoadId, read};
use rand::{RngExt, SeedableRng};

use crate::open::ask;
use crate::shapes::Random;

fn data(file: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data").join(file)
}

fn parks_work(map: &str, parks: &str, trips: usize) -> String {
    let mut sources = Sources::default();
    sources.map = Some(data(map));
    let (network, (zones, note)) =
        (sources.load().unwrap().network, read::zones(&data(parks)).unwrap());
    let (zones, topology) = (Zones::new(zones), Topology::new(&network));
    let (cover, rng) = (Cover::new(&network, &zones), &mut Random::seed_from_u64(1));
    let (mut search, effort, mut saved) = (PlainSearch::default(), &mut Effort::unlimited(), 0.0);
    for _ in 0..trips {
        let road = |()| RoadId(rng.random_range(0..network.road_count() as u32));
        let [from, to] = [(); 2].map(road).map(|road| Position { road, offset: Mm::ZERO });
        let ends = [from, to].map(|end| network.coordinate_at(end));
        let routes =
            [0.0, 0.2, 0.5, 0.8, 1.0].map(|alpha| (alpha, ask(&zones, alpha, ends).unwrap()));
        // No alpha's route may be beaten by another's line, and a line has the same length outside.
        for (alpha, route) in &routes {
            for (other_alpha, other) in &routes[..4] {
                let inside = (other.length_m - other.cost_m) / (1.0 - other_alpha);
                let rival = other.length_m - (1.0 - alpha) * inside;
                let margin = if route.is_optimal { 1.0 } else { 1.005 };
                assert!(
                    route.cost_m <= rival * margin + 2.0,
                    "{} against {rival} at {alpha}, by the line for {other_alpha}: {ends:?}",
                    route.cost_m
                );
            }
        }
        let (trip, alpha) = (topology.trip(&network, Origin::at(from), to), Alpha::SAFE);
        let safest =
            search.route(&network, &topology, &cover.metric(alpha), &trip, effort).unwrap();
        let shortest = search.route(&network, &topology, &Shortest, &trip, effort).unwrap();
        let [safest, shortest] = [safest, shortest]
            .map(|route| cover.cost_m(alpha, &route.unwrap_or_default().stretches));
        assert!(safest <= shortest);
        saved += shortest - safest;
    }
    assert!(saved > 0.0);
    note
}

#[test]
#[ignore = "needs ../shared/data"]
fn baltimores_parks_work_and_two_are_repaired() {
    let note = parks_work("maps/baltimore.osm.pbf", "zones/baltimore-parks.geojson", 20);
    assert!(note.contains("292 read") && note.contains("warning: 2 invalid"), "{note}");
}

#[test]
#[ignore = "needs ../shared/data"]
fn new_yorks_parks_work() {
    let note = parks_work("maps/USA-road-d.NY.gr.gz", "zones/new-york-parks.geojson", 2);
    assert!(note.contains("2058 read"), "{note}");
}

#[test]
#[ignore = "needs ../shared/data"]
fn a_lake_can_be_crossed_and_an_ocean_is_refused() {
    let lakes = Zones::new(read::zones(&data("zones/lakes.geojson")).unwrap().0);
    let [geneva, montreux, chicago] = [(46.20, 6.14), (46.43, 6.92), (41.88, -87.63)]
        .map(|(lat, lon)| Coordinate::new(lat, lon).unwrap());
    assert!(ask(&lakes, 0.0, [geneva, montreux]).unwrap().cost_m < 15_000.0);
    assert!(ask(&lakes, 0.0, [geneva, chicago]).is_err());
}
