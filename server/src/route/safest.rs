//! The safest route within a limit on length.

use offramp_engine::Effort;
use offramp_engine::route::Shortest;
use offramp_engine::safety::{Limit, Risk, SafeRoute, ScoredRoads};
use offramp_map::{Coordinate, Mm};
use offramp_proto::v1 as pb;
use offramp_proto::v1::safest::Limit as Asked;
use tonic::Status;

use super::objective::{Journey, Objective, beats};
use super::plan::Plan;
use crate::lanes::{Halt, Workspace};
use crate::state::Snapshot;
use crate::wire;

const DEFAULT_STRETCH: f64 = 1.5;

#[derive(Debug)]
pub(super) struct Safest {
    pub(super) safety: String,
    pub(super) limit: Limit,
}

impl Safest {
    pub(super) fn new(snapshot: &Snapshot, asked: &pb::Safest) -> Result<Self, Status> {
        let limit = match asked.limit.unwrap_or(Asked::MaxStretch(DEFAULT_STRETCH)) {
            Asked::MaxLengthM(metres) => {
                Limit::Length(saturated(wire::long_length("safest.max_length_m", metres)?))
            }
            Asked::MaxStretch(stretch @ 1.0..f64::INFINITY) => Limit::Stretch(stretch),
            Asked::MaxStretch(stretch) => {
                let cause = format!("{stretch:?} is not a finite number of at least 1");
                return Err(wire::invalid("safest.max_stretch", cause));
            }
        };
        let safest = Self { safety: asked.safety.clone(), limit };
        safest.roads(snapshot)?;
        Ok(safest)
    }

    pub(super) fn roads<'a>(&self, snapshot: &'a Snapshot) -> Result<ScoredRoads<'a>, Status> {
        let scores = snapshot.safety_named("safest.safety", &self.safety)?.scores();
        Ok(ScoredRoads::new(&snapshot.network, &snapshot.topology, scores))
    }
}

fn saturated(length: u64) -> Mm {
    Mm(length.try_into().unwrap_or(u32::MAX))
}

pub(super) fn plan(roads: ScoredRoads<'_>, found: SafeRoute) -> Plan {
    let risk: Risk = roads.risk(&found.route.stretches);
    let mut plan = Plan::new(found.route);
    plan.details.optimal = found.is_optimal;
    plan.details.length_by_score_m = risk.lengths().map(Mm::metres).collect();
    plan
}

impl Objective for Safest {
    fn on_roads(
        &self,
        snapshot: &Snapshot,
        journey: &Journey,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Plan, Halt> {
        let mut shortest_from = |origin| journey.shortest_from(origin, snapshot, workspace, effort);
        let shortest = shortest_from(journey.origin)?.ok_or_else(|| journey.no_route(snapshot))?;
        let least = journey.travelled + shortest;
        // A stretch is of the whole trip, so that a new route cannot stretch it again. It is worked out
        // anew only when no route is left within it.
        let limit = match (self.limit, journey.longest) {
            (_, Some(longest)) if least <= longest => saturated(longest),
            (Limit::Stretch(_), longest) if journey.start != journey.origin => {
                let whole = shortest_from(journey.start)?.unwrap_or(least);
                self.limit.given(saturated(whole)).max(saturated(longest.unwrap_or(0)))
            }
            _ => self.limit.given(saturated(shortest)),
        };
        let (roads, left) = (self.roads(snapshot)?, limit - saturated(journey.travelled));
        let found = match saturated(shortest) <= left {
            true => workspace.safest.route(roads, &journey.trip(snapshot), left, effort)?,
            false => None,
        };
        let found = found.ok_or_else(|| {
            let field = if let Limit::Length(_) = self.limit { "max_length_m" } else { "max_stretch" };
            let left = if left < limit { format!(", of which {left} is left") } else { String::new() };
            let shortest = shortest as f64 / 1000.0;
            Status::not_found(format!(
                "safest.{field}: no route is within the limit of {limit}{left}; the shortest is {shortest} m"
            ))
        })?;
        Ok(Plan { longest: left.0.into(), ..plan(roads, found) })
    }

    fn in_the_open(
        &self,
        _: &Snapshot,
        _: [Coordinate; 2],
        _: &mut Workspace,
        _: &mut Effort<'_>,
    ) -> Result<pb::Route, Halt> {
        Err(wire::invalid("space", "only roads have safety scores").into())
    }

    /// The margin applies at the lowest score at which the two routes differ.
    fn keeps(&self, snapshot: &Snapshot, _: &Journey, rest: &Plan, best: &Plan) -> bool {
        let Ok(roads) = self.roads(snapshot) else { return false };
        let [in_use, other]: [Risk; 2] = [rest, best].map(|plan| roads.risk(&plan.route.stretches));
        let difference =
            other.lengths().zip(in_use.lengths()).find(|(other, in_use)| other != in_use);
        rest.route.cost(&snapshot.network, &Shortest) <= best.longest
            && !difference.is_some_and(|(other, in_use)| beats(other.0.into(), in_use.0.into()))
    }
}
