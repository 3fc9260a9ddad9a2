//! The indexes behind routes with stops in open space: one for each layer that is asked for there.
//!
//! The first query builds one, and the first after a change mends it, so a change never waits.

use std::sync::{Arc, Mutex, PoisonError, TryLockError};

use offramp_engine::stops::OpenIndex;
use offramp_engine::{Effort, Interrupted};
use rustc_hash::FxHashMap;

use crate::state::{LayerId, NamedLayer, Snapshot};

/// Locked for as long as its index is being built, so that queries which come together build it once.
type Slot = Mutex<Option<Arc<OpenIndex>>>;

#[derive(Debug, Default)]
pub(crate) struct OpenIndexes(Mutex<FxHashMap<LayerId, Arc<Slot>>>);

impl OpenIndexes {
    pub(super) fn get(
        &self,
        layer: &NamedLayer,
        effort: &mut Effort<'_>,
    ) -> Result<Arc<OpenIndex>, Interrupted> {
        let slot = {
            let mut slots = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            Arc::clone(slots.entry(layer.id).or_default())
        };
        let mut kept = match slot.try_lock() {
            Ok(kept) => kept,
            // An I/O thread must not wait.
            Err(TryLockError::WouldBlock) if effort.is_limited() => return Err(Interrupted),
            Err(TryLockError::WouldBlock) => slot.lock().unwrap_or_else(PoisonError::into_inner),
            Err(TryLockError::Poisoned(kept)) => kept.into_inner(),
        };
        let places = Arc::clone(&layer.places);
        let index = Arc::new(match &*kept {
            Some(index) if Arc::ptr_eq(index.layer(), &places) => return Ok(Arc::clone(index)),
            Some(index) => index.mended(places, effort)?,
            None => OpenIndex::new(places, effort)?,
        });
        if kept.as_ref().is_none_or(|kept| kept.layer().revision() <= layer.places.revision()) {
            *kept = Some(Arc::clone(&index));
        }
        Ok(index)
    }

    /// Lets go of the indexes of layers that have been dropped.
    pub(crate) fn keep_to(&self, snapshot: &Snapshot) {
        let mut slots = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        slots.retain(|&id, _| snapshot.layer(id).is_some());
    }
}
