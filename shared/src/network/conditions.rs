//! What changes on the roads while a server runs: closures and speeds.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Network, RoadId, Speed};

/// Both parts are empty until they are first changed, so that a quiet map pays nothing.
#[derive(Clone, Debug, Default)]
pub(super) struct Conditions {
    closed: RoadSet,
    /// The keys of `speeds`, since most roads are not among them.
    slowed: RoadSet,
    speeds: Arc<BTreeMap<RoadId, Speed>>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct RoadSet(Arc<[u64]>);

impl RoadSet {
    #[inline]
    pub(super) fn contains(&self, road: RoadId) -> bool {
        self.0.get(road.index() / 64).is_some_and(|word| word >> (road.0 % 64) & 1 == 1)
    }

    pub(super) fn set(&mut self, road_count: usize, road: RoadId, member: bool) {
        if self.0.is_empty() {
            self.0 = vec![0; road_count.div_ceil(64)].into();
        }
        let word = &mut Arc::make_mut(&mut self.0)[road.index() / 64];
        *word = *word & !(1 << (road.0 % 64)) | u64::from(member) << (road.0 % 64);
    }
}

impl Network {
    /// Whether a road is closed: it cannot be entered, but one who is on it may drive off.
    #[inline]
    pub fn is_closed(&self, road: RoadId) -> bool {
        self.conditions.closed.contains(road)
    }

    /// Closes or reopens a road in this copy of the network.
    pub fn set_closed(&mut self, road: RoadId, closed: bool) {
        self.conditions.closed.set(self.road_count(), road, closed);
    }

    /// The speed that traffic keeps on a road now.
    #[inline]
    pub fn speed(&self, road: RoadId) -> Speed {
        let Conditions { slowed, speeds, .. } = &self.conditions;
        let set = if slowed.contains(road) { speeds.get(&road).copied() } else { None };
        set.unwrap_or_else(|| self.road(road).speed)
    }

    /// Sets a road's speed in this copy of the network, or with `None` gives it its usual one.
    pub fn set_speed(&mut self, road: RoadId, speed: Option<Speed>) {
        self.conditions.slowed.set(self.road_count(), road, speed.is_some());
        let speeds = Arc::make_mut(&mut self.conditions.speeds);
        match speed {
            Some(speed) => speeds.insert(road, speed),
            None => speeds.remove(&road),
        };
    }
}
