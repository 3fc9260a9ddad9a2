//! What one `FollowRoute` stream remembers. Requests and changes go in and answers come out; it knows
//! no transport.
//!
//! The server knows only where the vehicle last reported. The route that it holds is the one that the
//! vehicle was last sent, cut to start there. Each request and each change asks the same question:
//! does that route still stand?

use std::sync::Arc;

use offramp_engine::Effort;
use offramp_proto::v1 as pb;
use offramp_proto::v1::follow_route_response::Outcome;
use tonic::Status;

use super::objective::{self, Journey, Objective};
use super::once::is_in_the_open;
use super::plan::Plan;
use super::stops_made::StopsMade;
use crate::lanes::{Halt, Job, Workspace};
use crate::state::{Cell, Snapshot, Topic};
use crate::wire;

#[derive(Default)]
pub(super) struct Follow {
    /// The trip and the progress as they were last sent. A change may cure what is wrong with them.
    asked: pb::FollowRouteRequest,
    /// These two outlast the plan, which a problem ends.
    stops_made: StopsMade,
    longest: Option<u64>,
    /// The route, and the journey as it was at its start.
    plan: Option<(Plan, Journey)>,
    /// The changes that can break or beat it, besides those on its roads.
    topic: Option<Topic>,
    /// The code of the last answer, if that was a problem.
    pub(super) problem: Option<i32>,
    told_version: Option<pb::DataVersion>,
}

/// A stream with a request to answer, or a change to look at.
pub(super) struct Turn {
    pub(super) follow: Follow,
    snapshot: Arc<Snapshot>,
    is_asked: bool,
    /// Whether the client is within its rate.
    admitted: Result<(), Status>,
}

impl Follow {
    /// Takes a request, or with `None` a ring.
    pub(super) fn take(
        &mut self,
        snapshot: Arc<Snapshot>,
        request: Option<pb::FollowRouteRequest>,
        admitted: Result<(), Status>,
    ) -> Turn {
        let (mut follow, is_asked) = (std::mem::take(self), request.is_some());
        match request {
            Some(request) if request.trip.is_some() => {
                let Self { problem, told_version, .. } = follow;
                follow = Self { asked: request, problem, told_version, ..Self::default() };
            }
            Some(pb::FollowRouteRequest { progress, sequence, .. }) => {
                follow.asked.progress = progress.or(follow.asked.progress);
                follow.asked.sequence = sequence;
            }
            None => {}
        }
        Turn { follow, snapshot, is_asked, admitted }
    }

    /// The changes that may break its route, and those that may give a better one, or any.
    pub(super) fn topics(&self) -> [Vec<Topic>; 2] {
        let stretches = self.plan.iter().flat_map(|(plan, _)| &plan.route.stretches);
        let on_route = stretches.map(|stretch| Topic::Roads(Cell::of(stretch.road)));
        [on_route.collect(), Vec::from_iter(self.topic)]
    }

    fn check(&self, snapshot: &Snapshot) -> Result<(Box<dyn Objective>, Journey), Status> {
        let trip = self.asked.trip.as_ref().ok_or_else(|| wire::missing("trip"))?;
        snapshot.require(trip.min_version)?;
        if is_in_the_open(trip)? {
            return Err(wire::invalid("trip.space", "only a route on roads can be followed"));
        }
        let mut journey = Journey::new(snapshot, trip)?;
        if let Some(progress) = &self.asked.progress {
            journey.advance(snapshot, progress, trip.min_version)?;
        }
        Ok((objective::of(snapshot, trip)?, journey))
    }

    /// Unless it has an outcome, it changes only `closed` and what is the same when done again.
    fn review(
        &mut self,
        snapshot: &Snapshot,
        closed: &mut Vec<u32>,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Outcome, Halt> {
        let (network, (objective, mut journey)) = (&snapshot.network, self.check(snapshot)?);
        let visited = self.asked.progress.as_ref().map_or(&[][..], |progress| &progress.visited);
        let since = match self.stops_made.newest(visited) {
            Some(id) => objective.since_stop(id, snapshot, &journey, workspace, effort)?,
            None => 0,
        };
        self.stops_made.merge(&mut journey, since, snapshot.limits.max_visited)?;
        journey.longest = self.longest;
        let rest = self.plan.as_ref().and_then(|(plan, start)| {
            let driven = journey.travelled.saturating_sub(start.travelled);
            // A route that starts at a junction need not hold the road by which that was named.
            let rest = match journey.origin == start.origin && driven == 0 {
                true => Some(plan.clone()),
                false => plan.rest_from(network, journey.origin, driven),
            };
            let ahead = rest.as_ref().unwrap_or(plan);
            closed.extend(ahead.closed_roads(network).map(|road| network.number(road).0));
            rest.filter(|_| closed.is_empty())
        });
        let best = journey.plan(&*objective, snapshot, workspace, effort)?;
        self.longest = best.longest.checked_add(journey.travelled);
        let (outcome, plan) = match rest {
            Some(rest) if objective.keeps(snapshot, &journey, &rest, &best) => {
                (Outcome::Unchanged(pb::Unchanged {}), rest)
            }
            _ => {
                let route = best.message(network, journey.origin.position);
                wire::check_size(&route, "follow the trip in parts")?;
                (Outcome::Route(route), best)
            }
        };
        self.topic = Some(objective.topic()).filter(|_| !plan.route.stretches.is_empty());
        self.plan = Some((plan, journey));
        Ok(outcome)
    }
}

impl Job for Turn {
    /// Nothing, where a change gives the vehicle no news.
    type Output = Option<pb::FollowRouteResponse>;

    fn run(
        &mut self,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Self::Output, Halt> {
        let (follow, snapshot, mut closed_roads) = (&mut self.follow, &*self.snapshot, Vec::new());
        let admitted = self.admitted.clone().map_err(Halt::from);
        let reviewed =
            admitted.and_then(|()| follow.review(snapshot, &mut closed_roads, workspace, effort));
        let (outcome, problem) = match reviewed {
            Ok(outcome) => (outcome, None),
            Err(Halt::Interrupted) => return Err(Halt::Interrupted),
            Err(Halt::Refused(status)) => {
                (follow.plan, follow.topic) =
                    (None, wire::may_pass(&status).then_some(Topic::Anything));
                let location =
                    follow.asked.progress.as_ref().and_then(|progress| progress.location);
                (
                    Outcome::Problem(wire::problem(snapshot, &status, location)),
                    Some(status.code().into()),
                )
            }
        };
        let is_news = std::mem::replace(&mut follow.problem, problem) != problem
            || matches!(outcome, Outcome::Route(_));
        Ok((self.is_asked || is_news).then(|| pb::FollowRouteResponse {
            sequence: follow.asked.sequence,
            version: wire::if_new(&mut follow.told_version, snapshot.version),
            outcome: Some(outcome),
            closed_roads,
        }))
    }
}
