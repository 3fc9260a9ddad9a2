//! Roads and places that outlive a stream.
//!
//! A cache can never make a result wrong. Lines do not change on one map, and the server checks each
//! place against a hash before a stream may use it.

mod saved;
mod store;

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub use saved::CacheError;
pub(crate) use store::{CachedPlace, Store};

/// About 25,000 roads: a whole city.
const DEFAULT_BYTES: usize = 8 << 20;

/// The roads and the places that trackers have been sent, so that they need not be sent again.
///
/// Clones are the same cache, so several trackers can share one. It holds one map for each profile that
/// their queries name, and empties that on meeting a server that has another. When it is full, what was used
/// longest ago goes first.
///
/// ```
/// use offramp_client_core::{Cache, Query, Tracker};
///
/// # let saved = Cache::default().save();
/// let cache = Cache::default();
/// cache.load(&saved)?;
/// let food = Tracker::new(Query::new("food", 1000.0)).cache(&cache);
/// let fuel = Tracker::new(Query::new("fuel", 5000.0)).cache(&cache);
/// // Before the app stops:
/// let saved: Vec<u8> = cache.save();
/// # Ok::<(), offramp_client_core::CacheError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Cache {
    stores: Arc<Mutex<BTreeMap<Arc<str>, SharedStore>>>,
    max_bytes: usize,
    /// The one that this handle's tracker uses. A server's first has no name.
    profile: Arc<str>,
}

/// What a cache has of one map. A stream keeps its own, whatever map the cache goes on to.
#[derive(Clone, Debug)]
pub(crate) struct SharedStore(Arc<Mutex<Store>>);

impl Default for Cache {
    /// A cache of 8 MiB.
    fn default() -> Self {
        Self::new(DEFAULT_BYTES)
    }
}

impl Cache {
    /// An empty cache that takes about this much memory at most, for each profile. Saved, it is far smaller.
    ///
    /// The roads that an open stream relies on stay until its next answer, even past the limit.
    pub fn new(max_bytes: usize) -> Self {
        Self { stores: Arc::default(), max_bytes, profile: Arc::default() }
    }

    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        self.all_stores().values().map(|store| store.lock().bytes()).sum()
    }

    /// All that it holds, with its map's fingerprint, for [`load`](Self::load).
    pub fn save(&self) -> Vec<u8> {
        saved::write(&self.all_stores())
    }

    /// Adds what [`save`](Self::save) gave, as far as there is room. If that is of another map than
    /// the one that the cache has met, nothing is added. After an error the cache is as it was.
    pub fn load(&self, saved: &[u8]) -> Result<(), CacheError> {
        for contents in saved::read(saved)? {
            self.for_profile(&contents.profile).with_store(|current| {
                if current.lock().fingerprint == 0 {
                    current.switch_to(contents.fingerprint);
                }
                contents.add_to(&mut current.lock());
            });
        }
        Ok(())
    }

    pub(crate) fn for_profile(&self, name: &str) -> Self {
        Self { profile: name.into(), ..self.clone() }
    }

    pub(crate) fn store(&self) -> SharedStore {
        self.with_store(|current| current.clone())
    }

    /// The store of a map, which the cache holds from now on.
    pub(crate) fn store_of(&self, fingerprint: u64) -> SharedStore {
        self.with_store(|current| {
            current.switch_to(fingerprint);
            current.clone()
        })
    }

    fn with_store<T>(&self, work: impl FnOnce(&mut SharedStore) -> T) -> T {
        let mut stores = lock(&self.stores);
        let store = stores.entry(Arc::clone(&self.profile));
        work(store.or_insert_with(|| SharedStore::new(0, self.max_bytes)))
    }

    fn all_stores(&self) -> BTreeMap<Arc<str>, SharedStore> {
        lock(&self.stores).clone()
    }
}

impl SharedStore {
    fn new(fingerprint: u64, max_bytes: usize) -> Self {
        Self(Arc::new(Mutex::new(Store::new(fingerprint, max_bytes))))
    }

    pub(crate) fn lock(&self) -> MutexGuard<'_, Store> {
        lock(&self.0)
    }

    fn switch_to(&mut self, fingerprint: u64) {
        let store = self.lock();
        let other =
            (store.fingerprint != fingerprint).then(|| Self::new(fingerprint, store.max_bytes));
        drop(store);
        if let Some(other) = other {
            *self = other;
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
