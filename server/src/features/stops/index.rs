//! The index behind routes with stops in open space: one for each layer that is asked for there. A query
//! that finds none makes one for itself.

use std::sync::Arc;

use offramp_engine::stops::OpenIndex;

use crate::indexes::{Budget, Failure, IndexSpec, Snapshot, Upkeep};
use crate::model::{Delta, LayerId, ProfileId, Transition};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct OpenIndexSpec {
    pub(crate) profile: ProfileId,
    pub(crate) layer: LayerId,
}

impl IndexSpec for OpenIndexSpec {
    type Index = OpenIndex;

    const KIND: &'static str = "stops";
    const UPKEEP: Upkeep = Upkeep::Background;
    const ADMIT_AFTER: u64 = 1;

    fn layers(&self) -> Vec<LayerId> {
        vec![self.layer]
    }

    fn build(&self, snapshot: &Snapshot, budget: Budget<'_, '_>) -> Result<OpenIndex, Failure> {
        let places =
            snapshot.dataset.graph(self.profile).places(self.layer).ok_or(Failure::Obsolete)?;
        Ok(OpenIndex::new(Arc::clone(places), budget.effort)?)
    }

    fn is_outdated_by(&self, delta: &Delta) -> bool {
        delta.graph(self.profile).places.contains_key(&self.layer)
    }

    fn update(
        &self,
        index: &OpenIndex,
        step: &Transition,
        budget: Budget<'_, '_>,
    ) -> Result<OpenIndex, Failure> {
        let places = step.after.graph(self.profile).places(self.layer).ok_or(Failure::Obsolete)?;
        let changed = step.delta.graph(self.profile).places_of(self.layer);
        Ok(index.updated(Arc::clone(places), &changed, budget.effort)?)
    }

    fn bytes(index: &OpenIndex) -> usize {
        index.bytes()
    }
}
