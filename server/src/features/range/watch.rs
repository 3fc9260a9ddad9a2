//! What one `WatchRange` stream remembers.
//!
//! Every fault in a request is one that the next request or a change may cure, so each is a `Problem`.
//! A push is a new answer to the last request, so it is right wherever the client has got to.

use std::sync::Arc;

use offramp_engine::range::Cost;
use offramp_engine::{Effort, Interrupted};
use offramp_proto::v1 as pb;
use tonic::{Code, Status};

use super::TurnModelSpec;
use super::ahead::{LookAheadOptions, PlannedRoute};
use super::answers::{Answers, CheckedRequest};
use super::compact::{self, AnswerInputs, CompactOptions};
use super::criteria;
use super::message::Message;
use super::pacing::{self, Pacing, ResultDigest};
use super::query::{BoundQuery, Query};
use super::region::Geometry;
use crate::context::{Context, View};
use crate::executor::{JobError, Workspace};
use crate::indexes::Snapshot;
use crate::model::ProfileId;
use crate::streams::{Cause, Cell, Interests, Notice, Outcome, Schedule, Session, Topic};
use crate::{limits, wire};

pub(super) struct Watch {
    context: Arc<Context>,
    is_admin: bool,
    /// A refused query replaces the last one too, so that no client is answered about the wrong thing.
    asked: Option<Result<pb::RangeQuery, Box<Status>>>,
    /// The same, once it has passed its checks.
    query: Option<Query>,
    /// Whose road numbers `answers` holds.
    profile: ProfileId,
    /// Whether a request of this query has passed its checks.
    knows_map: bool,
    sequence: u32,
    last_e6: [i32; 2],
    request: LastRequest,
    /// The code of the last message, if that was a problem.
    problem: Option<Code>,
    answers: Answers,
    sent_version: Option<pb::DataVersion>,
    /// The cells that the last answer spoke of, if its sensitivity can change while it stays true.
    cells: Box<[Cell]>,
    /// There while the last message was an answer about moving places.
    pacing: Option<Box<Pacing>>,
}

enum LastRequest {
    /// It is new, or it failed its checks and is tried again after each change.
    Unchecked(Box<pb::WatchRangeRequest>),
    Checked(CheckedRequest),
}

impl LastRequest {
    fn includes_costs(&self) -> bool {
        match self {
            Self::Unchecked(request) => request.include_costs,
            Self::Checked(request) => request.include_costs,
        }
    }

    /// Drops what is of no use once the request has had its first answer or problem: what the client
    /// says that it has, and the rest of a route that is too long.
    fn trim(&mut self, most_roads: usize) {
        match self {
            Self::Unchecked(request) => {
                request.compact.iter_mut().for_each(|it| it.cached = None);
                if let Some(route) = request.look_ahead.as_mut().and_then(|it| it.route.as_mut()) {
                    route.roads.truncate(most_roads.saturating_add(1));
                    route.roads.shrink_to_fit();
                }
            }
            Self::Checked(request) => request.compact.iter_mut().for_each(|it| it.cached = None),
        }
    }
}

pub(super) struct Task {
    view: View,
    query: Result<BoundQuery, Status>,
    is_asked: bool,
    /// Whether the client holds an answer to this very request, which may still be true.
    may_hold: bool,
}

impl Watch {
    pub(super) fn new(context: Arc<Context>, is_admin: bool) -> Self {
        Self {
            context,
            is_admin,
            asked: None,
            query: None,
            profile: ProfileId::default(),
            knows_map: false,
            sequence: 0,
            last_e6: [0; 2],
            request: LastRequest::Unchecked(Box::default()),
            problem: None,
            answers: Answers::default(),
            sent_version: None,
            cells: Box::default(),
            pacing: None,
        }
    }

    /// For the profile of the query. If that is refused, it is for the one before.
    fn view(&self, snapshot: Arc<Snapshot>) -> View {
        let asked = self.asked.iter().flatten().next().filter(|_| self.query.is_none());
        let named = asked.and_then(|it| wire::profile(&snapshot.dataset, "", &it.profile).ok());
        self.context.view_of(snapshot, named.unwrap_or(self.profile)).for_admin(self.is_admin)
    }

    fn checked_query(&self, view: &View) -> Result<Query, Status> {
        let asked = self.asked.as_ref().map(Result::as_ref).transpose();
        let new = || Query::new(view, asked.map_err(|refusal| (**refusal).clone())?);
        self.query.clone().map_or_else(new, Ok)
    }

