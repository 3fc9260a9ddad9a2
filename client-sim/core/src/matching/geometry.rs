//! The roads that a matcher knows, as a graph: those of a cache, or the stretches of one answer.
//! Distances here are measured along the lines, and become offsets only on the way out.

use std::sync::Arc;

use offramp_map::compact::JunctionKey;
use offramp_map::{Coordinate, Direction, METRES_PER_DEGREE, Position, RoadNumber};
use offramp_messages::v1 as pb;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};
use rustc_hash::FxHashMap;

use super::drawn::{Drawn, Segment};
use super::plane::{Plane, Vector};
use crate::Malformed;

/// A drawn road in one direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Lane {
    /// The road's number, or a stretch's index in its answer.
    pub(crate) key: u32,
    /// Whether it is travelled from its end.
    is_reversed: bool,
}

impl Lane {
    pub(super) fn opposite(self) -> Self {
        Self { is_reversed: !self.is_reversed, ..self }
    }
}

/// A road's bounds in degrees, and its key.
type Bounds = GeomWithData<Rectangle<[f64; 2]>, u32>;

/// A lane that it does not hold has no length and leads nowhere.
#[derive(Clone, Debug, Default)]
pub(crate) struct Geometry {
    drawn: FxHashMap<u32, Arc<Drawn>>,
    /// The lanes that may be travelled, by the junction that they leave.
    leaving: FxHashMap<JunctionKey, Vec<Lane>>,
    bounds: RTree<Bounds>,
}

impl FromIterator<(u32, Arc<Drawn>)> for Geometry {
    fn from_iter<T: IntoIterator<Item = (u32, Arc<Drawn>)>>(roads: T) -> Self {
        let mut geometry = Self::default();
        let bounds =
            roads.into_iter().filter_map(|(key, drawn)| geometry.link(key, drawn)).collect();
        Self { bounds: RTree::bulk_load(bounds), ..geometry }
    }
}

impl Geometry {
    /// `None` if the answer has no stretches.
    pub(crate) fn of(region: &pb::SafeRegion) -> Result<Option<Self>, Malformed> {
        let stretches = (0..).zip(region.stretches.iter().chain(&region.fringe));
        let drawn = stretches.map(|(index, sent)| Some((index, Drawn::of_stretch(sent)?.into())));
        let geometry: Option<Self> = drawn.collect();
        let geometry = geometry.ok_or_else(|| Malformed::new("a stretch has no line"))?;
        Ok((!geometry.drawn.is_empty()).then_some(geometry))
    }

    pub(crate) fn get(&self, key: u32) -> Option<&Arc<Drawn>> {
        self.drawn.get(&key)
    }

    /// Adds a road, unless its key is taken.
    pub(crate) fn insert(&mut self, key: u32, drawn: Arc<Drawn>) {
        if let Some(bounds) = self.link(key, drawn) {
            self.bounds.insert(bounds);
        }
    }

    pub(crate) fn into_roads(self) -> impl Iterator<Item = (u32, Arc<Drawn>)> {
        self.drawn.into_iter()
    }

    /// The lanes that may come within so many metres of a coordinate.
    pub(crate) fn lanes_near(&self, at: Coordinate, metres: f64) -> impl Iterator<Item = Lane> {
        let north = metres / METRES_PER_DEGREE;
        let east = north / at.lat().to_radians().cos().max(1e-6);
        let corners = [-1.0, 1.0].map(|sign| [at.lat() + sign * north, at.lon() + sign * east]);
        let near =
            self.bounds.locate_in_envelope_intersecting(AABB::from_corners(corners[0], corners[1]));
        near.flat_map(|found| {
            let lane = Lane { key: found.data, is_reversed: false };
            [Some(lane), self.is_two_way(lane).then(|| lane.opposite())].into_iter().flatten()
        })
    }

    pub(crate) fn leaving(&self, junction: JunctionKey) -> &[Lane] {
        self.leaving.get(&junction).map_or(&[], Vec::as_slice)
    }

    /// The lanes that start where one ends, the way back included.
    pub(crate) fn after(&self, lane: Lane) -> &[Lane] {
        let end = |drawn: &Arc<Drawn>| drawn.ends[usize::from(!lane.is_reversed)];
        self.get(lane.key).map_or(&[], |drawn| self.leaving(end(drawn)))
    }

    pub(super) fn is_two_way(&self, lane: Lane) -> bool {
        self.get(lane.key).is_some_and(|drawn| !drawn.oneway)
    }

    pub(crate) fn metres(&self, lane: Lane) -> f64 {
        self.get(lane.key).map_or(0.0, |drawn| drawn.metres())
    }

    /// Those of a lane's segments that reach between two distances along it, in no particular order.
    pub(super) fn segments(
        &self,
        plane: Plane,
        lane: Lane,
        window: [f64; 2],
    ) -> impl Iterator<Item = Segment> {
        let drawn = self.get(lane.key).into_iter();
        drawn.flat_map(move |drawn| drawn.segments(plane, lane.is_reversed, window))
    }

    /// The distance from a coordinate to the nearest road, if that is within about 2 km.
    pub(super) fn metres_from(&self, coordinate: Coordinate) -> Option<f64> {
        let plane = Plane::around(coordinate);
        [32.0, 256.0, 2048.0].into_iter().find_map(|reach| {
            let lanes = self.lanes_near(coordinate, reach).filter(|lane| !lane.is_reversed);
            let segments = lanes.flat_map(|lane| self.segments(plane, lane, [0.0, f64::INFINITY]));
            let distances = segments.map(|Segment { start, direction, from, to }| {
                let along = (Vector::default() - start).dot(direction).clamp(0.0, to - from);
                (start - direction.times(-along)).length()
            });
            distances.reduce(f64::min).filter(|&metres| metres <= reach)
        })
    }

    /// The position so far along a lane, and the way in which the lane runs on its road.
    pub(super) fn position(
        &self,
        lane: Lane,
        along: f64,
    ) -> Option<(Position<RoadNumber>, Direction)> {
        Some(self.get(lane.key)?.position(lane.is_reversed, along))
    }

    /// The inverse of [`position`](Self::position). Stretches may overlap, so there can be several.
    pub(super) fn locate(
        &self,
        at: (Position<RoadNumber>, Direction),
    ) -> impl Iterator<Item = (Lane, f64)> {
        let lanes = self.leaving.values().flatten();
        lanes
            .filter_map(move |&lane| Some((lane, self.get(lane.key)?.along(lane.is_reversed, at)?)))
    }

    /// Adds a road to all but the R-tree.
    fn link(&mut self, key: u32, drawn: Arc<Drawn>) -> Option<Bounds> {
        if self.drawn.contains_key(&key) {
            return None;
        }
        for (end, is_reversed) in drawn.ends.into_iter().zip([false, true]) {
            if !(is_reversed && drawn.oneway) {
                self.leaving.entry(end).or_default().push(Lane { key, is_reversed });
            }
        }
        let corners: Vec<[f64; 2]> = drawn.coordinates().map(|at| [at.lat(), at.lon()]).collect();
        self.drawn.insert(key, drawn);
        Some(Bounds::new(Rectangle::from_aabb(AABB::from_points(&corners)), key))
    }
}
