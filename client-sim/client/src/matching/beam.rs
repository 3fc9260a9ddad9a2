//! The few likeliest accounts of where a client is: an online Viterbi search whose states each carry
//! a Kalman filter along the road.
//!
//! Every cost is -2 ln of a likelihood, so a miss of n standard deviations costs n². Hypotheses move
//! only along lanes that join, which is what keeps a client off a road that merely lies close.

use super::Reading;
use super::geometry::{Geometry, Lane, Segment};
use super::motion::Motion;
use super::plane::Vector;

const MOST_HYPOTHESES: usize = 8;
/// A hypothesis that costs this much more than the best is dropped.
const BEAM_WIDTH: f64 = 24.0;
/// A fix does not fit a hypothesis that it misses by more than this.
const GATE: f64 = 30.0;
/// With no past to go by, a fix must fit better.
const FIRST_GATE: f64 = 12.0;
const TURNING_ROUND: f64 = 9.0;
/// The variance of a vehicle's distance from the line that the map draws, in m².
const ROAD_WIDTH: f64 = 3.0 * 3.0;
/// Receivers claim more accuracy than they have, so no miss is judged by a smaller variance, in m².
const LEAST_VARIANCE: f64 = 3.0 * 3.0;
/// The variance of a heading, in radians²: 15°.
const HEADING_NOISE: f64 = 0.07;
/// Headings are sometimes wild, so no single one may decide.
const WORST_HEADING: f64 = 12.0;
/// Below this speed, in m/s, a heading says less and less.
const STEADY_HEADING_SPEED: f64 = 3.0;
/// Bounds the work for one hypothesis, among very short stretches or after a long silence.
const MOST_LANES: usize = 96;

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

/// A fix on a geometry's plane.
struct Evidence {
    point: Vector,
    heading: Option<Vector>,
    noise: f64,
}

#[derive(Debug, Default)]
pub(super) struct Beam {
    /// The best comes first, and costs 0.
    hypotheses: Vec<Hypothesis>,
    next: Vec<Hypothesis>,
    reached: Vec<Hypothesis>,
}

impl Beam {
    pub(super) fn best(&self) -> Option<&Hypothesis> {
        self.hypotheses.first()
    }

    pub(super) fn clear(&mut self) {
        self.hypotheses.clear();
    }

    /// Starts afresh from every lane that passes near a fix.
    pub(super) fn seed(&mut self, geometry: &Geometry, reading: &Reading) {
        let evidence = Evidence::new(geometry, reading);
        self.next.clear();
        for lane in geometry.lanes() {
            let fits =
                geometry.segments(lane, [0.0, geometry.metres(lane)]).filter_map(|segment| {
                    let along = evidence.along(&segment).clamp(segment.from, segment.to);
                    let (shift, miss) = evidence.miss(&segment, along);
                    let motion = Motion::starting(along, evidence.noise);
                    let cost = miss + evidence.heading_cost(&segment);
                    (miss <= FIRST_GATE).then_some(Hypothesis { lane, motion, shift, miss, cost })
                });
            self.next.extend(fits.min_by(|a, b| a.cost.total_cmp(&b.cost)));
        }
        self.keep_best();
    }

    /// Moves on to a fix so many seconds later. If it fits no hypothesis, says so and changes nothing.
    pub(super) fn advance(&mut self, geometry: &Geometry, reading: &Reading, seconds: f64) -> bool {
        let evidence = Evidence::new(geometry, reading);
        self.next.clear();
        for index in 0..self.hypotheses.len() {
            let last = self.hypotheses[index];
            self.spread(geometry, &evidence, last, seconds);
            if index == 0 && geometry.is_two_way(last.lane) {
                let along = geometry.metres(last.lane) - last.motion.along;
                let motion = Motion::starting(along, last.motion.variance);
                let lane = last.lane.opposite();
                let turned = Hypothesis { lane, motion, cost: TURNING_ROUND, ..last };
                self.spread(geometry, &evidence, turned, seconds);
            }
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
            for (lane, along) in new.locate(old.position(hypothesis.lane, hypothesis.motion.along))
            {
                let mut moved = Hypothesis { lane, ..*hypothesis };
                moved.motion.along = along;
                self.next.push(moved);
            }
        }
        self.keep_best();
    }

