//! What one `FollowRoute` stream remembers.
//!
//! The server knows only where the vehicle last reported. The route that it holds is the one that the
//! vehicle was last sent, cut to start there. Each request, and each change that concerns it, asks the
//! same question: does that route still stand?

use std::sync::Arc;

use offramp_engine::route::Fastest;
use offramp_engine::{Effort, Interrupted};
use offramp_map::Position;
use offramp_proto::v1 as pb;
use offramp_proto::v1::follow_route_response::Outcome as Answer;
use tonic::{Code, Status};

use super::call::is_in_the_open;
use super::stops_made::StopsMade;
use crate::context::{Context, View};
use crate::executor::{JobError, Workspace};
use crate::features::planning::{Journey, Objective, Plan, Planner};
use crate::indexes::Snapshot;
use crate::model::{Ellipse, Revision};
use crate::streams::{Cause, Cell, Interests, Notice, Outcome, Session, Topic};
use crate::wire;

pub(super) struct Follow {
    context: Arc<Context>,
    trip: Trip,
    /// The code of the last answer, if that was a problem.
    problem: Option<Code>,
    sent_version: Option<pb::DataVersion>,
}

/// All that a new trip starts afresh.
#[derive(Default)]
struct Trip {
    /// The trip and the progress as they were last sent. A change may cure what is wrong with them.
    asked: pb::FollowRouteRequest,
    /// These two outlast the route, which a problem ends.
    stops_made: StopsMade,
    longest: Option<u64>,
    route: Option<HeldRoute>,
}

struct HeldRoute {
    plan: Plan,
    /// The journey as it was at the plan's start.
    start: Journey,
    /// Where the plan starts and ends. They are the journey's ends unless no route joins those.
    ends: [Position; 2],
    /// The data of the last search, and the milliseconds that the plan took in it.
    searched_at: Revision,
    duration: u64,
    /// These name its layers, which may be dropped and made again under the same names.
    improving_topics: Vec<Topic>,
}

pub(super) struct Task {
    view: View,
    checked: Result<(Box<dyn Objective>, Journey), Status>,
    is_asked: bool,
}

impl Follow {
    pub(super) fn new(context: Arc<Context>) -> Self {
        Self { context, trip: Trip::default(), problem: None, sent_version: None }
    }
}

impl Session for Follow {
    type Request = pb::FollowRouteRequest;
    type Response = pb::FollowRouteResponse;
    type Task = Task;

    const CALL: &'static str = "FollowRoute";

    /// To a client, a `Problem` means that it has no route.
    fn defers_requests(&self) -> bool {
        self.trip.route.is_some()
    }

    fn receive(&mut self, request: pb::FollowRouteRequest) {
        if request.trip.is_some() {
            self.trip = Trip { asked: request, ..Trip::default() };
        } else {
            let asked = &mut self.trip.asked;
            (asked.progress, asked.sequence) =
                (request.progress.or(asked.progress.take()), request.sequence);
        }
    }

    async fn snapshot(&self, cause: Cause) -> Arc<Snapshot> {
        let trip = self.trip.asked.trip.as_ref().filter(|_| cause == Cause::Request);
        self.context.registry.await_version(trip.and_then(|trip| trip.min_version)).await
    }

    fn begin(
        &mut self,
        snapshot: Arc<Snapshot>,
        cause: Cause,
        admitted: Result<(), Status>,
    ) -> Result<Option<Task>, Status> {
        let name = self.trip.asked.trip.as_ref().map_or("", |trip| &trip.profile);
        let profile = wire::profile(&snapshot.dataset, "trip.profile", name);
        let view = self.context.view_of(snapshot, profile.clone().unwrap_or_default());
        let checked = admitted.and(profile).and_then(|_| self.trip.check(&view));
        let needs_search = match (cause, &self.trip.route, &checked) {
            (Cause::Notice(Notice::Direct), Some(route), Ok((objective, _))) => {
                route.is_spoiled(&view, &**objective)
            }
            (Cause::Notice(Notice::Indirect), Some(route), _) => {
                route.searched_at < view.dataset().revision
            }
            _ => true,
        };
        Ok(needs_search.then_some(Task { view, checked, is_asked: cause == Cause::Request }))
    }

