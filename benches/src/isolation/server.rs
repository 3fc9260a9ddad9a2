//! The server of a case: a map, with seeded layers of every kind.

use std::f64::consts::TAU;
use std::io::Write;

use anyhow::{Context, Result};
use offramp::Server;
use offramp_map::load::{Atlas, IncidentSource, ZoneLayer};
use offramp_map::safety::{SafetyLayer, Scores, TOP_SCORE};
use offramp_map::{Coordinate, Shape, Zone};
use rand::RngExt;

use super::cases::CASES;
use crate::harness::{Options, seeded, server};

/// The layer that the bystander changes and asks about.
pub(super) const PLACES: &str = "places";
/// A layer that is small enough for an index of the whole map.
pub(super) const FEW: &str = "few";
/// One whose whole is past `--max-result`. Only the cases that need it have it.
pub(super) const CROWD: &str = "crowd";
pub(super) const SAFETY_LAYERS: [&str; 8] = ["a", "b", "c", "d", "e", "f", "g", "h"];
pub(super) const INCIDENTS: &str = "incidents";
pub(super) const PARKS: &str = "parks";
/// One zone round latitude 0, longitude 0, whose spikes reach from 0.02 to 0.1 degrees.
pub(super) const RAGGED: &str = "ragged";
const MEMORY_BUDGET: usize = 256 << 20;
/// The query of the streams that return after a restart.
pub(super) const FLEET_RADIUS_M: f64 = 3_000.0;

pub(crate) fn serve(
    options: &Options,
    name: &str,
    is_warmed: bool,
    out: &mut dyn Write,
) -> Result<()> {
    let case = CASES.iter().find(|case| case.name == name).context("there is no such case")?;
    let mut sources = options.sources_or(Some(case.map))?;
    let places = if name == "dense-indexes" { 700 } else { 2_644 };
    sources.places.push(format!("{PLACES}=random:{places}").parse()?);
    sources.places.push(format!("{FEW}=random:100").parse()?);
    if ["wide-watcher", "stops-scan", "least-range"].contains(&name) {
        sources.places.push(format!("{CROWD}=random:200000").parse()?);
    }
    let (mut atlas, mut settings) = (sources.load()?, offramp::Options::default());
    add_scores_and_parks(&mut atlas)?;
    match name {
        "many-indexes" => settings.index_bytes = 2 << 30,
        "ragged-zone" => atlas.zones.push(ZoneLayer::new(RAGGED, vec![ragged()?])),
        "memory" => settings.index_bytes = MEMORY_BUDGET,
        "rate" => settings.limits.max_rate = Some(1_000),
        _ => {}
    }
    let server = Server::new(atlas, &settings);
    if is_warmed {
        server.warm(&format!("{PLACES}={FLEET_RADIUS_M}"))?;
    }
    tokio::runtime::Runtime::new()?.block_on(server::serve(server, out))
}

fn add_scores_and_parks(atlas: &mut Atlas) -> Result<()> {
    let (network, rng) = (atlas.network.clone(), &mut seeded::random());
    for name in SAFETY_LAYERS {
        // Neighbours in memory are neighbours on the map, so each run of roads is a district.
        let districts =
            Vec::from_iter(network.roads().step_by(64).map(|_| rng.random_range(1..=TOP_SCORE)));
        let scores = Scores::new(&network, |road| districts[road.index() / 64]);
        atlas.safety.push(SafetyLayer::from_scores(name, scores));
    }
    let mut spot = || network.coordinate_at(seeded::position(&network, rng));
    let mut file = tempfile::Builder::new().suffix(".csv").tempfile()?;
    writeln!(file, "lat,lon")?;
    (0..100).map(|_| spot()).try_for_each(|at| writeln!(file, "{},{}", at.lat(), at.lon()))?;
    format!("{INCIDENTS}={},radius=50m", file.path().display())
        .parse::<IncidentSource>()?
        .load(atlas)?;
    let parks =
        (0..500).map(|id: u32| Ok(Zone::new(id.to_string(), Shape::circle(spot(), 400.0)?)));
    atlas.zones.push(ZoneLayer::new(PARKS, parks.collect::<Result<_>>()?));
    Ok(())
}

fn ragged() -> Result<Zone> {
    const POINTS: u32 = 150_000;
    let rng = &mut seeded::random();
    let point = |index: u32| {
        let ((north, east), reach) =
            ((TAU * f64::from(index) / f64::from(POINTS)).sin_cos(), rng.random_range(0.02..0.1));
        Coordinate::new(reach * north, reach * east)
    };
    let ring = (0..POINTS).map(point).collect::<Result<_, _>>()?;
    Ok(Zone::new(RAGGED, Shape::of_polygons(vec![vec![ring]])?))
}
