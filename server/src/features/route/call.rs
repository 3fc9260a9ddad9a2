//! One `Route` call.

use offramp_engine::Effort;
use offramp_map::{Coordinate, Stretch};
use offramp_proto::v1 as pb;
use tonic::Status;

use super::checked::{self, CheckedRequest};
use crate::context::View;
use crate::executor::{Job, JobError, Workspace};
use crate::features::planning::{Objective, through};
use crate::wire;

pub(super) struct RouteCall {
    view: View,
    space: Space,
}

enum Space {
    Roads(Box<CheckedRequest>),
    /// With the origin, the via points and the destination.
    Open(Box<dyn Objective>, Vec<Coordinate>),
}

impl RouteCall {
    pub(super) fn new(view: View, request: &pb::RouteRequest) -> Result<Self, Status> {
        if !checked::is_in_the_open(request)? {
            return Ok(Self {
                space: Space::Roads(Box::new(CheckedRequest::new(&view, request)?)),
                view,
            });
        }
        checked::check_options(&view, request)?;
        let point = |field: &str, at| wire::point(view.graph(), field, at, request.min_version);
        let mut points = vec![point("origin", request.origin)?];
        for (index, via) in request.via.iter().enumerate() {
            points.push(point(&format!("via[{index}].location"), via.location)?);
        }
        points.push(point("destination", request.destination)?);
        Ok(Self { space: Space::Open(checked::objective(&view, request)?, points), view })
    }
}

impl Job for RouteCall {
    type Output = pb::RouteResponse;

    fn run(
        &mut self,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Self::Output, JobError> {
        let view = &self.view;
        let (route, alternatives) = match &self.space {
            Space::Roads(checked) => {
                let (plan, journey) = checked.plan(view, workspace, effort)?;
                checked.extras.messages(view.graph(), &plan, (&journey.points(), 0), effort)?
            }
            Space::Open(objective, points) => {
                let mut leg = |ends: &[Coordinate]| {
                    objective.in_the_open(view, [ends[0], ends[1]], workspace, effort)
                };
                let legs: Vec<pb::Route> =
                    points.windows(2).map(&mut leg).collect::<Result<_, _>>()?;
                (joined(legs, points), Vec::new())
            }
        };
        let response =
            pb::RouteResponse { version: Some(view.version()), route: Some(route), alternatives };
        wire::check_size(&response, "ask for the route in parts")?;
        Ok(response)
    }
}

/// The stretches of each leg of a request's route on the roads, and then of each alternative.
pub(crate) fn legs_of_routes(
    view: &View,
    request: &pb::RouteRequest,
    workspace: &mut Workspace,
    effort: &mut Effort<'_>,
) -> Result<Vec<Vec<Vec<Stretch>>>, JobError> {
    let (best, _) = CheckedRequest::new(view, request)?.plan(view, workspace, effort)?;
    let plans = [&best].into_iter().chain(&best.alternatives);
    Ok(plans.map(|plan| plan.legs().map(<[_]>::to_vec).collect()).collect())
}

/// In open space, only routes whose legs are straight have via points.
fn joined(legs: Vec<pb::Route>, points: &[Coordinate]) -> pb::Route {
    let leg = |route: &pb::Route| pb::Leg { length_m: route.length_m, ..Default::default() };
    match <[pb::Route; 1]>::try_from(legs) {
        Ok([only]) => only,
        Err(legs) => pb::Route { legs: legs.iter().map(leg).collect(), ..through(points) },
    }
}
