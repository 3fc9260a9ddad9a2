//! Asks the engine about a sketch, and gives the answer in the sketch's own terms.

use std::collections::{BTreeMap, BTreeSet};

use offramp_engine::range::{Exit, RangeQuery, RangeWorkspace};
use offramp_engine::{Effort, Layer};
use offramp_map::{Mm, Position, Stretch};

#[derive(Debug, PartialEq)]
pub(crate) struct Outcome {
    pub(crate) matches: BTreeMap<String, Mm>,
    pub(crate) exits: Vec<Exit>,
    pub(crate) stretches: BTreeSet<Stretch>,
}

pub(crate) fn ask(
    workspace: &mut RangeWorkspace,
    layer: &Layer,
    query: RangeQuery<'_>,
    origin: Position,
) -> Outcome {
    let effort = &mut Effort::unlimited();
    let answer = workspace.ask(query, origin, effort).unwrap();
    assert!(answer.matches().is_sorted());
    let matches: BTreeMap<_, _> =
        answer.matches().iter().map(|m| (layer.place(m.place).id.clone(), m.distance)).collect();
    assert_eq!(matches.len(), answer.matches().len());
    let mut region = answer.safe_region(effort).unwrap();
    let stretches = region.outline().legs().iter().filter_map(|leg| leg.inside()).collect();
    Outcome { matches, exits: region.exits().to_vec(), stretches }
}
