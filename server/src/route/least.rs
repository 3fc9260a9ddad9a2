//! The fastest route, and the shortest.

use std::fmt::Debug;

use offramp_engine::Effort;
use offramp_engine::route::{Costs, Metric};
use offramp_map::Coordinate;
use offramp_proto::v1 as pb;

use super::Hierarchies;
use super::objective::{Journey, Objective, beats};
use super::plan::{self, Plan};
use crate::lanes::{Halt, Workspace};
use crate::state::{Snapshot, Topic};

/// A metric, and where its costs are.
#[derive(Debug)]
pub(super) struct Least<M>(pub(super) M, pub(super) fn(&Hierarchies) -> &Costs);

impl<M: Metric + Debug + Send> Objective for Least<M> {
    fn on_roads(
        &self,
        snapshot: &Snapshot,
        journey: &Journey,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Plan, Halt> {
        let Snapshot { network, topology, .. } = snapshot;
        let trip = &journey.trip(snapshot);
        let found = match snapshot.hierarchies.as_ref().map(self.1) {
            Some(costs) => workspace.hierarchy.route(network, costs, &self.0, trip, effort)?,
            None => workspace.plain.route(network, topology, &self.0, trip, effort)?,
        };
        found.map(Plan::new).ok_or_else(|| journey.no_route(snapshot))
    }

    fn in_the_open(
        &self,
        _: &Snapshot,
        ends: [Coordinate; 2],
        _: &mut Workspace,
        _: &mut Effort<'_>,
    ) -> Result<pb::Route, Halt> {
        Ok(plan::through(&ends))
    }

    fn keeps(&self, snapshot: &Snapshot, _: &Journey, rest: &Plan, best: &Plan) -> bool {
        let cost = |plan: &Plan| plan.route.cost(&snapshot.network, &self.0);
        !beats(cost(best), cost(rest))
    }

    fn topic(&self) -> Topic {
        Topic::Relief
    }
}
