//! What one `WatchRange` stream remembers. Requests and changes go in and answers come out; it knows
//! no transport.
//!
//! Every fault in a request is one that the next request or a change may cure, so each is a `Problem`.
//! A push is a new answer to the last request, so it is right wherever the client has got to.

use std::sync::Arc;

use offramp_engine::Effort;
use offramp_engine::range::TurnModel;
use offramp_proto::v1 as pb;
use tonic::{Code, Status};

use super::ahead::{PlannedRoute, Wish};
use super::answers::{Answers, Question};
use super::indexes::Demand;
use super::query::{Query, Scene};
use super::region::Drawing;
use crate::lanes::{Halt, Job, Workspace};
use crate::state::{Cell, Snapshot, Topic};
use crate::wire;

#[derive(Debug, Default)]
pub(super) struct Watch {
    /// A refused query replaces the last one too, so that no client is answered about the wrong thing.
    asked: Option<pb::RangeQuery>,
    /// The same, once it has passed its checks.
    pub(super) query: Option<Query>,
    sequence: u32,
    last: Last,
    answers: Answers,
    told_version: Option<pb::DataVersion>,
}

/// How the last request fared.
#[derive(Debug, Default)]
enum Last {
    #[default]
    Nothing,
    Answered(Question),
    Refused(Box<pb::WatchRangeRequest>, Code),
    /// It had an answer, until a change made that too large.
    Outgrown(Question),
}

/// A stream with a request to answer, or a change to look at.
pub(super) struct Turn {
    pub(super) watch: Watch,
    snapshot: Arc<Snapshot>,
    question: Result<(Scene, Question), Status>,
    request: Option<Box<pb::WatchRangeRequest>>,
    /// Why the client may not need to hear of it.
    is_news: News,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum News {
    Always,
    UnlessTheAnswerHolds,
    UnlessRefusedAgain(Code),
}

/// What to send, and which changes to listen for from now on. `None` for no news.
pub(super) type Outcome = Option<(pb::WatchRangeResponse, Vec<Topic>)>;

/// What a turn needs of the server.
pub(super) struct Setting<'a> {
    pub(super) snapshot: Arc<Snapshot>,
    pub(super) demand: &'a Demand,
    /// There if the stream has ever asked for look-ahead.
    pub(super) turns: Option<Arc<TurnModel>>,
    /// Whether the client is within its rate.
    pub(super) admitted: Result<(), Status>,
}

impl Watch {
    /// Takes a request, or with `None` a ring. A stream whose layer has been dropped ends.
    pub(super) fn take(
        &mut self,
        mut request: Option<Box<pb::WatchRangeRequest>>,
        setting: Setting<'_>,
    ) -> Result<Turn, Status> {
        let (mut watch, snapshot) = (std::mem::take(self), Arc::clone(&setting.snapshot));
        if let Some(request) = &mut request {
            watch.sequence = request.sequence;
            if let Some(asked) = request.query.take() {
                (watch.asked, watch.query) = (Some(asked), None);
                watch.answers.restart();
            }
        }
        let scene = |query: Query| query.in_snapshot(&snapshot, setting.demand);
        if watch.query.is_some_and(|query| snapshot.layer(query.layer).is_none()) {
            let name = wire::quoted(&watch.asked.unwrap_or_default().layer);
            return Err(Status::not_found(format!("the layer {name} has been dropped")));
        }
        let (question, is_news) = match (&request, std::mem::take(&mut watch.last), watch.query) {
            (Some(request), ..) => (watch.check(request, &setting), News::Always),
            (None, Last::Refused(again, code), _) => {
                (watch.check(request.insert(again), &setting), News::UnlessRefusedAgain(code))
            }
            (None, Last::Answered(question), Some(query)) => {
                (Ok((query, question)), News::UnlessTheAnswerHolds)
            }
            (None, Last::Outgrown(question), Some(query)) => {
                (Ok((query, question)), News::UnlessRefusedAgain(Code::InvalidArgument))
            }
            (None, ..) => {
                (Err(wire::missing("query")), News::UnlessRefusedAgain(Code::InvalidArgument))
            }
        };
        let question = question.and_then(|(query, question)| Ok((scene(query)?, question)));
        Ok(Turn { watch, snapshot, question, request, is_news })
    }

