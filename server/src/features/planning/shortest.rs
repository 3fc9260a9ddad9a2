//! The shortest route, and its costs on the hierarchy. Many servers are never asked for one, so the first
//! request has those built.

use offramp_engine::Effort;
use offramp_engine::route::{Avoidance, Leg, Shortest};
use offramp_map::Coordinate;
use offramp_proto::v1 as pb;

use super::{ExtraCosts, Journey, Objective, Plan, RouteTablesSpec, beats, search, through};
use crate::context::View;
use crate::executor::{JobError, Workspace};
use crate::indexes::{Budget, Failure, IndexSpec, Snapshot, Upkeep};
use crate::model::{Dataset, Delta, ProfileId, Transition};
use crate::streams::Topic;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct LengthCostsSpec(pub(crate) ProfileId);

impl IndexSpec for LengthCostsSpec {
    type Index = ExtraCosts;

    const KIND: &'static str = "length_costs";
    const UPKEEP: Upkeep = Upkeep::Required;
    const ADMIT_AFTER: u64 = 1;

    fn describe(&self, _: &Dataset) -> String {
        "the costs of shortest routes".into()
    }

    fn can_build(&self, snapshot: &Snapshot) -> bool {
        snapshot.has_index(&RouteTablesSpec(self.0))
    }

    fn build(&self, snapshot: &Snapshot, budget: Budget<'_, '_>) -> Result<ExtraCosts, Failure> {
        ExtraCosts::new(snapshot, self.0, &Shortest, budget.bytes)
    }

    fn is_outdated_by(&self, delta: &Delta) -> bool {
        delta.graph(self.0).has_closures()
    }

    fn update(
        &self,
        index: &ExtraCosts,
        step: &Transition,
        _: Budget<'_, '_>,
    ) -> Result<ExtraCosts, Failure> {
        let (network, closures) =
            (&step.after.graph(self.0).network, step.delta.graph(self.0).closures());
        Ok(ExtraCosts { costs: index.costs.mended(network, &Shortest, &closures), ..*index })
    }

    fn bytes(index: &ExtraCosts) -> usize {
        index.bytes
    }
}

pub(crate) struct ShortestRoute;

impl ShortestRoute {
    /// The legs of a journey's route, for an objective that builds on them.
    pub(crate) fn legs(
        view: &View,
        journey: &Journey,
        avoidance: &mut Avoidance<'_>,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Vec<Leg>, JobError> {
        let tables = view.snapshot.index(&LengthCostsSpec(view.profile));
        let roads = search::costed(view, &Shortest, tables.as_ref().map(|it| &it.costs));
        search::legs(roads, journey, avoidance, workspace, effort)
    }
}

impl Objective for ShortestRoute {
    fn on_roads(
        &self,
        view: &View,
        journey: &Journey,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Plan, JobError> {
        let tables = view.snapshot.index(&LengthCostsSpec(view.profile));
        let roads = search::costed(view, &Shortest, tables.as_ref().map(|it| &it.costs));
        search::plan(roads, journey, workspace, effort)
    }

    fn in_the_open(
        &self,
        _: &View,
        ends: [Coordinate; 2],
        _: &mut Workspace,
        _: &mut Effort<'_>,
    ) -> Result<pb::Route, JobError> {
        Ok(through(&ends))
    }

    fn keeps(&self, view: &View, _: &Journey, rest: &Plan, best: &Plan) -> bool {
        let network = &view.graph().network;
        !beats(best.length(network), rest.length(network))
    }

    fn improving_topics(&self, _: bool) -> Vec<Topic> {
        Vec::new()
    }
}