    /// Offers a successor of `last` on each lane that it may have come to.
    fn spread(&mut self, geometry: &Geometry, evidence: &Evidence, last: Hypothesis, seconds: f64) {
        let expected = last.motion.after(seconds);
        let slack = (GATE * expected.variance.max(LEAST_VARIANCE)).sqrt();
        let cost = last.cost + (expected.variance + evidence.noise).ln();
        self.reached.clear();
        self.reached.push(Hypothesis { motion: expected, cost, ..last });
        for index in 0..MOST_LANES {
            let Some(&here) = self.reached.get(index) else { break };
            let window = [here.motion.along - slack, here.motion.along + slack];
            let fits =
                geometry.segments(here.lane, window).filter_map(|on| evidence.fit(here, &on));
            self.next.extend(fits.min_by(|a, b| a.cost.total_cmp(&b.cost)));

            let mut onward = here;
            onward.motion.along -= geometry.metres(here.lane);
            if onward.motion.along + slack > 0.0 {
                self.reached.extend(geometry.after(here.lane).filter_map(|lane| {
                    let turn = if lane == here.lane.opposite() { TURNING_ROUND } else { 0.0 };
                    let next = Hypothesis { lane, cost: here.cost + turn, ..onward };
                    (next.cost <= cost + TURNING_ROUND).then_some(next)
                }));
            }
        }
    }

    /// Of the successors on one lane, only the best lives on.
    fn keep_best(&mut self) {
        self.next.sort_unstable_by(|a, b| a.cost.total_cmp(&b.cost));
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

impl Evidence {
    fn new(geometry: &Geometry, reading: &Reading) -> Self {
        let heading = reading.heading.map(|heading| heading.degrees().to_radians().sin_cos());
        Self {
            point: geometry.plane.project(reading.coordinate),
            heading: heading.map(|(east, north)| Vector { east, north }),
            noise: reading.accuracy_m.powi(2),
        }
    }

    /// Where on a segment a client is likeliest to be, if it was expected as `prior` says.
    fn fit(&self, prior: Hypothesis, segment: &Segment) -> Option<Hypothesis> {
        let expected = prior.motion;
        let along = expected.blend(self.along(segment), self.noise).clamp(segment.from, segment.to);
        let (shift, miss) = self.miss(segment, along);
        let miss = miss + (along - expected.along).powi(2) / expected.variance.max(LEAST_VARIANCE);
        (miss <= GATE).then(|| {
            let motion = expected.corrected(along, self.noise);
            let trust = (motion.speed.max(expected.speed) / STEADY_HEADING_SPEED).clamp(0.3, 1.0);
            let cost = prior.cost + miss + trust * self.heading_cost(segment);
            Hypothesis { lane: prior.lane, motion, shift, miss, cost }
        })
    }

    /// How far along its lane the fix would be, if the segment had no ends.
    fn along(&self, segment: &Segment) -> f64 {
        segment.from + (self.point - segment.start).dot(segment.direction)
    }

    /// The step from the fix to a point of a segment, and its cost.
    fn miss(&self, segment: &Segment, along: f64) -> (Vector, f64) {
        let shift = segment.direction.times(along - segment.from) - (self.point - segment.start);
        let lengthwise = shift.dot(segment.direction).powi(2);
        let sideways = shift.dot(shift) - lengthwise;
        (shift, lengthwise / self.noise.max(LEAST_VARIANCE) + sideways / (self.noise + ROAD_WIDTH))
    }

    fn heading_cost(&self, segment: &Segment) -> f64 {
        let squared_angle = self.heading.map_or(0.0, |to| 2.0 * (1.0 - to.dot(segment.direction)));
        (squared_angle / HEADING_NOISE).min(WORST_HEADING)
    }
}
