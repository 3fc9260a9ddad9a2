//! What one `WatchRange` stream remembers. Requests go in and answers come out; it knows no transport.
//!
//! Every fault in a request is one that the next may cure, so each is a `Problem`. What the stream
//! has been told changes only with an answer that is really sent.

use std::sync::Arc;

use offramp_engine::range::{RangeWorkspace, TurnModel};
use offramp_engine::{Effort, Interrupted, PlaceId};
use offramp_map::{Heading, Position};
use offramp_proto::v1 as pb;
use roaring::RoaringBitmap;
use tonic::Status;

use super::ahead::{self, PlannedRoute, Prices, Wish};
use super::indexes::{Indexes, Shelved};
use super::introductions::Introductions;
use super::query::Query;
use super::refs::Refs;
use super::region::{self, Drawing};
use crate::lanes::Job;
use crate::snapshot::Snapshot;
use crate::wire;

pub(super) struct Watch {
    snapshot: Arc<Snapshot>,
    /// A refused query replaces the last one too, so that no client is answered about the wrong thing.
    query: Result<Query, Status>,
    refs: Refs,
    route: PlannedRoute,
    has_told_version: bool,
}

/// One request on a stream, checked, with all that its answer needs.
struct Question {
    query: Query,
    index: Option<Arc<Shelved>>,
    location: (Position, Option<Heading>),
    omit_region: bool,
    brief_places: bool,
    drawing: Drawing,
    look_ahead: Option<(Wish, Arc<TurnModel>)>,
}

/// A stream with a request to answer.
pub(super) struct Turn {
    pub(super) watch: Watch,
    sequence: u32,
    location: Option<pb::Location>,
    question: Result<Question, Status>,
}

impl Watch {
    pub(super) fn new(snapshot: Arc<Snapshot>) -> Self {
        Self {
            snapshot,
            query: Err(wire::missing("query")),
            refs: Refs::default(),
            route: PlannedRoute::default(),
            has_told_version: false,
        }
    }

    /// Takes a request. `turns` is there if it asks for look-ahead.
    pub(super) fn take(
        mut self,
        request: &pb::WatchRangeRequest,
        indexes: &Indexes,
        turns: Option<Arc<TurnModel>>,
    ) -> Turn {
        let question = self.check(request, indexes, turns);
        Turn { watch: self, sequence: request.sequence, location: request.location, question }
    }

    fn check(
        &mut self,
        request: &pb::WatchRangeRequest,
        indexes: &Indexes,
        turns: Option<Arc<TurnModel>>,
    ) -> Result<Question, Status> {
        let &pb::WatchRangeRequest {
            min_version,
            include_stretches,
            omit_region,
            brief_places,
            ..
        } = request;
        if request.query.is_some() {
            self.query = Query::new(&self.snapshot, request.query.as_ref());
            self.refs = Refs::default();
        }
        let query = self.query.clone()?;
        if let Some(route) = request.look_ahead.as_ref().and_then(|ahead| ahead.route.as_ref()) {
            if !route.roads.is_empty() {
                self.snapshot.require_same_map(min_version)?;
            }
            self.route = PlannedRoute::new(&self.snapshot.network, route)?;
        }
        let wish = request.look_ahead.as_ref().map(|ahead| Wish::new(ahead, include_stretches));
        let look_ahead = wish.transpose()?.zip(turns);
        let location = wire::locate(&self.snapshot, request.location, min_version)?;
        self.snapshot.require(min_version)?;
        let index = indexes.for_query(query);
        Ok(Question {
            query,
            index,
            location,
            omit_region,
            brief_places,
            drawing: Drawing::new(include_stretches, request.include_fringe),
            look_ahead,
        })
    }

    fn answer(
        &mut self,
        question: &Question,
        workspace: &mut RangeWorkspace,
        effort: &mut Effort<'_>,
    ) -> Result<Result<pb::WatchRangeResponse, Status>, Interrupted> {
        let &Question { query, location: (position, _), drawing, .. } = question;
        let include_stretches = drawing != Drawing::Nothing;
        let snapshot = &*self.snapshot;
        let (network, layer) = (&snapshot.network, snapshot.layer(query.layer));
        let introductions = Introductions { network, layer, brief: question.brief_places };
        let mut response = pb::WatchRangeResponse::default();

        let answer =
            workspace.ask(query.on(snapshot, question.index.as_deref()), position, effort)?;
        let result = answer.matches().iter().map(|found| found.place.0).collect();
        let (mut crossed, mut roads) = (RoaringBitmap::new(), RoaringBitmap::new());
        match &question.look_ahead {
            _ if question.omit_region => {}
            None => {
                let safe = answer.safe_region(effort)?;
                response.region = Some(region::with_exits(snapshot, safe, position, drawing));
            }
            Some((wish, turns)) => {
                let prospect = wish.prospect(network, turns, &mut self.route, question.location);
                let kept_roads = self.refs.kept_roads().filter(|_| wish.keeps_roads);
                let prices = Prices { introductions, refs: &self.refs, kept_roads, drawing };
                let ahead = answer.safe_region(effort)?.look_ahead(prospect, &prices, effort)?;
                crossed.extend(ahead.crossings.iter().map(|&(_, place)| place.0));
                response.region = include_stretches
                    .then(|| region::drawn(snapshot, ahead.outline, position, drawing));
                let look_ahead =
                    response.look_ahead.insert(ahead::encode(ahead, !include_stretches));
                if wish.keeps_roads {
                    look_ahead.forget_roads = kept_roads.is_none();
                    roads = kept_roads.cloned().unwrap_or_default();
                    roads.extend(ahead::roads_to_keep(ahead).map(|road| road.0));
                }
            }
        }

        let update = self.refs.update(result, &crossed, roads);
        response.position = Some(wire::position(network, position));
        response.places = introductions.of_all(update.introduced.iter().map(PlaceId));
        response.entered = update.entered.iter().collect();
        response.left = update.left.iter().collect();
        response.forgotten = update.forgotten.iter().collect();
        Ok(wire::check_size(&response).map(|()| {
            self.refs.commit(&update);
            response
        }))
    }
}

impl Job for Turn {
    type Output = pb::WatchRangeResponse;

    fn run(
        &mut self,
        workspace: &mut RangeWorkspace,
        effort: &mut Effort<'_>,
    ) -> Result<Self::Output, Interrupted> {
        let answer = match &self.question {
            Ok(question) => self.watch.answer(question, workspace, effort)?,
            Err(refusal) => Err(refusal.clone()),
        };
        let mut response = answer.unwrap_or_else(|refusal| pb::WatchRangeResponse {
            problem: Some(wire::problem(&self.watch.snapshot, &refusal, self.location)),
            ..Default::default()
        });
        response.sequence = self.sequence;
        if !std::mem::replace(&mut self.watch.has_told_version, true) {
            response.version = Some(self.watch.snapshot.version);
        }
        Ok(response)
    }
}
