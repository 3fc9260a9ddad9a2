//! Maps large enough for several levels.

use offramp_map::{Coordinate, JunctionId, Mm, Network, NetworkBuilder, NewRoad, Position, Speed};
use rand::RngExt;
pub(crate) use rand::SeedableRng;

pub(crate) type Random = rand::rngs::Xoshiro256PlusPlus;

/// Junctions at `points`, and two-way roads of 1 m between them.
pub(crate) fn joined(
    points: impl Iterator<Item = [i32; 2]>,
    roads: impl Iterator<Item = [u32; 2]>,
) -> Network {
    let mut builder = with_junctions(points);
    for [from, to] in roads {
        let mut road = NewRoad::new(JunctionId(from), JunctionId(to));
        road.length = Some(Mm(1_000));
        builder.add_road(road, &[]).unwrap();
    }
    builder.finish()
}

fn with_junctions(points: impl Iterator<Item = [i32; 2]>) -> NetworkBuilder {
    let mut builder = NetworkBuilder::new();
    for [x, y] in points {
        builder.add_junction(Coordinate::from_e7(y * 1_000, x * 1_000).unwrap(), None);
    }
    builder
}

/// Mostly a grid, with gaps, one-ways, loops, parallel roads, bridges and many ties.
pub(crate) fn random(rng: &mut Random) -> Network {
    let (width, count) = (rng.random_range(2..=8_u32), rng.random_range(16..=64_u32));
    let spread = i32::from(rng.random_bool(0.9));
    let mut builder =
        with_junctions((0..count).map(|at| [at % width, at / width].map(|n| n as i32 * spread)));
    let (longest, oneway_share) = (rng.random_range(1..=9), rng.random_range(0.0..0.6));
    for _ in 0..rng.random_range(count..=count * 3) {
        let from = rng.random_range(0..count);
        let steps = [1, count - 1, width, count - width, rng.random_range(0..count)];
        let to = (from + steps[rng.random_range(0..steps.len())]) % count;
        let mut road = NewRoad::new(JunctionId(from), JunctionId(to));
        road.length = Some(Mm(rng.random_range(1..=longest)));
        road.oneway = rng.random_bool(oneway_share);
        road.speed = speed(rng);
        builder.add_road(road, &[]).unwrap();
    }
    builder.finish()
}

pub(crate) fn speed(rng: &mut Random) -> Speed {
    Speed::from_kmh(rng.random_range(0.1..4.0)).unwrap()
}

pub(crate) fn position(network: &Network, rng: &mut Random) -> Position {
    let road = network.roads_by_number()[rng.random_range(0..network.road_count())];
    Position { road, offset: Mm(rng.random_range(0..=network.road(road).length.0)) }
}
