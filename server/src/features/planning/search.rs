//! A journey's best route under a metric, with its via points, its avoidance and its alternatives.

use offramp_engine::Effort;
use offramp_engine::route::{Avoidance, CostedRoads, Costs, Leg, Metric};

use super::{Journey, Plan};
use crate::context::View;
use crate::executor::{JobError, Workspace};
use crate::model::Graph;

pub(crate) fn costed<'a, M>(
    view: &'a View,
    metric: &'a M,
    costs: Option<&'a Costs>,
) -> CostedRoads<'a, M> {
    let Graph { network, topology, .. } = view.graph();
    CostedRoads { network, topology, metric, costs }
}

pub(crate) fn legs(
    roads: CostedRoads<'_, impl Metric>,
    journey: &Journey,
    avoidance: &mut Avoidance<'_>,
    workspace: &mut Workspace,
    effort: &mut Effort<'_>,
) -> Result<Vec<Leg>, JobError> {
    let found = journey.with_itinerary(roads.network, roads.topology, |itinerary| {
        itinerary.legs(effort, |trip, effort| workspace.route.route(roads, trip, avoidance, effort))
    });
    found?.map_err(|leg| journey.no_route(leg))
}

pub(crate) fn plan(
    roads: CostedRoads<'_, impl Metric>,
    journey: &Journey,
    workspace: &mut Workspace,
    effort: &mut Effort<'_>,
) -> Result<Plan, JobError> {
    let avoidance = &mut journey.avoidance(roads.network, effort)?;
    let legs = legs(roads, journey, avoidance, workspace, effort)?;
    let others = match (&legs[..], journey.alternatives) {
        ([Leg { trip, route, .. }], count @ 1..) => {
            workspace.route.alternatives(roads, (trip, route), count, avoidance, effort)?
        }
        _ => Vec::new(),
    };
    Ok(Plan::of_legs(legs).with_alternatives(others.into_iter().map(Plan::new)))
}
