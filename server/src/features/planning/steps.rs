//! A leg's turn-by-turn steps, as messages.

use offramp_engine::steps::{Modifier, Step, of_leg};
use offramp_map::{Position, Stretch};
use offramp_proto::v1 as pb;

use crate::model::Graph;
use crate::wire;

/// `via` is the number, from 1, of the via point that the leg ends at, or `None` for the destination.
pub(super) fn steps(
    graph: &Graph,
    start: Position,
    stretches: &[Stretch],
    via: Option<usize>,
) -> Vec<pb::Step> {
    let steps = of_leg(&graph.network, &graph.topology, start, stretches, via);
    steps.into_iter().map(message).collect()
}

fn message(step: Step<'_>) -> pb::Step {
    pb::Step {
        r#type: step.kind.name().to_owned(),
        modifier: step.modifier.map_or("", Modifier::name).to_owned(),
        name: step.road.name.clone(),
        r#ref: step.road.reference.clone(),
        exit: step.exit,
        location: Some(wire::coordinate(step.location)),
        length_m: step.length_mm as f64 / 1000.0,
        duration_s: step.duration_ms as f64 / 1000.0,
        instruction: step.instruction,
    }
}
