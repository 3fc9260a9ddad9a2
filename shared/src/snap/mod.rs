//! From coordinates to positions.
//!
//! An R-tree hands out runs of road roughly in order of their distance. Each is measured
//! exactly, until a lower bound on that passes the farthest distance that could still change the choice.

mod arc;
mod connectivity;
mod handicap;
mod nearby;
mod run;
mod run_index;

use std::cmp::Ordering;

use self::arc::{Arc, Vector};
use self::connectivity::{ComponentClass, Connectivity};
use self::handicap::{EXACT_M, SnapPurpose};
use self::run_index::RunIndex;
use crate::{Coordinate, Heading, Mm, Network, Position, RoadId};

/// A heading picks among the roads that are within this of being the nearest.
const HEADING_MARGIN_M: f64 = 15.0;
/// Among those, being 45° off the heading weighs as much as the whole margin.
const PENALTY_M_PER_DEGREE: f64 = HEADING_MARGIN_M / 45.0;
/// A route's end leaves one island of the main network only for another that is within this of
/// being as near.
const OTHER_ISLAND_MARGIN_M: f64 = 50.0;
const MAX_NEXT_CHOICES: usize = 3;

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
    runs: RunIndex,
    roads: Vec<Connectivity>,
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
    /// With its handicap.
    weighed_m: f64,
}

impl Snapper {
    /// Indexes a network.
    pub fn new(network: &Network) -> Self {
        let roads = || connectivity::of_roads(network);
        let runs = || RunIndex::new(network);
        // This is half the time that a prepared map takes to open. An app has no pool to share it with.
        #[cfg(feature = "files")]
        let (runs, roads) = rayon::join(runs, roads);
        #[cfg(not(feature = "files"))]
        let (runs, roads) = (runs(), roads());
        Self { runs, roads }
    }

    /// Where a traveller is: the nearest point of a road, no farther away than `limit`.
    ///
    /// Scraps of unconnected road are passed over where the main network is close, and so is a ferry
    /// that the traveller is not on. A heading picks among the roads that are within 15 m of being
    /// the nearest.
    pub fn snap(
        &self,
        network: &Network,
        coordinate: Coordinate,
        heading: Option<Heading>,
        limit: Mm,
    ) -> Result<Position, SnapError> {
        self.best(network, coordinate, heading, SnapPurpose::Passing, limit)
    }

    /// Where a place or an end of a route is. It is as [`snap`](Self::snap) with no heading, but
    /// prefers a road that one can stop on to a tunnel, a motorway or a ferry.
    pub fn snap_stop(
        &self,
        network: &Network,
        coordinate: Coordinate,
        limit: Mm,
    ) -> Result<Position, SnapError> {
        self.best(network, coordinate, None, SnapPurpose::Stopping, limit)
    }

    /// Other positions for an end of a route, should there be no route from the `first`. Each is on
    /// another component of the map, and all but the first of them on the main network. A coordinate
    /// that was taken from the road itself has none.
    pub fn next_choices(
        &self,
        network: &Network,
        coordinate: Coordinate,
        first: Position,
        limit: Mm,
    ) -> Vec<Position> {
        let metres_to = |position| network.coordinate_at(position).metres_to(coordinate);
        let (point, mut limit, mut choices) = (Vector::of(coordinate), limit.metres(), vec![first]);
        let mut last = Some(first).filter(|&first| metres_to(first) > EXACT_M);
        while let Some(position) = last.filter(|_| choices.len() <= MAX_NEXT_CHOICES) {
            if self.roads[position.road.index()].class == ComponentClass::Main {
                limit = limit.min(metres_to(position) + OTHER_ISLAND_MARGIN_M);
            }
            let is_new = |candidate: &Candidate| {
                let road = self.roads[candidate.road.index()];
                (choices.len() == 1 || road.class == ComponentClass::Main)
                    && choices
                        .iter()
                        .all(|it| self.roads[it.road.index()].component != road.component)
            };
            let nearest =
                self.candidates(network, point, SnapPurpose::Stopping, [limit, 0.0], is_new);
            let nearest = nearest.iter().min_by_key(|it| self.tie_break(network, it));
            last = nearest.map(|candidate| candidate.position(network, point));
            choices.extend(last);
        }
        choices.split_off(1)
    }

    /// Every road that comes `within` a distance of a coordinate, in no order and perhaps repeatedly.
    pub fn roads_near(
        &self,
        network: &Network,
        coordinate: Coordinate,
        within: Mm,
    ) -> impl Iterator<Item = RoadId> {
        let (point, metres) = (Vector::of(coordinate), within.metres());
        (self.runs.within(point, metres))
            .filter(move |run| run.pieces(network).any(|(_, arc)| arc.metres_from(point) <= metres))
            .map(|run| run.road)
    }

