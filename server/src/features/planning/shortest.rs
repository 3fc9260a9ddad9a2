//! The shortest route.

use offramp_engine::Effort;
use offramp_engine::route::{Avoidance, Leg, Shortest};
use offramp_map::Coordinate;
use offramp_proto::v1 as pb;

use super::{Journey, Objective, Plan, RouteTablesSpec, beats, search, through};
use crate::context::View;
use crate::executor::{JobError, Workspace};
use crate::streams::Topic;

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
        let tables = view.snapshot.index(&RouteTablesSpec(view.profile));
        let roads = search::costed(view, &Shortest, tables.as_ref().map(|it| &it.shortest));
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
        let tables = view.snapshot.index(&RouteTablesSpec(view.profile));
        let roads = search::costed(view, &Shortest, tables.as_ref().map(|it| &it.shortest));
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
