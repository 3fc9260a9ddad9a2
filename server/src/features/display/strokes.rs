//! Joins roads into *strokes*: chains that run smoothly on through their junctions, as the eye follows them.
//!
//! This is Thomson and Richardson's "good continuation". A long stroke is an important road, even on a map
//! that has no names, classes or speeds.

use offramp_engine::{Effort, Interrupted};
use offramp_map::{Direction, JunctionId, Link, Lists, Network, RoadClass, RoadId};

/// The cosine of the sharpest bend in a stroke, at a junction that offers a choice.
const SHARPEST_BEND: f64 = 0.75;
/// A street keeps together by its name, where another road runs on slightly straighter.
const SAME_NAME_BONUS: f64 = 0.2;
/// Of a junction with more roads, the rest are left unpaired.
const MOST_ARMS: usize = 12;

/// From 0 for a path to [`TOP_RANK`] for a motorway. It says how boldly a road is drawn.
pub(super) type Rank = u8;
pub(super) const TOP_RANK: Rank = 4;

/// A road in one of its directions, whether or not it may be travelled so.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Step(u32);

impl Step {
    fn new(road: RoadId, direction: Direction) -> Self {
        Self(road.0 << 1 | u32::from(direction == Direction::Backward))
    }

    pub(super) fn road(self) -> RoadId {
        RoadId(self.0 >> 1)
    }

    pub(super) fn is_backward(self) -> bool {
        self.0 & 1 == 1
    }

    fn reversed(self) -> Self {
        Self(self.0 ^ 1)
    }
}

pub(super) struct Strokes {
    /// Each road is in one stroke, once. The steps of a stroke join end to end.
    pub(super) steps: Lists<Step>,
    pub(super) ranks: Vec<Rank>,
    /// In millimetres.
    pub(super) lengths: Vec<u64>,
}

impl Strokes {
    pub(super) fn new(network: &Network, effort: &mut Effort<'_>) -> Result<Self, Interrupted> {
        let ranks = road_ranks(network);
        // For each step, the one that follows it.
        let mut next = vec![None; 2 * network.road_count()];
        for junction in network.junctions() {
            effort.spend(4)?;
            pair_arms(network, junction, &ranks, &mut next);
        }
        let mut strokes = Self { steps: Lists::default(), ranks: Vec::new(), lengths: Vec::new() };
        let mut is_taken = vec![false; network.road_count()];
        for road in network.roads() {
            let mut take = |it: &Step| !std::mem::replace(&mut is_taken[it.road().index()], true);
            let (first, following) =
                (Step::new(road, Direction::Forward), |it: &Step| next[it.0 as usize]);
            let back = std::iter::successors(Some(first.reversed()), following);
            let mut stroke = Vec::from_iter(back.take_while(&mut take).map(Step::reversed));
            if stroke.is_empty() {
                continue;
            }
            stroke.reverse();
            stroke.extend(std::iter::successors(following(&first), following).take_while(take));
            let lengths = stroke.iter().map(|it| u64::from(network.road(it.road()).length.0));
            strokes.lengths.push(lengths.sum());
            strokes.ranks.push(ranks[road.index()]);
            strokes.steps.push(stroke);
        }
        if ranks.windows(2).all(|pair| pair[0] == pair[1]) {
            strokes.rank_by_length();
        }
        Ok(strokes)
    }

    /// Their numbers, the most important first.
    pub(super) fn by_importance(&self) -> Vec<usize> {
        let mut order = Vec::from_iter(0..self.ranks.len());
        order.sort_by_key(|&it| std::cmp::Reverse((self.ranks[it], self.lengths[it])));
        order
    }

    /// The longest strokes that hold 6% of all length are main roads, and those up to 20% lesser ones.
    fn rank_by_length(&mut self) {
        let (total, mut before) = (self.lengths.iter().sum::<u64>() as f64, 0.0);
        for stroke in self.by_importance() {
            self.ranks[stroke] =
                1 + [0.06, 0.2].iter().filter(|&&it| before < it * total).count() as Rank;
            before += self.lengths[stroke] as f64;
        }
    }
}

