//! The roads on which a client knows its result: a tree of legs, rooted where the answer was given.
//!
//! A result depends on the position alone, and each crossing flips one place. So the result anywhere
//! in the region follows from the crossings on the tree's path to it, however the client really got
//! there: over several roads, against a leg's direction, or by a jump.

use std::ops::Range;

use offramp_map::walk::Joint;
use offramp_map::{JunctionId, Lists, Mm, Network, Position, RoadNumber, Stretch};

use crate::sort::sort;

/// A stretch of the region, with the joints at its ends.
#[derive(Clone, Copy, Debug)]
pub(super) struct Leg {
    pub(super) stretch: Stretch<RoadNumber>,
    pub(super) from: Joint,
    pub(super) to: Joint,
}

/// A point in a region. The default is the origin.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Spot {
    leg: Option<u32>,
    along: Mm,
}

#[derive(Clone, Copy, Debug)]
struct JointInfo {
    /// The first leg that ends here. It comes before every leg that starts here.
    arrived_by: Option<u32>,
    /// The shortest way on from here to the region's end.
    runway: Mm,
}

#[derive(Debug)]
pub(super) struct Region {
    /// `None` for a poll whose answer does not say.
    origin: Option<Position<RoadNumber>>,
    /// Its crossings are exact at the offsets that are multiples of this.
    unit: Mm,
    legs: Vec<Leg>,
    joints: Vec<JointInfo>,
    /// For each leg: how far along it a ref enters or leaves, in order.
    crossings: Lists<(Mm, u32)>,
    /// Both sorted, for binary search.
    by_road: Vec<(RoadNumber, u32)>,
    by_junction: Vec<(JunctionId, Joint)>,
}

impl Region {
    /// Each leg starts at the origin or at the end of an earlier one, and `ends` are the joints at
    /// which the region stops. `None` if the joints are not numbered in that order.
    pub(super) fn new(
        origin: Position<RoadNumber>,
        legs: Vec<Leg>,
        crossings: Lists<(Mm, u32)>,
        ends: impl Iterator<Item = Joint>,
        junctions: &[Option<JunctionId>],
    ) -> Option<Self> {
        let mut joints = vec![JointInfo { arrived_by: None, runway: Mm::MAX }];
        for (leg, index) in legs.iter().zip(0..) {
            if leg.from.index() >= joints.len() || leg.to.index() > joints.len() {
                return None;
            }
            if leg.to.index() == joints.len() {
                joints.push(JointInfo { arrived_by: Some(index), runway: Mm::MAX });
            }
        }
        for end in ends {
            if let Some(joint) = joints.get_mut(end.index()) {
                joint.runway = Mm::ZERO;
            }
        }
        for leg in legs.iter().rev() {
            let onward = leg.stretch.length() + joints[leg.to.index()].runway;
            let start = &mut joints[leg.from.index()];
            start.runway = start.runway.min(onward);
        }

        let mut by_road: Vec<_> = legs.iter().map(|leg| leg.stretch.road).zip(0..).collect();
        let junctions =
            junctions.iter().zip(0..).filter_map(|(&at, joint)| Some((at?, Joint(joint))));
        let mut by_junction: Vec<_> = junctions.collect();
        sort(&mut by_road);
        sort(&mut by_junction);
        Some(Self {
            origin: Some(origin),
            unit: Mm::ONE,
            legs,
            joints,
            crossings,
            by_road,
            by_junction,
        })
    }

    pub(super) fn in_units_of(self, unit: Mm) -> Self {
        Self { unit, ..self }
    }

    /// Holds no position but the one that was asked about.
    pub(super) fn of_a_poll() -> Self {
        let (origin, legs, crossings, by_road, by_junction) = Default::default();
        let joints = vec![JointInfo { arrived_by: None, runway: Mm::MAX }];
        Self { origin, unit: Mm::ONE, legs, joints, crossings, by_road, by_junction }
    }

    /// Where a position is in the region, unless it is outside. `hint` is where the client last was.
    /// With a map, a junction is found whichever of its roads names it.
    pub(super) fn find(
        &self,
        position: Position<RoadNumber>,
        hint: Spot,
        map: Option<&Network>,
    ) -> Option<Spot> {
        if Some(position) == self.origin {
            return Some(Spot::default());
        }
        if !position.offset.0.is_multiple_of(self.unit.0) {
            return None;
        }
        let on = |leg: u32| {
            let stretch = self.legs[leg as usize].stretch;
            let along = stretch.along(position.offset).filter(|_| stretch.road == position.road)?;
            Some(Spot { leg: Some(leg), along })
        };
        hint.leg.and_then(on).or_else(|| {
            let first = self.by_road.partition_point(|&(road, _)| road < position.road);
            let mut legs =
                self.by_road[first..].iter().take_while(|&&(road, _)| road == position.road);
            legs.find_map(|&(_, leg)| on(leg)).or_else(|| self.at_junction(position, map?))
        })
    }

    /// Where a spot is, unless it is the origin.
    pub(super) fn position(&self, spot: Spot) -> Option<Position<RoadNumber>> {
        Some(self.legs[spot.leg? as usize].stretch.at(spot.along))
    }

    /// Adds the refs that are crossed between two spots. One may be added several times.
    pub(super) fn crossed(&self, from: Spot, to: Spot, refs: &mut Vec<u32>) {
        if self.crossings.items().is_empty() {
            return;
        }
        let mut ends = [from, to];
        // Legs come after their parents, so the later of two is never an ancestor of the other.
        while ends[0].leg != ends[1].leg {
            let later = usize::from(ends[1].leg > ends[0].leg);
            let Spot { leg: Some(leg), along } = ends[later] else { return };
            self.crossed_on(leg, Mm::ZERO..along, refs);
            ends[later] = self.at_joint(self.legs[leg as usize].from);
        }
        if let [Spot { leg: Some(leg), along: one }, Spot { along: other, .. }] = ends {
            self.crossed_on(leg, one.min(other)..one.max(other), refs);
        }
    }

    /// How far a client that keeps to the direction of the legs can go before it may be outside.
    pub(super) fn runway(&self, spot: Spot) -> Mm {
        match spot.leg.map(|leg| self.legs[leg as usize]) {
            Some(leg) => leg.stretch.length() - spot.along + self.joints[leg.to.index()].runway,
            None => self.joints[Joint::ORIGIN.index()].runway,
        }
    }

    /// A crossing takes effect at its position, so one at the span's end counts and one at its start
    /// does not.
    fn crossed_on(&self, leg: u32, span: Range<Mm>, refs: &mut Vec<u32>) {
        let crossings = self.crossings.get(leg as usize);
        let [first, end] =
            [span.start, span.end].map(|at| crossings.partition_point(|c| c.0 <= at));
        refs.extend(crossings[first..end].iter().map(|&(_, r#ref)| r#ref));
    }

    fn at_junction(&self, position: Position<RoadNumber>, map: &Network) -> Option<Spot> {
        let junction = map.junction_at(map.position(position.road, position.offset).ok()?)?;
        let found = self.by_junction.binary_search_by_key(&junction, |&(at, _)| at).ok()?;
        Some(self.at_joint(self.by_junction[found].1))
    }

    fn at_joint(&self, joint: Joint) -> Spot {
        let leg = self.joints[joint.index()].arrived_by;
        Spot { leg, along: leg.map_or(Mm::ZERO, |leg| self.legs[leg as usize].stretch.length()) }
    }
}