    /// Checks the last request, unless it has passed already.
    fn check(&mut self, view: &View) -> Result<Query, Status> {
        let LastRequest::Unchecked(request) = &self.request else {
            return self.checked_query(view);
        };
        let pb::WatchRangeRequest {
            min_version,
            include_stretches,
            omit_region,
            brief_places,
            include_costs,
            ..
        } = **request;
        wire::require_version(view.dataset(), min_version)?;
        let min_version = if self.knows_map {
            wire::on_known_map(view.graph(), min_version)
        } else {
            min_version
        };
        let query = self.checked_query(view)?;
        self.query = Some(query.clone());
        if let Some(route) = request.look_ahead.as_ref().and_then(|ahead| ahead.route.as_ref()) {
            if !route.roads.is_empty() {
                wire::require_same_map(view.graph(), min_version)?;
            }
            self.answers.route = PlannedRoute::new(view, route)?;
        }
        let look_ahead =
            (request.look_ahead.as_ref()).map(|ahead| LookAheadOptions::new(view, ahead, request));
        let look_ahead = look_ahead.transpose()?;
        let mut location = wire::locate(view.graph(), "location", request.location, min_version)?;
        let compact = CompactOptions::new(view, request)?.map(Box::new);
        if let Some(compact) = compact.as_ref().filter(|_| !omit_region) {
            location.0 = compact.rounded(&view.graph().network, location.0);
        }
        self.request = LastRequest::Checked(CheckedRequest {
            look_ahead,
            location,
            geometry: Geometry::new(include_stretches, request.include_fringe),
            omit_region,
            brief_places,
            include_costs,
            refresh: pacing::refresh(request.refresh_s)?,
            compact,
        });
        self.knows_map = true;
        Ok(query)
    }

    /// The next answer, unless the last one still holds, and what to listen for, unless that is as it was.
    fn answer(
        &mut self,
        task: &mut Task,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<(Option<Message>, Option<Interests>), JobError> {
        let query = task.query.as_ref().map_err(Status::clone)?;
        let LastRequest::Checked(request) = &self.request else { return Ok((None, None)) };
        let (origin, may_hold) = (request.location.0, task.may_hold);
        let mut answer = workspace.range.ask(query.for_engine(), origin, effort)?;
        let is_moving = query.view.dataset().is_moving(query.checked.layer);
        let members = is_moving.then(|| ResultDigest::of(&answer, &query.layer));
        let pacing = self.pacing.as_mut().filter(|_| may_hold).zip(members);
        let is_held_back = pacing.is_some_and(|(pacing, members)| pacing.holds_back(members));
        let next = match request.compact.as_deref() {
            _ if is_held_back => None,
            Some(options) => {
                let answer = answer.by_ref();
                let inputs = AnswerInputs { query, request, options, may_hold, answer, effort };
                self.answers.next_compact(inputs)?
            }
            None if may_hold
                && self.answers.still_holds(query, request, answer.by_ref(), effort)? =>
            {
                None
            }
            None => {
                if std::mem::take(&mut task.may_hold) {
                    answer = workspace.range.ask(query.for_engine(), origin, effort)?;
                }
                Some(self.answers.next(query, request, answer.by_ref(), effort)?)
            }
        };
        if next.is_some() {
            self.pacing = members.map(|it| Box::new(Pacing::after_answer(it, request.refresh)));
        }
        if let Some(pacing) = self.pacing.as_mut().filter(|_| !task.is_asked) {
            pacing.pause(request.refresh);
        }

        let Query { profile, layer, ref criteria } = query.checked;
        let mut radius = answer.sensitivity().max(self.answers.sensitivity());
        let (response, mut cells) = next.unzip();
        if criteria.nearest > 0 {
            // The nearest places can move away while they stay the nearest.
            if let Some(cells) = &mut cells {
                cells.sort_unstable();
                cells.dedup();
                self.cells = cells.as_slice().into();
            }
            (cells, radius) = (Some(self.cells.to_vec()), rounded_up(radius));
        }
        let interests = cells.map(|cells| {
            let range = Some((layer, criteria.weighting, radius));
            let topics = cells.into_iter().map(|cell| Topic::Results(layer, cell));
            Interests { range, ..Interests::new(profile) }.with(Notice::Direct, topics)
        });
        Ok((response, interests))
    }

    /// The changes that could cure a refusal.
    fn cures(task: &Task, refusal: &Status) -> Interests {
        let interests = Interests::new(task.view.profile).with(Notice::Direct, [Topic::Layers]);
        match (&task.query, refusal.code()) {
            (_, Code::Unavailable) => interests.with(Notice::Direct, [Topic::Anything]),
            // The answer was too large.
            (Ok(query), _) => {
                let topics = [Topic::Contents(query.checked.layer), Topic::Closed, Topic::Reopened];
                let feels_speeds = query.checked.criteria.weighting.depends_on_speeds();
                let speeds = [Topic::Slower, Topic::Faster].into_iter().filter(|_| feels_speeds);
                interests.with(Notice::Indirect, topics.into_iter().chain(speeds))
            }
            (Err(_), _) => interests,
        }
    }
}

/// Keeps a radius's first three bits, so that the notifier has few different ones to go through.
fn rounded_up(Cost(radius): Cost) -> Cost {
    Cost(radius | u32::MAX.checked_shr(radius.leading_zeros() + 3).unwrap_or(0))
}

impl Session for Watch {
    type Request = pb::WatchRangeRequest;
    type Response = Vec<u8>;
    type Task = Task;

