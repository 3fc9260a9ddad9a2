//! The indexes behind `SafestNearby`: one for each layer and safety layer that are asked for together.
//!
//! An index is built in the background, and until it is ready the search does without. After a change
//! the next query mends it, so a change never waits for one.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use offramp_engine::safety::SafetyIndex;
use offramp_engine::{Effort, Interrupted};
use offramp_map::safety::SafetyLayer;

use crate::state::{LayerId, NamedLayer, Snapshot};

/// Past this, the pair that was asked for longest ago makes way.
const MOST_INDEXES: usize = 8;

#[derive(Debug, Default)]
pub(super) struct SafetyIndexes(Mutex<Kept>);

#[derive(Debug, Default)]
struct Kept {
    /// In the order of their last use.
    entries: Vec<Entry>,
    is_building: bool,
}

#[derive(Clone, Debug)]
struct Entry {
    key: (LayerId, String),
    /// The version of the data that the index is of.
    version: u64,
    index: Arc<SafetyIndex>,
}

impl SafetyIndexes {
    /// The index for two layers of a snapshot, if there is one yet.
    pub(super) fn get(
        self: &Arc<Self>,
        snapshot: &Snapshot,
        layer: &NamedLayer,
        safety: &SafetyLayer,
        effort: &mut Effort<'_>,
    ) -> Result<Option<Arc<SafetyIndex>>, Interrupted> {
        let (key, version) = ((layer.id, safety.name().to_owned()), snapshot.version.number);
        let (network, places, scores) =
            (snapshot.network.clone(), Arc::clone(&layer.places), safety.scores().clone());
        let kept = self.lock().entries.iter().find(|entry| entry.key == key).cloned();
        let index = match kept {
            Some(kept) if kept.index.is_of(&places, &scores) => kept.index,
            Some(kept) if kept.version > version => return Ok(None),
            Some(kept) if kept.index.suits(&places) => {
                Arc::new(kept.index.mended(&network, places, scores, effort)?)
            }
            _ if std::mem::replace(&mut self.lock().is_building, true) => return Ok(None),
            _ => {
                let this = Arc::clone(self);
                std::thread::spawn(move || {
                    let started = Instant::now();
                    let index = Arc::new(SafetyIndex::new(&network, places, scores));
                    let (megabytes, took) = (index.bytes() >> 20, started.elapsed());
                    tracing::info!("built a safety index of {megabytes} MiB in {took:.2?}");
                    this.keep(Entry { key, version, index });
                    this.lock().is_building = false;
                });
                return Ok(None);
            }
        };
        self.keep(Entry { key, version, index: Arc::clone(&index) });
        Ok(Some(index))
    }

    /// Keeps the newer of this entry and the one in its place.
    fn keep(&self, entry: Entry) {
        let entries = &mut self.lock().entries;
        let old = entries.iter().position(|old| old.key == entry.key).map(|at| entries.remove(at));
        entries.push(old.filter(|old| old.version > entry.version).unwrap_or(entry));
        entries.drain(..entries.len().saturating_sub(MOST_INDEXES));
    }

    fn lock(&self) -> MutexGuard<'_, Kept> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
