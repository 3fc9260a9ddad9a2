//! Random positions, spread evenly by length. They depend on the roads' numbers and lengths alone,
//! never on their order in memory.

use rand::{Rng, RngExt};

use crate::{Mm, Network, Position, RoadId};

/// Some roads, laid end to end.
pub(crate) struct Scatter {
    /// Each road, after the total length of those before it.
    starts: Vec<(u64, RoadId)>,
    total: u64,
}

impl Scatter {
    /// `None` if no road is `wanted`.
    pub(crate) fn along(network: &Network, wanted: impl Fn(RoadId) -> bool) -> Option<Self> {
        let (mut starts, mut total) = (Vec::new(), 0);
        for &road in network.roads_by_number().iter().filter(|&&road| wanted(road)) {
            starts.push((total, road));
            total += u64::from(network.road(road).length.0);
        }
        (total > 0).then_some(Self { starts, total })
    }

    pub(crate) fn position(&self, rng: &mut impl Rng) -> Position {
        let along = rng.random_range(0..self.total);
        let (start, road) = self.starts[self.starts.partition_point(|&(at, _)| at <= along) - 1];
        Position { road, offset: Mm((along - start) as u32) }
    }
}