    /// The distance to the nearest road of any kind, unless there is none.
    pub fn metres_to_road(&self, network: &Network, coordinate: Coordinate) -> Option<f64> {
        let (point, mut nearest) = (Vector::of(coordinate), f64::INFINITY);
        self.runs.nearest_first(point, nearest, |run| {
            nearest =
                run.pieces(network).map(|(_, arc)| arc.metres_from(point)).fold(nearest, f64::min);
            nearest
        });
        nearest.is_finite().then_some(nearest)
    }

    fn best(
        &self,
        network: &Network,
        coordinate: Coordinate,
        heading: Option<Heading>,
        purpose: SnapPurpose,
        limit: Mm,
    ) -> Result<Position, SnapError> {
        let point = Vector::of(coordinate);
        let margin = if heading.is_some() { HEADING_MARGIN_M } else { 0.0 };
        let mut candidates =
            self.candidates(network, point, purpose, [limit.metres(), margin], |_| true);
        if heading.is_some() {
            keep_nearest_of_each_road(&mut candidates);
        }
        let scored = candidates.iter().map(|candidate| {
            let degrees = heading.map_or(0.0, |to| candidate.degrees_off(network, point, to));
            let metres = candidate.weighed_m + degrees * PENALTY_M_PER_DEGREE;
            ((metres, self.tie_break(network, candidate)), candidate)
        });
        let best = scored.min_by(|(a, _), (b, _)| a.partial_cmp(b).unwrap_or(Ordering::Equal));
        best.map(|(_, candidate)| candidate.position(network, point)).ok_or_else(|| {
            let fits_swapped = Coordinate::new(coordinate.lon(), coordinate.lat())
                .is_ok_and(|swapped| self.roads_near(network, swapped, limit).next().is_some());
            SnapError::TooFar { coordinate, limit, fits_swapped }
        })
    }

    fn tie_break(&self, network: &Network, candidate: &Candidate) -> impl Ord + use<> {
        let Candidate { road, piece, .. } = *candidate;
        (self.roads[road.index()].class, network.number(road), piece)
    }

    /// The wanted pieces that are within `limit`, and with their handicaps within `margin`
    /// of being the nearest.
    fn candidates(
        &self,
        network: &Network,
        point: Vector,
        purpose: SnapPurpose,
        [limit, margin]: [f64; 2],
        is_wanted: impl Fn(&Candidate) -> bool,
    ) -> Vec<Candidate> {
        let (mut candidates, mut worst) = (Vec::new(), f64::INFINITY);
        self.runs.nearest_first(point, limit, |run| {
            let (road, class) = (run.road, self.roads[run.road.index()].class);
            for (piece, arc) in run.pieces(network) {
                let metres = arc.metres_from(point);
                if metres <= limit.min(worst) {
                    let weighed_m = metres + purpose.handicap(class, network.details(road), metres);
                    let candidate = Candidate { road, piece, arc, weighed_m };
                    if is_wanted(&candidate) {
                        worst = worst.min(weighed_m + margin);
                        candidates.push(candidate);
                    }
                }
            }
            limit.min(worst)
        });
        candidates.retain(|candidate| candidate.weighed_m <= worst);
        candidates
    }
}

/// A heading picks a road, and must not slide the position along a bend of it.
fn keep_nearest_of_each_road(candidates: &mut Vec<Candidate>) {
    candidates
        .sort_unstable_by(|a, b| a.road.cmp(&b.road).then(a.weighed_m.total_cmp(&b.weighed_m)));
    candidates.dedup_by(|later, kept| later.road == kept.road && later.weighed_m > kept.weighed_m);
}

impl Candidate {
    /// The angle between a heading and the closest direction in which the piece may be travelled.
    fn degrees_off(&self, network: &Network, point: Vector, heading: Heading) -> f64 {
        let forward = self.arc.heading_near(point).map_or(90.0, |own| own.degrees_from(heading));
        if network.road(self.road).oneway { forward } else { forward.min(180.0 - forward) }
    }

    fn position(&self, network: &Network, point: Vector) -> Position {
        self.position_at(network, self.arc.fraction_nearest(point))
    }

    /// At a share of its piece. The inverse of [`Network::coordinate_at`]: offsets scale along the line.
    fn position_at(&self, network: &Network, mut share: f64) -> Position {
        let line = network.line(self.road);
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
        // Of a street that a table lists twice, one row takes every point, so that neighbours meet.
        let stands_in = |&twin: &RoadId| {
            !network.road(twin).oneway && network.number(twin) < network.number(self.road)
        };
        let twin = network.twins(self.road).find(stands_in);
        let (road, share) = twin.map_or((self.road, share), |twin| (twin, 1.0 - share));
        let offset = (share * f64::from(network.road(road).length.0)).round();
        Position { road, offset: Mm(offset as u32) }
    }
}