    fn check(
        &mut self,
        request: &pb::WatchRangeRequest,
        Setting { snapshot, turns, admitted, .. }: &Setting<'_>,
    ) -> Result<(Query, Question), Status> {
        let &pb::WatchRangeRequest {
            min_version,
            include_stretches,
            omit_region,
            brief_places,
            ..
        } = request;
        admitted.clone()?;
        snapshot.require(min_version)?;
        let query = self.query.map_or_else(|| Query::new(snapshot, self.asked.as_ref()), Ok)?;
        self.query = Some(query);
        if let Some(route) = request.look_ahead.as_ref().and_then(|ahead| ahead.route.as_ref()) {
            if !route.roads.is_empty() {
                snapshot.require_same_map(min_version)?;
            }
            self.answers.route = PlannedRoute::new(snapshot, route)?;
        }
        let wish = request
            .look_ahead
            .as_ref()
            .map(|ahead| Wish::new(ahead, include_stretches, snapshot.limits.max_look_ahead));
        let look_ahead = wish.transpose()?.zip(turns.clone());
        let location = wire::locate(snapshot, "location", request.location, min_version)?;
        let drawing = Drawing::new(include_stretches, request.include_fringe);
        Ok((query, Question { location, omit_region, brief_places, drawing, look_ahead }))
    }
}

impl Turn {
    fn answer(
        &mut self,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Outcome, Halt> {
        let (scene, question) = self.question.as_ref().map_err(Status::clone)?;
        let (answers, position) = (&mut self.watch.answers, question.location.0);
        if self.is_news == News::UnlessTheAnswerHolds {
            let answer = workspace.range.ask(scene.query(), position, effort)?;
            if answers.still_holds((scene, question), answer, effort)? {
                return Ok(None);
            }
            self.is_news = News::Always;
        }
        let answer = workspace.range.ask(scene.query(), position, effort)?;
        let (response, roads) = answers.next((scene, question), answer, effort)?;
        let topics = roads.into_iter().map(|road| Topic::Results(scene.layer_id(), Cell::of(road)));
        Ok(Some((response, topics.collect())))
    }

    fn refuse(&self, status: &Status) -> Outcome {
        let location = self.request.as_ref().and_then(|request| request.location);
        let problem = Some(wire::problem(&self.snapshot, status, location));
        let may_pass = status.code() == Code::Unavailable || self.question.is_ok();
        let topics = vec![if may_pass { Topic::Anything } else { Topic::Layers }];
        Some((pb::WatchRangeResponse { problem, ..Default::default() }, topics))
    }
}

impl Job for Turn {
    type Output = Outcome;

    fn run(&mut self, workspace: &mut Workspace, effort: &mut Effort<'_>) -> Result<Outcome, Halt> {
        let (mut outcome, refusal) = match self.answer(workspace, effort) {
            Ok(outcome) => (outcome, None),
            Err(Halt::Interrupted) => return Err(Halt::Interrupted),
            Err(Halt::Refused(status)) => {
                let is_old = self.is_news == News::UnlessRefusedAgain(status.code());
                (self.refuse(&status).filter(|_| !is_old), Some(status.code()))
            }
        };
        let question = std::mem::replace(&mut self.question, Err(Status::ok("")));
        self.watch.last = match (question, refusal, self.request.take()) {
            (Ok((_, question)), None, _) => Last::Answered(question),
            (Ok((_, question)), Some(_), _) => Last::Outgrown(question),
            (Err(status), _, Some(request)) => Last::Refused(request, status.code()),
            (Err(_), _, None) => Last::Nothing,
        };
        if let Some((response, _)) = &mut outcome {
            response.sequence = self.watch.sequence;
            response.version = wire::if_new(&mut self.watch.told_version, self.snapshot.version);
        }
        Ok(outcome)
    }
}
