//! One `FollowRoute` stream: when it reviews its [trip](super::trip), and which changes it listens for.

use std::sync::Arc;

use offramp_engine::{Effort, Interrupted};
use offramp_proto::v1 as pb;
use offramp_proto::v1::follow_route_response::Outcome as Answer;
use tonic::{Code, Status};

use super::arrival::DueUpdate;
use super::checked::CheckedRequest;
use super::trip::{HeldRoute, Trip};
use crate::context::{Context, View};
use crate::executor::{JobError, Workspace};
use crate::indexes::Snapshot;
use crate::model::Ellipse;
use crate::streams::{Cause, Cell, Interests, Notice, Outcome, Session, Topic};
use crate::wire;

pub(super) struct Follow {
    context: Arc<Context>,
    is_admin: bool,
    trip: Trip,
    /// The code of the last answer, if that was a problem.
    problem: Option<Code>,
    sent_version: Option<pb::DataVersion>,
}

pub(super) struct Task {
    view: View,
    refusal: Option<Status>,
    review: Review,
    is_asked: bool,
}

#[derive(Clone, Copy)]
enum Review {
    /// Prices the route, and searches only if another may beat it.
    Price,
    Search,
}

impl Follow {
    pub(super) fn new(context: Arc<Context>, is_admin: bool) -> Self {
        Self { context, is_admin, trip: Trip::default(), problem: None, sent_version: None }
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
            self.trip = Trip::new(request);
        } else {
            let asked = &mut self.trip.asked;
            (asked.progress, asked.sequence) =
                (request.progress.or(asked.progress.take()), request.sequence);
            if request.eta_margin_s != 0.0 {
                asked.eta_margin_s = request.eta_margin_s;
            }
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
        let view = self
            .context
            .view_of(snapshot, profile.clone().unwrap_or_default())
            .for_admin(self.is_admin);
        let refusal = admitted.and(profile).err();
        let review = match (cause, &self.trip.route, &refusal) {
            (Cause::Notice(notice), Some(route), None) => self.review_for(notice, route, &view),
            _ => Some(Review::Search),
        };
        Ok(review.map(|review| Task { view, refusal, review, is_asked: cause == Cause::Request }))
    }

    fn run(
        &mut self,
        task: &mut Task,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Outcome<pb::FollowRouteResponse>, Interrupted> {
        let due = match task.review {
            Review::Price => self.trip.reprice(&task.view, workspace, effort)?,
            Review::Search => DueUpdate::Route,
        };
        if due == DueUpdate::Route {
            task.review = Review::Search;
            return self.search(task, workspace, effort);
        }
        let response = (due == DueUpdate::Times).then(|| {
            let outcome = Some(Answer::Unchanged(pb::Unchanged {}));
            self.complete(&task.view, pb::FollowRouteResponse { outcome, ..Default::default() })
        });
        Ok(Outcome { response, problem: None, interests: None })
    }
}

impl Follow {
    /// What a change calls for. A feed brings nearly every stream here, so the request is checked again
    /// only if it names a layer.
    fn review_for(&self, notice: Notice, route: &HeldRoute, view: &View) -> Option<Review> {
        let is_fastest = self.trip.is_fastest();
        if notice == Notice::Indirect {
            let review = if is_fastest { Review::Price } else { Review::Search };
            return (route.compared_at < view.dataset().revision).then_some(review);
        }
        let is_spoiled = |checked: CheckedRequest| {
            route.is_spoiled(view, &checked) || !is_fastest && route.may_be_beaten(view, &checked)
        };
        if route.plan.closed_roads(&view.graph().network).next().is_some()
            || self.trip.names_a_layer() && self.trip.check(view).map_or(true, is_spoiled)
        {
            return Some(Review::Search);
        }
        (self.trip.due(view) != DueUpdate::Nothing).then_some(Review::Price)
    }

