//! For callers that choose among roads by themselves: all positions near a coordinate, and the best
//! one that passes a filter.

use super::arc::Vector;
use super::connectivity::ComponentClass;
use super::handicap::SnapPurpose;
use super::{Candidate, Snapper};
use crate::{Coordinate, Heading, Mm, Network, Position, RoadId};

/// A position with a bearing keeps so far from a bend or a junction, where the road has no one direction.
const INSET_M: f64 = 0.1;

#[doc(hidden)]
impl Snapper {
    /// Each point at which a road comes nearest to a coordinate, with its distance in metres, the nearest
    /// first. A road that passes twice, as in a hairpin bend, has two.
    pub fn positions_near(
        &self,
        network: &Network,
        coordinate: Coordinate,
        within: Mm,
    ) -> impl Iterator<Item = (Position, f64)> {
        let (point, mut pieces) = (Vector::of(coordinate), Vec::new());
        for run in self.runs.within(point, within.metres()) {
            let candidates = run.pieces(network).map(|(piece, arc)| Candidate {
                road: run.road,
                piece,
                arc,
                weighed_m: arc.metres_from(point),
            });
            pieces.extend(candidates.filter(|it| it.weighed_m <= within.metres()));
        }
        pieces.sort_unstable_by_key(|it| (it.road, it.piece));
        let mut minima = Vec::new();
        for row in pieces.chunk_by(|a, b| (a.road, a.piece + 1) == (b.road, b.piece)) {
            let is_minimum = |&at: &usize| {
                row[..at].last().is_none_or(|before| before.weighed_m > row[at].weighed_m)
                    && row.get(at + 1).is_none_or(|after| after.weighed_m >= row[at].weighed_m)
            };
            minima.extend((0..row.len()).filter(is_minimum).map(|at| row[at]));
        }
        minima.sort_by(|a, b| a.weighed_m.total_cmp(&b.weighed_m));
        minima.into_iter().map(move |it| (it.position(network, point), it.weighed_m))
    }

    /// As [`snap_stop`](Self::snap_stop), among the wanted roads. With a `bearing`, it is a traveller's
    /// position, on a road that can be travelled within so many degrees of that heading.
    pub fn snap_among(
        &self,
        network: &Network,
        coordinate: Coordinate,
        bearing: Option<(Heading, f64)>,
        limit: Mm,
        is_wanted: impl Fn(RoadId) -> bool,
    ) -> Option<Position> {
        let point = Vector::of(coordinate);
        let purpose = bearing.map_or(SnapPurpose::Stopping, |_| SnapPurpose::Passing);
        let passes = |it: &Candidate| {
            is_wanted(it.road)
                && bearing.is_none_or(|(to, range)| it.degrees_off(network, point, to) <= range)
        };
        let nearest = self.candidates(network, point, purpose, [limit.metres(), 0.0], passes);
        let best = nearest.iter().min_by_key(|it| self.tie_break(network, it))?;
        let ends = &network.line(best.road)[best.piece..];
        let inset = match bearing {
            Some((_, ..180.0)) => (INSET_M / ends[0].metres_to(ends[1])).min(0.5),
            _ => 0.0,
        };
        Some(best.position_at(network, best.arc.fraction_nearest(point).clamp(inset, 1.0 - inset)))
    }

    /// A number for the part of the main network that a road is in, such as an island. Routes join all
    /// roads of one part. A scrap or a stub is in none.
    pub fn main_component(&self, road: RoadId) -> Option<u32> {
        let own = self.roads[road.index()];
        (own.class == ComponentClass::Main).then_some(own.component)
    }
}
