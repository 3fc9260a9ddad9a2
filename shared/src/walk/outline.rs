//! A region, laid out breadth first from its origin.
//!
//! The order is part of the wire format. The walk takes the origin, then each junction in the order
//! in which it was first reached, and offers every step that leaves it, except the way back along a
//! piece that lies wholly inside. Whoever knows how far the region reaches along each step that is
//! offered gets the same legs.

use std::collections::hash_map::Entry;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Outset, Step};
use crate::{JunctionId, Mm, Stretch};

/// A point at which legs start or end: the origin, a junction, or the last position before an exit.
/// Joints are numbered within one [`Outline`], in the order in which the walk reaches them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Joint(pub u32);

impl Joint {
    /// Where the walk starts.
    pub const ORIGIN: Self = Self(0);

    /// Its slot in a table with one entry for each joint.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A step, and how much of it lies inside the region.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Leg {
    /// The step that the walk offered.
    pub step: Step,
    /// How far along the step the region reaches: 0 if its first millimetre is already outside.
    pub reach: Mm,
    /// Where the step starts.
    pub from: Joint,
    /// Where the part inside ends.
    pub to: Joint,
}

impl Leg {
    /// The part that lies inside the region, unless there is none.
    pub fn inside(&self) -> Option<Stretch> {
        (self.reach > Mm::ZERO).then(|| self.step.stretch.first(self.reach))
    }

    /// Whether it runs from one junction to the next, all inside the region.
    pub fn is_whole_road(&self) -> bool {
        self.step.start.is_some() && self.step.end.is_some() && self.outside().is_none()
    }

    /// The rest of the step, if the region ends on it.
    pub fn outside(&self) -> Option<Stretch> {
        let stretch = self.step.stretch;
        (self.reach < stretch.length())
            .then(|| Stretch { from: stretch.at(self.reach).offset, ..stretch })
    }
}

/// The legs of a region. It can be traced again and again, and keeps its memory.
#[derive(Debug, Default)]
pub struct Outline {
    legs: Vec<Leg>,
    joints: Vec<Option<JunctionId>>,
    joint_of: FxHashMap<JunctionId, Joint>,
    ways_back: FxHashSet<usize>,
}

impl Outline {
    /// Walks a region. `reach` is asked once for each step offered, in order.
    pub fn trace(&mut self, outset: Outset<'_>, mut reach: impl FnMut(&Step) -> Mm) {
        self.legs.clear();
        self.joints.clear();
        self.joint_of.clear();
        self.ways_back.clear();
        self.joint(outset.junction());
        let mut from = Joint::ORIGIN;
        while let Some(&start) = self.joints.get(from.index()) {
            if start.is_some() || from == Joint::ORIGIN {
                for step in outset.steps_from(start) {
                    if !self.ways_back.contains(&step.index()) {
                        self.take(step, from, reach(&step).min(step.stretch.length()));
                    }
                }
            }
            from.0 += 1;
        }
    }

    /// Every step that was offered, in order.
    pub fn legs(&self) -> &[Leg] {
        &self.legs
    }

    /// For each joint, the junction that it is, if it is one.
    pub fn joints(&self) -> &[Option<JunctionId>] {
        &self.joints
    }

    fn take(&mut self, step: Step, from: Joint, reach: Mm) {
        let to = if reach == step.stretch.length() {
            self.ways_back.insert(step.opposite_index());
            step.end.map_or(Joint::ORIGIN, |end| self.joint(Some(end)))
        } else if reach > Mm::ZERO {
            self.joint(None)
        } else {
            from
        };
        self.legs.push(Leg { step, reach, from, to });
    }

    fn joint(&mut self, junction: Option<JunctionId>) -> Joint {
        let joint = Joint(self.joints.len() as u32);
        match junction.map(|junction| self.joint_of.entry(junction)) {
            Some(Entry::Occupied(known)) => return *known.get(),
            Some(Entry::Vacant(new)) => _ = new.insert(joint),
            None => {}
        }
        self.joints.push(junction);
        joint
    }
}
