//! The order in which look-ahead takes roads: a Dijkstra over the negative log probability of each
//! turn, or over the client's own route.
//!
//! As in delta-stepping, steps that are about as likely, to a tenth, share a bucket and come in no exact
//! order. There are no labels: a step may be queued several times, and counts when it first comes out.

use std::sync::LazyLock;

use offramp_map::walk::{Outset, Step};
use offramp_map::{JunctionId, Link, Network, RoadId};
use rustc_hash::FxHashMap;

use super::bucket_queue::{BucketQueue, KEYS};
use super::{MOST_STEPS, Prospect, TurnModel};

/// Roads less likely than 0.002 are not worth even their byte. They all go to the last bucket and are
/// never taken, which is faster than branching on each.
const NEVER: NegLogProbability = NegLogProbability(2_296);
/// The chance that a client turns round on the road that it is on.
const TURNING_ROUND: f32 = 0.02;
const _: () = assert!(MOST_STEPS <= NEVER.0 as usize);

/// The negative logarithm of a probability, in 256ths of a bit, so that the turns of a path add up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct NegLogProbability(u32);

impl NegLogProbability {
    fn of(probability: f32) -> Self {
        Self((-probability.log2() * 256.0) as u32).min(NEVER)
    }

    /// Kept out of line, or the compiler takes the logarithm for every junction in case it is needed.
    #[cold]
    #[inline(never)]
    fn of_one_in(ways: usize) -> Self {
        Self::of(1.0 / ways as f32)
    }
}

/// By a turn's share, as the model holds it.
static TURN_COSTS: LazyLock<[NegLogProbability; 256]> = LazyLock::new(|| {
    std::array::from_fn(|share| NegLogProbability::of(share as f32 / f32::from(u8::MAX)))
});

/// A step in the queue: the one that leaves `start` by `link`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Way {
    /// [`FROM_ORIGIN`] for the part of the link that follows an origin inside its road.
    pub(super) start: JunctionId,
    pub(super) link: Link,
    pub(super) cost: NegLogProbability,
}

const FROM_ORIGIN: JunctionId = JunctionId(u32::MAX);

impl Way {
    pub(super) fn step(self, outset: Outset<'_>) -> Step {
        let leaves_origin = |step: &Step| step.stretch.direction() == self.link.direction();
        let first =
            (self.start == FROM_ORIGIN).then(|| outset.steps_from(None).find(leaves_origin));
        first.flatten().unwrap_or_else(|| outset.along(self.start, self.link))
    }
}

/// The steps that could be taken next, most likely first.
#[derive(Debug, Default)]
pub(super) struct StepQueue {
    queue: BucketQueue<Way>,
    /// Where each road first comes in the client's route, which then stands in for its probability.
    ranks: FxHashMap<RoadId, NegLogProbability>,
}

impl StepQueue {
    /// Starts with the steps that leave the client.
    pub(super) fn reset(&mut self, prospect: Prospect<'_>, outset: Outset<'_>) {
        self.queue.clear();
        self.ranks.clear();
        for (&road, rank) in prospect.route.iter().take(MOST_STEPS).zip(0..) {
            self.ranks.entry(road).or_insert(NegLogProbability(rank));
        }
        let (network, own_road) = (outset.network(), outset.origin().road);
        for Step { stretch, start, .. } in outset.steps_from(outset.junction()) {
            let (road, direction) = (stretch.road, stretch.direction());
            let is_ahead = prospect.direction.map(|ahead| ahead == direction);
            let cost = NegLogProbability::of(match is_ahead.filter(|_| road == own_road) {
                Some(true) => 1.0,
                Some(false) => TURNING_ROUND,
                None => 0.5,
            });
            let start = start.unwrap_or(FROM_ORIGIN);
            network
                .link(road, direction)
                .into_iter()
                .for_each(|link| self.offer(Way { start, link, cost }));
        }
    }

    #[inline]
    pub(super) fn next(&mut self) -> Option<Way> {
        self.queue.pop().filter(|way| way.cost < NEVER)
    }

    /// Adds the steps that follow one which has been taken, and has arrived at a junction.
    #[inline(always)]
    pub(super) fn go_on(&mut self, turns: &TurnModel, network: &Network, taken: Way) {
        let (start, turn_costs) = (taken.link.neighbour, &*TURN_COSTS);
        let links = network.outgoing(start);
        let shares = turns.shares_after(taken.link.road(), taken.link.direction());
        for (rank, &link) in links.iter().enumerate() {
            let turn = match shares.get(rank) {
                Some(&share) => turn_costs[usize::from(share)],
                None => NegLogProbability::of_one_in(links.len()),
            };
            self.offer(Way { start, link, cost: NegLogProbability(taken.cost.0 + turn.0) });
        }
    }

    #[inline(always)]
    fn offer(&mut self, way: Way) {
        let cost = match self.ranks.is_empty() {
            true => way.cost.min(NEVER),
            false => self.ranks.get(&way.link.road()).copied().unwrap_or(NEVER),
        };
        self.queue.push((cost.0 * (KEYS as u32 - 1) / NEVER.0) as usize, Way { cost, ..way });
    }
}
