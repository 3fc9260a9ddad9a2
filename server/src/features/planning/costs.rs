//! The hierarchy's costs under a metric that few queries need: time without some kinds of road, for
//! matrices, and time alone, for routes that take days.

use std::fmt::Debug;
use std::hash::Hash;

use offramp_engine::route::{Costs, Metric};

use super::RouteTablesSpec;
use crate::indexes::{Budget, Failure, IndexSpec, Snapshot, Upkeep};
use crate::model::{Dataset, Delta, ProfileId, Transition};

/// The metric may depend on the roads and their speeds, and on nothing else.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct CostsSpec<M> {
    pub(crate) profile: ProfileId,
    pub(crate) metric: M,
}

/// One more metric's costs on the hierarchy of the route tables.
pub(crate) struct ExtraCosts {
    pub(crate) costs: Costs,
    pub(crate) bytes: usize,
}

impl ExtraCosts {
    pub(crate) fn new(
        snapshot: &Snapshot,
        profile: ProfileId,
        metric: &impl Metric,
        most_bytes: usize,
    ) -> Result<Self, Failure> {
        let tables = snapshot.index(&RouteTablesSpec(profile)).ok_or(Failure::Obsolete)?;
        let (bytes, network) = (tables.bytes_a_metric, &snapshot.dataset.graph(profile).network);
        if bytes > most_bytes {
            return Err(Failure::TooLarge(bytes));
        }
        Ok(Self { costs: Costs::new(&tables.hierarchy, network, metric), bytes })
    }
}

impl<M: Metric + Copy + Debug + Eq + Hash + Send + 'static> IndexSpec for CostsSpec<M> {
    type Index = ExtraCosts;

    const KIND: &'static str = "time_costs";
    const UPKEEP: Upkeep = Upkeep::Background;
    const ADMIT_AFTER: u64 = 1;

    fn describe(&self, _: &Dataset) -> String {
        "more costs by time".into()
    }

    fn can_build(&self, snapshot: &Snapshot) -> bool {
        snapshot.has_index(&RouteTablesSpec(self.profile))
    }

    fn build(&self, snapshot: &Snapshot, budget: Budget<'_, '_>) -> Result<ExtraCosts, Failure> {
        ExtraCosts::new(snapshot, self.profile, &self.metric, budget.bytes)
    }

    fn is_outdated_by(&self, delta: &Delta) -> bool {
        delta.graph(self.profile).has_conditions()
    }

    fn update(
        &self,
        index: &ExtraCosts,
        step: &Transition,
        _: Budget<'_, '_>,
    ) -> Result<ExtraCosts, Failure> {
        let network = &step.after.graph(self.profile).network;
        let roads = step.delta.graph(self.profile).roads_where(|_, _| true);
        Ok(ExtraCosts { costs: index.costs.mended(network, &self.metric, &roads), ..*index })
    }

    fn bytes(index: &ExtraCosts) -> usize {
        index.bytes
    }
}
