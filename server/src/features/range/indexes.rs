//! The indexes of range queries, and the turn model that steers look-ahead.

use offramp_engine::range::{
    CostIndex, CostIndexShape, Criteria, RangeIndex, TurnModel, Weighting,
};
use offramp_map::Mm;

use crate::indexes::{Budget, Failure, IndexSpec, Snapshot, Upkeep};
use crate::metrics;
use crate::model::{Dataset, Delta, Graph, LayerId, ProfileId, Transition};

/// For more nearest places than this, a limit is likely to make the shorter lists.
const MOST_BY_DEPTH: usize = 64;
/// The least depth, and the least with filters. Those are taken to pass one place in so many.
const LEAST_DEPTHS: [usize; 2] = [8, 32];
const FILTER_RATIO: usize = 6;
/// The most junctions whose turns are sampled in about a second.
const QUICKLY_SAMPLED: usize = 300_000;

/// For the places within a distance of the client.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct RangeIndexSpec {
    pub(crate) profile: ProfileId,
    pub(crate) layer: LayerId,
    pub(crate) radius: Mm,
}

impl IndexSpec for RangeIndexSpec {
    type Index = RangeIndex;

    const KIND: &'static str = metrics::RANGE_INDEX;
    const UPKEEP: Upkeep = Upkeep::Inline;

    fn describe(&self, _: &Dataset) -> String {
        format!("a range index for {}", self.radius)
    }

    fn layers(&self) -> Vec<LayerId> {
        vec![self.layer]
    }

    fn build(&self, snapshot: &Snapshot, budget: Budget<'_, '_>) -> Result<RangeIndex, Failure> {
        let graph = snapshot.dataset.graph(self.profile);
        let layer = graph.places(self.layer).ok_or(Failure::Obsolete)?;
        Ok(RangeIndex::build_within(
            &graph.network,
            layer,
            self.radius,
            budget.bytes,
            budget.effort,
        )?)
    }

    fn is_outdated_by(&self, delta: &Delta) -> bool {
        let delta = delta.graph(self.profile);
        delta.places.contains_key(&self.layer) || delta.has_closures()
    }

    fn update(
        &self,
        index: &RangeIndex,
        step: &Transition,
        budget: Budget<'_, '_>,
    ) -> Result<RangeIndex, Failure> {
        let updated = step.for_ranges(self.profile, (self.layer, Weighting::default()), |delta| {
            index.updated(delta, budget.bytes, budget.effort)
        });
        Ok(updated.ok_or(Failure::Obsolete)??)
    }

    fn bytes(index: &RangeIndex) -> usize {
        index.bytes()
    }

    /// An index serves any smaller radius too.
    fn distance_to(&self, wanted: &Self) -> Option<u32> {
        let is_same_layer = (self.profile, self.layer) == (wanted.profile, wanted.layer);
        self.radius.0.checked_sub(wanted.radius.0).filter(|_| is_same_layer)
    }
}

/// For all other criteria. It does not depend on what their filters say.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct CostIndexSpec {
    profile: ProfileId,
    layer: LayerId,
    shape: CostIndexShape,
}

impl CostIndexSpec {
    pub(crate) fn serving(profile: ProfileId, layer: LayerId, criteria: &Criteria) -> Self {
        let &Criteria { weighting, limit, nearest, .. } = criteria;
        let depth = match criteria.filters.is_empty() {
            true => (nearest + 1).max(LEAST_DEPTHS[0]),
            false => (nearest * FILTER_RATIO).max(LEAST_DEPTHS[1]),
        };
        let shape = match limit.is_some() && !(1..=MOST_BY_DEPTH).contains(&nearest) {
            true => CostIndexShape::new(weighting, limit, None),
            false => CostIndexShape::new(weighting, None, Some(depth.next_power_of_two())),
        };
        Self { profile, layer, shape }
    }
}

impl IndexSpec for CostIndexSpec {
    type Index = CostIndex;

    const KIND: &'static str = "costs";
    const UPKEEP: Upkeep = Upkeep::Inline;

    fn describe(&self, _: &Dataset) -> String {
        match self.shape.depth {
            usize::MAX => "a cost index of the places within a limit".into(),
            depth => format!("a cost index of the {depth} nearest places"),
        }
    }

    fn layers(&self) -> Vec<LayerId> {
        vec![self.layer]
    }

    fn build(&self, snapshot: &Snapshot, budget: Budget<'_, '_>) -> Result<CostIndex, Failure> {
        let graph = snapshot.dataset.graph(self.profile);
        let layer = graph.places(self.layer).ok_or(Failure::Obsolete)?;
        Ok(CostIndex::build((&graph.network, layer), self.shape, budget.bytes, budget.effort)?)
    }

    fn is_outdated_by(&self, delta: &Delta) -> bool {
        let delta = delta.graph(self.profile);
        let is_slowed = self.shape.weighting.depends_on_speeds() && delta.has_conditions();
        delta.places.contains_key(&self.layer) || delta.has_closures() || is_slowed
    }

    fn update(
        &self,
        index: &CostIndex,
        step: &Transition,
        budget: Budget<'_, '_>,
    ) -> Result<CostIndex, Failure> {
        let updated = step.for_ranges(self.profile, (self.layer, self.shape.weighting), |delta| {
            index.updated(delta, budget.bytes, budget.effort)
        });
        Ok(updated.ok_or(Failure::Obsolete)??)
    }

    fn bytes(index: &CostIndex) -> usize {
        index.bytes()
    }

    /// An index serves any smaller limit or depth too.
    fn distance_to(&self, wanted: &Self) -> Option<u32> {
        let serves = (self.profile, self.layer) == (wanted.profile, wanted.layer)
            && self.shape.weighting.serves(wanted.shape.weighting);
        let farther = self.shape.limit.0.checked_sub(wanted.shape.limit.0)?;
        let deeper = self.shape.depth.checked_sub(wanted.shape.depth)?;
        let distance = farther.saturating_add(deeper.try_into().unwrap_or(u32::MAX));
        serves.then_some(distance)
    }
}

/// It has no bearing on whether a result is exact, so it is sampled once and never updated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct TurnModelSpec(pub(crate) ProfileId);

impl TurnModelSpec {
    /// Whether the model is ready within about a second of the start. If not, look-ahead does without it
    /// until then, and saves less.
    pub(super) fn is_worth_waiting_for(graph: &Graph) -> bool {
        graph.turn_model.is_some() || graph.network.junction_count() <= QUICKLY_SAMPLED
    }
}

impl IndexSpec for TurnModelSpec {
    type Index = TurnModel;

    const KIND: &'static str = "turns";
    const UPKEEP: Upkeep = Upkeep::Required;

    fn describe(&self, _: &Dataset) -> String {
        "the turn model for look-ahead".into()
    }

    fn build(&self, snapshot: &Snapshot, _: Budget<'_, '_>) -> Result<TurnModel, Failure> {
        let graph = snapshot.dataset.graph(self.0);
        let stored =
            graph.turn_model.as_ref().and_then(|it| TurnModel::from_bytes(&graph.network, it));
        Ok(stored.unwrap_or_else(|| TurnModel::new(&graph.network, &graph.topology)))
    }

    fn bytes(index: &TurnModel) -> usize {
        index.bytes()
    }
}
