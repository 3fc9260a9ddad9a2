//! The few likeliest accounts of where a client is: an online Viterbi search whose states each carry
//! a Kalman filter along the road.
//!
//! Hypotheses move along lanes that join, which is what keeps a client off a road that merely lies close.

use rustc_hash::FxHashSet;

use super::drawn::Segment;
use super::evidence::Evidence;
use super::geometry::{Geometry, Lane};
use super::motion::Motion;
use super::plane::Vector;
use crate::sort::sort_by;

const MOST_HYPOTHESES: usize = 8;
/// A hypothesis that costs this much more than the best is dropped.
const BEAM_WIDTH: f64 = 24.0;
/// A fix does not fit a hypothesis that it misses by more than this.
const GATE: f64 = 30.0;
/// With no past to go by, a fix must fit better.
const FIRST_GATE: f64 = 12.0;
const TURNING_ROUND: f64 = 9.0;
/// The cost of having come by roads that are not known.
const UNKNOWN_WAY: f64 = 8.0;
/// Below this speed, in m/s, a heading says less and less.
const STEADY_HEADING_SPEED: f64 = 3.0;
/// Bounds the work for one hypothesis, among very short stretches or after a long silence.
const MOST_LANES: usize = 256;

#[derive(Clone, Copy, Debug)]
pub(super) struct Hypothesis {
    pub(super) lane: Lane,
    pub(super) motion: Motion,
    /// The step from the last fix to where this puts the client.
    pub(super) shift: Vector,
    /// What the last fix's coordinate cost.
    pub(super) miss: f64,
    cost: f64,
}

#[derive(Debug, Default)]
pub(super) struct Beam {
    /// The best comes first, and costs 0.
    hypotheses: Vec<Hypothesis>,
    next: Vec<Hypothesis>,
    reached: Vec<Hypothesis>,
    entered: FxHashSet<Lane>,
}

impl Beam {
    pub(super) fn best(&self) -> Option<&Hypothesis> {
        self.hypotheses.first()
    }

    pub(super) fn clear(&mut self) {
        self.hypotheses.clear();
    }

    /// Starts afresh from every lane that passes near a fix. Unless the geometry `has_nearest`, one of them
    /// must fit the heading too, or the client may be on a road that it lacks, such as the other carriageway.
    pub(super) fn seed(&mut self, geometry: &Geometry, evidence: &Evidence, has_nearest: bool) {
        self.next.clear();
        self.offer_all_near(geometry, evidence, 0.0);
        if !has_nearest && self.next.iter().all(|it| it.cost > FIRST_GATE) {
            self.next.clear();
        }
        self.keep_best();
    }

    /// Moves on to a fix so many seconds later. If it fits no hypothesis, says so and changes nothing.
    /// With `may_jump`, lanes that no known way leads to are tried too.
    pub(super) fn advance(
        &mut self,
        geometry: &Geometry,
        evidence: &Evidence,
        seconds: f64,
        may_jump: bool,
    ) -> bool {
        self.next.clear();
        for index in 0..self.hypotheses.len() {
            let last = self.hypotheses[index];
            self.spread(geometry, evidence, last, seconds);
            if index == 0 && geometry.is_two_way(last.lane) {
                let along = geometry.metres(last.lane) - last.motion.along;
                let motion = Motion::starting(along, last.motion.variance);
                let lane = last.lane.opposite();
                let turned = Hypothesis { lane, motion, cost: TURNING_ROUND, ..last };
                self.spread(geometry, evidence, turned, seconds);
            }
        }
        if let Some(best) = self.best().filter(|_| may_jump) {
            let usual = (best.motion.after(seconds).variance + evidence.variance).ln();
            self.offer_all_near(geometry, evidence, usual + UNKNOWN_WAY);
        }
        let fits = !self.next.is_empty();
        if fits {
            self.keep_best();
        }
        fits
    }

    /// Carries the hypotheses over to another geometry, and drops those that it does not hold.
    pub(super) fn transfer(&mut self, old: &Geometry, new: &Geometry) {
        self.next.clear();
        for hypothesis in &self.hypotheses {
            let position = old.position(hypothesis.lane, hypothesis.motion.along);
            for (lane, along) in position.into_iter().flat_map(|at| new.locate(at)) {
                let mut moved = Hypothesis { lane, ..*hypothesis };
                moved.motion.along = along;
                self.next.push(moved);
            }
        }
        self.keep_best();
    }

