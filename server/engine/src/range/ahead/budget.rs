//! Grows a region while its budget of bytes lasts. The first thing that it cannot afford ends the
//! growth.

use offramp_map::walk::{Outset, Step};
use offramp_map::{JunctionId, Link, Mm, RoadId, Stretch};
use rustc_hash::FxHashMap;

use super::{FlatPrices, Tariff};
use crate::range::crossing_cache::CrossingCache;
use crate::range::extent::{CROSSED, Extent, KEPT, WHOLE};
use crate::range::flags::Flags;
use crate::range::{Match, RangeQuery, crossings};
use crate::{Effort, Interrupted};

/// A junction's flag: it is in the region.
pub(super) const OPENED: u8 = 1;
/// A place's flag: the answer names it already.
const NAMED: u8 = 1;

#[derive(Debug, Default)]
pub(super) struct ByteBudgetWorkspace {
    pub(super) junctions: Flags,
    /// How much of the roads out of each junction is covered, for a client that wants a lead.
    leads: FxHashMap<Option<JunctionId>, Mm>,
    places: Flags,
    pending: Vec<(Option<JunctionId>, Mm)>,
}

impl ByteBudgetWorkspace {
    /// The safe region and the result are sent in any case, and are not charged.
    pub(super) fn reset(&mut self, query: RangeQuery<'_>, safe: &[JunctionId], result: &[Match]) {
        self.leads.clear();
        self.junctions.reset(query.network.junction_count());
        safe.iter().for_each(|junction| _ = self.junctions.set(junction.index(), OPENED));
        self.places.reset(query.layer.slot_count());
        result.iter().for_each(|found| _ = self.places.set(found.place.index(), NAMED));
    }
}

pub(super) struct ByteBudget<'a, T> {
    pub(super) outset: Outset<'a>,
    pub(super) extent: &'a mut Extent,
    pub(super) tariff: &'a T,
    /// `None` once something could not be afforded.
    pub(super) left: Option<usize>,
    pub(super) workspace: &'a mut ByteBudgetWorkspace,
}

