//! Puts every fix on a matched route, those that did not count among them, and cuts the route into legs.

use offramp_map::{Mm, Position, Stretch};

use super::model::{Observation, SEARCH_STEPS};
use super::viterbi::Choice;
use super::{MatchedFix, Matching, TraceMatcher};
use crate::{Effort, Interrupted};

/// A first or last stretch of under so many deviations may well be noise.
const STUB: f64 = 2.0;

/// A route, with the millimetres along it at which each stretch starts.
struct MeasuredRoute<'a> {
    stretches: &'a [Stretch],
    starts: Vec<u64>,
}

impl TraceMatcher<'_> {
    /// `along` has each choice's millimetres on the route. There is no matching if under two fixes are near it.
    pub(super) fn place(
        &self,
        observations: &[Observation],
        chain: &[Choice],
        (stretches, along): &(Vec<Stretch>, Vec<u64>),
        effort: &mut Effort<'_>,
    ) -> Result<Option<Matching>, Interrupted> {
        let Some(Position { road, offset }) = chain.first().map(|it| it.state.position) else {
            return Ok(None);
        };
        let standing = [Stretch { road, from: offset, to: offset }];
        let route = MeasuredRoute::new(if stretches.is_empty() { &standing } else { stretches });
        let (mut placed, mut places, mut outliers) = (Vec::new(), Vec::new(), 0);
        for (index, choice) in chain.iter().enumerate() {
            let own = &observations[choice.observation];
            placed.push((own, choice.rivals));
            places.push(along[index]);
            let later = &observations[choice.observation + 1..];
            let count = match chain.get(index + 1) {
                Some(next) => next.observation - choice.observation - 1,
                None => later.iter().take_while(|it| !it.counts).count(),
            };
            let back = along[index].saturating_sub(own.reach().0.into());
            let window =
                [back.max(along[index.saturating_sub(1)]), along[(index + 1).min(chain.len() - 1)]];
            for other in &later[..count] {
                match self.nearest_on(&route, window, other, effort)? {
                    Some(along) => {
                        placed.push((other, choice.rivals));
                        places.push(along);
                    }
                    None => outliers += 1,
                }
            }
        }
        make_monotone(&mut places);
        let ends = [placed[0].0, placed[placed.len() - 1].0];
        let route = route.without_stubs(ends.map(|end| STUB * end.noise_m));

        let (mut fixes, mut last) = (Vec::new(), None);
        for ((observation, rivals), along) in placed.into_iter().zip(places) {
            effort.spend(8)?;
            let along = along.clamp(route.starts[0], route.end());
            let position = route.position(along);
            let metres = self.network.coordinate_at(position).metres_to(observation.fix.coordinate);
            if metres > observation.reach().metres() {
                outliers += 1;
                continue;
            }
            let leg =
                route.parts([last.replace(along).unwrap_or(along), along]).map(|(_, part)| part);
            let leg = leg.filter(|part| part.length() > Mm::ZERO).collect();
            fixes.push(MatchedFix { index: observation.index, position, leg, rivals });
        }
        let straight = chain
            .windows(2)
            .map(|it| observations[it[0].observation].metres_to(&observations[it[1].observation]));
        let lengths = [straight.sum(), along[along.len() - 1] as f64 / 1000.0];
        let [straight, driven] =
            lengths.map(|it| it + observations[chain[0].observation].reach().metres());
        let share = fixes.len() as f64 / (fixes.len() + outliers) as f64;
        let confidence = share * straight.min(driven) / straight.max(driven);
        Ok((fixes.len() > 1).then_some(Matching { fixes, confidence }))
    }

    /// How far along a route, within a window, it comes nearest to a fix. It must come within its reach.
    fn nearest_on(
        &self,
        route: &MeasuredRoute<'_>,
        window: [u64; 2],
        observation: &Observation,
        effort: &mut Effort<'_>,
    ) -> Result<Option<u64>, Interrupted> {
        effort.spend(SEARCH_STEPS)?;
        let (network, at) = (self.network, observation.fix.coordinate);
        let near = Vec::from_iter(self.snapper.positions_near(network, at, observation.reach()));
        let mut best = None;
        for (start, part) in route.parts(window) {
            effort.spend(1)?;
            for &(Position { road, offset }, _) in near.iter().filter(|it| it.0.road == part.road) {
                let offset = offset.clamp(part.from.min(part.to), part.from.max(part.to));
                let metres = network.coordinate_at(Position { road, offset }).metres_to(at);
                if best.is_none_or(|(least, _)| metres < least) {
                    best = Some((metres, start + u64::from(part.from.abs_diff(offset).0)));
                }
            }
        }
        Ok(best.filter(|&(metres, _)| metres <= observation.reach().metres()).map(|it| it.1))
    }
}

impl<'a> MeasuredRoute<'a> {
    /// It has at least one stretch.
    fn new(stretches: &'a [Stretch]) -> Self {
        let starts = stretches.iter().scan(0, |sum: &mut u64, stretch| {
            Some(std::mem::replace(sum, *sum + u64::from(stretch.length().0)))
        });
        Self { stretches, starts: starts.collect() }
    }

    /// Without its first stretch and its last, where they are shorter than so many metres.
    fn without_stubs(mut self, [first_m, last_m]: [f64; 2]) -> Self {
        if let [first, _, ..] = self.stretches
            && first.length().metres() < first_m
        {
            self.stretches = &self.stretches[1..];
            self.starts.remove(0);
        }
        if let [rest @ .., last] = self.stretches
            && !rest.is_empty()
            && last.length().metres() < last_m
        {
            self.stretches = rest;
            self.starts.pop();
        }
        self
    }

    fn end(&self) -> u64 {
        let last = self.stretches.len() - 1;
        self.starts[last] + u64::from(self.stretches[last].length().0)
    }

    /// On a junction, it is the end of the road that leads there.
    fn position(&self, along: u64) -> Position {
        let index = self.index_at(along);
        self.stretches[index].at(Mm((along - self.starts[index]) as u32))
    }

    fn index_at(&self, along: u64) -> usize {
        self.starts.partition_point(|&start| start < along).saturating_sub(1)
    }

    /// What lies between two points, each part with where it starts. A part may have no length.
    fn parts(&self, [from, to]: [u64; 2]) -> impl Iterator<Item = (u64, Stretch)> {
        (self.index_at(from)..=self.index_at(to)).map(move |index| {
            let (stretch, start) = (self.stretches[index], self.starts[index]);
            let ends = [from, to].map(|it| it.clamp(start, start + u64::from(stretch.length().0)));
            let [from, to] = ends.map(|it| stretch.at(Mm((it - start) as u32)).offset);
            (ends[0], Stretch { from, to, ..stretch })
        })
    }
}

/// Changes some numbers as little as can be, so that none is less than the one before. This is isotonic
/// regression, by pooling adjacent violators.
fn make_monotone(values: &mut [u64]) {
    let mut pools: Vec<(u64, u64)> = Vec::new();
    for &value in &*values {
        let (mut sum, mut count) = (value, 1);
        while let Some(pool) = pools.pop_if(|pool| pool.0 / pool.1 > sum / count) {
            (sum, count) = (sum + pool.0, count + pool.1);
        }
        pools.push((sum, count));
    }
    let means = pools.iter().flat_map(|&(sum, count)| (0..count).map(move |_| sum / count));
    values.iter_mut().zip(means).for_each(|(value, mean)| *value = mean);
}
