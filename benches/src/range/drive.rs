//! The positions at which driving clients ask again.

use anyhow::Result;
use offramp_engine::Effort;
use offramp_engine::range::{Exit, RangeQuery, RangeWorkspace};
use offramp_map::{Mm, Network, Position, Stretch};

use crate::harness::seeded;
use crate::harness::trip_generator::TripGenerator;

/// Keeps a few long trips from being the whole sample.
const EXITS_A_TRIP: usize = 100;
/// Ends the search on a map where results hardly ever change.
const MAX_IDLE_TRIPS: usize = 100;

/// Up to `count` exits, in the order in which clients on random fastest routes reach them.
pub(super) fn exits_reached(
    network: &Network,
    query: RangeQuery<'_>,
    count: usize,
) -> Result<Vec<Position>> {
    let (mut generator, mut workspace) = (TripGenerator::new(network), RangeWorkspace::default());
    let (rng, effort) = (&mut seeded::random(), &mut Effort::unlimited());
    let (mut reached, mut idle_trips) = (Vec::new(), 0);
    while reached.len() < count && idle_trips < MAX_IDLE_TRIPS {
        let [from, to] = [(); 2].map(|()| network.road(seeded::position(network, rng).road).from);
        let links = generator.fastest(from, to);
        let mut ahead: Vec<Stretch> = links.iter().rev().map(|link| link.stretch()).collect();
        idle_trips += 1;
        for _ in 0..EXITS_A_TRIP.min(count - reached.len()) {
            let Some(stretch) = ahead.last() else { break };
            let answer = workspace.ask(query, stretch.at(Mm::ZERO), effort)?;
            let region = answer.safe_region(effort)?;
            let Some(exit) = drive_to_exit(&mut ahead, region.exits()) else { break };
            reached.push(exit);
            idle_trips = 0;
        }
    }
    Ok(reached)
}

/// Drives along `ahead`, whose last stretch comes first, and stops at the first exit.
fn drive_to_exit(ahead: &mut Vec<Stretch>, exits: &[Exit]) -> Option<Position> {
    while let Some(stretch) = ahead.pop() {
        let met = (exits.iter())
            .filter(|exit| exit.position.road == stretch.road)
            .filter(|exit| exit.direction == stretch.direction())
            .filter_map(|exit| stretch.along(exit.position.offset));
        if let Some(along) = met.filter(|&along| along > Mm::ZERO).min() {
            let exit = stretch.at(along);
            if along < stretch.length() {
                ahead.push(Stretch { from: exit.offset, ..stretch });
            }
            return Some(exit);
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use offramp_engine::Layer;
    use offramp_map::testing::Sketch;

    use super::*;

    #[test]
    fn a_client_asks_where_a_place_enters_and_where_it_leaves() {
        let map = Sketch::new("A-B 100, B-C 100, C>A 900").with_places(&[(0, 90.0)]);
        let layer = Layer::new(&map.network, map.places.clone());
        let query = RangeQuery::new(&map.network, &layer, Mm(20_000));
        let reached = exits_reached(&map.network, query, 40).unwrap();
        let forward = [map.at(0, 70.0), map.at(1, 10.001)];
        let backward = [map.at(1, 10.0), map.at(0, 69.999)];
        assert!(reached.windows(2).any(|pair| pair == forward));
        assert!(reached.iter().all(|exit| forward.contains(exit) || backward.contains(exit)));
    }
}
