//! The range index of a layer and a radius, and the turn model that steers look-ahead.

use offramp_engine::range::{RangeIndex, TurnModel};

use super::Query;
use crate::indexes::{Budget, Failure, IndexSpec, Snapshot, Upkeep};
use crate::metrics;
use crate::model::{Dataset, Delta, LayerId, ProfileId, Transition};

impl IndexSpec for Query {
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
        let updated = step.for_ranges(self.profile, self.layer, |delta| {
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

/// It has no bearing on whether a result is exact, so it is sampled once and never updated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct TurnModelSpec(pub(crate) ProfileId);

impl IndexSpec for TurnModelSpec {
    type Index = TurnModel;

    const KIND: &'static str = "turns";
    const UPKEEP: Upkeep = Upkeep::Required;

    fn describe(&self, _: &Dataset) -> String {
        "the turn model for look-ahead".into()
    }

    fn build(&self, snapshot: &Snapshot, _: Budget<'_, '_>) -> Result<TurnModel, Failure> {
        let graph = snapshot.dataset.graph(self.0);
        Ok(TurnModel::new(&graph.network, &graph.topology))
    }

    fn bytes(index: &TurnModel) -> usize {
        index.bytes()
    }
}
