//! Where changes are kept: a log of batches, and a checkpoint that stands for its older part.
//!
//! A log knows nothing of maps or of what a change means, and several servers may write to one.

mod folder;
pub(crate) mod format;
mod memory;
pub(crate) mod zones;

use std::fmt::Debug;
use std::hash::{BuildHasher, RandomState};
use std::path::Path;
use std::sync::Arc;

use futures_util::stream::BoxStream;

use format::{Checkpoint, Entry};

/// Where a server keeps its changes.
#[derive(Debug)]
pub struct Store(pub(crate) Arc<dyn Log>);

impl Store {
    /// Changes last as long as the process.
    pub fn in_memory() -> Self {
        Self(Arc::new(memory::Memory::new()))
    }

    /// Opens the store in a folder, or makes one. It is held until the server is dropped.
    pub fn in_folder(path: &Path) -> Result<Self, StoreError> {
        Ok(Self(Arc::new(folder::Folder::open(path)?)))
    }
}

/// A store cannot be opened, read or written.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct StoreError(pub(crate) String);

#[tonic::async_trait]
pub(crate) trait Log: Debug + Send + Sync {
    /// Tells this log's versions from those of any other.
    fn epoch(&self) -> u64;

    /// The newest checkpoint, and the version that the log has reached.
    async fn load(&self) -> Result<(Checkpoint, u64), StoreError>;

    /// Adds a batch as version `expected + 1`, durably, if the log is still at `expected`. Says whether
    /// it was. After an error the batch may yet turn up.
    async fn append(&self, expected: u64, entry: Entry) -> Result<bool, StoreError>;

    /// The batches after a version, in order and for ever.
    fn follow(self: Arc<Self>, after: u64) -> BoxStream<'static, Result<Entry, StoreError>>;

    /// Whether so much has been added since the last checkpoint that another would pay.
    fn wants_checkpoint(&self) -> bool;

    /// Keeps a checkpoint, and lets go of the batches that it stands for.
    async fn save(&self, checkpoint: Checkpoint) -> Result<(), StoreError>;
}

/// For a new log. It is never 0, which a request that names no epoch has.
fn new_epoch() -> u64 {
    RandomState::new().hash_one(()) | 1
}
