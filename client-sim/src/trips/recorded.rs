//! Recorded trips as ticks. Where the vehicle truly was is unknown, so the position that a fix snaps
//! to stands in for that.

use offramp_client::Fix;
use offramp_map::read::TracePoint;
use offramp_map::{Heading, Mm, Network, Snapper};

use super::{TICK, Tick};

pub(super) fn ticks(
    trip: &[TracePoint],
    network: &Network,
    snapper: &Snapper,
    snap_limit: Mm,
) -> Vec<Tick> {
    let tick = |(index, point): (usize, &TracePoint)| {
        let TracePoint { coordinate, time, heading, accuracy_m, .. } = *point;
        let mut fix = Fix::new(coordinate.lat(), coordinate.lon(), time);
        (fix.heading_deg, fix.accuracy_m) = (heading.map(Heading::degrees), accuracy_m);
        let metres = trip[index.saturating_sub(1)].coordinate.metres_to(coordinate);
        Tick {
            position: snapper.snap(network, coordinate, heading, snap_limit).ok(),
            fix: Some(fix),
            // A tick that took no time would leave none for its answer to arrive in.
            lasts: trip.get(index + 1).map_or(TICK, |next| (next.time - time).max(TICK / 1000)),
            driven: Mm::from_metres(metres).unwrap_or(Mm::MAX),
            new_route: None,
        }
    };
    trip.iter().enumerate().map(tick).collect()
}
