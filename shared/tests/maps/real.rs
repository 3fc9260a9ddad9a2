//! The real maps, which lie outside the project.

use std::path::Path;

use offramp_map::read::{self, MapFile, MapOptions};
use offramp_map::{Coordinate, Mm, Position, Snapper};

fn real(name: &str, options: &MapOptions) -> MapFile {
    let maps = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data/maps");
    read::map(&maps.join(name), options).unwrap()
}

#[test]
#[ignore = "needs ../shared/data"]
fn every_map_loads_and_the_points_of_its_roads_snap_to_themselves() {
    for (name, junctions) in [
        ("vancouver.osm.pbf", 17_000..=21_000),
        ("milan.osm.pbf", 40_000..=48_000),
        ("portland.osm.pbf", 1_000..=50_000),
        ("baltimore.osm.pbf", 1_000..=50_000),
        ("malta.osm.pbf", 10_000..=50_000),
        ("moscow.osm.gz", 100..=5_000),
        ("tempe.osm.gz", 100..=5_000),
        ("USA-road-d.NY.gr.gz", 264_346..=264_346),
        ("USA-road-d.DE.co.gz", 49_109..=49_109),
        ("cal.cedge", 21_048..=21_048),
        ("OL.cnode", 6_105..=6_105),
    ] {
        let network = real(name, &MapOptions::default()).network;
        assert!(junctions.contains(&network.junction_count()), "{name}");
        let snapper = Snapper::new(&network);
        for road in network.roads().step_by(7) {
            let offset = Mm(network.road(road).length.0 / 3);
            let point = network.coordinate_at(Position { road, offset });
            let found = snapper.snap(&network, point, None, Mm(500_000)).unwrap();
            assert!(network.coordinate_at(found).metres_to(point) < 0.03, "{name}: {point}");
        }
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn a_fix_on_either_of_maltas_islands_reaches_thousands_of_junctions() {
    let network = real("malta.osm.pbf", &MapOptions::default()).network;
    let snapper = Snapper::new(&network);
    for (lat, lon) in [(35.8972, 14.4611), (36.0443, 14.2412)] {
        let fix = Coordinate::new(lat, lon).unwrap();
        let position = snapper.snap(&network, fix, None, Mm(200_000)).unwrap();
        let mut open = vec![network.road(position.road).to];
        let mut reached = std::collections::HashSet::new();
        while let Some(junction) = open.pop() {
            let neighbours = network.outgoing(junction).iter().map(|link| link.neighbour);
            open.extend(neighbours.filter(|&next| reached.insert(next)));
        }
        assert!(reached.len() > 2_000, "{fix}: {}", reached.len());
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn vancouver_has_restaurants_as_nodes_and_as_outlines() {
    let mut options = MapOptions::default();
    options.tag_queries.push("amenity=restaurant,cafe".parse().unwrap());
    let map = real("vancouver.osm.pbf", &options);
    assert!((600..800).contains(&map.tagged[0].len()));
    for kind in ["node/", "way/"] {
        assert!(map.tagged[0].iter().any(|place| place.id.starts_with(kind)));
    }
}
