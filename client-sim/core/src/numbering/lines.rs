//! Finds the roads of one map in another, where they are unchanged.

use std::hash::BuildHasher;
use std::sync::Arc;

use offramp_map::{Network, RoadId, RoadNumber};
use rustc_hash::{FxBuildHasher, FxHashMap};

/// A map, with its roads by a hash of their lines.
#[derive(Debug)]
pub struct LineIndex {
    pub(crate) network: Arc<Network>,
    /// `None` where several roads have the hash.
    by_line: FxHashMap<u64, Option<RoadId>>,
}

impl LineIndex {
    pub(super) fn new(network: Arc<Network>) -> Self {
        let mut by_line = FxHashMap::default();
        for road in network.roads() {
            by_line.entry(hash(&network, road)).and_modify(|it| *it = None).or_insert(Some(road));
        }
        Self { network, by_line }
    }

    /// The number of the road with the same line and length as one of another map.
    pub(crate) fn find(&self, other: &Network, number: u32) -> Option<u32> {
        let (network, old) = (&*self.network, other.road_numbered(RoadNumber(number)).ok()?);
        let new = (*self.by_line.get(&hash(other, old))?)?;
        let is_same = network.line(new) == other.line(old)
            && network.road(new).length == other.road(old).length;
        is_same.then(|| network.number(new).0)
    }
}

fn hash(network: &Network, road: RoadId) -> u64 {
    let points = network.line(road).iter();
    points.fold(0, |hash, point| FxBuildHasher.hash_one((hash, point.e7())))
}
