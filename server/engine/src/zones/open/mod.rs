//! Routes in open space, on a plane of at most [`EXTENT_M`] in radius.
//!
//! A layer that fits on one has a [`Field`] that queries share. Any other request gets a field round
//! its own ends, and is answered only if no route that leaves it can be better.

mod field;
mod graph;
mod hyperbolas;
mod inset;
mod inside;
mod preferred;
mod refine;
mod safe;

use offramp_map::Coordinate;

use super::plane::{Gauge, Point, apart};
use super::{Alpha, Zones};
use crate::{Effort, Interrupted};
pub use field::Field;
use preferred::BorderSearch;
use safe::SafeSearch;

/// Within this distance of its centre, a plane stretches no length by more than 0.16%.
pub const EXTENT_M: f64 = 500_000.0;
/// A line keeps this far inside a border that it follows, so that rounding cannot put it outside.
const INSET_M: f64 = 0.15;
/// A straight piece of this length is within millimetres of a great circle.
const PIECE_M: f64 = 2_000.0;
/// What laying one zone on a plane costs, in steps of [`Effort`].
const STEPS_A_ZONE: usize = 100;

/// The memory of one search in open space.
#[derive(Debug, Default)]
pub struct OpenSearch {
    safe: SafeSearch,
    borders: BorderSearch,
}

/// A way through open space. Its length and its cost are measured along its line.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct OpenRoute {
    /// Two points or more, to six decimals, joined by great circles.
    pub line: Vec<Coordinate>,
    /// In metres.
    pub length_m: f64,
    /// In metres.
    pub cost_m: f64,
    /// Whether the method is exact, which it is for an alpha of 0 or 1.
    pub is_optimal: bool,
}

/// Why there is no route in open space.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum OpenError {
    /// The effort ran out.
    #[error(transparent)]
    Interrupted(#[from] Interrupted),
    /// No plane holds both ends.
    #[error(
        "the ends are too far apart for one local projection, which reaches 500 km from the point \
         between them; ask for the route in parts"
    )]
    EndsTooFar,
    /// Zones beyond the plane may matter.
    #[error(
        "the best route may go beyond the local projection, which reaches 500 km from the point \
         between the ends; ask for a shorter route, or raise alpha"
    )]
    MayLeave,
}

impl OpenSearch {
    /// A route of least cost, or for an alpha between 0 and 1 of nearly that.
    pub fn route(
        &mut self,
        zones: &Zones,
        alpha: Alpha,
        ends: [Coordinate; 2],
        effort: &mut Effort<'_>,
    ) -> Result<OpenRoute, OpenError> {
        let (alpha, laying) = (alpha.value(), STEPS_A_ZONE * zones.iter().len());
        if zones.field.get().is_none() {
            effort.spend(laying)?;
        }
        if let Some(field) = zones.field().filter(|field| field.reaches(ends)) {
            return Ok(self.route_on(field, alpha, ends, effort)?);
        }
        if ends[0].metres_to(ends[1]) > 2.0 * EXTENT_M {
            return Err(OpenError::EndsTooFar);
        }
        effort.spend(laying)?;
        let field = Field::around(ends[0].toward(ends[1], 0.5), zones);
        let route = self.route_on(&field, alpha, ends, effort)?;
        let mut leaving = 0.0;
        for end in ends.map(|end| field.plane.point(end)) {
            let straight = EXTENT_M - apart(end, Point::zero());
            let outside = self.safe.cost_to_rim(&field, end, route.cost_m, effort)?;
            leaving += alpha * straight + (1.0 - alpha) * outside;
        }
        let stays = route.line.iter().all(|&at| field.plane.centre.metres_to(at) <= EXTENT_M);
        if stays && leaving >= route.cost_m { Ok(route) } else { Err(OpenError::MayLeave) }
    }

    fn route_on(
        &mut self,
        field: &Field,
        alpha: f64,
        ends: [Coordinate; 2],
        effort: &mut Effort<'_>,
    ) -> Result<OpenRoute, Interrupted> {
        let ends = ends.map(|end| field.plane.point(end));
        if alpha == 1.0 || ends[0] == ends[1] {
            return measured(field, alpha, &ends, effort);
        }
        let parts = self.safe.parts_between(field, ends, effort)?;
        let points = match alpha {
            0.0 => safe::line(field, ends, &parts, effort)?,
            _ => self.borders.line(field, &self.safe, alpha, ends, effort)?,
        };
        measured(field, alpha, &points, effort)
    }
}

/// Puts a line on the globe, and measures what rounding has left of it.
fn measured(
    field: &Field,
    alpha: f64,
    points: &[Point],
    effort: &mut Effort<'_>,
) -> Result<OpenRoute, Interrupted> {
    let mut line = vec![field.plane.coordinate(points[0])];
    for leg in points.windows(2) {
        let count = (apart(leg[0], leg[1]) / PIECE_M).ceil();
        let point = |piece: u32| leg[0] + (leg[1] - leg[0]) * (f64::from(piece) / count);
        line.extend((1..=count as u32).map(|piece| field.plane.coordinate(point(piece))));
    }
    line.dedup();
    line.resize(line.len().max(2), line[0]);
    let (mut gauge, mut near, mut length_m, mut cost_m) = (Gauge::default(), Vec::new(), 0.0, 0.0);
    for leg in line.windows(2) {
        effort.spend(20)?;
        let segment = [field.plane.point(leg[0]), field.plane.point(leg[1])];
        near.clear();
        field.along(segment, 0.0, &mut near);
        let share = gauge.share(near.iter().map(|&part| field.part(part)), segment);
        let metres = leg[0].metres_to(leg[1]);
        length_m += metres;
        cost_m += metres * (1.0 - (1.0 - alpha) * share).max(0.0);
    }
    Ok(OpenRoute { line, length_m, cost_m, is_optimal: alpha == 0.0 || alpha == 1.0 })
}
