//! Both queries on the globe, in the three steps of Terrovitis et al.: a quick valid route, the
//! ellipse that its length gives, and an exact search of the places in that.
//!
//! Lengths here are floating point. A route is exact to within two micrometres a stop.

mod autonomy;
mod count;
mod flood;
mod heuristics;
mod index;
mod sphere;
mod view;

use offramp_map::Coordinate;

use super::{Autonomy, NoRoute, WORK_LIMIT, Work};
use crate::{Effort, Interrupted, PlaceId};
pub use heuristics::Heuristic;
pub use index::OpenIndex;
use sphere::{Leg, Point};
use view::{IndexView, Node};

/// A micrometre: more than rounding can account for, and less than anyone can travel.
const EPSILON_M: f64 = 1e-6;

/// A trip on the globe, among the places of an index.
#[derive(Clone, Copy)]
pub struct OpenSpace<'a> {
    index: &'a OpenIndex,
    direct: Leg,
    /// The steps after which a search settles for the best route that it has.
    pub work_limit: usize,
}

/// A route along great circles.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct OpenRoute {
    /// In order.
    pub stops: Vec<PlaceId>,
    /// Its length.
    pub metres: f64,
    /// False if the search reached its work limit.
    pub is_optimal: bool,
}

/// The longest first leg and later legs: an [`Autonomy`] in metres.
#[derive(Clone, Copy)]
struct LegLimits {
    first: f64,
    later: f64,
}

impl From<Autonomy> for LegLimits {
    fn from(Autonomy { range, initial }: Autonomy) -> Self {
        let metres = |mm: u64| mm as f64 / 1000.0 + EPSILON_M / 10.0;
        Self { first: metres(initial), later: metres(range) }
    }
}

impl LegLimits {
    /// The least whole millimetres that reach so far.
    fn millimetres_for(metres: f64) -> u64 {
        ((metres - EPSILON_M / 20.0) * 1000.0).ceil() as u64
    }
}

impl<'a> OpenSpace<'a> {
    /// From the first of the `ends` to the second.
    pub fn new(index: &'a OpenIndex, ends: [Coordinate; 2]) -> Self {
        let [from, to] = ends.map(Point::of);
        Self { index, direct: Leg::new(from, to), work_limit: WORK_LIMIT }
    }

    /// The shortest route with no leg out of range, and of those the one with the fewest stops.
    pub fn within_range(
        &self,
        autonomy: Autonomy,
        effort: &mut Effort<'_>,
    ) -> Result<OpenRoute, NoRoute> {
        autonomy::shortest(self, autonomy, &mut Work::new(self.work_limit, effort))
    }

    /// The shortest route that stops at exactly `count` different places.
    pub fn with_stops(&self, count: usize, effort: &mut Effort<'_>) -> Result<OpenRoute, NoRoute> {
        count::shortest(self, count, &mut Work::new(self.work_limit, effort))
    }

    /// For benchmarks: the length of a heuristic's route, if it finds one.
    #[doc(hidden)]
    pub fn guess(&self, heuristic: Heuristic) -> Option<f64> {
        let effort = &mut Effort::unlimited();
        let work = &mut Work::new(self.work_limit, effort);
        let stops =
            heuristic.route(&mut IndexView::whole(self.index), self.direct, work).ok()??;
        Some(self.length(&stops))
    }

    /// For benchmarks: how many places a route of this length leaves unpruned.
    #[doc(hidden)]
    pub fn places_within(&self, metres: f64) -> usize {
        let effort = &mut Effort::unlimited();
        self.ellipse(metres, &mut Work::new(0, effort)).map_or(0, |nodes| nodes.len())
    }

    fn ellipse(&self, metres: f64, work: &mut Work<'_, '_>) -> Result<Vec<Node>, Interrupted> {
        let mut view = IndexView::within(self.index, self.direct, metres + EPSILON_M);
        view.visit_where(|_| true, |_, _| {}, work)?;
        Ok(view.nodes)
    }

    /// The shortest route that these heuristics find.
    fn best_guess(
        &self,
        heuristics: [Heuristic; 2],
        work: &mut Work<'_, '_>,
    ) -> Result<Option<Vec<Node>>, Interrupted> {
        let (mut view, mut routes) = (IndexView::whole(self.index), Vec::new());
        for heuristic in heuristics {
            routes.extend(heuristic.route(&mut view, self.direct, work)?);
            work.effort.spend(view.nodes.len() / 16)?;
            view.restore();
        }
        Ok(routes.into_iter().min_by(|one, other| self.length(one).total_cmp(&self.length(other))))
    }

    fn length(&self, stops: &[Node]) -> f64 {
        let points = stops.iter().map(|stop| stop.point).chain([self.direct.to]);
        let leg = |from: &mut Point, to| Some(std::mem::replace(from, to).metres_to(to));
        points.scan(self.direct.from, leg).sum()
    }

    fn route(&self, stops: &[Node], is_optimal: bool) -> OpenRoute {
        let places = stops.iter().map(|stop| stop.place).collect();
        OpenRoute { stops: places, metres: self.length(stops), is_optimal }
    }
}
