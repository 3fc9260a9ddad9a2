//! The hash by which a client and a server see that they hold the same map.
//!
//! It covers each road's ends, length, direction and line, in the order of the road numbers.
//! Junctions count in the order in which roads first name them, so the layout in memory plays no part.

use xxhash_rust::xxh3::Xxh3Default;

use super::{JunctionId, Road};
use crate::{Coordinate, Lists};

pub(super) fn of(junction_count: usize, roads: &[Road], lines: &Lists<Coordinate>) -> u64 {
    let mut ranks = vec![None; junction_count];
    let mut named = 0_u32;
    let mut rank = |junction: JunctionId| {
        *ranks[junction.index()].get_or_insert_with(|| {
            named += 1;
            named
        })
    };
    let (mut hash, mut bytes) = (Xxh3Default::new(), Vec::new());
    for (number, road) in roads.iter().enumerate() {
        let line = lines.get(number);
        let head =
            [rank(road.from), rank(road.to), road.length.0, road.oneway.into(), line.len() as u32];
        let points = line.iter().flat_map(|point| point.e7()).map(i32::cast_unsigned);
        // The hash costs far more by the call than by the byte.
        bytes.clear();
        head.into_iter().chain(points).for_each(|word| bytes.extend(word.to_le_bytes()));
        hash.update(&bytes);
    }
    // On the wire, 0 is a fingerprint that was not set.
    hash.digest().max(1)
}
