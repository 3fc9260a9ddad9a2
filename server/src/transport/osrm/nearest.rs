//! `/nearest/v1`: the nearest point of each of the nearest roads.

use offramp_engine::Effort;
use offramp_map::Mm;
use rustc_hash::FxHashSet;
use serde::Serialize;

use super::fault::ErrorCode::{InvalidOptions, TooBig};
use super::fault::Fault;
use super::url::Url;
use super::waypoints::{Points, WaypointObject, no_segment};
use super::{Query, geometry, ok};
use crate::context::View;
use crate::executor::Workspace;
use crate::features::planning::SNAP_STEPS;
use crate::limits;
use crate::model::Graph;

/// The first circle that is searched. It doubles until it holds enough roads.
const FIRST_RADIUS: Mm = Mm(50_000);

pub(super) struct NearestQuery {
    points: Points,
    number: u32,
}

#[derive(Serialize)]
struct Answer<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    waypoints: Option<Vec<Nearest<'a>>>,
}

#[derive(Serialize)]
struct Nearest<'a> {
    #[serde(flatten)]
    waypoint: WaypointObject<'a>,
    nodes: Vec<i64>,
}

impl NearestQuery {
    pub(super) fn new(Url { coordinates, mut options, .. }: Url) -> Result<Self, Fault> {
        let number = options.number("number")?.unwrap_or(1);
        if coordinates.len() != 1 || number == 0 {
            return Err(InvalidOptions.because("there must be one coordinate, and a number from 1"));
        }
        let query = Self { points: Points::new(coordinates, &mut options)?, number };
        options.finish().map(|()| query)
    }
}

impl Query for NearestQuery {
    type Answer = String;

    fn answer(
        &self,
        view: &View,
        _: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<String, Fault> {
        limits::check("number", self.number, view.limits.max_k, "--max-k")
            .map_err(|it| TooBig.instead_of(it))?;
        let (graph @ Graph { network, snapper, .. }, point) = (view.graph(), self.points.each[0]);
        let (limit, number, mut radius) = (point.limit(graph), self.number as usize, FIRST_RADIUS);
        let found = loop {
            effort.spend(SNAP_STEPS * (1 + number))?;
            let mut roads = FxHashSet::default();
            let near =
                snapper.positions_near(network, point.coordinate, radius.min(limit)).map(|it| it.0);
            let near =
                near.filter(|&at| self.points.allows(network, point, at) && roads.insert(at.road));
            let found = Vec::from_iter(near.take(number));
            if found.len() == number || radius >= limit {
                break found;
            }
            radius += radius;
        };
        if found.is_empty() {
            return Err(no_segment(0));
        }
        let waypoints = found.into_iter().map(|at| Nearest {
            waypoint: self.points.object(network, at, 0),
            nodes: geometry::nodes(network, geometry::standing_at(at)),
        });
        ok(Answer { waypoints: (!self.points.skips_waypoints).then(|| waypoints.collect()) })
    }
}
