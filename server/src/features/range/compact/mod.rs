//! The compact form of `WatchRange`, in which nothing is sent twice.
//!
//! A stream remembers which lines its client has, and its *coverage*: whole roads, with all their
//! crossings. A request adds to the coverage, and a change corrects it place by place. What the stream
//! remembers changes only with an answer that is really sent.

mod coverage;
mod growth;
mod message;
mod options;
mod places;

use offramp_engine::Effort;
use offramp_engine::range::{Answer, Cost};
use offramp_proto::v1 as pb;
use roaring::RoaringBitmap;

use super::ahead::PlannedRoute;
use super::answers::{self, CheckedRequest};
use super::costs::{self, CostTables};
use super::message::Message;
use super::place_set::PlaceSet;
use super::query::BoundQuery;
use super::refs::Refs;
use crate::executor::JobError;
use crate::streams::Cell;
use crate::wire;
use coverage::{Coverage, CoverageDraft};
use growth::Growth;
pub(super) use options::{CompactOptions, in_full};

/// With more lines than this on record, a stream forgets them, and may send some again.
const MOST_LINES: u64 = 65_536;
/// How many places out of use a stream remembers.
const SPARE_PLACES: usize = 8_192;
/// Copying or hashing so many bytes of a place counts as one step of effort.
const BYTES_A_STEP: usize = 64;

/// A message, and the cells of the roads that it speaks of.
pub(super) type News = (Message, Vec<Cell>);

/// What one answer is made from.
pub(super) struct AnswerInputs<'a, 'e> {
    pub(super) query: &'a BoundQuery,
    pub(super) request: &'a CheckedRequest,
    pub(super) options: &'a CompactOptions,
    /// Whether the client holds an answer to this very request, which may still be true.
    pub(super) may_hold: bool,
    pub(super) answer: Answer<'a>,
    pub(super) effort: &'a mut Effort<'e>,
}

#[derive(Debug, Default)]
pub(super) struct Compact {
    coverage: Option<Coverage>,
    /// The roads whose lines the client has.
    lines: RoaringBitmap,
    /// The digest of the last costs at the client's position.
    costs_here: u64,
}

impl Compact {
    pub(super) fn end_coverage(&mut self) {
        self.coverage = None;
    }

    pub(super) fn forget_lines(&mut self) {
        self.lines = RoaringBitmap::new();
    }

    pub(super) fn sensitivity(&self) -> Cost {
        self.coverage.as_ref().map_or(Cost(0), |coverage| coverage.sensitivity)
    }

    /// The next answer, unless it would tell the client nothing.
    pub(super) fn next(
        &mut self,
        mut inputs: AnswerInputs<'_, '_>,
        sent_refs: &mut Refs,
        route: &mut PlannedRoute,
    ) -> Result<Option<News>, JobError> {
        match self.try_next(&mut inputs, sent_refs, route) {
            // The coverage may be what made the answer too large.
            Err(JobError::Refused(_)) if self.coverage.take().is_some() => {
                self.try_next(&mut inputs, sent_refs, route)
            }
            outcome => outcome,
        }
    }

    fn try_next(
        &mut self,
        inputs: &mut AnswerInputs<'_, '_>,
        sent_refs: &mut Refs,
        route: &mut PlannedRoute,
    ) -> Result<Option<News>, JobError> {
        let (query, request, position) = (inputs.query, inputs.request, inputs.request.location.0);
        let descriptions = answers::descriptions(query, request);
        query.view.limits.check_result(inputs.answer.matches().len(), request.include_costs)?;
        let result = PlaceSet::from_iter(inputs.answer.matches().iter().map(|found| found.place.0));

        let mut response = pb::WatchRangeResponse::default();
        sent_refs.catch_up(&query.layer);
        let (mut refs, mut lines) = (sent_refs.clone(), self.lines.clone());
        if let Some(cached) = &inputs.options.cached {
            response.cached_places = places::take_cached(query, cached, &mut refs, inputs.effort)?;
            lines |= &cached.roads;
        }

        let (mut next, mut tables) = (None, CostTables::new());
        if let Some(ahead) = request.look_ahead.as_ref().filter(|_| !request.omit_region) {
            let mut draft = CoverageDraft::after(self.coverage.as_ref(), inputs)?;
            if draft.restarts || !inputs.may_hold {
                let prospect = ahead.prospect(descriptions.network, route, request.location);
                Growth::new(inputs, &mut draft, &mut lines, &refs, &result).run(prospect)?;
            }
            response.coverage = Some(message::of(&draft));
            response.position = Some(wire::position(descriptions.network, position));
            tables = std::mem::take(&mut draft.tables);
            next = Some(draft.finish(inputs.answer.sensitivity()));
        }
        response.costs = request.include_costs.then(|| costs::message(&inputs.answer, &tables));
        let here =
            response.costs.as_ref().map(|it| costs::digest(&[&it.distances_m, &it.durations_ds]));
        let has_new_costs = here.is_some_and(|here| here != self.costs_here || !tables.is_empty());

        let crossed = PlaceSet::from_iter(next.iter().flat_map(Coverage::places));
        let in_use = &result | &crossed;
        response.patches = places::patch(&query.layer, &in_use, &mut refs, inputs.effort)?;
        let is_crowded = refs.known_count() > in_use.len() + SPARE_PLACES;
        let update = refs.update(result, &crossed, is_crowded);
        let response = update.write(descriptions, true, response, inputs.effort)?;

        self.coverage = next;
        if inputs.may_hold && !has_news(&response) && !has_new_costs {
            return Ok(None);
        }
        self.costs_here = here.unwrap_or(0);
        sent_refs.commit(&update);
        // A clone has no spare capacity.
        self.lines = if lines.len() > MOST_LINES { RoaringBitmap::new() } else { lines.clone() };
        let cells = self.coverage.iter().flat_map(Coverage::cells).chain([Cell::of(position.road)]);
        Ok(Some((response, cells.collect())))
    }
}

/// Refs that may be forgotten can wait for the next answer.
fn has_news(Message { fields, written: places, .. }: &Message) -> bool {
    let pb::WatchRangeResponse { patches, flipped_ref_gaps, coverage, .. } = fields;
    !places.is_empty()
        || patches.len() + flipped_ref_gaps.len() > 0
        || coverage.as_ref().is_some_and(|it| *it != pb::Coverage::default())
}
