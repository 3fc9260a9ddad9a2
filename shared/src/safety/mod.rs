//! How safe each road is: its score in a safety layer.
//!
//! A layer's scale is fixed when it is made. So an incident that comes later changes only the roads
//! near it, and the scores do not depend on the order of changes.

mod filter;
mod scale;

use std::sync::Arc;

pub use filter::{Hours, HoursError, IncidentFilter};
pub use scale::Scale;
use scale::Thresholds;

use crate::{Coordinate, Mm, Network, Paged, RoadId, Snapper};

/// The score of the safest roads in a [`SafetyLayer`]. The least safe have 1.
pub const TOP_SCORE: u8 = 10;

/// A score for each road of one network. A clone shares them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Scores(Arc<[u8]>);

impl Scores {
    /// Asks for each road's score. One of 0 is taken as 1.
    pub fn new(network: &Network, mut score: impl FnMut(RoadId) -> u8) -> Self {
        Self(network.roads().map(|road| score(road).max(1)).collect())
    }

    /// A road's score.
    #[inline]
    pub fn of(&self, road: RoadId) -> u8 {
        self.0[road.index()]
    }

    /// The roads that have another score in `other`.
    pub fn differences(&self, other: &Self) -> impl Iterator<Item = RoadId> {
        let count = if Arc::ptr_eq(&self.0, &other.0) { 0 } else { self.0.len() as u32 };
        (0..count).map(RoadId).filter(|&road| self.of(road) != other.of(road))
    }

    fn set(&mut self, road: RoadId, score: u8) {
        if self.of(road) != score {
            Arc::make_mut(&mut self.0)[road.index()] = score;
        }
    }
}

/// A reported crime or crash.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Incident {
    coordinate: Coordinate,
    /// Whole, so that sums do not depend on their order.
    thousandths: u32,
}

impl Incident {
    /// One that counts as `weight` incidents. `None` unless that is from 0 to a million.
    pub fn new(coordinate: Coordinate, weight: f64) -> Option<Self> {
        let thousandths = (weight * 1e3).round() as u32;
        (0.0..=1e6).contains(&weight).then_some(Self { coordinate, thousandths })
    }

    /// Each road within `radius`, once, with what the incident adds to its count.
    fn marks(
        self,
        network: &Network,
        snapper: &Snapper,
        radius: Mm,
    ) -> impl Iterator<Item = (RoadId, u64)> + use<> {
        let mut roads: Vec<_> = snapper.roads_near(network, self.coordinate, radius).collect();
        roads.sort_unstable();
        roads.dedup();
        roads.into_iter().map(move |road| (road, self.thousandths.into()))
    }
}

/// Scores from 1 to [`TOP_SCORE`], with their source. A clone shares all that it does not change.
#[derive(Clone, Debug)]
pub struct SafetyLayer {
    name: Arc<str>,
    scores: Scores,
    /// What the scores would be if none had been set.
    own: Scores,
    is_set: Paged<bool>,
    tally: Option<Tally>,
}

/// The incidents near each road, and how they become scores.
#[derive(Clone, Debug)]
struct Tally {
    radius: Mm,
    filter: Arc<IncidentFilter>,
    thresholds: Thresholds,
    counts: Paged<u64>,
}

impl SafetyLayer {
    /// A layer of ready-made scores. Those above [`TOP_SCORE`] are taken as that.
    pub fn from_scores(name: &str, Scores(scores): Scores) -> Self {
        let scores = Scores(scores.iter().map(|&score| score.min(TOP_SCORE)).collect());
        let (own, is_set) = (scores.clone(), Paged::default());
        Self { name: name.into(), scores, own, is_set, tally: None }
    }

    /// What queries call it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The roads' present scores.
    pub fn scores(&self) -> &Scores {
        &self.scores
    }

    /// How near to a road an incident counts, and which do. `None` for ready-made scores.
    pub fn counting(&self) -> Option<(Mm, &IncidentFilter)> {
        self.tally.as_ref().map(|tally| (tally.radius, &*tally.filter))
    }

    /// Fixes a road's score whatever incidents come, or with `None` gives it back its own.
    pub fn set_score(&mut self, road: RoadId, score: Option<u8>) {
        self.is_set.set(road.index(), score.is_some());
        self.scores.set(road, score.unwrap_or(self.own.of(road)).clamp(1, TOP_SCORE));
    }

    /// Counts one more incident, unless the scores are ready-made. Says whether it is near a road.
    pub fn add(&mut self, network: &Network, snapper: &Snapper, incident: Incident) -> bool {
        let Some(tally) = &mut self.tally else { return false };
        let mut is_near = false;
        for (road, weight) in incident.marks(network, snapper, tally.radius) {
            let count = tally.count(road).saturating_add(weight);
            tally.counts.set(road.index(), count);
            self.own.set(road, tally.thresholds.score(count));
            if self.is_set.get(road.index()) != Some(&true) {
                self.scores.set(road, self.own.of(road));
            }
            is_near = true;
        }
        is_near
    }

    /// Its counts on another scale, from 1 to `top`, for experiments.
    #[doc(hidden)]
    pub fn rescaled(&self, network: &Network, scale: Scale, top: u8) -> Option<Scores> {
        let tally = self.tally.as_ref()?;
        let thresholds = scale.fit(network.roads().map(|road| tally.count(road)), top);
        Some(Scores::new(network, |road| thresholds.score(tally.count(road))))
    }
}

impl Tally {
    fn count(&self, road: RoadId) -> u64 {
        self.counts.get(road.index()).copied().unwrap_or(0)
    }
}

/// How incidents become scores.
#[cfg(feature = "files")]
#[derive(Clone, Debug)]
pub(crate) struct Scoring {
    pub(crate) radius: Mm,
    pub(crate) scale: Scale,
    pub(crate) filter: IncidentFilter,
}

#[cfg(feature = "files")]
impl Scoring {
    /// The layer of incidents that have passed the filter, and how many of them are near a road.
    pub(crate) fn layer(
        &self,
        name: &str,
        network: &Network,
        snapper: &Snapper,
        incidents: &[Incident],
    ) -> (SafetyLayer, usize) {
        use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

        use rayon::prelude::*;

        let counts: Vec<AtomicU64> = network.roads().map(|_| AtomicU64::new(0)).collect();
        let count = |incident: &&Incident| {
            let mut is_near = false;
            for (road, weight) in incident.marks(network, snapper, self.radius) {
                counts[road.index()].fetch_add(weight, Relaxed);
                is_near = true;
            }
            is_near
        };
        let near = incidents.par_iter().filter(count).count();
        let counts = counts.iter().map(|count| count.load(Relaxed));
        let tally = Tally {
            radius: self.radius,
            filter: Arc::new(self.filter.clone()),
            thresholds: self.scale.fit(counts.clone(), TOP_SCORE),
            counts: counts.collect(),
        };
        let scores = Scores::new(network, |road| tally.thresholds.score(tally.count(road)));
        (SafetyLayer { tally: Some(tally), ..SafetyLayer::from_scores(name, scores) }, near)
    }
}
