//! Answers the questions of one stream, each as a difference from what the stream has been told.
//! That changes only with an answer that is really sent.

use std::sync::Arc;

use offramp_engine::range::{Answer, TurnModel};
use offramp_engine::{Effort, Interrupted, Layer, PlaceId};
use offramp_map::walk::Outline;
use offramp_map::{Heading, Position, RoadId};
use offramp_proto::v1 as pb;
use roaring::RoaringBitmap;

use super::ahead::{self, PlannedRoute, Prices, Wish};
use super::introductions::Introductions;
use super::kept::KeptRoads;
use super::query::Scene;
use super::refs::Refs;
use super::region::{self, Drawing};
use super::told::{self, Digest, Reach};
use crate::lanes::Halt;
use crate::wire;

/// One request on a stream, checked.
#[derive(Debug)]
pub(super) struct Question {
    pub(super) location: (Position, Option<Heading>),
    pub(super) omit_region: bool,
    pub(super) brief_places: bool,
    pub(super) drawing: Drawing,
    pub(super) look_ahead: Option<(Wish, Arc<TurnModel>)>,
}

#[derive(Debug, Default)]
pub(super) struct Answers {
    refs: Refs,
    /// `None` if the client must drop what it keeps.
    kept: Option<KeptRoads>,
    pub(super) route: PlannedRoute,
    /// The last answer, and its region if that had look-ahead.
    told: (Digest, Option<Reach>),
}

/// An answer in the making, with what the stream will remember of it.
#[derive(Default)]
struct Draft {
    response: pb::WatchRangeResponse,
    digest: Digest,
    reach: Option<Reach>,
    crossed: RoaringBitmap,
    kept: Option<KeptRoads>,
    roads: Vec<RoadId>,
}

impl Answers {
    /// Starts the result and the refs afresh.
    pub(super) fn restart(&mut self) {
        (self.refs, self.kept) = (Refs::default(), None);
    }

    /// Whether all that the last answer said is true of a later snapshot too.
    pub(super) fn still_holds(
        &self,
        (scene, question): (&Scene, &Question),
        mut answer: Answer<'_>,
        effort: &mut Effort<'_>,
    ) -> Result<bool, Interrupted> {
        let (network, layer) = (&scene.snapshot.network, &*scene.layer);
        let mut digest = Digest::of_result(&answer, layer);
        match &self.told.1 {
            _ if question.omit_region => {}
            None => digest.add_region(&answer.safe_region(effort)?, layer),
            Some(reach) => {
                digest.add_crossings(&mut answer, layer, reach.stretches(network), effort)?
            }
        }
        Ok(digest == self.told.0)
    }

    /// The next answer, and the roads that it speaks of.
    pub(super) fn next(
        &mut self,
        (scene, question): (&Scene, &Question),
        answer: Answer<'_>,
        effort: &mut Effort<'_>,
    ) -> Result<(pb::WatchRangeResponse, Vec<RoadId>), Halt> {
        let (network, layer, position) =
            (&scene.snapshot.network, &*scene.layer, question.location.0);
        scene.snapshot.limits.check_result(answer.matches().len())?;
        self.refs.catch_up(layer);
        let result = answer.matches().iter().map(|found| found.place.0).collect();
        let mut draft = Draft { digest: Digest::of_result(&answer, layer), ..Draft::default() };
        match &question.look_ahead {
            _ if question.omit_region => {}
            None => {
                let mut safe = answer.safe_region(effort)?;
                draft.digest.add_region(&safe, layer);
                draft.roads = roads_of(safe.outline());
                let region = region::with_exits(&scene.snapshot, safe, position, question.drawing);
                draft.response.region = Some(region);
            }
            Some(wish) => self.look_ahead((scene, question), wish, answer, &mut draft, effort)?,
        }

        let Draft { mut response, digest, reach, crossed, kept, mut roads } = draft;
        let update = self.refs.update(result, &crossed);
        response.position = Some(wire::position(network, position));
        response.places =
            introductions(scene, layer, question).of_all(update.introduced.iter().map(PlaceId));
        response.entered = update.entered.iter().collect();
        response.left = update.left.iter().collect();
        response.forgotten = update.forgotten.iter().collect();
        wire::check_size(&response, super::SMALLER)?;
        self.refs.commit(&update);
        (self.kept, self.told) = (kept, (digest, reach));
        roads.push(position.road);
        Ok((response, roads))
    }

    fn look_ahead(
        &mut self,
        (scene, question): (&Scene, &Question),
        (wish, turns): &(Wish, Arc<TurnModel>),
        mut answer: Answer<'_>,
        draft: &mut Draft,
        effort: &mut Effort<'_>,
    ) -> Result<(), Interrupted> {
        let (data, drawing) = ((&*scene.snapshot, &*scene.layer), question.drawing);
        let (network, layer) = (&scene.snapshot.network, &*scene.layer);
        let kept = match self.kept.as_ref().filter(|_| wish.keeps_roads && !self.refs.is_crowded())
        {
            Some(kept) if kept.are_good(data, &mut answer, scene.is_indexed(), effort)? => {
                Some(kept)
            }
            _ => None,
        };
        let kept_roads = kept.map(|kept| &kept.roads);
        let introductions = introductions(scene, layer, question);
        let prices = Prices { introductions, refs: &self.refs, kept_roads, drawing };
        let prospect = wish.prospect(network, turns, &mut self.route, question.location);
        let ahead = answer.by_ref().safe_region(effort)?.look_ahead(prospect, &prices, effort)?;

        draft.crossed.extend(ahead.crossings.iter().map(|&(_, place)| place.0));
        draft.roads = roads_of(ahead.outline);
        draft.reach = Some(Reach::of(ahead.outline.legs().iter()));
        draft.response.region = (drawing != Drawing::Nothing)
            .then(|| region::drawn(&scene.snapshot, ahead.outline, question.location.0, drawing));
        draft.response.look_ahead = Some(pb::LookAhead {
            forget_roads: kept.is_none() && (wish.keeps_roads || self.kept.is_some()),
            ..ahead::encode(ahead, drawing == Drawing::Nothing)
        });

        let eventful = Reach::of(told::eventful(ahead, kept_roads));
        draft.digest.add_crossings(&mut answer, layer, eventful.stretches(network), effort)?;
        if wish.keeps_roads {
            let none = KeptRoads::default();
            let more = eventful.whole_roads();
            draft.kept = Some(kept.unwrap_or(&none).with(data, &mut answer, more, effort)?);
        }
        Ok(())
    }
}

fn introductions<'a>(scene: &'a Scene, layer: &'a Layer, question: &Question) -> Introductions<'a> {
    Introductions { network: &scene.snapshot.network, layer, brief: question.brief_places }
}

fn roads_of(outline: &Outline) -> Vec<RoadId> {
    outline.legs().iter().map(|leg| leg.step.stretch.road).collect()
}
