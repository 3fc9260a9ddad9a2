//! Keeps a set of points on one part of the map.
//!
//! A single route moves its ends to other roads if none joins them. A point of a matrix must be the same
//! in all its cells, so it moves beforehand.

use std::collections::BTreeMap;

use offramp_engine::{Effort, Interrupted};
use offramp_map::Position;

use crate::features::planning::{SNAP_STEPS, Waypoint};
use crate::model::Graph;

/// Moves each point onto the part of the main network that most of them are on, if that is one of its
/// [choices](Waypoint::choices) and the point of that index `may_move` there.
pub(crate) fn move_onto_one_component(
    graph: &Graph,
    points: &mut [&mut Waypoint],
    may_move: impl Fn(usize, Position) -> bool,
    effort: &mut Effort<'_>,
) -> Result<(), Interrupted> {
    let component = |point: &Waypoint| graph.snapper.main_component(point.position.road);
    let mut counts = BTreeMap::<u32, usize>::new();
    points.iter().filter_map(|it| component(it)).for_each(|it| *counts.entry(it).or_default() += 1);
    let Some((commonest, _)) = counts.into_iter().max_by_key(|&(_, count)| count) else {
        return Ok(());
    };
    for (index, point) in points.iter_mut().enumerate() {
        if component(point) != Some(commonest) {
            effort.spend(10 * SNAP_STEPS)?;
            let mut choices = point.choices(graph).into_iter();
            let other =
                choices.find(|it| component(it) == Some(commonest) && may_move(index, it.position));
            **point = other.unwrap_or(**point);
        }
    }
    Ok(())
}
