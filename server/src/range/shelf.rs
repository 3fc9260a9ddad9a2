//! The range indexes of one snapshot, within a budget of bytes.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use dashmap::DashMap;
use offramp_engine::range::RangeIndex;

use super::query::Query;
use crate::state::{LayerId, Snapshot};

/// Only the state's writer changes it. No guard outlives the function that takes it.
#[derive(Debug)]
pub(crate) struct Shelf {
    /// Each layer's indexes, by rising radius.
    layers: DashMap<LayerId, Vec<Shelved>>,
    pub(super) max_bytes: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Shelved {
    pub(super) layer: LayerId,
    pub(super) index: Arc<RangeIndex>,
    /// Shared with the same index in other snapshots.
    pub(super) uses: Arc<AtomicU64>,
}

impl Shelved {
    pub(super) fn uses(&self) -> u64 {
        self.uses.load(Ordering::Relaxed)
    }

    /// The same index for a later snapshot, unless its layer has gone or it outgrows `room`.
    pub(super) fn mended(self, earlier: &Snapshot, later: &Snapshot, room: usize) -> Option<Self> {
        let (was, is) = (earlier.layer(self.layer)?, later.layer(self.layer)?);
        if Arc::ptr_eq(was, is) && later.network.closures_since(&earlier.network).next().is_none() {
            return Some(self).filter(|same| same.index.bytes() <= room);
        }
        let index = self.index.mended((&earlier.network, was), (&later.network, is), room).ok()?;
        Some(Self { index: Arc::new(index), ..self })
    }
}

impl Shelf {
    pub(crate) fn new(max_bytes: usize) -> Self {
        Self { layers: DashMap::new(), max_bytes }
    }

    /// The shelf of the next snapshot. If there is no room for all, the least used is left out.
    pub(crate) fn mended(&self, earlier: &Snapshot, later: &Snapshot) -> Self {
        let next = Self::new(self.max_bytes);
        for shelved in self.by_use().into_iter().rev() {
            if let Some(mended) = shelved.mended(earlier, later, self.max_bytes - next.bytes()) {
                next.put(mended);
            }
        }
        next
    }

    pub(crate) fn bytes(&self) -> usize {
        let of =
            |layer: &[Shelved]| layer.iter().map(|shelved| shelved.index.bytes()).sum::<usize>();
        self.layers.iter().map(|layer| of(&layer)).sum()
    }

    pub(super) fn smallest_for(&self, query: Query) -> Option<Shelved> {
        let layer = self.layers.get(&query.layer)?;
        layer.iter().find(|shelved| shelved.index.radius() >= query.radius).cloned()
    }

    /// Every index, the least used first.
    pub(super) fn by_use(&self) -> Vec<Shelved> {
        let mut all: Vec<Shelved> = self.layers.iter().flat_map(|layer| layer.clone()).collect();
        all.sort_by_cached_key(Shelved::uses);
        all
    }

    /// Adds an index that fits the budget by itself. The least used make way for it.
    pub(super) fn put(&self, new: Shelved) {
        for least_used in self.by_use() {
            if self.bytes() + new.index.bytes() > self.max_bytes {
                let mut layer = self.layers.entry(least_used.layer).or_default();
                layer.retain(|other| !Arc::ptr_eq(&other.index, &least_used.index));
            }
        }
        let mut layer = self.layers.entry(new.layer).or_default();
        layer.push(new);
        layer.sort_by_key(|shelved| shelved.index.radius());
    }
}
