//! Grows a region while its budget of bytes lasts. The first thing that it cannot afford ends the
//! growth.

use offramp_map::walk::{Outline, Outset, Step};
use offramp_map::{JunctionId, Mm, Stretch};
use rustc_hash::FxHashMap;

use super::Tariff;
use crate::range::crossing_cache::CrossingCache;
use crate::range::walker::Extent;
use crate::range::{Match, RangeQuery, crossings};
use crate::search::{Dense, Table};
use crate::{Effort, Interrupted};

#[derive(Debug, Default)]
pub(super) struct ByteBudgetWorkspace {
    /// The junctions in the region, and how much of the roads out of each is covered.
    leads: FxHashMap<Option<JunctionId>, Mm>,
    /// By place: whether the answer names it already.
    named: Dense<()>,
    pending: Vec<(Option<JunctionId>, Mm)>,
}

impl ByteBudgetWorkspace {
    /// The safe region and the result are sent in any case, and are not charged.
    pub(super) fn reset(&mut self, query: RangeQuery<'_>, safe: &Outline, result: &[Match]) {
        self.leads.clear();
        self.leads.extend(safe.joints().iter().map(|&junction| (junction, Mm::ZERO)));
        self.named.reset(query.layer.slot_count());
        result.iter().for_each(|found| self.named.set(found.place.index(), ()));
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
        let (mut reach, mut last) = (wanted, None);
        let to_send = match self.tariff.has_crossings_of(gained.road) {
            true => &[],
            false => cache.crossings(gained.road, effort)?,
        };
        for (along, place) in crossings::along(to_send, gained) {
            let before = last.replace((along, place)).map(|(at, other)| (along - at, other));
            let is_first = self.workspace.named.get(place.index()).is_none();
            self.workspace.named.set(place.index(), ());
            if !self.pay(self.tariff.crossing(place, before, is_first)) {
                reach = had + along - Mm::ONE;
                break;
            }
        }
        if reach == step.stretch.length() && !self.open(step) {
            reach = reach - Mm::ONE;
        }
        self.extent.grow(step, reach);
        Ok(reach == wanted)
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

    /// Pays for the steps that start at the end of `arrival`, if that junction is new to the region.
    fn open(&mut self, arrival: &Step) -> bool {
        if arrival.end.is_none() || self.workspace.leads.contains_key(&arrival.end) {
            return true;
        }
        self.workspace.leads.insert(arrival.end, Mm::ZERO);
        let onward = self.outset.steps_from(arrival.end);
        let onward = onward.filter(|step| step.index() != arrival.opposite_index());
        self.pay(onward.map(|step| self.tariff.step(&step, Mm::ZERO)).sum())
    }

    fn pay(&mut self, bytes: usize) -> bool {
        self.left = self.left.and_then(|left| left.checked_sub(bytes));
        self.left.is_some()
    }
}
