//! Lower bounds on the rest of a route, by Bellman-Ford.
//!
//! Its walks never go straight back, but may circle a tight group of places to run up their count.
//! Lagrangian penalties cure that: a walk pays at every stop and is refunded each place's penalty once,
//! so a route that repeats nothing is never charged more than its length, and the bound holds for any
//! penalties.

use super::{ENDLESS, Legs};
use crate::Interrupted;
use crate::stops::Work;

/// How often the penalties are adjusted between two passes.
const ADJUSTMENTS: usize = 20;

pub(super) struct Bounds {
    free: Walks,
    penalised: Walks,
    /// The share of the gap to the best route that one adjustment tries to close.
    step_size: f64,
}

/// The least walks to the destination, by the number of stops left and then by place.
#[derive(Clone)]
struct Walks {
    penalties: Vec<i64>,
    refund: i64,
    ways: Vec<Vec<Ways>>,
}

/// The least cost with its next stop, and the least by another next stop.
#[derive(Clone, Copy)]
struct Ways([(i64, u32); 2]);

impl Ways {
    const NOWHERE: u32 = u32::MAX;

    fn ending(length: i64) -> Self {
        Self([(length, Self::NOWHERE), (ENDLESS, Self::NOWHERE)])
    }

    #[inline]
    fn avoiding(self, place: u32) -> (i64, u32) {
        self.0[usize::from(self.0[0].1 == place)]
    }

    #[inline]
    fn offer(&mut self, way: (i64, u32)) {
        if way.0 < self.0[1].0 {
            self.0 = if way.0 < self.0[0].0 { [way, self.0[0]] } else { [self.0[0], way] };
        }
    }
}

impl Walks {
    fn new(
        legs: &Legs,
        count: usize,
        penalties: Vec<i64>,
        work: &mut Work<'_, '_>,
    ) -> Result<Self, Interrupted> {
        let mut ways = vec![Vec::from_iter(legs.to_end.iter().copied().map(Ways::ending))];
        for fewer in 0..count {
            work.done += 1 + (legs.to_end.len() + legs.onward.items().len()) / 16;
            let (mut layer, mut uncharged) = (Vec::with_capacity(legs.to_end.len()), 16);
            for place in 0..=legs.origin() {
                let (onward, mut best) = (legs.onward.get(place as usize), Ways::ending(ENDLESS));
                uncharged += 1 + onward.len();
                work.effort.spend(uncharged / 16)?;
                uncharged %= 16;
                for &(next, leg) in onward {
                    let (rest, _) = ways[fewer][next as usize].avoiding(place);
                    best.offer((leg + penalties[next as usize] + rest, next));
                }
                layer.push(best);
            }
            ways.push(layer);
        }
        Ok(Self { refund: penalties.iter().sum(), penalties, ways })
    }

    /// The bound on a whole route, and how often the walk that gives it stops at each place.
    fn least(&self, origin: u32) -> (i64, Vec<i64>) {
        let (mut visits, mut before, mut at) = (vec![0; self.penalties.len()], origin, origin);
        for ways in self.ways[1..].iter().rev() {
            let (_, next) = ways[at as usize].avoiding(before);
            let Some(visits) = visits.get_mut(next as usize) else { break };
            *visits += 1;
            (before, at) = (at, next);
        }
        let (cost, _) = self.ways[self.ways.len() - 1][origin as usize].avoiding(origin);
        (cost - self.refund, visits)
    }
}

impl Bounds {
    pub(super) fn new(
        legs: &Legs,
        count: usize,
        work: &mut Work<'_, '_>,
    ) -> Result<Self, Interrupted> {
        let free = Walks::new(legs, count, vec![0; legs.spots.len()], work)?;
        Ok(Self { penalised: free.clone(), free, step_size: 1.0 })
    }

    /// The penalties of all places but these.
    pub(super) fn refund(&self, stops: &[u32]) -> i64 {
        self.penalised.refund
            - stops.iter().map(|&stop| self.penalised.penalties[stop as usize]).sum::<i64>()
    }

    /// At least how far a route has to go after a leg, given the refund for its stops before that.
    #[inline]
    pub(super) fn rest(&self, [from, to]: [u32; 2], stops_left: usize, refund: i64) -> i64 {
        let cost = |walks: &Walks| walks.ways[stops_left][to as usize].avoiding(from).0;
        cost(&self.free).max(cost(&self.penalised) + self.penalised.penalties[to as usize] - refund)
    }

    /// Raises the bound toward `target` by subgradient steps: a place that the least walk repeats
    /// gets dearer, and one that it leaves out gets cheaper.
    pub(super) fn tighten(
        &mut self,
        legs: &Legs,
        target: i64,
        work: &mut Work<'_, '_>,
    ) -> Result<(), Interrupted> {
        let (count, mut penalties) = (self.free.ways.len() - 1, self.penalised.penalties.clone());
        let (mut bound, mut visits) = self.penalised.least(legs.origin());
        let mut highest = bound;
        for _ in 0..ADJUSTMENTS {
            let slope = |(&visits, &penalty): (&i64, &i64)| (visits - 1).max(-penalty.signum());
            let slopes: Vec<i64> = visits.iter().zip(&penalties).map(slope).collect();
            let norm: i64 = slopes.iter().map(|slope| slope * slope).sum();
            if highest >= target || target >= ENDLESS || norm == 0 || work.is_spent() {
                break;
            }
            let step = self.step_size * (target - bound) as f64 / norm as f64;
            // Any penalty is valid, and these cannot overflow their sum.
            let dearest = target.min(ENDLESS / (penalties.len() + count) as i64);
            for (penalty, slope) in penalties.iter_mut().zip(slopes) {
                *penalty = ((*penalty as f64 + step * slope as f64) as i64).clamp(0, dearest);
            }
            let walks = Walks::new(legs, count, penalties.clone(), work)?;
            (bound, visits) = walks.least(legs.origin());
            if bound > highest {
                (highest, self.penalised) = (bound, walks);
            } else {
                self.step_size *= 0.93;
            }
        }
        Ok(())
    }
}
