//! Answers the requests of one stream, each as a difference from what the stream has been sent.
//! That changes only with an answer that is really sent.

use std::time::Duration;

use offramp_engine::range::{Answer, Cost};
use offramp_engine::{Effort, Interrupted};
use offramp_map::walk::Outline;
use offramp_map::{Heading, Position, RoadId};
use offramp_proto::v1 as pb;

use super::ahead::{ByteCosts, LookAheadOptions, PlannedRoute};
use super::compact::{self, Compact, CompactOptions};
use super::costs;
use super::descriptions::Descriptions;
use super::digest::Digest;
use super::kept::{KeptRoads, SentRoads};
use super::legs::{Extent, Legs};
use super::place_set::PlaceSet;
use super::query::BoundQuery;
use super::refs::Refs;
use super::region::{self, Geometry};
use crate::executor::JobError;
use crate::streams::Cell;
use crate::wire;

/// One request on a stream, checked.
#[derive(Debug)]
pub(super) struct CheckedRequest {
    pub(super) location: (Position, Option<Heading>),
    pub(super) omit_region: bool,
    pub(super) brief_places: bool,
    pub(super) include_costs: bool,
    pub(super) refresh: Duration,
    pub(super) geometry: Geometry,
    pub(super) look_ahead: Option<LookAheadOptions>,
    pub(super) compact: Option<Box<CompactOptions>>,
}

impl CheckedRequest {
    fn budget(&self) -> usize {
        self.look_ahead.as_ref().map_or(0, |options| options.budget)
    }
}

#[derive(Debug, Default)]
pub(super) struct Answers {
    refs: Refs,
    /// `None` if the client must drop what it keeps.
    kept: Option<KeptRoads>,
    pub(super) route: PlannedRoute,
    /// The last answer, and its region if that had look-ahead.
    last_sent: (Digest, Option<Extent>),
    /// The roads whose costs it had.
    costed_roads: Box<[RoadId]>,
    /// There once the stream has asked for the compact form.
    compact: Option<Box<Compact>>,
}

/// An answer in the making, with what the stream will remember of it.
#[derive(Default)]
struct Draft {
    response: pb::WatchRangeResponse,
    digest: Digest,
    extent: Option<Extent>,
    crossed: PlaceSet,
    /// There if the client keeps roads.
    sent_roads: Option<SentRoads>,
    /// Of the roads that it speaks of.
    cells: Vec<Cell>,
    /// The roads that the client can be on, if it wants their costs.
    driven: Vec<RoadId>,
}

impl Answers {
    /// Starts the result and the refs afresh.
    pub(super) fn restart(&mut self) {
        (self.refs, self.kept) = (Refs::default(), None);
        self.compact.iter_mut().for_each(|compact| compact.end_coverage());
    }

    /// Whether all that the last answer said is true of a later snapshot too.
    pub(super) fn still_holds(
        &self,
        query: &BoundQuery,
        request: &CheckedRequest,
        mut answer: Answer<'_>,
        effort: &mut Effort<'_>,
    ) -> Result<bool, Interrupted> {
        let (network, layer) = (&query.graph().network, &*query.layer);
        let mut digest = Digest::of_result(&answer, layer);
        match &self.last_sent.1 {
            _ if request.omit_region => {}
            None => digest.add_region(&answer.by_ref().safe_region(effort)?, layer),
            Some(extent) => {
                digest.add_crossings(&mut answer, layer, extent.stretches(network), effort)?
            }
        }
        if request.include_costs {
            let tables = costs::tables(
                &mut answer,
                network,
                self.costed_roads.iter().copied(),
                request.budget(),
                effort,
            )?;
            digest.add_costs(&costs::message(&answer, &tables));
        }
        Ok(digest == self.last_sent.0)
    }

