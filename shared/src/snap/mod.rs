//! From coordinates to positions.
//!
//! An R-tree hands out runs of road in order of a lower bound on their distance. Each is measured
//! exactly, until the bound passes the farthest distance that could still change the choice.

mod arc;
mod component_class;
mod run;

use std::cmp::Ordering;

use rstar::RTree;

use self::arc::{Arc, Vector};
use self::component_class::ComponentClass;
use self::run::Run;
use crate::{Coordinate, Heading, Mm, Network, Position, RoadId};

/// A heading picks among the roads that are within this of being the nearest.
const HEADING_MARGIN_M: f64 = 15.0;
/// Among those, being 45° off the heading weighs as much as the whole margin.
const PENALTY_M_PER_DEGREE: f64 = HEADING_MARGIN_M / 45.0;
/// Scraps and stubs are passed over if the main network is within this of being the nearest.
const SCRAP_MARGIN_M: f64 = 100.0;
/// A fix this close to a stub is taken to be on it.
const ON_STUB_M: f64 = 15.0;
/// A coordinate this close to a scrap was taken from the scrap itself.
const ON_SCRAP_M: f64 = 0.01;

/// Finds the roads near a coordinate. Its methods take the network that it was made from.
///
/// ```
/// use offramp_map::{Coordinate, Mm, NetworkBuilder, NewRoad, Snapper};
///
/// let mut builder = NetworkBuilder::new();
/// let from = builder.add_junction(Coordinate::new(0.0, 0.0)?, None);
/// let to = builder.add_junction(Coordinate::new(0.0, 0.002)?, None);
/// builder.add_road(NewRoad::new(from, to), &[])?;
/// let network = builder.finish();
///
/// let fix = Coordinate::new(0.0001, 0.001)?;
/// let position = Snapper::new(&network).snap(&network, fix, None, Mm(50_000))?;
/// assert_eq!(position.offset, Mm(111_195));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Snapper {
    runs: RTree<Run>,
    classes: Vec<ComponentClass>,
}

/// Why a coordinate has no position.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SnapError {
    /// No road is within the limit.
    #[error(
        "no road is within the snap limit of {limit} of {coordinate}{}",
        if *.fits_swapped { "; are latitude and longitude swapped? A road is near then" } else { "" }
    )]
    #[non_exhaustive]
    TooFar {
        /// The coordinate that was given.
        coordinate: Coordinate,
        /// The limit.
        limit: Mm,
        /// Whether a road is within the limit once latitude and longitude change places.
        fits_swapped: bool,
    },
}

/// A piece of a road's line, and how far it is from the coordinate.
#[derive(Clone, Copy)]
struct Candidate {
    road: RoadId,
    piece: usize,
    arc: Arc,
    metres: f64,
    class: ComponentClass,
}

impl Snapper {
    /// Indexes a network.
    pub fn new(network: &Network) -> Self {
        let classes = || component_class::of_roads(network);
        let runs =
            || RTree::bulk_load(network.roads().flat_map(|road| Run::of(network, road)).collect());
        // This is half the time that a prepared map takes to open. An app has no pool to share it with.
        #[cfg(feature = "files")]
        let (runs, classes) = rayon::join(runs, classes);
        #[cfg(not(feature = "files"))]
        let (runs, classes) = (runs(), classes());
        Self { runs, classes }
    }

    /// The nearest point of a road, no farther away than `limit`.
    ///
    /// Scraps of unconnected road are passed over where the main network is close. A heading picks
    /// among the roads that are within 15 m of being the nearest.
    pub fn snap(
        &self,
        network: &Network,
        coordinate: Coordinate,
        heading: Option<Heading>,
        limit: Mm,
    ) -> Result<Position, SnapError> {
        let point = Vector::of(coordinate);
        let margin = if heading.is_some() { HEADING_MARGIN_M } else { 0.0 };
        let mut candidates = self.candidates(network, point, limit.metres(), margin);
        if heading.is_some() {
            keep_nearest_of_each_road(&mut candidates);
        }
        let scored = candidates.iter().map(|candidate| {
            let degrees = heading.map_or(0.0, |to| candidate.degrees_off(network, point, to));
            let tie = (candidate.class, network.number(candidate.road), candidate.piece);
            ((candidate.metres + degrees * PENALTY_M_PER_DEGREE, tie), candidate)
        });
        let best = scored.min_by(|(a, _), (b, _)| a.partial_cmp(b).unwrap_or(Ordering::Equal));
        best.map(|(_, candidate)| candidate.position(network, point)).ok_or_else(|| {
            let fits_swapped = Coordinate::new(coordinate.lon(), coordinate.lat())
                .is_ok_and(|swapped| self.roads_near(network, swapped, limit).next().is_some());
            SnapError::TooFar { coordinate, limit, fits_swapped }
        })
    }

