//! Which via points a vehicle has reached, for a client that does not say.

use offramp_map::Position;

use crate::features::planning::{Journey, Plan};
use crate::model::Graph;

/// A vehicle that is on the route has followed it if it has driven at least so much of the way there.
/// Odometers and sums of fixes fall a little short.
const FOLLOWED_PERCENT: u64 = 95;

/// How many of a plan's via points, which are at `via`, lie behind a vehicle that has `driven` so many
/// millimetres since the plan's start.
///
/// One that is on the route has passed those before it, unless it got there by a shorter way. Any other has
/// reached a point only if it has driven enough to go there by the route, and from there to where it is.
pub(super) fn judge(
    graph: &Graph,
    (plan, via): (&Plan, &[Position]),
    journey: &Journey,
    driven: u64,
) -> usize {
    let pass = plan.pass(&graph.network, journey.origin, 0..=u64::MAX, driven).map(|it| it.along);
    // With no distance at all, the client does not measure it.
    let has_followed = pass
        .is_some_and(|along| journey.travelled == 0 || driven >= along / 100 * FOLLOWED_PERCENT);
    let is_reached = |&(&along, &at): &(&u64, &Position)| {
        let could_have = driven >= along + graph.least_length(at, journey.origin.position);
        pass.is_none_or(|here| along <= here) && (has_followed || could_have)
    };
    plan.via_along.iter().zip(via).take_while(is_reached).count()
}
