//! Adds roads to a coverage, most likely first, until a budget of bytes is spent.
//!
//! What the client has is free. Each road joins one that is covered already, so the coverage stays in
//! one piece, and the client can carry its result from the answer's position to any other.

use std::collections::VecDeque;
use std::collections::hash_map::Entry;

use offramp_engine::range::Prospect;
use offramp_engine::{Interrupted, PlaceId};
use offramp_map::compact::Line;
use offramp_map::walk::Outset;
use offramp_map::{JunctionId, Link, Mm, Network, RoadId};
use roaring::RoaringBitmap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::super::answers::descriptions;
use super::super::costs;
use super::super::place_set::PlaceSet;
use super::super::refs::Refs;
use super::coverage::{self, CoverageDraft};
use super::{AnswerInputs, BYTES_A_STEP};

/// What the parts of an answer take, about, in bytes.
const ROAD_BYTES: usize = 2;
const CROSSING_BYTES: usize = 2;
const LINE_BYTES: usize = 8;
const BEND_BYTES: usize = 2;
/// Roads come whole, so the last may overrun the budget, but by no more than this.
const MOST_OVERRUN_BYTES: usize = 64 << 10;
/// A way back to the coverage is looked for among so many junctions.
const MOST_JUNCTIONS_TO_JOIN: usize = 64;
/// Roads within this of each other can be taken for one another.
const BESIDE: Mm = Mm(25_000);
/// The most roads in the fringe of one junction, or of a coordinate.
const MOST_BESIDE: usize = 16;
/// Short properties are mostly shared with another place, or compress to nothing.
const SHORT_PROPERTIES_BYTES: usize = 32;

pub(super) struct Growth<'a, 'j, 'e> {
    inputs: &'a mut AnswerInputs<'j, 'e>,
    network: &'j Network,
    draft: &'a mut CoverageDraft,
    lines: &'a mut RoaringBitmap,
    refs: &'a Refs,
    /// These places are described in any case.
    result: &'a PlaceSet,
    /// The junctions that have been arrived at, and how much of the roads out of each is covered.
    leads: FxHashMap<JunctionId, Mm>,
    spent: usize,
}

impl<'a, 'j, 'e> Growth<'a, 'j, 'e> {
    pub(super) fn new(
        inputs: &'a mut AnswerInputs<'j, 'e>,
        draft: &'a mut CoverageDraft,
        lines: &'a mut RoaringBitmap,
        refs: &'a Refs,
        result: &'a PlaceSet,
    ) -> Self {
        let (network, leads) = (&inputs.query.graph().network, FxHashMap::default());
        Self { inputs, network, draft, lines, refs, result, leads, spent: 0 }
    }

    pub(super) fn run(mut self, prospect: Prospect<'_>) -> Result<(), Interrupted> {
        let (network, origin) = (self.network, self.inputs.request.location.0);
        let way_back = self.way_to_coverage(origin.road);
        if way_back.is_none() {
            self.draft.restart();
        }
        let first: Vec<RoadId> = way_back.into_iter().flatten().chain([origin.road]).collect();
        for &road in &first {
            if !self.cover(road, prospect)? {
                self.draft.restart();
                return Ok(());
            }
        }
        for road in first.iter().map(|&road| network.road(road)) {
            self.arrive(road.from, prospect)?;
            self.arrive(road.to, prospect)?;
        }
        if self.inputs.options.include_fringe && self.inputs.options.is_lost {
            let snapper = &self.inputs.query.graph().snapper;
            let near = snapper.roads_near(network, network.coordinate_at(origin), BESIDE);
            near.take(MOST_BESIDE).try_for_each(|road| self.draw(road))?;
        }
        for step in prospect.likely_steps(Outset::new(network, origin)) {
            self.inputs.effort.spend(1)?;
            if self.has_spent(prospect.budget) || !self.cover(step.stretch.road, prospect)? {
                break;
            }
            step.end.map_or(Ok(()), |end| self.arrive(end, prospect))?;
        }
        Ok(())
    }

