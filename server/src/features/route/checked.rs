//! A `RouteRequest` that has been checked, and bound to the layers of one view.

use offramp_engine::Effort;
use offramp_proto::v1 as pb;
use offramp_proto::v1::route_request::Objective as Asked;
use tonic::Status;

use crate::context::View;
use crate::executor::{JobError, Workspace};
use crate::features::planning::{
    Extras, FastestRoute, Journey, Objective, Plan, Planner, ShortestRoute,
};
use crate::features::{safety, stops, zones};
use crate::{limits, wire};

/// A request for a route on the roads.
pub(super) struct CheckedRequest {
    pub(super) objective: Box<dyn Objective>,
    /// Without the via points, which [`journey`](Self::journey) adds.
    pub(super) ends: Journey,
    via: Vec<pb::Via>,
    min_version: Option<pb::DataVersion>,
    pub(super) extras: Extras,
}

impl CheckedRequest {
    pub(super) fn new(view: &View, request: &pb::RouteRequest) -> Result<Self, Status> {
        check_options(view, request)?;
        let (ends, objective) = (Journey::new(view, request)?, objective(view, request)?);
        let safety = match &*request.report_safety {
            "" => objective.safety(),
            name => Some(wire::score_layer(view.graph(), "report_safety", name)?),
        };
        let (include_steps, avoids) = (request.include_steps, ends.avoid.is_some());
        let extras = Extras { include_steps, safety: safety.cloned(), avoids };
        Ok(Self {
            objective,
            ends,
            via: request.via.clone(),
            min_version: request.min_version,
            extras,
        })
    }

    pub(super) fn journey(
        &self,
        view: &View,
        effort: &mut Effort<'_>,
    ) -> Result<Journey, JobError> {
        self.ends.through(view, (&self.via, self.min_version), effort)
    }

    /// Its route, and the journey with the points that this joins.
    pub(super) fn plan(
        &self,
        view: &View,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<(Plan, Journey), JobError> {
        let journey = self.journey(view, effort)?;
        Planner { objective: &*self.objective, view, workspace, effort }.plan(&journey)
    }
}

/// Checks a request's objective, and that the layers which it names exist.
pub(super) fn objective(
    view: &View,
    request: &pb::RouteRequest,
) -> Result<Box<dyn Objective>, Status> {
    Ok(match &request.objective {
        None | Some(Asked::Fastest(_)) => Box::new(FastestRoute),
        Some(Asked::Shortest(_)) => Box::new(ShortestRoute),
        Some(Asked::Safest(asked)) => Box::new(safety::Safest::new(view, asked)?),
        Some(Asked::Cautious(asked)) => Box::new(safety::Cautious::new(view, asked)?),
        Some(Asked::Zones(asked)) => Box::new(zones::PreferZones::new(view, asked)?),
        Some(Asked::Autonomy(asked)) => Box::new(stops::WithinRange::new(view, asked)?),
        Some(Asked::Stops(asked)) => Box::new(stops::Stops::new(view, asked)?),
    })
}

pub(super) fn is_in_the_open(request: &pb::RouteRequest) -> Result<bool, Status> {
    let space =
        pb::Space::try_from(request.space).map_err(|cause| wire::invalid("space", cause))?;
    Ok(space == pb::Space::Open)
}

/// Refuses each pair of options that do not go together, and names both.
pub(super) fn check_options(view: &View, request: &pb::RouteRequest) -> Result<(), Status> {
    limits::check("via", request.via.len(), view.limits.max_via, "--max-via")?;
    let objective = match request.objective {
        Some(Asked::Safest(_)) => "safest",
        Some(Asked::Zones(_)) => "zones",
        Some(Asked::Autonomy(_)) => "autonomy",
        Some(Asked::Stops(_)) => "stops",
        _ => "",
    };
    let by = |names: &[&str]| (objective, names.contains(&objective));
    let open = ("SPACE_OPEN", is_in_the_open(request)?);
    let via = ("via", !request.via.is_empty());
    let alternatives = ("alternatives", request.alternatives > 0);
    let avoid = ("avoid", request.avoid.as_ref().is_some_and(|it| *it != pb::Avoid::default()));
    let by_time = matches!(&request.objective, Some(Asked::Zones(zones)) if zones.by_time);
    let pairs = [
        (avoid, open),
        (alternatives, open),
        (("include_steps", request.include_steps), open),
        (("report_safety", !request.report_safety.is_empty()), open),
        (("zones.by_time", by_time), open),
        (via, ("zones in SPACE_OPEN", open.1 && objective == "zones")),
        (via, by(&["autonomy", "stops"])),
        (alternatives, by(&["safest", "autonomy", "stops"])),
        (alternatives, via),
    ];
    match pairs.into_iter().find(|(one, other)| one.1 && other.1) {
        Some(((one, _), (other, _))) => {
            Err(wire::invalid(one, format_args!("this is not supported together with {other}")))
        }
        None => Ok(()),
    }
}
