//! An answer's stretches as a small graph on a plane. Distances here are measured along the lines,
//! and become offsets only on the way out.

use offramp_map::{Coordinate, Direction, Lists, Mm, Position, RoadNumber, Stretch, polyline};
use offramp_proto::v1 as pb;

use super::plane::{Plane, Vector};
use crate::Error;

/// A stretch in one direction: twice its index, plus 1 if it is travelled from its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Lane(u32);

impl Lane {
    pub(super) fn opposite(self) -> Self {
        Self(self.0 ^ 1)
    }

    fn stretch(self) -> usize {
        self.0 as usize / 2
    }

    fn is_reversed(self) -> bool {
        self.0 % 2 == 1
    }
}

/// A straight part of a lane.
#[derive(Clone, Copy, Debug)]
pub(super) struct Segment {
    pub(super) start: Vector,
    /// Of length 1, or 0 if the segment is a point.
    pub(super) direction: Vector,
    /// How far along the lane it starts and ends.
    pub(super) from: f64,
    pub(super) to: f64,
}

#[derive(Debug)]
struct Drawn {
    stretch: Stretch<RoadNumber>,
    joints: [u32; 2],
    oneway: bool,
    metres: f64,
}

#[derive(Debug)]
pub(crate) struct Geometry {
    pub(super) plane: Plane,
    drawn: Vec<Drawn>,
    /// Each stretch's points, with their distances from its start.
    lines: Lists<(Vector, f64)>,
    /// The lanes that may be travelled, sorted by the joint that they leave.
    leaving: Vec<(u32, Lane)>,
}

impl Geometry {
    /// `None` if the answer has no stretches.
    pub(crate) fn of(region: &pb::SafeRegion) -> Result<Option<Self>, Error> {
        let (mut plane, mut drawn, mut lines) = (None, Vec::new(), Lists::default());
        let mut leaving = Vec::new();
        for (sent, index) in region.stretches.iter().chain(&region.fringe).zip(0..) {
            let line = polyline::decode(&sent.polyline).filter(|line| line.len() >= 2);
            let line = line.ok_or_else(|| Error::malformed("a stretch has no line"))?;
            let plane = *plane.get_or_insert_with(|| Plane::around(line[0]));
            let (mut last, mut metres) = (plane.project(line[0]), 0.0);
            lines.push(line.iter().map(|&coordinate| {
                let point = plane.project(coordinate);
                metres += (point - std::mem::replace(&mut last, point)).length();
                (point, metres)
            }));
            let stretch =
                Stretch { road: RoadNumber(sent.road), from: Mm(sent.from_mm), to: Mm(sent.to_mm) };
            let joints = [sent.from_joint, sent.to_joint];
            drawn.push(Drawn { stretch, joints, oneway: sent.oneway, metres });
            leaving.push((sent.from_joint, Lane(2 * index)));
            leaving.extend((!sent.oneway).then_some((sent.to_joint, Lane(2 * index + 1))));
        }
        leaving.sort_unstable();
        Ok(plane.map(|plane| Self { plane, drawn, lines, leaving }))
    }

    pub(super) fn lanes(&self) -> impl Iterator<Item = Lane> {
        self.leaving.iter().map(|&(_, lane)| lane)
    }

    /// The lanes that start where one ends, the way back included.
    pub(super) fn after(&self, lane: Lane) -> impl Iterator<Item = Lane> {
        let end = self.drawn[lane.stretch()].joints[usize::from(!lane.is_reversed())];
        let first = self.leaving.partition_point(|&(joint, _)| joint < end);
        self.leaving[first..].iter().take_while(move |next| next.0 == end).map(|next| next.1)
    }

    pub(super) fn is_two_way(&self, lane: Lane) -> bool {
        !self.drawn[lane.stretch()].oneway
    }

    pub(super) fn metres(&self, lane: Lane) -> f64 {
        self.drawn[lane.stretch()].metres
    }

    /// Those of a lane's segments that reach between two distances along it, in no particular order.
    pub(super) fn segments(
        &self,
        lane: Lane,
        [low, high]: [f64; 2],
    ) -> impl Iterator<Item = Segment> {
        let (line, whole) = (self.lines.get(lane.stretch()), self.metres(lane));
        let [low, high] =
            if lane.is_reversed() { [whole - high, whole - low] } else { [low, high] };
        let first = line.partition_point(|point| point.1 < low).saturating_sub(1);
        line[first..].windows(2).take_while(move |ends| ends[0].1 <= high).map(move |ends| {
            let [(start, from), (end, to)] = match lane.is_reversed() {
                true => [ends[1], ends[0]].map(|(point, along)| (point, whole - along)),
                false => [ends[0], ends[1]],
            };
            let direction = (end - start).times(if to > from { 1.0 / (to - from) } else { 0.0 });
            Segment { start, direction, from, to }
        })
    }

    /// The distance from a coordinate to the nearest stretch.
    pub(super) fn metres_from(&self, coordinate: Coordinate) -> f64 {
        let point = self.plane.project(coordinate);
        let segments = self.lanes().flat_map(|lane| self.segments(lane, [0.0, self.metres(lane)]));
        let distances = segments.map(|Segment { start, direction, from, to }| {
            let along = (point - start).dot(direction).clamp(0.0, to - from);
            (point - start - direction.times(along)).length()
        });
        distances.fold(f64::INFINITY, f64::min)
    }

    /// The position so far along a lane, and the way in which the lane runs on its road.
    pub(super) fn position(&self, lane: Lane, along: f64) -> (Position<RoadNumber>, Direction) {
        let stretch = self.travelled(lane);
        let share = if self.metres(lane) > 0.0 { along / self.metres(lane) } else { 0.0 };
        let along = Mm((share * f64::from(stretch.length().0)).round() as u32);
        (stretch.at(along.min(stretch.length())), stretch.direction())
    }

    /// The inverse of [`position`](Self::position). Stretches may overlap, so there can be several.
    pub(super) fn locate(
        &self,
        (position, direction): (Position<RoadNumber>, Direction),
    ) -> impl Iterator<Item = (Lane, f64)> {
        self.lanes().filter_map(move |lane| {
            let stretch = self.travelled(lane);
            let is_same = stretch.road == position.road && stretch.direction() == direction;
            let along = stretch.along(position.offset).filter(|_| is_same)?;
            let share = f64::from(along.0) / f64::from(stretch.length().0.max(1));
            Some((lane, share * self.metres(lane)))
        })
    }

    fn travelled(&self, lane: Lane) -> Stretch<RoadNumber> {
        let stretch = self.drawn[lane.stretch()].stretch;
        match lane.is_reversed() {
            true => Stretch { from: stretch.to, to: stretch.from, ..stretch },
            false => stretch,
        }
    }
}
