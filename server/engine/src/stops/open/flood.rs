//! Whether any route is within a range, and if not, the least range that would do.
//!
//! A flood takes every place in range of one that it has, nearest to its goal first. When it runs
//! dry, no smaller range than its narrowest gap can do, so the range rises to that. One flood runs
//! from each end, with one range between them: an end on an island is found out at once. At the hard
//! limit on work they give up, with what they know by then.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::sphere::{Aabb, Disc, Point};
use super::view::{IndexView, Measure, Node};
use super::{LegLimits, OpenSpace};
use crate::Interrupted;
use crate::stops::{NoRoute, Work};

/// A node of the view, or with `None` the flood's own end.
type Reached = Option<usize>;
/// By the bits of a length, which are in the same order.
type Queue = BinaryHeap<Reverse<(u64, Reached)>>;

struct Flood<'a> {
    view: IndexView<'a>,
    start: Point,
    goal: Point,
    parents: FxHashMap<usize, Reached>,
    /// Yet to spread from, by their distance from the goal.
    fresh: Queue,
    /// The others, by a lower bound on the gap to the goal or to any place that is not reached.
    boundary: Queue,
    steps: usize,
}

/// The stops of some route within reach.
pub(super) fn any_route(
    space: &OpenSpace<'_>,
    limits: LegLimits,
    work: &mut Work<'_, '_>,
) -> Result<Vec<Node>, NoRoute> {
    let (from, to, mut range) = (space.direct.from, space.direct.to, limits.later);
    let mut floods = [Flood::new(space, from, to), Flood::new(space, to, from)];
    let stops = loop {
        if work.must_give_up() {
            return Err(match range > limits.later {
                true => NoRoute::RangeAtLeast(LegLimits::millimetres_for(range)),
                false => NoRoute::WorkLimit,
            });
        }
        let side = usize::from(floods[1].steps < floods[0].steps);
        let (flood, before) = (&mut floods[side], work.done);
        match flood.fresh.pop() {
            Some(Reverse((rest, last))) if f64::from_bits(rest) <= range => {
                let mut stops = flood.way_back(last);
                if side == 0 {
                    stops.reverse();
                }
                break stops;
            }
            Some(Reverse((_, at))) => flood.spread(at, range, work)?,
            None => range = flood.rise(range, work)?,
        }
        work.effort.spend(1)?;
        flood.steps += 1 + work.done - before;
    };
    if range > limits.later {
        return Err(NoRoute::Range(LegLimits::millimetres_for(range)));
    }
    if from.metres_to(stops.first().map_or(to, |stop| stop.point)) <= limits.first {
        return Ok(stops);
    }

    let (mut back, mut nearest) = (Flood::new(space, to, from), f64::INFINITY);
    while let Some(Reverse((rest, at))) = back.fresh.pop() {
        nearest = nearest.min(f64::from_bits(rest));
        if nearest <= limits.first {
            return Ok(back.way_back(at));
        }
        if work.must_give_up() {
            return Err(NoRoute::WorkLimit);
        }
        back.spread(at, range, work)?;
    }
    Err(NoRoute::InitialRange(LegLimits::millimetres_for(nearest)))
}

impl<'a> Flood<'a> {
    fn new(space: &OpenSpace<'a>, start: Point, goal: Point) -> Self {
        let fresh = Queue::from([Reverse((start.metres_to(goal).to_bits(), None))]);
        let (view, parents) = (IndexView::whole(space.index), FxHashMap::default());
        Self { view, start, goal, parents, fresh, boundary: Queue::new(), steps: 0 }
    }

    fn point(&self, at: Reached) -> Point {
        at.map_or(self.start, |index| self.view.nodes[index].point)
    }

    fn spread(
        &mut self,
        at: Reached,
        range: f64,
        work: &mut Work<'_, '_>,
    ) -> Result<(), Interrupted> {
        let disc = Disc::new(self.point(at), range);
        self.boundary.push(Reverse((range.to_bits(), at)));
        let take = |index, node: &mut Node| {
            if disc.holds(node.point) {
                node.is_taken = true;
                self.parents.insert(index, at);
                self.fresh.push(Reverse((node.point.metres_to(self.goal).to_bits(), Some(index))));
            }
        };
        self.view.visit_where(|aabb| disc.meets(aabb), take, work)
    }

    /// Looks at the narrowest gap, and gives the range that is now known to be needed.
    fn rise(&mut self, range: f64, work: &mut Work<'_, '_>) -> Result<f64, Interrupted> {
        let Reverse((at_least, at)) =
            self.boundary.pop().expect("a dry flood has spread from its start");
        let (point, range) = (self.point(at), range.max(f64::from_bits(at_least)));
        let of_box = |aabb: &Aabb| point.least_metres(aabb);
        let measure = Measure { of_box, of_point: |other| point.metres_to(other) };
        // Far inland, it is enough to know that there is nothing near.
        let rest = point.metres_to(self.goal);
        let horizon = rest.min(4.0 * range);
        let gap = self.view.least(&measure, horizon, work)?.map_or(horizon, |(gap, _)| gap);
        match gap <= range {
            true => self.fresh.push(Reverse((rest.to_bits(), at))),
            false => self.boundary.push(Reverse((gap.to_bits(), at))),
        }
        Ok(range)
    }

    fn way_back(&self, last: Reached) -> Vec<Node> {
        let indices = std::iter::successors(last, |index| self.parents[index]);
        indices.map(|index| self.view.nodes[index]).collect()
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use offramp_map::testing::Sketch;
    use offramp_map::{Coordinate, Place};

    use super::*;
    use crate::stops::{Autonomy, OpenIndex};
    use crate::{Effort, Layer};

    #[test]
    fn at_the_hard_limit_it_says_only_what_it_has_proved() {
        // The gaps between the places widen toward the middle, so the range rises many times.
        let at = |lon: f64| Coordinate::new(0.0, lon).unwrap();
        let lons =
            (1..100).map(|step| f64::from(step).powi(2) * 1e-4).flat_map(|it| [it, 2.0 - it]);
        let places = lons.map(|lon| Place::new(lon.to_string(), at(lon), None)).collect();
        let layer = Arc::new(Layer::new(&Sketch::new("A-B 1").network, places));
        let index = OpenIndex::new(layer, &mut Effort::unlimited()).unwrap();
        let space = OpenSpace::new(&index, [at(0.0), at(2.0)]);
        let refusal = |range, steps| {
            let effort = &mut Effort::unlimited();
            let work = &mut Work::nearly_at_hard_limit(steps, effort);
            any_route(&space, Autonomy::new(range).into(), work).err()
        };
        let Some(NoRoute::Range(least)) = refusal(20_000, 1_000_000) else { unreachable!() };
        let Some(NoRoute::RangeAtLeast(known)) = refusal(20_000, 300) else { unreachable!() };
        assert!((20_001..least).contains(&known), "{known} against {least}");
        assert_eq!(
            (refusal(least, 1_000_000), refusal(least, 0)),
            (None, Some(NoRoute::WorkLimit))
        );
    }
}
