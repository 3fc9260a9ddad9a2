//! Sets of points, and trips between them.
//!
//! The paper's plane of 10,000 units a side is laid on the equator, at 100 m a unit.

use std::f64::consts::TAU;
use std::sync::Arc;

use anyhow::{Context, Result};
use offramp_engine::stops::OpenIndex;
use offramp_engine::{Effort, Layer};
use offramp_map::load::Sources;
use offramp_map::{Coordinate, METRES_PER_DEGREE, NetworkBuilder, Place};
use rand::RngExt;

use crate::harness::seeded::{self, Random};
use crate::harness::{Options, clocked};

const SIDE_DEGREES: f64 = 1_000_000.0 / METRES_PER_DEGREE;
const CLUSTERS: usize = 200;
/// The share of clustered points that lie in the country between the clusters.
const SCATTERED: f64 = 0.05;

pub(super) struct Points {
    pub(super) all: Vec<Coordinate>,
    pub(super) index: OpenIndex,
    pub(super) index_ms: f64,
    /// What one of the paper's units stands for.
    pub(super) unit_m: f64,
}

fn anywhere(rng: &mut Random) -> [f64; 2] {
    [(); 2].map(|()| rng.random_range(-0.5..0.5))
}

impl Points {
    pub(super) fn uniform(count: usize) -> Result<Self> {
        Self::on_plane(count, anywhere)
    }

    /// Bell-shaped towns, whose sizes fall with their rank.
    pub(super) fn clustered(count: usize) -> Result<Self> {
        let rng = &mut seeded::random();
        let towns: Vec<_> =
            (0..CLUSTERS).map(|_| (anywhere(rng), rng.random_range(0.003..0.03))).collect();
        Self::on_plane(count, |rng| {
            if rng.random_bool(SCATTERED) {
                return anywhere(rng);
            }
            let ([x, y], spread) = towns[(rng.random::<f64>().powi(2) * CLUSTERS as f64) as usize];
            let radius: f64 = spread * (-2.0 * (1.0 - rng.random::<f64>()).ln()).sqrt();
            let (sin, cos) = rng.random_range(0.0..TAU).sin_cos();
            [x + radius * cos, y + radius * sin]
        })
    }

    /// The towns of the world, at 1 km a unit.
    pub(super) fn towns(options: &Options) -> Result<Self> {
        let mut sources = Sources::default();
        let file = options.data.join("places/world-towns.csv");
        sources.places = vec![format!("towns={}", file.display()).parse()?];
        let layer = sources.load()?.layers.into_iter().find(|layer| layer.name == "towns");
        let places = layer.context("the towns were not loaded")?.places;
        Self::new(places.iter().map(|place| place.coordinate).collect(), 1000.0)
    }

    fn on_plane(count: usize, mut point: impl FnMut(&mut Random) -> [f64; 2]) -> Result<Self> {
        let rng = &mut seeded::random();
        let all = (0..count)
            .map(|_| point(rng))
            .map(|[x, y]| Coordinate::new(y * SIDE_DEGREES, x * SIDE_DEGREES));
        Self::new(all.collect::<Result<_, _>>()?, 100.0)
    }

    fn new(all: Vec<Coordinate>, unit_m: f64) -> Result<Self> {
        let places = all.iter().map(|&at| Place::new("", at, None)).collect();
        let layer = Arc::new(Layer::new(&NetworkBuilder::new().finish(), places));
        let (index, index_ms) = clocked(|| OpenIndex::new(layer, &mut Effort::unlimited()));
        Ok(Self { all, index: index?, index_ms, unit_m })
    }

    /// Pairs of its points, so many units apart to within 1%. Each end is moved by a few metres, since
    /// a place right on it would be a stop for free.
    pub(super) fn trips(&self, units: u32, count: usize, rng: &mut Random) -> Vec<[Coordinate; 2]> {
        let metres = f64::from(units) * self.unit_m;
        let mut end = || {
            let [at, other] = [(); 2].map(|()| self.all[rng.random_range(0..self.all.len())]);
            at.toward(other, 5.0 / at.metres_to(other).max(5.0))
        };
        let pairs = std::iter::repeat_with(|| [end(), end()]);
        pairs
            .filter(|[from, to]| (from.metres_to(*to) / metres - 1.0).abs() < 0.01)
            .take(count)
            .collect()
    }

    pub(super) fn millimetres(&self, units: u32) -> u64 {
        (f64::from(units) * self.unit_m * 1000.0) as u64
    }
}