/// By its class, or where it has none by how much faster it is than the median road.
fn road_ranks(network: &Network) -> Vec<Rank> {
    use RoadClass::*;
    let mut speeds = Vec::from_iter(network.roads().map(|road| network.road(road).speed));
    let middle = speeds.len() / 2;
    let median = if middle > 0 { speeds.select_nth_unstable(middle).1.kmh() } else { f64::MAX };
    let rank = |road| match network.details(road).class {
        Motorway | Trunk => TOP_RANK,
        Primary | Secondary => 3,
        Tertiary => 2,
        Unclassified | Residential | LivingStreet | Ferry | ShuttleTrain => 1,
        Unknown => {
            let ratio = network.road(road).speed.kmh() / median;
            1 + [1.3, 1.8, 2.2].iter().filter(|&&least| ratio >= least).count() as Rank
        }
        _ => 0,
    };
    network.roads().map(rank).collect()
}

/// Pairs the roads of one rank that meet at a junction, the straightest pair first.
fn pair_arms(network: &Network, junction: JunctionId, ranks: &[Rank], next: &mut [Option<Step>]) {
    let step = |link: &Link| Step::new(link.road(), link.direction());
    let arriving = network.incoming(junction).iter().map(|link| step(link).reversed());
    let mut arms = Vec::from_iter(network.outgoing(junction).iter().map(step).chain(arriving));
    arms.sort_unstable();
    arms.dedup();
    arms.truncate(MOST_ARMS);
    let bearings = Vec::from_iter(arms.iter().map(|&arm| bearing(network, arm)));
    let mut pairs = Vec::new();
    for (one, other) in (0..arms.len()).flat_map(|one| (0..one).map(move |other| (one, other))) {
        let roads = [arms[one].road(), arms[other].road()];
        let [name, other_name] = roads.map(|road| &network.details(road).name);
        let bonus = if !name.is_empty() && name == other_name { SAME_NAME_BONUS } else { 0.0 };
        let fit = bonus - (bearings[one] - bearings[other]).cos();
        let is_alike = ranks[roads[0].index()] == ranks[roads[1].index()];
        if is_alike && (fit >= SHARPEST_BEND || arms.len() == 2) {
            pairs.push((fit, arms[one], arms[other]));
        }
    }
    pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
    for (_, one, other) in pairs {
        let [into_one, into_other] = [other, one].map(|arm| arm.reversed().0 as usize);
        if next[into_one].is_none() && next[into_other].is_none() {
            (next[into_one], next[into_other]) = (Some(one), Some(other));
        }
    }
}

/// The direction in which a step sets off, in radians.
fn bearing(network: &Network, step: Step) -> f64 {
    let line = network.line(step.road());
    let [from, to] = if step.is_backward() { [line.len() - 1, line.len() - 2] } else { [0, 1] };
    line[from].heading_to(line[to]).degrees().to_radians()
}

#[cfg(test)]
mod tests {
    use offramp_map::load::Sources;
    use offramp_map::testing::Sketch;

    use super::*;

    #[test]
    fn every_road_is_in_one_stroke_and_joins_the_next() {
        let mut sources = Sources::default();
        sources.city_junctions = 2_000;
        let loops = Sketch::new("A-B 100, B>C 100, C-A 50, C-C 30, D-E 9, E>D 9, F-F 5");
        for network in [sources.load().unwrap().network, loops.with_places(&[]).network] {
            let strokes = Strokes::new(&network, &mut Effort::unlimited()).unwrap();
            let mut roads = Vec::from_iter(strokes.steps.items().iter().map(|it| it.road()));
            roads.sort();
            assert!(roads.into_iter().eq(network.roads()));
            let end = |step: Step| {
                let road = network.road(step.road());
                if step.is_backward() { road.from } else { road.to }
            };
            for pair in (0..strokes.ranks.len()).flat_map(|it| strokes.steps.get(it).windows(2)) {
                assert_eq!(end(pair[0]), end(pair[1].reversed()));
            }
            assert!(strokes.ranks.len() <= network.road_count().div_ceil(2));
        }
    }
}