    const CALL: &'static str = "WatchRange";

    fn schedule(&self) -> Schedule {
        self.pacing.as_ref().map(|pacing| pacing.schedule).unwrap_or_default()
    }

    fn receive(&mut self, mut request: pb::WatchRangeRequest) {
        self.sequence = request.sequence;
        compact::in_full(&mut request, &mut self.last_e6);
        if let Some(mut asked) = request.query.take() {
            // No layer or profile has so long a name, and the stream keeps these.
            for name in [&mut asked.layer, &mut asked.profile] {
                *name = name.chars().take(limits::LONGEST_NAME + 1).collect();
            }
            let asked = criteria::check_size(&asked.filters).map(|()| asked).map_err(Box::new);
            (self.asked, self.query, self.knows_map) = (Some(asked), None, false);
            self.answers.restart();
        }
        request.compact.iter().for_each(|compact| self.answers.forget(compact));
        self.request = LastRequest::Unchecked(Box::new(request));
    }

    async fn snapshot(&self, cause: Cause) -> Arc<Snapshot> {
        let registry = &self.context.registry;
        let (min_version, looks_ahead) = match &self.request {
            LastRequest::Unchecked(request) => (request.min_version, request.look_ahead.is_some()),
            LastRequest::Checked(request) => (None, request.look_ahead.is_some()),
        };
        let snapshot =
            registry.await_version(min_version.filter(|_| cause == Cause::Request)).await;
        if cause == Cause::Notice(Notice::Indirect) || (cause == Cause::Request && !looks_ahead) {
            return snapshot;
        }
        let view = self.view(snapshot);
        let query = self.checked_query(&view).ok();
        let query = query.map(|query| query.with_costs(self.request.includes_costs()));
        let turns = TurnModelSpec(view.profile);
        let is_coming =
            !view.snapshot.has_index(&turns) && TurnModelSpec::is_worth_waiting_for(view.graph());
        if looks_ahead && is_coming {
            // Counting the query now has its index built during the wait, when a whole fleet returns at once.
            query.iter().for_each(|query| _ = query.indexes(&view.snapshot));
            registry.wait_for(|it| it.has_index(&turns) || it.is_prepared()).await;
        }
        match query {
            Some(query) => query.await_index(registry).await,
            None => registry.current(),
        }
    }

    fn begin(
        &mut self,
        snapshot: Arc<Snapshot>,
        cause: Cause,
        admitted: Result<(), Status>,
    ) -> Result<Option<Task>, Status> {
        let view = self.view(snapshot);
        if std::mem::replace(&mut self.profile, view.profile) != view.profile {
            (self.answers, self.cells) = Default::default();
        }
        if self.query.as_ref().is_some_and(|query| view.graph().places(query.layer).is_none()) {
            let name = wire::quoted(self.asked.iter().flatten().next().map_or("", |it| &it.layer));
            return Err(Status::not_found(format!("the layer {name} has been dropped")));
        }
        let may_hold = matches!(self.request, LastRequest::Checked(_)) && self.problem.is_none();
        let costs = self.request.includes_costs();
        let query = admitted.and_then(|()| self.check(&view)?.with_costs(costs).bind(view.clone()));
        query.iter().for_each(|query| query.count_use(&self.context.metrics));
        Ok(Some(Task { view, query, is_asked: cause == Cause::Request, may_hold }))
    }

    fn run(
        &mut self,
        task: &mut Task,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Outcome<Vec<u8>>, Interrupted> {
        let (mut response, interests, problem) = match self.answer(task, workspace, effort) {
            Ok((None, interests)) => {
                return Ok(Outcome { response: None, problem: None, interests });
            }
            Ok((Some(response), interests)) => (response, interests, None),
            Err(JobError::Interrupted) => return Err(Interrupted),
            Err(JobError::Refused(status)) => {
                self.pacing = None;
                let location = match &self.request {
                    LastRequest::Unchecked(request) => request.location,
                    LastRequest::Checked(_) => None,
                };
                let problem = Some(wire::problem(task.view.graph(), &status, location));
                let mut response = Message::default();
                response.fields.problem = problem;
                (response, Some(Self::cures(task, &status)), Some(status.code()))
            }
        };
        self.request.trim(task.view.limits.max_route_roads);
        let is_repeated =
            std::mem::replace(&mut self.problem, problem) == problem && problem.is_some();
        let response = (task.is_asked || !is_repeated).then(|| {
            response.fields.sequence = self.sequence;
            response.fields.version = wire::if_new(&mut self.sent_version, task.view.version());
            response.into_bytes()
        });
        Ok(Outcome { response, problem, interests })
    }
}
