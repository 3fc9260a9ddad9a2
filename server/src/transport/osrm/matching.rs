//! `/match/v1`, by the server's own map matching.

use offramp_engine::Effort;
use offramp_engine::matching::{Fix, MatchedFix, Matching};
use serde::Serialize;

use super::fault::ErrorCode::{InvalidValue, NoMatch, NoSegment, TooBig};
use super::fault::Fault;
use super::geometry::thousandths;
use super::options::amount;
use super::route_object::{Detail, RouteObject, Section};
use super::url::Url;
use super::waypoints::{Points, WaypointObject};
use super::{Query, ok};
use crate::context::View;
use crate::executor::Workspace;
use crate::features::analysis::matchings;
use crate::features::planning::{SNAP_STEPS, Waypoint};
use crate::limits;
use crate::model::Graph;

/// With `gaps=split`, a time between two fixes splits the trip if it is over both so many seconds and so
/// many times the median.
const LEAST_GAP_S: f64 = 60.0;
const GAP_INTERVALS: f64 = 10.0;

pub(super) struct MatchQuery {
    points: Points,
    fixes: Vec<Fix>,
    /// For each point, whether a leg ends there.
    is_waypoint: Vec<bool>,
    longest_gap_s: f64,
    detail: Detail,
}

#[derive(Serialize)]
struct Answer<'a> {
    matchings: Vec<RouteObject<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    tracepoints: Option<Vec<Option<Tracepoint<'a>>>>,
}

#[derive(Serialize)]
struct Tracepoint<'a> {
    #[serde(flatten)]
    waypoint: WaypointObject<'a>,
    matchings_index: usize,
    waypoint_index: Option<usize>,
    alternatives_count: u32,
}

impl MatchQuery {
    pub(super) fn new(Url { coordinates, mut options, .. }: Url) -> Result<Self, Fault> {
        let (is_waypoint, points) = (options.waypoints()?, Points::new(coordinates, &mut options)?);
        let times = options.each("timestamps", "seconds", amount)?;
        if !times.iter().flatten().is_sorted() {
            return Err(InvalidValue.because("timestamps must not fall"));
        }
        let intervals = times.windows(2).filter_map(|it| Some(it[1]? - it[0]?));
        // A fix that is sent twice says nothing of the usual interval.
        let mut intervals = Vec::from_iter(intervals.filter(|&seconds| seconds > 0.0));
        intervals.sort_unstable_by(f64::total_cmp);
        let median = intervals.get(intervals.len().saturating_sub(1) / 2).copied().unwrap_or(0.0);
        let gaps = [("split", LEAST_GAP_S.max(GAP_INTERVALS * median)), ("ignore", f64::INFINITY)];
        // The matcher always thins fixes that lie close together.
        options.flag("tidy")?;
        let fixes = points.each.iter().zip(times).map(|(point, time_s)| Fix {
            coordinate: point.coordinate,
            time_s,
            heading: point.bearing.map(|(heading, _)| heading),
            accuracy_m: point.radius_m,
        });
        let (fixes, longest_gap_s) = (fixes.collect(), options.choice("gaps", &gaps)?);
        let query =
            Self { points, fixes, is_waypoint, longest_gap_s, detail: Detail::new(&mut options)? };
        options.finish().map(|()| query)
    }

    /// A client that has chosen its legs must get those, and no others.
    fn check_waypoints(&self, found: &[Matching]) -> Result<(), Fault> {
        if !self.is_waypoint.contains(&false) {
            return Ok(());
        }
        let [Matching { fixes, .. }] = found else {
            return Err(NoMatch.because("waypoints: no one route fits the whole trace"));
        };
        let is_lost = |&index: &usize| {
            self.is_waypoint[index] && fixes.binary_search_by_key(&index, |it| it.index).is_err()
        };
        match (0..self.fixes.len()).find(is_lost) {
            Some(index) => {
                Err(NoMatch.because(format_args!("waypoints: coordinate {index} fits no route")))
            }
            None => Ok(()),
        }
    }

    fn no_match(
        &self,
        Graph { network, snapper, snap_limit, .. }: &Graph,
        effort: &mut Effort<'_>,
    ) -> Fault {
        for fix in &self.fixes {
            if let Err(stop) = effort.spend(SNAP_STEPS) {
                return stop.into();
            }
            if snapper.roads_near(network, fix.coordinate, *snap_limit).next().is_some() {
                return NoMatch.because("no route fits the trace");
            }
        }
        NoSegment.because("no road is near any coordinate")
    }
}

impl Query for MatchQuery {
    type Answer = String;

    fn answer(
        &self,
        view: &View,
        _: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<String, Fault> {
        limits::check("coordinates", self.fixes.len(), view.limits.max_fixes, "--max-fixes")
            .map_err(|refusal| TooBig.instead_of(refusal))?;
        let found =
            matchings(view, &self.fixes, (self.points.barred(), self.longest_gap_s), effort)?;
        if found.is_empty() {
            return Err(self.no_match(view.graph(), effort));
        }
        self.check_waypoints(&found)?;
        let (mut routes, mut tracepoints) =
            (Vec::new(), Vec::from_iter(self.fixes.iter().map(|_| None)));
        for Matching { fixes, confidence } in found {
            let (last, mut sections, mut waypoints) = (fixes.len() - 1, Vec::new(), 0..);
            for (rank, MatchedFix { index, position, leg, rivals }) in fixes.into_iter().enumerate()
            {
                let ends_leg = self.is_waypoint[index] || rank == 0 || rank == last;
                let given = Some(self.fixes[index].coordinate);
                let end = Waypoint { position, given, heading: None };
                sections.push(Section { stretches: leg, end, ends_leg });
                tracepoints[index] = Some(Tracepoint {
                    waypoint: self.points.object(&view.graph().network, position, index),
                    matchings_index: routes.len(),
                    waypoint_index: ends_leg.then(|| waypoints.next()).flatten(),
                    alternatives_count: rivals,
                });
            }
            let mut route = self.detail.route(view, (sections.remove(0).end, sections), effort)?;
            route.confidence = Some(thousandths(confidence));
            routes.push(route);
        }
        ok(Answer {
            matchings: routes,
            tracepoints: Some(tracepoints).filter(|_| !self.points.skips_waypoints),
        })
    }
}
