//! Turn-by-turn steps for one leg of a route, in OSRM's vocabulary.
//!
//! Each junction that the leg passes is judged alone, then manoeuvres that are parts of one are
//! joined, and what is left is put into words. Nothing is prepared for a map. Every step begins where
//! a stretch does, so the steps' lengths and durations add up exactly to the leg's.

mod bearing;
mod collapse;
mod instruction;
mod junction;
mod manoeuvre;
mod roundabout;
mod street;
mod vocabulary;

use offramp_map::{Coordinate, Network, Position, RoadDetails, Stretch};

use crate::route::{Fastest, Metric, Shortest};
use instruction::Context;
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
    start: Position,
    stretches: &[Stretch],
    via: Option<usize>,
) -> Vec<Step<'a>> {
    let mut manoeuvres = manoeuvre::find(network, stretches);
    collapse::collapse(network, stretches, &mut manoeuvres);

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
    let start = stretches.first().map_or(start, |&first| start_of(first));
    let heading = stretches.first().map(|first| network.heading_at(start, first.direction()));
    let departure = instruction::depart(heading, network.details(start.road));
    steps.push(step(StepType::Depart, start, 0, 0, departure));
    for (index, manoeuvre) in manoeuvres.iter().enumerate() {
        let [first, last] = manoeuvre.span.map(|index| stretches[index]);
        let context = Context {
            entered: network.details(first.road),
            signs: &manoeuvre.onto.destinations[last.direction() as usize],
            next: manoeuvres.get(index + 1).map(|next| next.onto),
        };
        let words = instruction::manoeuvre(manoeuvre, context);
        steps.push(Step {
            modifier: Some(manoeuvre.modifier),
            road: manoeuvre.onto,
            exit: manoeuvre.exit,
            ..step(manoeuvre.kind, start_of(first), manoeuvre.span[0], index + 1, words)
        });
    }
    let end = stretches.last().map_or(start, |last| Position { road: last.road, offset: last.to });
    steps.push(step(
        StepType::Arrive,
        end,
        stretches.len(),
        manoeuvres.len(),
        instruction::arrive(via),
    ));
    steps
}

fn start_of(stretch: Stretch) -> Position {
    Position { road: stretch.road, offset: stretch.from }
}

/// A junction's coordinate is stored, where any other takes trigonometry.
fn location(network: &Network, position: Position) -> Coordinate {
    let junction = network.junction_at(position);
    junction.map_or_else(|| network.coordinate_at(position), |at| network.coordinate(at))
}
