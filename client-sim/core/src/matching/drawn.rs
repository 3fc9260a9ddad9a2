//! One road, or part of one, with its line: what a matcher lays fixes on.

use offramp_map::compact::{self, JunctionKey, Line, METRE};
use offramp_map::{Coordinate, Direction, Mm, Position, RoadNumber, Stretch, polyline};
use offramp_messages::v1 as pb;

use super::plane::{Plane, Vector};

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
pub(crate) struct Drawn {
    pub(crate) stretch: Stretch<RoadNumber>,
    pub(crate) ends: [JunctionKey; 2],
    pub(super) oneway: bool,
    /// Whether its offsets are whole metres, with its length rounded up.
    is_in_metres: bool,
    /// Each with its distance from the first.
    points: Box<[(Coordinate, f64)]>,
}

impl Drawn {
    /// `None` if it has no line.
    pub(super) fn of_stretch(sent: &pb::Stretch) -> Option<Self> {
        let (road, from, to) = (RoadNumber(sent.road), Mm(sent.from_mm), Mm(sent.to_mm));
        Some(Self {
            stretch: Stretch { road, from, to },
            ends: [sent.from_joint, sent.to_joint].map(|tag| JunctionKey { cell: [0; 2], tag }),
            oneway: sent.oneway,
            is_in_metres: false,
            points: measured(polyline::decode(&sent.polyline).filter(|line| line.len() >= 2)?),
        })
    }

    pub(crate) fn of_line(road: RoadNumber, line: &Line) -> Self {
        Self {
            stretch: Stretch {
                road,
                from: Mm::ZERO,
                to: Mm(line.length_m.saturating_mul(METRE.0)),
            },
            ends: line.ends,
            oneway: line.oneway,
            is_in_metres: true,
            points: measured(line.cells().filter_map(compact::centre)),
        }
    }

    /// The inverse of [`of_line`](Self::of_line).
    pub(crate) fn line(&self) -> Line {
        let bends = self.coordinates().skip(1).take(self.points.len().saturating_sub(2));
        Line {
            length_m: self.stretch.to.0.div_ceil(METRE.0),
            oneway: self.oneway,
            ends: self.ends,
            bends: bends.map(compact::cell).collect(),
        }
    }

    /// The memory that it takes, with about its share of a graph's tables.
    pub(crate) fn bytes(&self) -> usize {
        const TABLE_BYTES: usize = 200;
        size_of::<Self>() + size_of_val(&*self.points) + TABLE_BYTES
    }

    pub(super) fn coordinates(&self) -> impl Iterator<Item = Coordinate> {
        self.points.iter().map(|&(at, _)| at)
    }

    pub(super) fn metres(&self) -> f64 {
        self.points.last().map_or(0.0, |&(_, metres)| metres)
    }

    pub(super) fn segments(
        &self,
        plane: Plane,
        is_reversed: bool,
        [low, high]: [f64; 2],
    ) -> impl Iterator<Item = Segment> {
        let (line, whole) = (&self.points, self.metres());
        let [low, high] = if is_reversed { [whole - high, whole - low] } else { [low, high] };
        let first = line.partition_point(|point| point.1 < low).saturating_sub(1);
        line[first..].windows(2).take_while(move |ends| ends[0].1 <= high).map(move |ends| {
            let [(start, from), (end, to)] = match is_reversed {
                true => [ends[1], ends[0]].map(|(point, along)| (point, whole - along)),
                false => [ends[0], ends[1]],
            };
            let [start, end] = [start, end].map(|point| plane.project(point));
            let direction = (end - start).times(if to > from { 1.0 / (to - from) } else { 0.0 });
            Segment { start, direction, from, to }
        })
    }

    pub(super) fn position(
        &self,
        is_reversed: bool,
        along: f64,
    ) -> (Position<RoadNumber>, Direction) {
        let stretch = self.travelled(is_reversed);
        let share = if self.metres() > 0.0 { along / self.metres() } else { 0.0 };
        let along = Mm((share * f64::from(stretch.length().0)).round() as u32);
        let mut position = stretch.at(along.min(stretch.length()));
        if self.is_in_metres {
            // The length has been rounded up, by half a metre on average, so its last metre may lie
            // past the road's end.
            let length = self.stretch.to.metres();
            let metres =
                (position.offset.metres() * (length - 0.5) / length).round().min(length - 1.0);
            position.offset = Mm(metres as u32 * METRE.0);
        }
        (position, stretch.direction())
    }

    /// The inverse of [`position`](Self::position).
    pub(super) fn along(
        &self,
        is_reversed: bool,
        (position, direction): (Position<RoadNumber>, Direction),
    ) -> Option<f64> {
        let stretch = self.travelled(is_reversed);
        let is_same = stretch.road == position.road && stretch.direction() == direction;
        let along = stretch.along(position.offset).filter(|_| is_same)?;
        Some(f64::from(along.0) / f64::from(stretch.length().0.max(1)) * self.metres())
    }

    fn travelled(&self, is_reversed: bool) -> Stretch<RoadNumber> {
        let Stretch { road, from, to } = self.stretch;
        if is_reversed { Stretch { road, from: to, to: from } } else { self.stretch }
    }
}

fn measured(line: impl IntoIterator<Item = Coordinate>) -> Box<[(Coordinate, f64)]> {
    let points = line.into_iter().scan(None, |last: &mut Option<(Coordinate, f64)>, at| {
        let metres = last.map_or(0.0, |(from, sum)| sum + Plane::around(from).project(at).length());
        Some(*last.insert((at, metres)))
    });
    points.collect()
}