    fn run(
        &mut self,
        task: &mut Task,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Outcome<pb::FollowRouteResponse>, Interrupted> {
        let (view, mut closed_roads) = (&task.view, Vec::new());
        let (answer, refusal) = match self.trip.review(task, &mut closed_roads, workspace, effort) {
            Ok(answer) => (answer, None),
            Err(JobError::Interrupted) => return Err(Interrupted),
            Err(JobError::Refused(status)) => {
                self.trip.route = None;
                let location =
                    self.trip.asked.progress.as_ref().and_then(|progress| progress.location);
                (
                    Answer::Problem(wire::problem(view.graph(), &status, location)),
                    Some(status.code()),
                )
            }
        };
        let is_news = std::mem::replace(&mut self.problem, refusal) != refusal
            || matches!(answer, Answer::Route(_));
        let response = (task.is_asked || is_news).then(|| pb::FollowRouteResponse {
            sequence: self.trip.asked.sequence,
            version: wire::if_new(&mut self.sent_version, view.version()),
            outcome: Some(answer),
            closed_roads,
            ..Default::default()
        });
        Ok(Outcome { response, problem: refusal, interests: Some(self.interests(task)) })
    }
}

impl Follow {
    /// A vehicle with no route hears at once of whatever may give it one. One that has a route hears at
    /// once of what may spoil it, and in the background of what may better it.
    fn interests(&self, Task { view, checked, .. }: &Task) -> Interests {
        let interests = Interests::new(view.profile).with(Notice::Direct, [Topic::Layers]);
        let improving = |objective: &dyn Objective, has_route| {
            objective.improving_topics(has_route).into_iter().chain([Topic::Reopened])
        };
        match (&self.trip.route, checked, self.problem) {
            (Some(HeldRoute { plan, ends, .. }), Ok((objective, _)), _) => {
                let (stretches, ends) = (&plan.route.stretches, *ends);
                let ellipse = objective
                    .longest_rival(view, plan)
                    .map(|longest_mm| Ellipse { ends, longest_mm });
                Interests { ellipse, ..interests }
                    .with(
                        Notice::Direct,
                        stretches.iter().map(|it| Topic::Obstacles(Cell::of(it.road))),
                    )
                    .with(Notice::Direct, objective.spoiling_topics(plan))
                    .with(
                        Notice::Indirect,
                        improving(&**objective, true).filter(|_| !stretches.is_empty()),
                    )
            }
            (_, Ok((objective, _)), Some(Code::NotFound)) => {
                interests.with(Notice::Direct, improving(&**objective, false))
            }
            (_, _, Some(Code::Unavailable)) => interests.with(Notice::Direct, [Topic::Anything]),
            _ => interests,
        }
    }
}

impl HeldRoute {
    fn is_spoiled(&self, view: &View, objective: &dyn Objective) -> bool {
        let network = &view.graph().network;
        let is_slower = self.plan.route.cost(network, &Fastest) > self.duration;
        self.plan.closed_roads(network).next().is_some()
            || self.improving_topics != objective.improving_topics(true)
            || objective.is_spoiled(view, &self.plan, is_slower)
    }
}

impl Trip {
    fn check(&self, view: &View) -> Result<(Box<dyn Objective>, Journey), Status> {
        let trip = self.asked.trip.as_ref().ok_or_else(|| wire::missing("trip"))?;
        wire::require_version(view.dataset(), trip.min_version)?;
        if is_in_the_open(trip)? {
            return Err(wire::invalid("trip.space", "only a route on roads can be followed"));
        }
        let mut journey = Journey::new(view, trip)?;
        if let Some(progress) = &self.asked.progress {
            journey.advance(view, progress, trip.min_version)?;
        }
        Ok((super::objective(view, trip)?, journey))
    }

    /// Unless it has an answer, it changes only `closed` and what is the same when done again.
    fn review(
        &mut self,
        Task { view, checked, .. }: &Task,
        closed: &mut Vec<u32>,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Answer, JobError> {
        let (objective, journey) = checked.as_ref().map_err(Status::clone)?;
        let (network, mut journey) = (&view.graph().network, journey.clone());
        let visited = self.asked.progress.as_ref().map_or(&[][..], |progress| &progress.visited);
        let since = match self.stops_made.newest(visited) {
            Some(id) => objective.since_stop(id, view, &journey, workspace, effort)?,
            None => 0,
        };
        self.stops_made.merge(&mut journey, since, view.limits.max_visited)?;
        journey.longest = self.longest;
        let rest = self.route.as_ref().and_then(|HeldRoute { plan, start, .. }| {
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
        let (best, planned) =
            Planner { objective: &**objective, view, workspace, effort }.plan(&journey)?;
        let longest = best.longest;
        self.longest = longest.checked_add(journey.travelled);
        let (answer, plan) = match rest {
            Some(rest) if objective.keeps(view, &journey, &rest, &best) => {
                (Answer::Unchanged(pb::Unchanged {}), Plan { longest, ..rest })
            }
            _ => {
                let route = best.message(network, planned.waypoints);
                wire::check_size(&route, "follow the trip in parts")?;
                (Answer::Route(route), best)
            }
        };
        let (searched_at, duration) = (view.dataset().revision, plan.route.cost(network, &Fastest));
        let improving_topics = objective.improving_topics(true);
        let ends = planned.waypoints.map(|end| end.position);
        self.route =
            Some(HeldRoute { plan, start: journey, ends, searched_at, duration, improving_topics });
        Ok(answer)
    }
}
