//! The roads whose crossings a client has, and how those are kept true.
//!
//! A stream keeps no crossings, only a digest of each place's. After a change they are read from the new
//! snapshot, and a place whose digest differs has its crossings sent again. So a new or removed place
//! costs its own crossings, and a closure those of the places whose range it altered. Live costs
//! are kept true in the same way, road by road.

use offramp_engine::range::Cost;
use offramp_engine::{Interrupted, PlaceId};
use offramp_map::compact::Line;
use offramp_map::{Direction, Mm, RoadId, RoadNumber};
use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_64;

use super::super::costs::{self, CostTable, CostTables};
use super::super::place_set::PlaceSet;
use super::super::road_set::RoadSet;
use super::AnswerInputs;
use crate::model::Revision;
use crate::streams::Cell;

/// How large a coverage may be. Each change that may concern the stream has all of it read again, and
/// with no index each road takes a search. A request starts one afresh that is over half full.
const MOST_ROADS: usize = 16_384;
const MOST_ROADS_UNINDEXED: usize = 1_024;
const MOST_CROSSINGS: usize = 131_072;
/// So many roads, crossings or digests count as one step of effort.
const ITEMS_A_STEP: usize = 4;

/// A crossing: the larger of the two offsets that it lies between, in units, and its place.
pub(super) type Crossing = (u32, PlaceId);

#[derive(Debug)]
pub(super) struct Coverage {
    roads: RoadSet,
    road_count: usize,
    /// For each place that has crossings on them, the sum of their hashes.
    digests: Box<[(PlaceId, u64)]>,
    /// For each road in the set's order, the digest of its live costs, or 0 if it has none. `None` if they were not asked for.
    cost_digests: Option<Box<[u32]>>,
    /// The ways of live costs count too.
    crossing_count: usize,
    unit: Mm,
    /// How far from its roads a change can lie and still alter it.
    pub(super) sensitivity: Cost,
    /// The revision of which all this is true.
    revision: Revision,
}

/// The next coverage, and what a client must be told to have it.
pub(super) struct CoverageDraft {
    pub(super) restarts: bool,
    pub(super) unit: Mm,
    pub(super) replaced: PlaceSet,
    pub(super) news: FxHashMap<RoadNumber, RoadUpdate>,
    pub(super) tables: CostTables,
    roads: RoadSet,
    road_count: usize,
    digests: FxHashMap<PlaceId, u64>,
    cost_digests: Option<FxHashMap<RoadId, u32>>,
    crossing_count: usize,
    /// Of the roads that were not read again.
    sensitivity: Cost,
    revision: Revision,
}

#[derive(Default)]
pub(super) struct RoadUpdate {
    /// `None` if the road is named for its line alone.
    pub(super) crossings: Option<Vec<Crossing>>,
    pub(super) line: Option<Line>,
}

impl Coverage {
    fn roads(&self) -> impl Iterator<Item = RoadId> {
        self.roads.iter()
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = Cell> {
        self.roads.cells()
    }

    pub(super) fn places(&self) -> impl Iterator<Item = u32> {
        self.digests.iter().map(|(place, _)| place.0)
    }

    /// Whether to go on from it, and not from nothing.
    fn is_worth_keeping(&self, inputs: &AnswerInputs<'_, '_>) -> bool {
        let roads = self.road_count;
        if inputs.may_hold {
            return roads <= 2 * most_roads(inputs);
        }
        let is_cheap =
            inputs.query.is_indexed() || self.revision == inputs.query.view.dataset().revision;
        let has_room = roads <= most_roads(inputs) / 2 && self.crossing_count <= MOST_CROSSINGS / 2;
        let form = (inputs.options.unit(), inputs.request.include_costs);
        is_cheap && has_room && (self.unit, self.cost_digests.is_some()) == form
    }
}

impl CoverageDraft {
    fn empty(inputs: &AnswerInputs<'_, '_>) -> Self {
        Self {
            restarts: true,
            unit: inputs.options.unit(),
            replaced: PlaceSet::default(),
            news: FxHashMap::default(),
            roads: RoadSet::default(),
            road_count: 0,
            digests: FxHashMap::default(),
            tables: CostTables::new(),
            cost_digests: inputs.request.include_costs.then(FxHashMap::default),
            crossing_count: 0,
            sensitivity: Cost(0),
            revision: inputs.query.view.dataset().revision,
        }
    }

