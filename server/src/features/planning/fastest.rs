//! The fastest route. Of several that take as long it is the shortest, as in a matrix.

use offramp_engine::route::{
    CostedRoads, Escapes, Fastest, FastestThenShortest, Origin, TimeAndLength,
};
use offramp_engine::{Effort, Interrupted};
use offramp_map::{Coordinate, Position};
use offramp_proto::v1 as pb;

use super::{CostsSpec, Journey, Objective, Plan, RouteTablesSpec, beats, search, through};
use crate::context::View;
use crate::executor::{JobError, Workspace};
use crate::streams::Topic;

pub(crate) struct FastestRoute;

impl FastestRoute {
    /// A lower bound on the time of any route from an origin through some points, from the tables alone.
    /// With one point, and nothing to avoid, it is the least time. `None` if the tables cannot tell.
    pub(crate) fn lower_bound(
        view: &View,
        (mut origin, points): (Origin, &[Position]),
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Option<u64>, Interrupted> {
        let (tables, mut sum) = (view.snapshot.index(&RouteTablesSpec(view.profile)), 0);
        let (metric, costs) =
            (FastestThenShortest::default(), tables.as_ref().map(|it| &it.fastest));
        let roads @ CostedRoads { network, topology, .. } = search::costed(view, &metric, costs);
        // The way out of a run of closed roads may be one that the tables do not have.
        if points.first().is_some_and(|&to| Escapes::new(network, topology, origin, to).is_some()) {
            return Ok(None);
        }
        for &point in points {
            let trip = topology.trip(network, origin, point);
            let Some(cost) = workspace.route.cost(roads, &trip, effort)? else { return Ok(None) };
            (sum, origin) =
                (sum + FastestThenShortest::unpack(cost).duration_ms, Origin::at(point));
        }
        Ok(Some(sum))
    }
}

fn cost(view: &View, plan: &Plan) -> TimeAndLength {
    TimeAndLength::of(&view.graph().network, &plan.route.stretches)
}

impl Objective for FastestRoute {
    fn on_roads(
        &self,
        view: &View,
        journey: &Journey,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Plan, JobError> {
        let tables = view.snapshot.index(&RouteTablesSpec(view.profile));
        let (metric, costs) =
            (FastestThenShortest::default(), tables.as_ref().map(|it| &it.fastest));
        let found = search::plan(search::costed(view, &metric, costs), journey, workspace, effort);
        let too_long = FastestThenShortest::unpack(FastestThenShortest::TOO_LONG);
        let is_too_long = match &found {
            Ok(plan) => cost(view, plan) >= too_long,
            Err(JobError::Refused(_)) => {
                let roads = (&view.graph().network, &*view.graph().topology);
                // Being cut off is the usual reason for no route, and finding it needs no tables.
                journey.cut_off(roads, 0..usize::MAX, workspace, effort)?.is_none()
                    && journey.shortest(view, workspace, effort)?.is_some()
            }
            Err(JobError::Interrupted) => false,
        };
        if !is_too_long {
            return found;
        }
        let tables = view.snapshot.index(&CostsSpec { profile: view.profile, metric: Fastest });
        let costs = tables.as_ref().map(|it| &it.costs);
        search::plan(search::costed(view, &Fastest, costs), journey, workspace, effort)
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

    fn prefers(&self, view: &View, one: &Plan, other: &Plan) -> bool {
        cost(view, one) < cost(view, other)
    }

    fn keeps(&self, view: &View, _: &Journey, rest: &Plan, best: &Plan) -> bool {
        !beats(cost(view, best).duration_ms, cost(view, rest).duration_ms)
    }

    fn improving_topics(&self, has_route: bool) -> Vec<Topic> {
        Vec::from_iter(has_route.then_some(Topic::Faster))
    }

    fn longest_rival(&self, _: &View, _: &Plan) -> Option<u64> {
        None
    }

    fn timed_cost(&self, view: &View, plan: &Plan) -> Option<u64> {
        Some(cost(view, plan).duration_ms)
    }
}