    fn search(
        &mut self,
        task: &Task,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Outcome<pb::FollowRouteResponse>, Interrupted> {
        let (view, mut response) = (&task.view, pb::FollowRouteResponse::default());
        let checked = task.refusal.clone().map_or_else(|| self.trip.check(view), Err);
        if let Some(trip) = self.trip.asked.trip.as_mut().filter(|_| checked.is_ok()) {
            trip.min_version = wire::on_known_map(view.graph(), trip.min_version);
        }
        let reviewed = match &checked {
            Ok(checked) => self.trip.review((view, checked), &mut response, workspace, effort),
            Err(refusal) => Err(refusal.clone().into()),
        };
        let refusal = match reviewed {
            Ok(()) => None,
            Err(JobError::Interrupted) => return Err(Interrupted),
            Err(JobError::Refused(status)) => {
                self.trip.end_route();
                let location =
                    self.trip.asked.progress.as_ref().and_then(|progress| progress.location);
                let problem = wire::problem(view.graph(), &status, location);
                (response.outcome, response.alternatives, response.times) =
                    (Some(Answer::Problem(problem)), Vec::new(), None);
                Some(status.code())
            }
        };
        let is_route = matches!(response.outcome, Some(Answer::Route(_)));
        let is_news = std::mem::replace(&mut self.problem, refusal) != refusal || is_route;
        self.context.metrics.route_searches.inc_by((!task.is_asked).into());
        let is_due = task.is_asked || is_news || self.trip.due(view) == DueUpdate::Times;
        let response = is_due.then(|| self.complete(view, response));
        Ok(Outcome { response, problem: refusal, interests: Some(self.interests(view, &checked)) })
    }

    /// Fills in all that a message has besides its outcome.
    fn complete(
        &mut self,
        view: &View,
        mut response: pb::FollowRouteResponse,
    ) -> pb::FollowRouteResponse {
        self.trip.send_times(view, &mut response);
        if !matches!(response.outcome, Some(Answer::Route(_))) {
            response.via_reached = self.trip.via_reached as u32;
        }
        let version = wire::if_new(&mut self.sent_version, view.version());
        pb::FollowRouteResponse { sequence: self.trip.asked.sequence, version, ..response }
    }

    /// A vehicle with no route hears at once of whatever may give it one. One that has a route hears at
    /// once of what may spoil it, and in the background of what may better it.
    fn interests(&self, view: &View, checked: &Result<CheckedRequest, Status>) -> Interests {
        let interests = Interests::new(view.profile).with(Notice::Direct, [Topic::Layers]);
        let avoided = || checked.iter().flat_map(|it| &it.ends.avoid).flat_map(|it| it.topics());
        let improving = |checked: &CheckedRequest, has_route| {
            let own = checked.objective.improving_topics(has_route);
            own.into_iter().chain([Topic::Reopened]).chain(avoided())
        };
        match (&self.trip.route, checked, self.problem) {
            (Some(HeldRoute { plan, points, .. }), Ok(checked), _) => {
                let stretches = &plan.route.stretches;
                // A route that has less in what is avoided is better, however long it is.
                let longest =
                    checked.objective.longest_rival(view, plan).filter(|_| plan.avoided == 0);
                let ellipse = longest.zip(points.first().zip(points.last()));
                let ellipse = ellipse
                    .map(|(longest_mm, (&from, &to))| Ellipse { ends: [from, to], longest_mm });
                Interests { ellipse, ..interests }
                    .with(
                        Notice::Direct,
                        stretches.iter().map(|it| Topic::Conditions(Cell::of(it.road))),
                    )
                    .with(
                        Notice::Direct,
                        checked.objective.spoiling_topics(plan).into_iter().chain(avoided()),
                    )
                    .with(
                        Notice::Indirect,
                        improving(checked, true).filter(|_| !stretches.is_empty()),
                    )
            }
            (_, Ok(checked), Some(Code::NotFound)) => {
                interests.with(Notice::Direct, improving(checked, false))
            }
            (_, _, Some(Code::Unavailable)) => interests.with(Notice::Direct, [Topic::Anything]),
            _ => interests,
        }
    }
}
