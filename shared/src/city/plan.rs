//! The city on the drawing board: a plane in metres, with the centre at its origin.

use geo::Coord;

use super::names::Street;

/// The rank of a road.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Class {
    Street,
    Collector,
    Arterial,
    Boulevard,
}

impl Class {
    pub(super) fn kmh(self) -> f64 {
        match self {
            Self::Street => 30.0,
            Self::Collector => 50.0,
            Self::Arterial => 60.0,
            Self::Boulevard => 70.0,
        }
    }
}

pub(super) struct PlannedRoad {
    /// Indices into [`Plan::junctions`].
    pub(super) ends: [usize; 2],
    /// The shape points between the ends.
    pub(super) bends: Vec<Coord>,
    pub(super) class: Class,
    pub(super) oneway: bool,
    pub(super) street: Street,
}

#[derive(Default)]
pub(super) struct Plan {
    pub(super) junctions: Vec<Coord>,
    pub(super) roads: Vec<PlannedRoad>,
}

impl Plan {
    pub(super) fn add_junction(&mut self, at: Coord) -> usize {
        self.junctions.push(at);
        self.junctions.len() - 1
    }
}

/// Points on the way from one to another, about `step` apart, which let a road follow a bend.
pub(super) fn between(from: Coord, to: Coord, step: f64) -> impl Iterator<Item = Coord> {
    let pieces = (length(to - from) / step).round() as u32;
    (1..pieces).map(move |piece| from + (to - from) * (f64::from(piece) / f64::from(pieces)))
}

pub(super) fn length(vector: Coord) -> f64 {
    (vector.x * vector.x + vector.y * vector.y).sqrt()
}

/// How far `vector` reaches to the left of the unit vector `along`.
pub(super) fn leftward(along: Coord, vector: Coord) -> f64 {
    along.x * vector.y - along.y * vector.x
}
