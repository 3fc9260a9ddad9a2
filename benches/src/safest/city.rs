//! A map with a safety layer, and the part of it that the incidents cover.

use std::fmt::Write;
use std::sync::OnceLock;

use anyhow::{Context, Result};
use offramp_engine::Layer;
use offramp_engine::route::{Costs, Hierarchy, Partition, Shortest, Topology};
use offramp_engine::safety::ScoredRoads;
use offramp_map::load::{Atlas, IncidentSource};
use offramp_map::read::Profile;
use offramp_map::safety::{SafetyLayer, TOP_SCORE};
use offramp_map::{JunctionId, Mm, Network, Place, Position};
use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::harness::seeded::{self, Random};
use crate::harness::{Options, clocked};

pub(super) struct City {
    pub(super) network: Network,
    pub(super) topology: Topology,
    pub(super) safety: SafetyLayer,
    /// Reading the incidents and scoring the roads, by the clock.
    pub(super) scores_ms: f64,
    /// The roads that have an incident near them. New York's map reaches far beyond its shootings.
    inside: Vec<Position>,
    shortest: OnceLock<Costs>,
}

impl City {
    /// A map that is given as `--map` gets made-up incidents round a few hot spots.
    pub(super) fn load(options: &Options, map: &str, incidents: &str) -> Result<Self> {
        let mut sources = options.sources_or(Some(map))?;
        if options.map.is_none() && map.ends_with(".pbf") {
            sources.profile.get_or_insert(Profile::Foot);
        }
        let (mut atlas, folder) = (sources.load()?, tempfile::tempdir()?);
        let mut path = options.data.join("incidents").join(incidents);
        if sources.map.as_ref().is_some_and(|given| !given.ends_with(map)) || !options.data.exists()
        {
            path = folder.path().join("incidents.csv");
            std::fs::write(&path, hot_spots(&atlas.network)?)?;
        }
        let source: IncidentSource = format!("bench={}", path.display()).parse()?;
        let (loaded, scores_ms) = clocked(|| source.load(&mut atlas));
        loaded?;
        let Atlas { network, mut safety, .. } = atlas;
        let safety = safety.pop().context("no safety layer was loaded")?;
        let inside =
            network.roads_by_number().iter().filter(|&&road| safety.scores().of(road) < TOP_SCORE);
        let inside = inside.map(|&road| Position { road, offset: Mm::ZERO }).collect();
        Ok(Self {
            topology: Topology::new(&network),
            network,
            safety,
            scores_ms,
            inside,
            shortest: OnceLock::new(),
        })
    }

    pub(super) fn roads(&self) -> ScoredRoads<'_> {
        ScoredRoads::new(&self.network, &self.topology, self.safety.scores())
    }

    /// The hierarchy, from which the server has the shortest length.
    pub(super) fn shortest(&self) -> &Costs {
        self.shortest.get_or_init(|| {
            let hierarchy = Hierarchy::new(&self.topology, &Partition::new(&self.network, |_| ()));
            Costs::new(&hierarchy, &self.network, &Shortest)
        })
    }

    /// A position on a junction inside the city.
    pub(super) fn junction(&self, rng: &mut Random) -> (Position, JunctionId) {
        let at = *self.inside.choose(rng).expect("a layer has an incident near some road");
        (at, self.network.road(at.road).from)
    }

    /// Places on a share of all junctions.
    pub(super) fn places(&self, density: f64, rng: &mut Random) -> Layer {
        let network = &self.network;
        let exits: Vec<_> =
            network.junctions().filter_map(|at| network.outgoing(at).first()).collect();
        let count = (exits.len() as f64 * density).ceil() as usize;
        let places = exits.sample(rng, count).zip(1_u32..).map(|(link, id)| {
            let at = link.stretch().at(Mm::ZERO);
            Place::new(id.to_string(), network.coordinate_at(at), Some(at))
        });
        Layer::new(network, places.collect())
    }
}

fn hot_spots(network: &Network) -> Result<String> {
    let (mut rng, mut text) = (seeded::random(), String::from("lat,lon\n"));
    for _ in 0..network.junction_count().div_ceil(300) {
        let mut at = network.road(seeded::position(network, &mut rng).road).from;
        for _ in 0..rng.random_range(1..50) {
            writeln!(text, "{},{}", network.coordinate(at).lat(), network.coordinate(at).lon())?;
            at = network.outgoing(at).choose(&mut rng).map_or(at, |link| link.neighbour);
        }
    }
    Ok(text)
}
