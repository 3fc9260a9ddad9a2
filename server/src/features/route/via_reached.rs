//! Which via points a vehicle has reached, judged by where it is on the plan that it was last sent.

use offramp_engine::route::Origin;
use offramp_map::Position;

use crate::features::planning::{Journey, Plan};
use crate::model::Graph;

/// A vehicle that is on the route has followed it if it has driven at least so much of the way there.
/// Odometers and sums of fixes fall a little short.
const FOLLOWED_PERCENT: u64 = 95;
/// The same for one that has no odometer, if the way there is at most so many times the straight line.
/// A fix that wanders at the start of a round trip is then not taken for its end.
const MOST_WINDING: f64 = 10.0;
/// A report by coordinate that is so many millimetres short of a point is at it.
const FIX_SLACK: u64 = 25_000;
/// A client may count a point as reached so many millimetres before it, as its fixes allow.
const COUNTED_EARLY: u64 = 50_000;

/// A plan, and how a vehicle has moved since its start.
#[derive(Clone, Copy)]
pub(super) struct Drive<'a> {
    pub(super) graph: &'a Graph,
    pub(super) plan: &'a Plan,
    /// Where the plan starts, calls and ends.
    pub(super) points: &'a [Position],
    /// In millimetres.
    pub(super) driven: u64,
}

impl Drive<'_> {
    /// How many of the plan's via points lie behind a vehicle whose client does not say.
    ///
    /// One that is on the route has passed those before it, unless it got there by a shorter way. Any other
    /// has reached a point only if it has driven enough to go there by the route, and on to where it is.
    pub(super) fn reached(&self, journey: &Journey) -> usize {
        let (Self { graph, plan, points, driven }, here) = (*self, journey.origin.position);
        let Some((&start, via)) = points.split_first() else { return 0 };
        let slack = if journey.waypoints[0].given.is_some() { FIX_SLACK } else { 0 };
        let pass =
            plan.pass(&graph.network, journey.origin, 0..=u64::MAX, driven).map(|it| it.along);
        let has_followed = pass.is_some_and(|along| match journey.travelled {
            0 => {
                let [start, here] = [start, here].map(|at| graph.network.coordinate_at(at));
                along as f64 / 1000.0 <= MOST_WINDING * start.metres_to(here)
            }
            _ => driven + 2 * slack >= along / 100 * FOLLOWED_PERCENT,
        });
        let is_reached = |&(&along, &at): &(&u64, &Position)| {
            let could_have = driven + slack >= along + graph.least_length(at, here);
            pass.is_none_or(|here| along <= here + slack) && (has_followed || could_have)
        };
        plan.via_along.iter().zip(via).take_while(is_reached).count()
    }

    /// Of the first `reached` via points, how many are still just ahead of a vehicle that is on the route.
    pub(super) fn just_ahead(&self, at: Origin, reached: usize) -> usize {
        let Some((counted @ [.., last], ahead)) = self.plan.via_along.split_at_checked(reached)
        else {
            return 0;
        };
        let window = last.saturating_sub(COUNTED_EARLY)..=*ahead.first().unwrap_or(&u64::MAX);
        let pass = self.plan.pass(&self.graph.network, at, window, self.driven);
        pass.map_or(0, |here| counted.iter().filter(|&&along| along > here.along).count())
    }
}