    /// The next answer, and the cells of the roads that it speaks of.
    pub(super) fn next(
        &mut self,
        query: &BoundQuery,
        request: &CheckedRequest,
        mut answer: Answer<'_>,
        effort: &mut Effort<'_>,
    ) -> Result<compact::News, JobError> {
        let (network, layer, position) =
            (&query.graph().network, &*query.layer, request.location.0);
        query.view.limits.check_result(answer.matches().len(), request.include_costs)?;
        self.refs.catch_up(layer);
        let result = PlaceSet::from_iter(answer.matches().iter().map(|found| found.place.0));
        let mut draft = Draft { digest: Digest::of_result(&answer, layer), ..Draft::default() };
        match &request.look_ahead {
            _ if request.omit_region => {}
            None => {
                let mut safe = answer.by_ref().safe_region(effort)?;
                draft.digest.add_region(&safe, layer);
                let outline = safe.outline();
                draft.cells = Cell::all_of(outline.legs().iter().map(|leg| leg.step.stretch.road));
                draft.note_driven(outline, request);
                let region = region::with_exits(query.graph(), safe, position, request.geometry);
                draft.response.region = Some(region);
            }
            Some(options) => {
                self.look_ahead(query, request, options, answer.by_ref(), &mut draft, effort)?
            }
        }

        let Draft { mut response, mut digest, extent, crossed, sent_roads, mut cells, driven } =
            draft;
        let mut costed_roads = Box::default();
        if request.include_costs {
            let tables = costs::tables(&mut answer, network, driven, request.budget(), effort)?;
            digest.add_costs(response.costs.insert(costs::message(&answer, &tables)));
            costed_roads = tables.keys().filter_map(|&it| network.road_numbered(it).ok()).collect();
        }
        let update = self.refs.update(result, &crossed, self.refs.is_crowded());
        response.position = Some(wire::position(network, position));
        let goes_on = response.look_ahead.as_ref().is_some_and(|it| !it.forget_roads);
        let message = update.write(descriptions(query, request), false, response, effort)?;
        self.refs.commit(&update);
        let kept = self.kept.take().filter(|_| goes_on).unwrap_or_default();
        self.kept = sent_roads.map(|sent| kept.with(query, sent));
        (self.last_sent, self.costed_roads) = ((digest, extent), costed_roads);
        self.compact.iter_mut().for_each(|compact| compact.end_coverage());
        cells.push(Cell::of(position.road));
        Ok((message, cells))
    }

    /// The same in the compact form. With `may_hold`, it is `None` if the client needs no news.
    pub(super) fn next_compact(
        &mut self,
        inputs: compact::AnswerInputs<'_, '_>,
    ) -> Result<Option<compact::News>, JobError> {
        self.kept = None;
        self.compact.get_or_insert_default().next(inputs, &mut self.refs, &mut self.route)
    }

    /// The sensitivity of the answers that the coverage was made from.
    pub(super) fn sensitivity(&self) -> Cost {
        self.compact.as_ref().map_or(Cost(0), |compact| compact.sensitivity())
    }

    /// Does at once what a request asks to have forgotten, whatever becomes of that request.
    pub(super) fn forget(&mut self, request: &pb::CompactRequest) {
        let Some(compact) = &mut self.compact else { return };
        if request.restart {
            compact.end_coverage();
        }
        if request.forget_lines {
            compact.forget_lines();
        }
    }

    fn look_ahead(
        &mut self,
        query: &BoundQuery,
        request: &CheckedRequest,
        options: &LookAheadOptions,
        mut answer: Answer<'_>,
        draft: &mut Draft,
        effort: &mut Effort<'_>,
    ) -> Result<(), Interrupted> {
        let (network, layer, geometry) = (&query.graph().network, &*query.layer, request.geometry);
        let kept =
            match self.kept.as_ref().filter(|_| options.keeps_roads && !self.refs.is_crowded()) {
                Some(kept) if kept.are_good(query, &mut answer, effort)? => Some(kept),
                _ => None,
            };
        let kept_roads = kept.map(|kept| &kept.roads);
        let descriptions = descriptions(query, request);
        let table_bytes =
            usize::from(request.include_costs) * costs::table_bytes(answer.matches().len());
        let costs = ByteCosts { descriptions, refs: &self.refs, kept_roads, geometry, table_bytes };
        let prospect = options.prospect(network, &mut self.route, request.location);
        let mut region = answer.safe_region(effort)?.grow(prospect, &costs, effort)?;

        let mut legs = Legs::read(&mut region, layer, effort)?;
        if geometry == Geometry::Nothing {
            legs.add_cuts(&region);
        }
        if geometry != Geometry::Nothing || request.include_costs {
            let outline = region.outline();
            draft.note_driven(outline, request);
            draft.response.region = (geometry != Geometry::Nothing)
                .then(|| region::drawn(query.graph(), outline, request.location.0, geometry));
        }
        let forget_roads = kept.is_none() && (options.keeps_roads || self.kept.is_some());
        draft.response.look_ahead = Some(pb::LookAhead { forget_roads, ..legs.message });
        draft.cells = draft.extent.insert(legs.extent).cells().collect();
        draft.crossed = PlaceSet::from_iter(legs.crossed);
        draft.digest += legs.digest;
        draft.sent_roads = options.keeps_roads.then_some(legs.sent_roads);
        Ok(())
    }
}

pub(super) fn descriptions<'a>(
    query: &'a BoundQuery,
    request: &CheckedRequest,
) -> Descriptions<'a> {
    Descriptions {
        network: &query.graph().network,
        layer: &query.layer,
        brief: request.brief_places,
    }
}

impl Draft {
    fn note_driven(&mut self, outline: &Outline, request: &CheckedRequest) {
        if request.include_costs {
            self.driven =
                outline.legs().iter().filter_map(|leg| Some(leg.inside()?.road)).collect();
        }
    }
}