    /// The last coverage, made true of the new snapshot, or an empty one if that is better.
    pub(super) fn after(
        last: Option<&Coverage>,
        inputs: &mut AnswerInputs<'_, '_>,
    ) -> Result<Self, Interrupted> {
        let mut draft = Self::empty(inputs);
        let Some(last) = last.filter(|last| last.is_worth_keeping(inputs)) else {
            return Ok(draft);
        };
        inputs.effort.spend((last.road_count + last.digests.len()) / ITEMS_A_STEP)?;
        (draft.restarts, draft.roads, draft.road_count) =
            (false, last.roads.clone(), last.road_count);
        let mut last_costs = last.cost_digests.iter().flatten().copied();
        if last.revision == draft.revision {
            if let Some(cost_digests) = &mut draft.cost_digests {
                cost_digests.extend(last.roads().zip(last_costs));
            }
            draft.digests.extend(last.digests.iter().copied());
            (draft.crossing_count, draft.sensitivity) = (last.crossing_count, last.sensitivity);
            return Ok(draft);
        }

        let mut all = Vec::new();
        for road in last.roads() {
            let crossings = crossings(inputs, road)?;
            draft.count(road, &crossings);
            all.extend(crossings.into_iter().map(|crossing| (road, crossing)));
            match (cost_table(inputs, road)?, last_costs.next()) {
                (Some(table), sent) => {
                    let number = inputs.query.graph().network.number(road);
                    draft.add_costs((road, number), table, sent);
                }
                // Only a restart makes a client forget a road's costs.
                (None, Some(1..)) => return Ok(Self::empty(inputs)),
                (None, _) => {}
            }
            // So many new places have come that the client has far more than it asked for.
            if draft.crossing_count
                > (2 * last.crossing_count + MOST_CROSSINGS / 32).min(2 * MOST_CROSSINGS)
            {
                return Ok(Self::empty(inputs));
            }
        }
        let differs =
            |&&(place, digest): &&(PlaceId, u64)| draft.digests.get(&place) != Some(&digest);
        draft.replaced = last.digests.iter().filter(differs).map(|(place, _)| place.0).collect();
        let unchanged = &PlaceSet::from_iter(last.places()) - &draft.replaced;
        for (road, crossing) in
            all.into_iter().filter(|(_, (_, place))| !unchanged.contains(place.0))
        {
            let news = draft.news.entry(inputs.query.graph().network.number(road)).or_default();
            news.crossings.get_or_insert_default().push(crossing);
        }
        Ok(draft)
    }

    /// Drops all but the lines that it would send.
    pub(super) fn restart(&mut self) {
        (self.restarts, self.crossing_count) = (true, 0);
        self.replaced = PlaceSet::default();
        (self.roads, self.road_count) = (RoadSet::default(), 0);
        self.digests.clear();
        self.tables.clear();
        self.cost_digests.iter_mut().for_each(FxHashMap::clear);
        self.news.retain(|_, news| {
            news.crossings = None;
            news.line.is_some()
        });
    }

    pub(super) fn is_full(&self, inputs: &AnswerInputs<'_, '_>) -> bool {
        self.road_count >= most_roads(inputs) || self.crossing_count >= MOST_CROSSINGS
    }

    pub(super) fn covers(&self, road: RoadId) -> bool {
        self.roads.contains(road)
    }

    pub(super) fn crosses(&self, place: PlaceId) -> bool {
        self.digests.contains_key(&place)
    }

    /// Takes in a road that it does not cover.
    pub(super) fn add(&mut self, (road, number): (RoadId, RoadNumber), crossings: Vec<Crossing>) {
        self.roads.insert(road);
        self.road_count += 1;
        self.count(road, &crossings);
        self.news.entry(number).or_default().crossings = Some(crossings);
    }

    /// Takes in a road's live costs, which are sent unless they have the digest that was `sent`.
    pub(super) fn add_costs(
        &mut self,
        (road, number): (RoadId, RoadNumber),
        table: CostTable,
        sent: Option<u32>,
    ) {
        let digest = costs::digest(&table) as u32;
        self.crossing_count += table.way_count();
        self.cost_digests.get_or_insert_default().insert(road, digest);
        self.tables.extend((sent != Some(digest)).then_some((number, table)));
    }

    /// `sensitivity` is that of the answer from which roads were read.
    pub(super) fn finish(self, sensitivity: Cost) -> Coverage {
        let Self {
            roads, road_count, digests, cost_digests, crossing_count, unit, revision, ..
        } = self;
        let digests = digests.into_iter().collect();
        let cost_digests = cost_digests.map(|by_road| {
            roads.iter().map(|road| by_road.get(&road).copied().unwrap_or(0)).collect()
        });
        let sensitivity = sensitivity.max(self.sensitivity);
        Coverage {
            roads,
            road_count,
            digests,
            cost_digests,
            crossing_count,
            unit,
            sensitivity,
            revision,
        }
    }

    fn count(&mut self, road: RoadId, crossings: &[Crossing]) {
        self.crossing_count += crossings.len();
        for &(offset, place) in crossings {
            let hash = xxh3_64([road.0, offset].map(u32::to_le_bytes).as_flattened());
            let digest = self.digests.entry(place).or_default();
            *digest = digest.wrapping_add(hash);
        }
    }
}

fn most_roads(inputs: &AnswerInputs<'_, '_>) -> usize {
    if inputs.query.is_indexed() { MOST_ROADS } else { MOST_ROADS_UNINDEXED }
}

/// A road's crossings, by offset.
pub(super) fn crossings(
    inputs: &mut AnswerInputs<'_, '_>,
    road: RoadId,
) -> Result<Vec<Crossing>, Interrupted> {
    let (whole, unit) =
        (inputs.query.graph().network.whole(road, Direction::Forward), inputs.options.unit());
    let found = inputs.answer.crossings(whole, inputs.effort)?;
    let found: Vec<_> = found.map(|(offset, place)| (offset.0.div_ceil(unit.0), place)).collect();
    inputs.effort.spend(found.len() / ITEMS_A_STEP)?;
    Ok(found)
}

/// A road's live costs, if the client wants them and the format can hold them.
pub(super) fn cost_table(
    inputs: &mut AnswerInputs<'_, '_>,
    road: RoadId,
) -> Result<Option<CostTable>, Interrupted> {
    let on = (&inputs.query.graph().network, road);
    let table = || CostTable::of(&mut inputs.answer, on, inputs.effort);
    inputs.request.include_costs.then(table).unwrap_or(Ok(None))
}
