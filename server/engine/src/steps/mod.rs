//! Turn-by-turn steps for one leg of a route, in OSRM's vocabulary.
//!
//! Each junction that the leg passes is judged alone, then manoeuvres that are parts of one are
//! joined, and what is left is put into words. Nothing is prepared for a map. Every step begins
//! where a stretch does, so the steps' lengths and durations add up exactly to the leg's.

mod bearing;
mod cache;
mod choice;
mod collapse;
mod instruction;
mod intersection;
mod junction;
mod manoeuvre;
mod roundabout;
mod street;
mod vocabulary;

use offramp_map::{Coordinate, Mm, Network, Position, RoadDetails, Stretch};

use crate::route::{Fastest, Metric, Shortest, Topology};
pub(crate) use cache::JunctionCache;
use instruction::Context;
pub use intersection::Intersection;
pub use vocabulary::{Modifier, StepType};

/// A manoeuvre, and the way from there to the next.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step<'a> {
    /// What is done.
    pub kind: StepType,
    /// In which direction. A departure and an arrival have none.
    pub modifier: Option<Modifier>,
    /// The road that it leads onto, or that an arrival is on.
    pub road: &'a RoadDetails,
    /// At a roundabout, which exit is taken, from 1. Otherwise 0.
    pub exit: u32,
    /// Where the manoeuvre is.
    pub location: Coordinate,
    /// To the next manoeuvre.
    pub length_mm: u64,
    /// The same at present speeds.
    pub duration_ms: u64,
    /// In plain English.
    pub instruction: String,
}

/// The steps of a leg, from its departure to its arrival.
///
/// The stretches join end to end from `start`, and none is empty. `via` is the number, from 1, of
/// the via point that the leg ends at, or `None` if it ends at the destination.
pub fn of_leg<'a>(
    network: &'a Network,
    topology: &Topology,
    start: Position,
    stretches: &[Stretch],
    via: Option<usize>,
) -> Vec<Step<'a>> {
    let mut manoeuvres = manoeuvre::find(network, topology, stretches);
    collapse::collapse(network, stretches, &mut manoeuvres);
    let [first, last] = collapse::trim(stretches, &mut manoeuvres);

    // The step that begins with the stretch `first`, and lasts until the manoeuvre `next`.
    let step = |kind, at: Position, first: usize, next: usize, instruction| {
        let way = &stretches[first..manoeuvres.get(next).map_or(stretches.len(), |it| it.span[0])];
        Step {
            kind,
            modifier: None,
            road: network.details(at.road),
            exit: 0,
            location: location(network, at),
            length_mm: way.iter().map(|&stretch| Shortest.cost(network, stretch)).sum(),
            duration_ms: way.iter().map(|&stretch| Fastest.cost(network, stretch)).sum(),
            instruction,
        }
    };
    let mut steps = Vec::with_capacity(manoeuvres.len() + 2);
    let road_of =
        |index: usize| network.details(stretches.get(index).map_or(start.road, |it| it.road));
    let heading = stretches.get(first).map(|&it| network.heading_at(start_of(it), it.direction()));
    let words = instruction::depart(heading, road_of(first));
    steps.push(Step { road: road_of(first), ..step(StepType::Depart, start, 0, 0, words) });
    for (index, manoeuvre) in manoeuvres.iter().enumerate() {
        let (entered, left_by) = (stretches[manoeuvre.span[0]], stretches[manoeuvre.span[1]]);
        let context = Context {
            entered: network.details(entered.road),
            signs: &manoeuvre.onto.destinations[left_by.direction() as usize],
            next: manoeuvres.get(index + 1).map(|next| next.onto),
        };
        let words = instruction::manoeuvre(manoeuvre, context);
        steps.push(Step {
            modifier: Some(manoeuvre.modifier),
            road: manoeuvre.onto,
            exit: manoeuvre.exit,
            ..step(manoeuvre.kind, start_of(entered), manoeuvre.span[0], index + 1, words)
        });
    }
    let end = stretches.last().map_or(start, |last| Position { road: last.road, offset: last.to });
    let arrival =
        step(StepType::Arrive, end, stretches.len(), manoeuvres.len(), instruction::arrive(via));
    steps.push(Step { road: road_of(last), ..arrival });
    steps
}

fn start_of(stretch: Stretch) -> Position {
    Position { road: stretch.road, offset: stretch.from }
}

/// The ends of a road's line are at hand, where any other point takes trigonometry.
fn location(network: &Network, position: Position) -> Coordinate {
    match (network.line(position.road), position.offset) {
        ([first, ..], Mm::ZERO) => *first,
        ([.., last], offset) if offset == network.road(position.road).length => *last,
        _ => network.coordinate_at(position),
    }
}
