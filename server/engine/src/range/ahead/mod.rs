//! Look-ahead: a region larger than the safe one, with every crossing in it.
//!
//! It starts as the safe region, so it never costs a client more requests than plain exits do. Then
//! it takes in one road after another, most likely first, until its budget of bytes is spent.

mod bucket_queue;
mod budget;
mod grown;
mod legs;
mod step_queue;
mod turns;

use offramp_map::walk::{Outline, Outset, Step};
use offramp_map::{Direction, Mm, RoadId};
use rustc_hash::FxHashSet;

use super::crossing_cache::CrossingCache;
use super::extent::{PARTLY, WHOLE};
use super::ranking::Ranking;
use super::{RangeWorkspace, SafeRegion};
use crate::{Effort, Interrupted, PlaceId};
use budget::{ByteBudget, ByteBudgetWorkspace};
pub use grown::{GrownLeg, GrownRegion};
pub use legs::Cut;
use legs::LegWalk;
use step_queue::{StepQueue, Way};
pub use turns::TurnModel;

/// Bounds the work of one answer where roads are nearly free.
const MOST_STEPS: usize = 2_000;

/// The options of a look-ahead: its budget, and what is known of where the client will go.
#[doc(alias = "LookAheadOptions")]
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Prospect<'a> {
    /// Where drivers go, on the query's network.
    pub turns: &'a TurnModel,
    /// The bytes to spend beyond the safe region, at the prices of a [`Tariff`].
    pub budget: usize,
    /// The client's direction on the road of its position.
    pub direction: Option<Direction>,
    /// The roads that the client will drive, from the one that it is on. If there are none, `turns`
    /// chooses.
    pub route: &'a [RoadId],
    /// How much of every road that branches off is covered too.
    pub lead: Mm,
}

impl<'a> Prospect<'a> {
    /// For a client of unknown direction and route.
    pub fn new(turns: &'a TurnModel, budget: usize) -> Self {
        Self { turns, budget, direction: None, route: &[], lead: Mm::ZERO }
    }

    /// The steps that the client may drive, most likely first, for a caller that keeps the budget
    /// itself. Each starts at the origin or at the end of an earlier one, and none enters a closed road.
    pub fn likely_steps(self, outset: Outset<'a>) -> impl Iterator<Item = Step> {
        let (mut queue, mut taken) = (StepQueue::default(), FxHashSet::default());
        queue.reset(self, outset);
        let steps = std::iter::from_fn(move || {
            let mut steps = std::iter::from_fn(|| queue.next()).map(|way| (way, way.step(outset)));
            let (way, step) = steps.find(|(_, step)| taken.insert(step.index()))?;
            let is_open = !step.is_barred(outset.network());
            if is_open && step.end.is_some() {
                queue.go_on(self.turns, outset.network(), way);
            }
            Some(is_open.then_some(step))
        });
        steps.take(MOST_STEPS).flatten()
    }
}

/// A cost model of the wire format: what the parts of a look-ahead take, in bytes.
#[doc(alias = "CostModel")]
pub trait Tariff {
    /// A step that starts in the region, of which `reach` is inside.
    fn step(&self, step: &Step, reach: Mm) -> usize;
    /// Whether the client has all of a road's crossings already. They are then left out.
    fn has_crossings_of(&self, road: RoadId) -> bool;
    /// A crossing, given the distance back to the one before it on its road and that one's place.
    /// If it `is_first` to name its place, the client may need the place's description too.
    fn crossing(&self, place: PlaceId, before: Option<(Mm, PlaceId)>, is_first: bool) -> usize;
    /// What [`step`](Self::step) gives, if that is the same for all roads. It makes look-ahead faster.
    fn flat_prices(&self) -> Option<FlatPrices> {
        None
    }
}

/// What any step takes, in bytes, unless it is partly inside.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct FlatPrices {
    /// With none of it inside.
    pub outside: usize,
    /// With all of it inside.
    pub whole: usize,
}

/// A region in which the client can work out its result by itself.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct LookAhead<'a> {
    /// Its roads.
    pub outline: &'a Outline,
    /// Each point at which a place enters or leaves, as the millimetres from the start of the first
    /// leg to the first position with the new result, with the legs laid end to end.
    pub crossings: &'a [(u64, PlaceId)],
}

#[derive(Debug, Default)]
pub(super) struct LookAheadWorkspace {
    queue: StepQueue,
    legs: LegWalk,
    budget: ByteBudgetWorkspace,
    crossings: Vec<(u64, PlaceId)>,
}

impl<'a> SafeRegion<'a> {
    /// Grows the region along the roads that the client is most likely to drive.
    pub fn look_ahead(
        self,
        prospect: Prospect<'_>,
        tariff: &impl Tariff,
        effort: &mut Effort<'_>,
    ) -> Result<LookAhead<'a>, Interrupted> {
        self.grow(prospect, tariff, effort)?.into_look_ahead(effort)
    }

    /// The same with no outline, which takes longer to trace than the region does to grow.
    pub fn grow(
        self,
        prospect: Prospect<'_>,
        tariff: &impl Tariff,
        effort: &mut Effort<'_>,
    ) -> Result<GrownRegion<'a>, Interrupted> {
        let (query, outset, network) = (self.0.query, self.0.outset, self.0.query.network);
        let RangeWorkspace {
            forward,
            ranking,
            spare_forward,
            finder,
            cache,
            look_ahead,
            walker,
            ..
        } = &mut *self.0.workspace;
        let LookAheadWorkspace { queue, legs, budget: workspace, .. } = look_ahead;
        let result = query.criteria.map_or(forward.matches(), |_| ranking.matches());
        workspace.reset(query, &walker.junctions, result);
        let cache = &mut CrossingCache::new(query, spare_forward, finder, cache)
            .with_ranking(Ranking::of(query, outset, ranking));
        let (extent, prices) = (&mut walker.extent, tariff.flat_prices());
        let mut budget =
            ByteBudget { outset, extent, tariff, left: Some(prospect.budget), workspace };

        queue.reset(prospect, outset);
        budget.arrive(outset.junction(), prospect.lead, cache, effort)?;
        let mut steps = 0;
        while steps < MOST_STEPS
            && budget.left.is_some()
            && let Some(way @ Way { start, link, .. }) = queue.next()
        {
            let is_usual = link.road() != outset.origin().road && !network.is_link_closed(link);
            let has_arrived = if let Some(prices) = prices.filter(|_| is_usual) {
                let index = 2 * link.road().index() + link.direction() as usize;
                let Some(flags) = budget.extent.take(index) else { continue };
                match flags & (WHOLE | PARTLY) {
                    0 => budget.cover_road((start, link), prices, cache, effort)?,
                    PARTLY => {
                        budget.cover(&outset.along(start, link), link.length, cache, effort)?
                    }
                    _ => true,
                }
            } else {
                let step = way.step(outset);
                let Some(_) = budget.extent.take(step.index()) else { continue };
                budget.cover(&step, step.stretch.length(), cache, effort)? && step.end.is_some()
            };
            steps += 1;
            effort.spend(1)?;
            if has_arrived {
                if prospect.lead > Mm::ZERO {
                    budget.arrive(Some(link.neighbour), prospect.lead, cache, effort)?;
                }
                queue.go_on(prospect.turns, network, way);
            }
        }
        legs.run(outset, extent, &mut workspace.junctions);
        Ok(GrownRegion(self.0))
    }
}
