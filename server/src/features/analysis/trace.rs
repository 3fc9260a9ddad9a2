//! One `MatchTrace` call.

use offramp_engine::matching::{Fix, MatchError, MatchedFix, Matching, TraceMatcher};
use offramp_engine::route::{RoadKinds, Route, TimeAndLength};
use offramp_engine::{Effort, Interrupted};
use offramp_proto::v1 as pb;
use tonic::Status;

use crate::context::View;
use crate::executor::{Job, JobError, Workspace};
use crate::features::planning::{Extras, Plan, Waypoint};
use crate::model::Graph;
use crate::{limits, wire};

pub(super) struct TraceCall {
    view: View,
    fixes: Vec<Fix>,
    longest_gap_s: f64,
    extras: Extras,
}

/// The parts of a trip, within the server's limits.
pub(crate) fn matchings(
    view: &View,
    fixes: &[Fix],
    (barred, longest_gap_s): (RoadKinds, f64),
    effort: &mut Effort<'_>,
) -> Result<Vec<Matching>, JobError> {
    let (Graph { network, snapper, .. }, most_roads) = (view.graph(), view.limits.max_route_roads);
    let matcher = TraceMatcher { network, snapper, barred, longest_gap_s, most_roads };
    matcher.matchings(fixes, effort).map_err(|cause| match cause {
        MatchError::Interrupted(_) => JobError::Interrupted,
        MatchError::TooLong => {
            let cause = format!(
                "their routes are past the limit of {most_roads} roads (--max-route-roads)"
            );
            wire::invalid("fixes", cause).into()
        }
    })
}

impl TraceCall {
    pub(super) fn new(view: View, request: &pb::MatchTraceRequest) -> Result<Self, Status> {
        limits::check("fixes", request.fixes.len(), view.limits.max_fixes, "--max-fixes")?;
        if request.fixes.len() < 2 {
            return Err(wire::invalid("fixes", "a trace needs at least two"));
        }
        let (mut fixes, mut latest) = (Vec::new(), f64::MIN);
        for (index, fix) in request.fixes.iter().enumerate() {
            let (field, &pb::TraceFix { coordinate, time_s, heading_deg, accuracy_m }) =
                (format!("fixes[{index}]"), fix);
            let coordinate =
                coordinate.ok_or_else(|| wire::missing(format_args!("{field}.coordinate")))?;
            match time_s {
                Some(time) if (latest..f64::INFINITY).contains(&time) => latest = time,
                Some(time) => {
                    let cause =
                        if time.is_finite() { "is before an earlier fix's" } else { "is no time" };
                    return Err(wire::invalid(
                        format_args!("{field}.time_s"),
                        format_args!("{time:?} {cause}"),
                    ));
                }
                None => {}
            }
            fixes.push(Fix {
                coordinate: wire::coordinate_given(&field, coordinate)?,
                time_s,
                heading: wire::heading(&field, heading_deg)?,
                accuracy_m: accuracy_m.filter(|&metres| metres > 0.0),
            });
        }
        let longest_gap_s =
            request.max_gap_s.map(|gap| wire::amount("max_gap_s", gap)).transpose()?;
        let extras = Extras { include_steps: request.include_steps, ..Extras::default() };
        Ok(Self { view, fixes, longest_gap_s: longest_gap_s.unwrap_or(f64::INFINITY), extras })
    }

    fn message(
        &self,
        matching: &Matching,
        effort: &mut Effort<'_>,
    ) -> Result<pb::Matching, Interrupted> {
        let (graph, mut along_mm) = (self.view.graph(), 0);
        effort.spend(16 * matching.fixes.len())?;
        let point = |&MatchedFix { index, position, .. }: &MatchedFix| Waypoint {
            position,
            given: Some(self.fixes[index].coordinate),
            heading: None,
        };
        let fixes = matching.fixes.iter().map(|fix| {
            along_mm += TimeAndLength::of(&graph.network, &fix.leg).length_mm;
            let snap = Some(point(fix).message(&graph.network));
            pb::MatchedFix { index: fix.index as u32, snap, along_m: along_mm as f64 / 1000.0 }
        });
        let ends = Vec::from_iter(
            matching.fixes.first().into_iter().chain(matching.fixes.last()).map(point),
        );
        let route = self.extras.message(
            graph,
            &Plan::new(Route::new(matching.stretches())),
            (&ends, 0),
            effort,
        )?;
        let route = Some(pb::Route { optimal: false, ..route });
        Ok(pb::Matching { route, fixes: fixes.collect(), confidence: matching.confidence })
    }
}

impl Job for TraceCall {
    type Output = pb::MatchTraceResponse;

    fn run(
        &mut self,
        _: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Self::Output, JobError> {
        let found =
            matchings(&self.view, &self.fixes, (RoadKinds::default(), self.longest_gap_s), effort)?;
        let matchings =
            found.iter().map(|it| self.message(it, effort)).collect::<Result<_, _>>()?;
        let response = pb::MatchTraceResponse { version: Some(self.view.version()), matchings };
        wire::check_size(&response, "send the trace in parts")?;
        Ok(response)
    }
}
