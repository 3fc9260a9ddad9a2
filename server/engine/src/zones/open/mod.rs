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

use super::plane::{Clipper, Point, apart};
use super::work::Work;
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
/// The steps after which a search gives up, about five seconds, and so many more for each part, which
/// is enough to find its edges.
const WORK_LIMIT: usize = 80_000_000;
const WORK_LIMIT_A_PART: usize = 3_000;

/// The memory of one search in open space.
#[derive(Debug, Default)]
pub struct OpenSearch {
    safe: SafeSearch,
    borders: BorderSearch,
    work_limit: Option<usize>,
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
    /// Whether it is proved best, as it is for an alpha of 0 or 1 unless the work limit was reached.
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
    /// The work limit came before any route had been found and measured.
    #[error(
        "the zones on the way are so detailed that the search reached its work limit; simplify \
         their borders, or ask for a shorter route"
    )]
    WorkLimit,
}

impl OpenSearch {
    /// A search with another work limit, in steps of [`Effort`]. The default is about five seconds, and
    /// more on a layer of many thousands of zones.
    ///
    /// Past the limit the answer is the best route so far, which is not marked optimal, or else
    /// [`OpenError::WorkLimit`]. Finishing and checking the line has a limit of the same order.
    pub fn with_work_limit(steps: usize) -> Self {
        Self { work_limit: Some(steps), ..Self::default() }
    }

    /// A route of least cost, or for an alpha between 0 and 1 of nearly that.
    pub fn route(
        &mut self,
        zones: &Zones,
        alpha: Alpha,
        ends: [Coordinate; 2],
        effort: &mut Effort<'_>,
    ) -> Result<OpenRoute, OpenError> {
        let charge = &mut |steps| effort.spend(steps);
        let work = &mut Work::new(charge);
        let found = self.route_within(zones, alpha.value(), ends, work);
        if work.is_over_limit() {
            return Err(OpenError::WorkLimit);
        }
        let route = found?;
        work.allow(usize::MAX);
        work.flush()?;
        Ok(route)
    }

    fn route_within(
        &mut self,
        zones: &Zones,
        alpha: f64,
        ends: [Coordinate; 2],
        work: &mut Work<'_>,
    ) -> Result<OpenRoute, OpenError> {
        if let Some(field) = zones.field_within(work)?.filter(|field| field.reaches(ends)) {
            return Ok(self.route_on(field, alpha, ends, work)?);
        }
        if ends[0].metres_to(ends[1]) > 2.0 * EXTENT_M {
            return Err(OpenError::EndsTooFar);
        }
        let field = Field::around(ends[0].toward(ends[1], 0.5), zones, work)?;
        let route = self.route_on(&field, alpha, ends, work)?;
        work.allow(self.work_limit(&field));
        let mut leaving = 0.0;
        for end in ends.map(|end| field.plane.point(end)) {
            let straight = EXTENT_M - apart(end, Point::zero());
            let outside = self.safe.cost_to_rim(&field, end, route.cost_m, work)?;
            leaving += alpha * straight + (1.0 - alpha) * outside;
        }
        let stays = route.line.iter().all(|&at| field.plane.centre.metres_to(at) <= EXTENT_M);
        if stays && leaving >= route.cost_m { Ok(route) } else { Err(OpenError::MayLeave) }
    }

    fn work_limit(&self, field: &Field) -> usize {
        self.work_limit.unwrap_or(WORK_LIMIT + WORK_LIMIT_A_PART * field.part_count())
    }

    fn route_on(
        &mut self,
        field: &Field,
        alpha: f64,
        ends: [Coordinate; 2],
        work: &mut Work<'_>,
    ) -> Result<OpenRoute, Interrupted> {
        let (ends, limit) = (ends.map(|end| field.plane.point(end)), self.work_limit(field));
        work.allow(limit);
        if alpha == 1.0 || ends[0] == ends[1] {
            return measured(field, alpha, &ends, alpha == 0.0 || alpha == 1.0, work);
        }
        let parts = self.safe.parts_between(field, ends, work)?;
        // The steps for finishing and measuring the line, whatever the search has used.
        let reserve = limit / 2;
        if alpha == 0.0 {
            let (points, is_optimal) = safe::line(field, ends, &parts, reserve, work)?;
            return measured(field, alpha, &points, is_optimal, work);
        }
        let path = self.borders.path(field, &self.safe, alpha, ends, work)?;
        work.allow(reserve);
        measured(field, alpha, &inset::line(field, alpha, &path, work)?, false, work)
    }
}

/// Puts a line on the globe, and measures what rounding has left of it.
fn measured(
    field: &Field,
    alpha: f64,
    points: &[Point],
    is_optimal: bool,
    work: &mut Work<'_>,
) -> Result<OpenRoute, Interrupted> {
    let mut line = vec![field.plane.coordinate(points[0])];
    for leg in points.windows(2) {
        let count = (apart(leg[0], leg[1]) / PIECE_M).ceil();
        work.spend(2 * count as usize)?;
        let point = |piece: u32| leg[0] + (leg[1] - leg[0]) * (f64::from(piece) / count);
        line.extend((1..=count as u32).map(|piece| field.plane.coordinate(point(piece))));
    }
    line.dedup();
    line.resize(line.len().max(2), line[0]);
    let (mut clipper, mut near, mut length_m, mut cost_m) =
        (Clipper::default(), Vec::new(), 0.0, 0.0);
    for leg in line.windows(2) {
        work.spend(3)?;
        let segment = [field.plane.point(leg[0]), field.plane.point(leg[1])];
        near.clear();
        // With an alpha of 1 the zones make no difference.
        if alpha < 1.0 {
            field.along(segment, 0.0, &mut near, work)?;
        }
        let share = clipper.share(near.iter().map(|&part| field.part(part)), segment, work)?;
        let metres = leg[0].metres_to(leg[1]);
        length_m += metres;
        cost_m += metres * (1.0 - (1.0 - alpha) * share).max(0.0);
    }
    Ok(OpenRoute { line, length_m, cost_m, is_optimal })
}
