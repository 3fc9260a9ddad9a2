//! The incidents that have been added to one safety layer, summed by spot.
//!
//! Scores depend only on the weight at each spot, and reports are mostly geocoded to a block or a
//! junction. So this is exact, and grows with the spots and not with the reports.

use std::collections::BTreeMap;

use crate::store::format::{Incident, Point};

/// The heaviest incident that a store may hold, in thousandths.
const HEAVIEST: u64 = 1_000_000_000;

/// Weights are whole thousandths, as the scores count them.
#[derive(Debug, Default)]
pub(super) struct Incidents(BTreeMap<[i32; 2], u64>);

impl Incidents {
    pub(super) fn spot_count(&self) -> usize {
        self.0.len()
    }

    pub(super) fn has_spot(&self, Point { lat, lon }: Point) -> bool {
        self.0.contains_key(&[lat, lon])
    }

    pub(super) fn add(&mut self, Incident { point, weight }: Incident) {
        let sum = self.0.entry([point.lat, point.lon]).or_default();
        *sum = sum.saturating_add((weight * 1e3).round() as u64);
    }

    /// The fewest incidents that give the same scores.
    pub(super) fn summed(&self) -> impl Iterator<Item = Incident> {
        self.0.iter().flat_map(|(&[lat, lon], &sum)| {
            let parts =
                (0..sum.div_ceil(HEAVIEST)).map(move |part| (sum - part * HEAVIEST).min(HEAVIEST));
            parts.map(move |part| Incident { point: Point { lat, lon }, weight: part as f64 / 1e3 })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn weights_at_one_spot_add_up_to_incidents_that_a_store_may_hold() {
        let mut incidents = Incidents::default();
        for (lat, weight) in [(1, 0.1), (2, 1e6), (1, 0.2), (2, 7.0004), (3, 0.0)] {
            incidents.add(Incident { point: Point { lat, lon: 0 }, weight });
        }
        let summed = Vec::from_iter(incidents.summed().map(|it| (it.point.lat, it.weight)));
        assert_eq!(summed, [(1, 0.3), (2, 1e6), (2, 7.0)]);
    }
}
