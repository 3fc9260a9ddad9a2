//! The index behind `SafestNearby`: one for each layer and safety layer that are asked for together.
//!
//! Closures only take routes away, so its bounds hold without regard to them.

use std::sync::Arc;

use offramp_engine::safety::SafetyIndex;

use crate::indexes::{Budget, Failure, IndexSpec, Snapshot, Upkeep};
use crate::model::{Dataset, Delta, LayerId, ProfileId, Transition};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct SafetyIndexSpec {
    pub(crate) profile: ProfileId,
    pub(crate) layer: LayerId,
    pub(crate) safety: LayerId,
}

impl SafetyIndexSpec {
    fn build_from(&self, dataset: &Dataset, bytes: usize) -> Result<SafetyIndex, Failure> {
        let graph = dataset.graph(self.profile);
        let (places, scores) =
            graph.places(self.layer).zip(graph.scores(self.safety)).ok_or(Failure::Obsolete)?;
        Ok(SafetyIndex::build(&graph.network, Arc::clone(places), scores.clone(), bytes)?)
    }
}

impl IndexSpec for SafetyIndexSpec {
    type Index = SafetyIndex;

    const KIND: &'static str = "safety";
    const UPKEEP: Upkeep = Upkeep::Background;
    const ADMIT_AFTER: u64 = 1;

    fn layers(&self) -> Vec<LayerId> {
        vec![self.layer, self.safety]
    }

    fn build(&self, snapshot: &Snapshot, budget: Budget<'_, '_>) -> Result<SafetyIndex, Failure> {
        self.build_from(&snapshot.dataset, budget.bytes)
    }

    fn is_outdated_by(&self, delta: &Delta) -> bool {
        let delta = delta.graph(self.profile);
        delta.places.contains_key(&self.layer) || delta.weights.contains_key(&self.safety)
    }

    fn update(
        &self,
        index: &SafetyIndex,
        step: &Transition,
        budget: Budget<'_, '_>,
    ) -> Result<SafetyIndex, Failure> {
        let (graph, delta) = (step.after.graph(self.profile), step.delta.graph(self.profile));
        let (places, scores) =
            graph.places(self.layer).zip(graph.scores(self.safety)).ok_or(Failure::Obsolete)?;
        match (index.suits(places), budget.is_brief) {
            (true, _) => {}
            (false, true) => return Err(Failure::Interrupted),
            (false, false) => return self.build_from(&step.after, budget.bytes),
        }
        let places = (Arc::clone(places), &*delta.places_of(self.layer));
        let scores = (scores.clone(), &*delta.weights_of(self.safety));
        Ok(index.updated(&graph.network, places, scores, budget.effort)?)
    }

    fn bytes(index: &SafetyIndex) -> usize {
        index.bytes()
    }
}