    /// The fewest roads that lead from the coverage to a road, whichever way they may be driven.
    fn way_to_coverage(&self, road: RoadId) -> Option<Vec<RoadId>> {
        let ends = [self.network.road(road).from, self.network.road(road).to];
        let mut arrived_by: FxHashMap<JunctionId, Option<(JunctionId, RoadId)>> =
            ends.into_iter().map(|end| (end, None)).collect();
        let mut queue = VecDeque::from(ends);
        for _ in (0..MOST_JUNCTIONS_TO_JOIN).take_while(|_| !self.draft.restarts) {
            let junction = queue.pop_front()?;
            for link in
                self.network.outgoing(junction).iter().chain(self.network.incoming(junction))
            {
                if self.draft.covers(link.road()) {
                    let back = |&(at, _): &(JunctionId, RoadId)| arrived_by[&at];
                    let way = std::iter::successors(arrived_by[&junction], back);
                    return Some(way.map(|(_, road)| road).collect());
                }
                if let Entry::Vacant(new) = arrived_by.entry(link.neighbour) {
                    new.insert(Some((junction, link.road())));
                    queue.push_back(link.neighbour);
                }
            }
        }
        None
    }

    /// Covers the lead of every way on from a junction, and draws the roads that follow.
    fn arrive(&mut self, junction: JunctionId, prospect: Prospect<'_>) -> Result<(), Interrupted> {
        if prospect.lead == Mm::ZERO && !self.inputs.options.include_fringe {
            return Ok(());
        }
        let (network, mut pending) = (self.network, VecDeque::from([(junction, prospect.lead)]));
        while let Some((junction, lead)) = pending.pop_front() {
            self.inputs.effort.spend(1)?;
            if self.leads.get(&junction).is_some_and(|&covered| covered >= lead) {
                continue;
            }
            self.leads.insert(junction, lead);
            let links = network.outgoing(junction).iter();
            for link in
                links.clone().filter(|&&link| lead > Mm::ZERO && !network.is_link_closed(link))
            {
                // A wide lead is cut short once it has taken the budget again.
                if self.has_spent(2 * prospect.budget + 1_000)
                    || !self.cover(link.road(), prospect)?
                {
                    return Ok(());
                }
                pending
                    .push_back((link.neighbour, lead.checked_sub(link.length).unwrap_or(Mm::ZERO)));
            }
            if self.inputs.options.include_fringe {
                links
                    .take(MOST_BESIDE)
                    .copied()
                    .map(Link::road)
                    .try_for_each(|road| self.draw(road))?;
            }
        }
        Ok(())
    }

    /// Says whether the road is covered now.
    fn cover(&mut self, road: RoadId, prospect: Prospect<'_>) -> Result<bool, Interrupted> {
        if self.draft.covers(road) {
            return Ok(true);
        }
        let crossings = coverage::crossings(self.inputs, road)?;
        let most = prospect.budget + MOST_OVERRUN_BYTES;
        let mut spent = self.spent + ROAD_BYTES + CROSSING_BYTES * crossings.len();
        let table = coverage::cost_table(self.inputs, road)?;
        spent += table.as_ref().map_or(0, |table| costs::table_bytes(table.way_count()));
        let mut named = FxHashSet::default();
        for &(_, place) in &crossings {
            if spent <= most && self.is_new(place) && named.insert(place) {
                spent += self.description_bytes(place)?;
            }
        }
        let points = if self.inputs.options.has_map { 0 } else { self.network.line(road).len() };
        if spent + BEND_BYTES * points > most {
            return Ok(false);
        }
        self.spent = spent;
        self.draw(road)?;
        let names = (road, self.network.number(road));
        self.draft.add(names, crossings);
        table.into_iter().for_each(|table| self.draft.add_costs(names, table, None));
        Ok(true)
    }

    fn has_spent(&self, bytes: usize) -> bool {
        self.spent >= bytes || self.draft.is_full(self.inputs)
    }

    fn description_bytes(&mut self, place: PlaceId) -> Result<usize, Interrupted> {
        let properties = self.inputs.query.layer.place(place).properties.iter();
        let is_short = properties.map(|(key, value)| key.len() + value.len()).sum::<usize>()
            <= SHORT_PROPERTIES_BYTES;
        let bytes = descriptions(self.inputs.query, self.inputs.request).bytes(place, is_short);
        self.inputs.effort.spend(1 + bytes / BYTES_A_STEP)?;
        Ok(bytes)
    }

    fn is_new(&self, place: PlaceId) -> bool {
        !(self.draft.crosses(place) || self.refs.knows(place) || self.result.contains(place.0))
    }

    /// Sends a road's line, if the client needs it.
    fn draw(&mut self, road: RoadId) -> Result<(), Interrupted> {
        if self.inputs.options.has_map || !self.lines.insert(road.0) {
            return Ok(());
        }
        self.inputs.effort.spend(self.network.line(road).len())?;
        let line = Line::of(self.network, road);
        self.spent += LINE_BYTES + BEND_BYTES * line.bends.len();
        self.draft.news.entry(self.network.number(road)).or_default().line = Some(line);
        Ok(())
    }
}
