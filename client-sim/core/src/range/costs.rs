//! Each place's distance and time at the client's position. The comment on `LiveCosts` in
//! `costs.proto` gives the format, and the rule that is followed here.

use std::sync::Arc;

use offramp_map::compact::sums;
use offramp_map::{Mm, Position, RoadNumber};
use offramp_messages::v1 as pb;
use rustc_hash::FxHashMap;

use super::places::Places;
use crate::Malformed;
use crate::sort::{sort, sort_by, sort_by_key};

/// A place of the result, with the costs of its best way.
///
/// What the query measures is right to 1 m or 1 s. The other figure is as good, but is of a way that
/// may be up to that much worse than the best.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Match {
    /// The place.
    pub place: Arc<pb::Place>,
    /// The way's length.
    pub distance_m: f64,
    /// Its time at the speeds in force.
    pub duration_s: f64,
}

/// Metres and seconds.
type Costs = [f64; 2];

fn costs(metres: u32, tenths: u32) -> Costs {
    [metres.into(), f64::from(tenths) / 10.0]
}

#[derive(Debug)]
struct CostTable {
    length: Mm,
    /// For the ways at smaller offsets than the client's, and at larger. `None` if barred.
    durations_s: [Option<f64>; 2],
    is_cut_off: bool,
    /// By ref.
    ways: Vec<(u32, Mm, Costs)>,
}

impl CostTable {
    /// `measure` is where the query's measure is in the costs.
    fn costs_at(&self, offset: Mm, r#ref: u32, measure: usize) -> Option<Costs> {
        let (offset, first) =
            (offset.min(self.length), self.ways.partition_point(|it| it.0 < r#ref));
        let ways = self.ways[first..].iter().take_while(|way| way.0 == r#ref);
        if let Some(&(.., costs)) = ways.clone().find(|way| way.1 == offset) {
            return Some(costs);
        }
        let usable =
            ways.filter(|way| !(self.is_cut_off && [Mm::ZERO, self.length].contains(&way.1)));
        let by_way = usable.filter_map(|&(_, start, [metres, seconds])| {
            let (gap, whole) =
                (start.abs_diff(offset), self.durations_s[usize::from(start > offset)]?);
            Some([metres + gap.metres(), seconds + whole * gap.metres() / self.length.metres()])
        });
        by_way.min_by(|one, other| one[measure].total_cmp(&other[measure]))
    }
}

#[derive(Debug, Default)]
pub(super) struct LiveCosts {
    /// Where the query's measure is in the costs.
    measure: usize,
    /// At the last answer's position, by ref.
    answered: FxHashMap<u32, Costs>,
    roads: FxHashMap<RoadNumber, CostTable>,
    shown: Vec<Match>,
    revision: u64,
}

impl LiveCosts {
    pub(super) fn new(is_by_time: bool) -> Self {
        Self { measure: is_by_time.into(), ..Self::default() }
    }

    /// Best first.
    pub(super) fn shown(&self) -> &[Match] {
        &self.shown
    }

    pub(super) fn revision(&self) -> u64 {
        self.revision
    }

    pub(super) fn knows(&self, road: RoadNumber) -> bool {
        self.roads.contains_key(&road)
    }

    /// Takes the costs of an answer whose places have been taken.
    pub(super) fn read(
        &mut self,
        answer: &pb::WatchRangeResponse,
        places: &Places,
    ) -> Result<(), Malformed> {
        let missing = || Malformed::new("it has no costs; is the server older than this client?");
        let sent = answer.costs.as_ref().ok_or_else(missing)?;
        if answer.coverage.as_ref().is_none_or(|coverage| coverage.restart) {
            self.roads.clear();
        }
        let mut refs = Vec::from_iter(places.shown_refs());
        sort(&mut refs);
        let here = sent.distances_m.iter().zip(&sent.durations_ds).map(|(&m, &ds)| costs(m, ds));
        let fits = [sent.distances_m.len(), sent.durations_ds.len()] == [refs.len(); 2];
        self.answered = refs.into_iter().zip(here).collect();
        let read = self.add_roads(sent).filter(|()| fits);
        read.ok_or_else(|| Malformed::new("its costs do not fit its places and roads"))
    }

    fn add_roads(&mut self, sent: &pb::LiveCosts) -> Option<()> {
        let refs = Vec::from_iter(sums(&sent.ref_gaps));
        let (mut places, mut offsets) = (sent.way_places.iter(), sent.way_offsets_mm.iter());
        let mut steps = sent.way_distance_steps_m.iter().zip(&sent.way_duration_steps_ds);
        for (index, number) in sums(&sent.road_gaps).enumerate() {
            let length = Mm(*sent.road_lengths_mm.get(index).filter(|&&length| length > 0)?);
            let durations: &[u32; 2] = sent.road_durations_ds.as_chunks().0.get(index)?;
            let &[first, inside, last] = sent.way_counts.as_chunks().0.get(index)?;
            let mut ways = Vec::new();
            for (count, end) in [(first, Some(Mm::ZERO)), (inside / 2, None), (last, Some(length))]
            {
                let (mut metres, mut tenths) = (0_u32, 0_u32);
                for _ in 0..count {
                    if end.is_some() {
                        let (&farther, &later) = steps.next()?;
                        metres = metres.wrapping_add_signed(farther);
                        tenths = tenths.wrapping_add_signed(later);
                    }
                    let offset = end.or_else(|| offsets.next().copied().map(Mm))?;
                    ways.push((
                        *refs.get(*places.next()? as usize)?,
                        offset,
                        costs(metres, tenths),
                    ));
                }
            }
            sort_by_key(&mut ways, |&(r#ref, offset, _)| (r#ref, offset));
            let durations_s = durations.map(|sent| Some(costs(0, sent.checked_sub(1)?)[1]));
            let road = CostTable { length, durations_s, is_cut_off: inside % 2 == 1, ways };
            self.roads.insert(RoadNumber(number), road);
        }
        places.next().is_none().then_some(())
    }

    /// Shows the costs of the places on show at a position, or with `None` at the last answer's.
    pub(super) fn show(&mut self, at: Option<Position<RoadNumber>>, places: &Places) {
        let on_road = at.and_then(|at| Some((self.roads.get(&at.road)?, at.offset)));
        let found = places.shown_refs().zip(places.shown()).map(|(r#ref, place)| {
            let costs = match on_road {
                Some((road, offset)) => road.costs_at(offset, r#ref, self.measure),
                None => self.answered.get(&r#ref).copied(),
            };
            let [distance_m, duration_s] = costs.unwrap_or([f64::INFINITY; 2]);
            Match { place: Arc::clone(place), distance_m, duration_s }
        });
        let mut found = Vec::from_iter(found);
        let cost = |it: &Match| [it.distance_m, it.duration_s][self.measure];
        sort_by(&mut found, |one, other| {
            cost(one).total_cmp(&cost(other)).then_with(|| one.place.id.cmp(&other.place.id))
        });
        self.revision += u64::from(found != self.shown);
        self.shown = found;
    }
}