    /// Every road that comes `within` a distance of a coordinate, in no order and perhaps repeatedly.
    pub fn roads_near(
        &self,
        network: &Network,
        coordinate: Coordinate,
        within: Mm,
    ) -> impl Iterator<Item = RoadId> {
        let (point, metres) = (Vector::of(coordinate), within.metres());
        (self.runs.locate_within_distance(run::key(point), run::reach(metres)))
            .filter(move |run| run.pieces(network).any(|(_, arc)| arc.metres_from(point) <= metres))
            .map(|run| run.road)
    }

    /// The distance to the nearest road of any kind, unless there is none.
    pub fn metres_to_road(&self, network: &Network, coordinate: Coordinate) -> Option<f64> {
        let (point, mut nearest) = (Vector::of(coordinate), None);
        for (run, bound) in self.runs.nearest_neighbor_iter_with_distance_2(run::key(point)) {
            if nearest.is_some_and(|metres| bound > run::reach(metres)) {
                break;
            }
            let distances = run.pieces(network).map(|(_, arc)| arc.metres_from(point));
            nearest = distances.chain(nearest).reduce(f64::min);
        }
        nearest
    }

    /// The pieces within `margin` of being the nearest, once scraps have been passed over.
    fn candidates(
        &self,
        network: &Network,
        point: Vector,
        limit: f64,
        margin: f64,
    ) -> Vec<Candidate> {
        let mut candidates = Vec::new();
        let (mut nearest, mut nearest_likely) = (f64::INFINITY, f64::INFINITY);
        let mut horizon = limit;
        for (run, bound) in self.runs.nearest_neighbor_iter_with_distance_2(run::key(point)) {
            if bound > run::reach(horizon) {
                break;
            }
            let (road, class) = (run.road, self.classes[run.road.index()]);
            for (piece, arc) in run.pieces(network) {
                let metres = arc.metres_from(point);
                if metres > horizon {
                    continue;
                }
                let candidate = Candidate { road, piece, arc, metres, class };
                nearest = nearest.min(metres);
                if candidate.is_likely() {
                    nearest_likely = nearest_likely.min(metres);
                }
                horizon = limit.min(nearest_likely.min(nearest + SCRAP_MARGIN_M) + margin);
                candidates.push(candidate);
            }
        }
        if nearest_likely <= nearest + SCRAP_MARGIN_M {
            candidates.retain(Candidate::is_likely);
            nearest = nearest_likely;
        }
        candidates.retain(|candidate| candidate.metres <= nearest + margin);
        candidates
    }
}

/// A heading picks a road, and must not slide the position along a bend of it.
fn keep_nearest_of_each_road(candidates: &mut Vec<Candidate>) {
    candidates.sort_unstable_by(|a, b| a.road.cmp(&b.road).then(a.metres.total_cmp(&b.metres)));
    candidates.dedup_by(|later, kept| later.road == kept.road && later.metres > kept.metres);
}

impl Candidate {
    /// Whether there is no reason to look past it for a better-connected road.
    fn is_likely(&self) -> bool {
        match self.class {
            ComponentClass::Main => true,
            ComponentClass::Stub => self.metres <= ON_STUB_M,
            ComponentClass::Scrap => self.metres <= ON_SCRAP_M,
        }
    }

    /// The angle between a heading and the closest direction in which the piece may be travelled.
    fn degrees_off(&self, network: &Network, point: Vector, heading: Heading) -> f64 {
        let forward = self.arc.heading_near(point).map_or(90.0, |own| own.degrees_from(heading));
        if network.road(self.road).oneway { forward } else { forward.min(180.0 - forward) }
    }

    /// The inverse of [`Network::coordinate_at`]: offsets scale along the line.
    fn position(&self, network: &Network, point: Vector) -> Position {
        let line = network.line(self.road);
        let mut share = self.arc.fraction_nearest(point);
        if line.len() > 2 {
            let (mut along, mut whole) = (0.0, 0.0);
            for (piece, ends) in line.windows(2).enumerate() {
                let metres = ends[0].metres_to(ends[1]);
                if piece == self.piece {
                    along = whole + share * metres;
                }
                whole += metres;
            }
            share = if whole > 0.0 { along / whole } else { 0.0 };
        }
        let offset = (share * f64::from(network.road(self.road).length.0)).round();
        Position { road: self.road, offset: Mm(offset as u32) }
    }
}
