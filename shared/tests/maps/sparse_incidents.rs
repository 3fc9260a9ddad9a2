//! The warning that incidents are too few to tell roads apart.

use std::fs;

use offramp_map::load::{FileKind, Sources};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::extract::{at, node, way, xml};

const ROADS: i64 = 300;

#[test]
fn incidents_are_too_few_if_they_are_a_handful_or_if_their_halves_disagree() {
    let (folder, rng) = (tempfile::tempdir().unwrap(), &mut Xoshiro256PlusPlus::seed_from_u64(1));
    let [map, crime] = ["street.osm", "crime.csv"].map(|name| folder.path().join(name));
    let nodes = (0..=ROADS).map(|id| node(id, id as f64 * 100.0, 0.0, ""));
    let ways = (0..ROADS).map(|id| way(id, &[id, id + 1], "highway=residential"));
    fs::write(&map, xml(&Vec::from_iter(nodes.chain(ways)))).unwrap();
    for (count, spread_m, sign) in
        [(5, 100.0, Some("has only 5")), (100, 30_000.0, Some("correlate")), (100, 1_000.0, None)]
    {
        let points = (0..count).map(|_| at(rng.random_range(0.0..spread_m), 10.0));
        let rows = String::from_iter(points.map(|at| format!("{},{}\n", at.lat(), at.lon())));
        fs::write(&crime, format!("lat,lon\n{rows}")).unwrap();
        let (mut sources, file) = (Sources::default(), format!("{},radius=100m", crime.display()));
        sources.map = Some(map.clone());
        let report = sources.inspect(FileKind::Incidents, file.as_ref()).unwrap().to_string();
        assert_eq!(report.contains("warning: too few incidents"), sign.is_some(), "{report}");
        sources.incidents.push(format!("night={file}").parse().unwrap());
        let warnings = sources.load().unwrap().warnings;
        assert_eq!(warnings.len(), usize::from(sign.is_some()));
        assert!(warnings.concat().contains(sign.unwrap_or_default()), "{warnings:?}");
    }
}