impl<T: Tariff> ByteBudget<'_, T> {
    /// Takes in the first `wanted` of a step, or what can be afforded. Says whether it got it all.
    pub(super) fn cover(
        &mut self,
        step: &Step,
        wanted: Mm,
        cache: &mut CrossingCache<'_>,
        effort: &mut Effort<'_>,
    ) -> Result<bool, Interrupted> {
        if step.is_barred(self.outset.network()) {
            return Ok(false);
        }
        let had = self.extent.reach(step);
        if had >= wanted {
            return Ok(true);
        }
        let refund = self.tariff.step(step, had);
        self.left = self.left.map(|left| left.saturating_add(refund));
        if !self.pay(self.tariff.step(step, wanted)) {
            return Ok(false);
        }

        let gained = Stretch { from: step.stretch.at(had).offset, ..step.stretch.first(wanted) };
        let mut reach = wanted;
        if self.has_crossings_to_send(gained.road, cache)
            && let Some(along) = self.pay_for_crossings(gained, cache, effort)?
        {
            reach = had + along - Mm::ONE;
        }
        if reach == step.stretch.length() && !self.open(step) {
            reach = reach - Mm::ONE;
        }
        self.extent.grow(step, reach);
        Ok(reach == wanted)
    }

    /// The same for nearly all steps, in a fraction of the time: for the whole of an open road that is
    /// not the origin's and has just been taken, of which nothing is inside yet, at flat prices.
    #[inline(always)]
    pub(super) fn cover_road(
        &mut self,
        (start, link): (JunctionId, Link),
        prices: FlatPrices,
        cache: &mut CrossingCache<'_>,
        effort: &mut Effort<'_>,
    ) -> Result<bool, Interrupted> {
        self.left = self.left.map(|left| left.saturating_add(prices.outside));
        if !self.pay(prices.whole) {
            return Ok(false);
        }
        let mut stop = None;
        if self.has_crossings_to_send(link.road(), cache) {
            stop = self.pay_for_crossings(link.stretch(), cache, effort)?;
        }
        if stop.is_none() {
            let is_new = self.workspace.junctions.set(link.neighbour.index(), OPENED) == 0;
            let links = self.outset.network().outgoing(link.neighbour);
            let is_back =
                |it: &&Link| (it.road() == link.road()) & (it.direction() != link.direction());
            let onward = links.len() - links.iter().filter(is_back).count();
            if self.pay(usize::from(is_new) * onward * prices.outside) {
                self.extent.flags.set_more(link.road().index(), WHOLE);
                return Ok(true);
            }
        }
        self.extent.grow(&self.outset.along(start, link), stop.unwrap_or(link.length) - Mm::ONE);
        Ok(false)
    }

    /// Covers `lead` of every way on from a junction of the region, or from the origin.
    pub(super) fn arrive(
        &mut self,
        junction: Option<JunctionId>,
        lead: Mm,
        cache: &mut CrossingCache<'_>,
        effort: &mut Effort<'_>,
    ) -> Result<(), Interrupted> {
        self.workspace.pending.clear();
        self.workspace.pending.push((junction, lead));
        while let Some((start, lead)) = self.workspace.pending.pop() {
            effort.spend(1)?;
            let covered = self.workspace.leads.entry(start).or_default();
            if *covered >= lead {
                continue;
            }
            *covered = lead;
            let outset = self.outset;
            for step in outset.steps_from(start).filter(|step| !step.is_barred(outset.network())) {
                let length = step.stretch.length();
                if !self.cover(&step, lead.min(length), cache, effort)? {
                    return Ok(());
                }
                if lead > length {
                    self.workspace.pending.push((step.end, lead - length));
                }
            }
        }
        Ok(())
    }

    /// Whether a road may have crossings that the client lacks. It notes what it finds.
    #[inline(always)]
    fn has_crossings_to_send(&mut self, road: RoadId, cache: &CrossingCache<'_>) -> bool {
        // Most roads have none, and an index says so sooner than the tariff answers.
        if cache.indexed(road).is_some_and(<[_]>::is_empty) {
            return false;
        }
        let is_kept = self.tariff.has_crossings_of(road);
        self.extent.flags.set(road.index(), CROSSED | (KEPT * u8::from(is_kept)));
        !is_kept
    }

    /// Gives how far along the stretch the first crossing lies that could not be afforded, if any.
    #[inline]
    fn pay_for_crossings(
        &mut self,
        stretch: Stretch,
        cache: &mut CrossingCache<'_>,
        effort: &mut Effort<'_>,
    ) -> Result<Option<Mm>, Interrupted> {
        let mut last = None;
        for (along, place) in crossings::along(cache.crossings(stretch.road, effort)?, stretch) {
            let before = last.replace((along, place)).map(|(at, other)| (along - at, other));
            let is_first = self.workspace.places.set(place.index(), NAMED) == 0;
            if !self.pay(self.tariff.crossing(place, before, is_first)) {
                return Ok(Some(along));
            }
        }
        Ok(None)
    }

    /// Pays for the steps that start at the end of `arrival`, if that junction is new to the region.
    fn open(&mut self, arrival: &Step) -> bool {
        if arrival.end.is_none_or(|end| self.workspace.junctions.set(end.index(), OPENED) != 0) {
            return true;
        }
        let onward = self.outset.steps_from(arrival.end);
        let onward = onward.filter(|step| step.index() != arrival.opposite_index());
        self.pay(onward.map(|step| self.tariff.step(&step, Mm::ZERO)).sum())
    }

    #[inline]
    fn pay(&mut self, bytes: usize) -> bool {
        self.left = self.left.and_then(|left| left.checked_sub(bytes));
        self.left.is_some()
    }
}