    /// Offers a hypothesis with no past on each lane that passes near a fix.
    fn offer_all_near(&mut self, geometry: &Geometry, evidence: &Evidence, prior: f64) {
        for lane in geometry.lanes_near(evidence.coordinate, evidence.reach(FIRST_GATE)) {
            let segments = geometry.segments(evidence.plane, lane, [0.0, f64::INFINITY]);
            let fits = segments.filter_map(|segment| {
                let along = evidence.along(&segment).clamp(segment.from, segment.to);
                let (shift, miss) = evidence.miss(&segment, along);
                let motion = Motion::starting(along, evidence.jitter).at_speed(evidence.speed);
                let cost = prior + miss + evidence.heading_cost(&segment);
                (miss <= FIRST_GATE).then_some(Hypothesis { lane, motion, shift, miss, cost })
            });
            self.next.extend(fits.min_by(|a, b| a.cost.total_cmp(&b.cost)));
        }
    }

    /// Offers a successor of `last` on each lane that it may have come to, by the fewest lanes.
    fn spread(&mut self, geometry: &Geometry, evidence: &Evidence, last: Hypothesis, seconds: f64) {
        let expected = last.motion.after(seconds).at_speed(evidence.speed);
        let slack = (GATE * expected.variance.max(evidence.variance)).sqrt();
        let cost = last.cost + (expected.variance + evidence.variance).ln();
        self.reached.clear();
        self.entered.clear();
        self.reached.push(Hypothesis { motion: expected, cost, ..last });
        for index in 0..MOST_LANES {
            let Some(&here) = self.reached.get(index) else { break };
            let window = [here.motion.along - slack, here.motion.along + slack];
            let segments = geometry.segments(evidence.plane, here.lane, window);
            let fits = segments.filter_map(|segment| here.fitted(evidence, &segment));
            self.next.extend(fits.min_by(|a, b| a.cost.total_cmp(&b.cost)));

            let mut onward = here;
            onward.motion.along -= geometry.metres(here.lane);
            if onward.motion.along + slack > 0.0 {
                for &lane in geometry.after(here.lane) {
                    let turn = if lane == here.lane.opposite() { TURNING_ROUND } else { 0.0 };
                    let next = Hypothesis { lane, cost: here.cost + turn, ..onward };
                    let has_turned = next.cost > cost;
                    if next.cost <= cost + TURNING_ROUND
                        && (has_turned || self.entered.insert(lane))
                    {
                        self.reached.push(next);
                    }
                }
            }
        }
    }

    /// Of the successors on one lane, only the best lives on.
    fn keep_best(&mut self) {
        sort_by(&mut self.next, |a, b| a.cost.total_cmp(&b.cost).then(a.lane.cmp(&b.lane)));
        self.hypotheses.clear();
        let least = self.next.first().map_or(0.0, |best| best.cost);
        for next in self.next.iter().take_while(|next| next.cost <= least + BEAM_WIDTH) {
            let is_new = self.hypotheses.iter().all(|kept| kept.lane != next.lane);
            if is_new && self.hypotheses.len() < MOST_HYPOTHESES {
                self.hypotheses.push(Hypothesis { cost: next.cost - least, ..*next });
            }
        }
    }
}

impl Hypothesis {
    /// Where on a segment a client is likeliest to be, if it was expected as this says.
    fn fitted(self, evidence: &Evidence, segment: &Segment) -> Option<Self> {
        let expected = self.motion;
        let along = expected.blend(evidence.along(segment), evidence.jitter);
        let along = along.clamp(segment.from, segment.to);
        let (shift, miss) = evidence.miss(segment, along);
        let miss =
            miss + (along - expected.along).powi(2) / expected.variance.max(evidence.variance);
        (miss <= GATE).then(|| {
            let motion = expected.corrected(along, evidence.jitter);
            let trust = (motion.speed.max(expected.speed) / STEADY_HEADING_SPEED).clamp(0.3, 1.0);
            let cost = self.cost + miss + trust * evidence.heading_cost(segment);
            Self { lane: self.lane, motion, shift, miss, cost }
        })
    }
}
