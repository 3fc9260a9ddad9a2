//! `/route/v1`, as a `Route` call between the snapped positions.

use offramp_engine::Effort;
use offramp_map::Heading;
use offramp_proto::v1 as pb;
use serde::Serialize;

use super::fault::ErrorCode::{NoRoute, TooBig};
use super::fault::Fault;
use super::route_object::{Detail, RouteObject, Section};
use super::url::Url;
use super::waypoints::{Points, WaypointObject};
use super::{Query, ok};
use crate::context::View;
use crate::executor::Workspace;
use crate::features::planning::Waypoint;
use crate::features::route::legs_of_routes;
use crate::{limits, wire};

pub(super) struct RouteQuery {
    points: Points,
    /// For each point, whether a leg ends there.
    is_waypoint: Vec<bool>,
    detail: Detail,
    alternatives: u32,
    /// By default a motor vehicle does, as in OSRM's own profiles.
    continues_straight: Option<bool>,
}

#[derive(Serialize)]
struct Answer<'a> {
    routes: Vec<RouteObject<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    waypoints: Option<Vec<WaypointObject<'a>>>,
}

impl RouteQuery {
    pub(super) fn new(Url { coordinates, mut options, .. }: Url) -> Result<Self, Fault> {
        let alternatives = options.take("alternatives", "true, false or a number", |text| {
            text.parse::<bool>().map(u32::from).ok().or(text.parse().ok())
        })?;
        let straight = [("default", None), ("true", Some(true)), ("false", Some(false))];
        let query = Self {
            is_waypoint: options.waypoints()?,
            points: Points::new(coordinates, &mut options)?,
            detail: Detail::new(&mut options)?,
            alternatives: alternatives.unwrap_or(0),
            continues_straight: options.choice("continue_straight", &straight)?,
        };
        options.finish().map(|()| query)
    }

    fn request(&self, view: &View, snapped: &[Waypoint]) -> pb::RouteRequest {
        let graph = view.graph();
        let location = |point: &Waypoint| pb::Location {
            at: Some(pb::location::At::Position(wire::position(&graph.network, point.position))),
            heading_deg: point.heading.map(Heading::degrees),
        };
        let turns = !self.continues_straight.unwrap_or(graph.traveller.is_motor_vehicle());
        // A bearing holds for leaving a point too.
        let as_via = |point: &Waypoint| pb::Via {
            location: Some(location(point)),
            may_turn_round: turns && point.heading.is_none(),
        };
        // Only a via point is arrived at in a given direction, so such a destination is one too.
        let has_side = snapped.last().is_some_and(|last| last.heading.is_some());
        let via = &snapped[1..snapped.len() - usize::from(!has_side)];
        pb::RouteRequest {
            origin: snapped.first().map(location),
            destination: snapped.last().map(location),
            via: via.iter().map(as_via).collect(),
            alternatives: if via.is_empty() { self.alternatives } else { 0 },
            avoid: Some(self.points.avoid.clone()),
            ..Default::default()
        }
    }
}

impl Query for RouteQuery {
    type Answer = String;

    fn answer(
        &self,
        view: &View,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<String, Fault> {
        let via = self.points.each.len() - 2;
        limits::check("the coordinates between the ends", via, view.limits.max_via, "--max-via")
            .map_err(|refusal| TooBig.instead_of(refusal))?;
        let (snapped, mut routes) = (self.points.snap(view.graph(), effort)?, Vec::new());
        let found = legs_of_routes(view, &self.request(view, &snapped), workspace, effort);
        for legs in found.map_err(|cause| by_coordinates(cause.into(), snapped.len()))? {
            let sections = legs.into_iter().zip(1..snapped.len()).map(|(stretches, index)| {
                Section { stretches, end: snapped[index], ends_leg: self.is_waypoint[index] }
            });
            routes.push(self.detail.route(view, (snapped[0], sections.collect()), effort)?);
        }
        let waypoints = (0..snapped.len())
            .map(|index| self.points.object(&view.graph().network, snapped[index].position, index));
        ok(Answer {
            routes,
            waypoints: (!self.points.skips_waypoints).then(|| waypoints.collect()),
        })
    }
}

/// The same fault, with each via point named by its place among so many coordinates.
fn by_coordinates(fault: Fault, count: usize) -> Fault {
    let Fault::Own(NoRoute, message) = fault else { return fault };
    NoRoute.because((1..count).fold(message, |text, index| {
        text.replace(&format!("via[{}]", index - 1), &format!("coordinate {index}"))
    }))
}
