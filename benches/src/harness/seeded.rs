//! Random choices that are the same in every run.

use offramp_map::{Mm, Network, Position};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

pub(crate) type Random = Xoshiro256PlusPlus;

pub(crate) fn random() -> Random {
    Random::seed_from_u64(1)
}

/// Any point of any road. Every road is as likely, so clients are many where streets are.
pub(crate) fn position(network: &Network, rng: &mut Random) -> Position {
    let road = network.roads_by_number()[rng.random_range(0..network.road_count())];
    Position { road, offset: Mm(rng.random_range(0..=network.road(road).length.0)) }
}
