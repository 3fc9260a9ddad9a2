//! Roundabouts: counting their exits, and telling their three kinds apart.

use offramp_map::{Network, Position, RoadId, Stretch};

use super::junction::Junction;
use super::manoeuvre::Manoeuvre;
use super::street;
use super::vocabulary::{Modifier, SLIGHT, StepType};

/// A ring no longer than this is an island in a crossroads.
const SMALL_RING_M: f64 = 60.0;
/// Such a ring has no more roads than this.
const SMALL_RING_ROADS: usize = 6;

/// Whether a road is part of a roundabout that is travelled one way. To a walker, who may go either
/// way round and would not count exits, it is a street like any other.
pub(super) fn is_ring(network: &Network, road: RoadId) -> bool {
    network.details(road).is_roundabout && network.road(road).oneway
}

/// Whether one could leave the ring where a stretch of it ends.
pub(super) fn has_exit(network: &Network, stretch: Stretch) -> bool {
    let end = network.junction_at(Position { road: stretch.road, offset: stretch.to });
    end.is_some_and(|end| network.outgoing(end).iter().any(|link| !is_ring(network, link.road())))
}

/// The direction in which a ring is entered or left. Even a tangent leaves its curve to one side.
pub(super) fn modifier(junction: &Junction<'_>) -> Modifier {
    match junction.angle {
        angle if (5.0..SLIGHT).contains(&angle.abs()) => Modifier::slight(angle),
        angle => Modifier::of(angle),
    }
}

/// Adds the exit from the ring that `road` is part of. The entry, which is the last manoeuvre unless
/// the leg began on the ring, learns from it where it leads.
pub(super) fn leave<'a>(
    network: &Network,
    road: RoadId,
    mut exit: Manoeuvre<'a>,
    found: &mut Vec<Manoeuvre<'a>>,
) {
    if let Some(entry) = found.last_mut().filter(|last| last.kind == StepType::Roundabout) {
        let ring = std::mem::replace(&mut entry.onto, exit.onto);
        entry.exit = exit.exit;
        if is_small(network, road) {
            entry.kind = StepType::RoundaboutTurn;
            entry.span[1] = exit.span[1];
            entry.bearings[1] = exit.bearings[1];
            entry.modifier = match entry.angle().abs() {
                ..35.0 => Modifier::Straight,
                160.0.. => Modifier::UTurn,
                _ => Modifier::of(entry.angle()),
            };
            return;
        }
        if !ring.name.is_empty()
            && ![entry.from, exit.onto].iter().any(|it| street::is_same(it, ring))
        {
            (entry.kind, exit.kind) = (StepType::Rotary, StepType::ExitRotary);
        }
    }
    found.push(exit);
}

fn is_small(network: &Network, first: RoadId) -> bool {
    let (mut road, mut length_m) = (first, 0.0);
    for _ in 0..SMALL_RING_ROADS {
        length_m += network.road(road).length.metres();
        let mut ways_on = network.outgoing(network.road(road).to).iter().map(|link| link.road());
        match ways_on.find(|&next| length_m <= SMALL_RING_M && is_ring(network, next)) {
            Some(next) if next == first => return true,
            Some(next) => road = next,
            None => break,
        }
    }
    false
}
