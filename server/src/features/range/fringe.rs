//! The roads just outside a region.
//!
//! A client that matches noisy fixes to the region alone would cling to it after leaving. So each way
//! out is drawn too, until it is far enough from the region for a fix to tell the two apart.

use std::collections::VecDeque;

use offramp_map::walk::{Joint, Outline, Outset, Step};
use offramp_map::{Direction, JunctionId, Mm, Position, RoadId, Stretch};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::Graph;

/// Each way out is drawn for this far, and then for as much again while it stays beside the region.
pub(super) const DEPTH: Mm = Mm(40_000);
const GREATEST_DEPTH: Mm = Mm(1_000_000);
/// Roads within this of each other can be taken for one another.
const BESIDE: Mm = Mm(25_000);

/// The fringe's stretches, each with the joints at its ends.
pub(super) fn around(
    graph: &Graph,
    outline: &Outline,
    origin: Position,
) -> Vec<(Stretch, [Joint; 2])> {
    let (network, outset) = (&graph.network, Outset::new(&graph.network, origin));
    let mut fringe = Fringe::new(graph, outline, origin);
    let exits = outline.legs().iter().filter(|leg| leg.outside().is_some());
    let mut pending: VecDeque<(Step, Mm)> = exits.map(|leg| (leg.step, Mm::ZERO)).collect();

    // The client may truly be on any road near the position that it was given.
    for road in graph.snapper.roads_near(network, network.coordinate_at(origin), BESIDE) {
        let steps = outset.steps_from(Some(network.road(road).from));
        let is_along = |step: &Step| {
            step.stretch.road == road && step.stretch.direction() == Direction::Forward
        };
        for step in steps.filter(is_along) {
            if fringe.draw(&step, Mm::MAX).is_some() {
                let ends = [step.end, step.start.filter(|_| !network.road(road).oneway)];
                let onward = ends.into_iter().flat_map(|end| outset.steps_from(end));
                pending.extend(onward.map(|step| (step, DEPTH)));
            }
        }
    }

    let mut seen = FxHashSet::default();
    while let Some((step, depth)) = pending.pop_front() {
        if !seen.insert(step.index()) {
            continue;
        }
        let length = fringe.length_needed(&step, depth);
        if let Some(drawn) = fringe.draw(&step, length).filter(|&drawn| drawn < length) {
            pending.extend(outset.steps_from(step.end).map(|next| (next, depth + drawn)));
        }
    }
    fringe.stretches
}

struct Fringe<'a> {
    graph: &'a Graph,
    region_roads: FxHashSet<RoadId>,
    /// By step: how much of it is drawn, and the joint at which that ends.
    tips: FxHashMap<usize, (Mm, Joint)>,
    junctions: FxHashMap<JunctionId, Joint>,
    joint_count: u32,
    stretches: Vec<(Stretch, [Joint; 2])>,
}

impl<'a> Fringe<'a> {
    fn new(graph: &'a Graph, outline: &Outline, origin: Position) -> Self {
        let legs = || outline.legs().iter().filter(|leg| leg.inside().is_some());
        let joints = outline.joints().iter().zip(0..);
        Self {
            graph,
            region_roads: legs().map(|leg| leg.step.stretch.road).chain([origin.road]).collect(),
            tips: legs().map(|leg| (leg.step.index(), (leg.reach, leg.to))).collect(),
            junctions: joints.filter_map(|(&at, joint)| Some((at?, Joint(joint)))).collect(),
            joint_count: outline.joints().len() as u32,
            stretches: Vec::new(),
        }
    }

    fn drawn(&self, step_index: usize) -> Mm {
        self.tips.get(&step_index).map_or(Mm::ZERO, |&(reach, _)| reach)
    }

    /// How much more of a step to draw, whose tip is `depth` outside the region. It may be more than
    /// there is, and then the fringe goes on past the step's end.
    fn length_needed(&self, step: &Step, depth: Mm) -> Mm {
        let Graph { network, snapper, .. } = self.graph;
        let (tip, whole) = (self.drawn(step.index()), step.stretch.length());
        let mut length = DEPTH.checked_sub(depth).unwrap_or(Mm::ZERO);
        while tip + length <= whole && depth + length < GREATEST_DEPTH {
            let end = network.coordinate_at(step.stretch.at(tip + length));
            let mut near = snapper.roads_near(network, end, BESIDE);
            if !near.any(|road| road != step.stretch.road && self.region_roads.contains(&road)) {
                break;
            }
            length += DEPTH;
        }
        length
    }

    /// Draws up to `length` more of a step, and says how much that was, if anything.
    fn draw(&mut self, step: &Step, length: Mm) -> Option<Mm> {
        let (start, whole) = (self.drawn(step.index()), step.stretch.length());
        let met = whole - self.drawn(step.opposite_index());
        if length == Mm::ZERO || start == whole || met == Mm::ZERO {
            return None;
        }
        let from = match self.tips.get(&step.index()) {
            Some(&(_, tip)) => tip,
            None => self.joint(step.start),
        };
        // Where the region holds the rest from the other end, no joint joins the two parts.
        let (end, to) = match self.tips.get(&step.opposite_index()) {
            Some(&(_, tip)) if start < met && met <= start + length => (met, tip),
            _ if met <= start + length => (whole, self.joint(step.end)),
            _ => (start + length, self.new_joint()),
        };
        self.tips.insert(step.index(), (if end < met { end } else { whole }, to));
        let stretch = Stretch { from: step.stretch.at(start).offset, ..step.stretch.first(end) };
        self.stretches.push((stretch, [from, to]));
        Some(end - start)
    }

    /// The joint at a junction, or with `None` at an origin inside a road.
    fn joint(&mut self, junction: Option<JunctionId>) -> Joint {
        let Some(junction) = junction else { return Joint::ORIGIN };
        let joint = self.junctions.get(&junction).copied().unwrap_or_else(|| self.new_joint());
        self.junctions.insert(junction, joint);
        joint
    }

    fn new_joint(&mut self) -> Joint {
        self.joint_count += 1;
        Joint(self.joint_count - 1)
    }
}
