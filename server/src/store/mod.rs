//! Where changes are kept: a log of batches, and a checkpoint that stands for its older part.
//!
//! A log knows nothing of maps or of what a change means, and several servers may write to one.

mod basis;
pub(crate) mod closures;
mod folder;
pub(crate) mod format;
mod growth;
mod memory;
#[cfg_attr(not(feature = "nats"), path = "without_nats.rs")]
mod nats;
mod nats_options;
pub(crate) mod zones;

use std::fmt::Debug;
use std::hash::{BuildHasher, RandomState};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use futures_util::stream::{BoxStream, StreamExt, TryStreamExt};
use prost::bytes::Bytes;

pub(crate) use basis::{Basis, Digests};
use format::{Checkpoint, Entry};
use growth::Growth;
pub use nats_options::NatsOptions;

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
        Ok(Self(Arc::new(folder::Folder::open(path, None)?)))
    }

    /// Opens the store in NATS JetStream, or makes one. `urls` has commas between its nodes.
    pub async fn in_nats(urls: &str, options: &NatsOptions) -> Result<Self, StoreError> {
        Ok(Self(nats::open(urls, options, None).await?))
    }

    /// Makes a new store in a folder that holds all that this one does. Gives the version that it is at.
    pub async fn copy_to_folder(&self, path: &Path) -> Result<u64, StoreError> {
        let all = self.contents().await?;
        folder::Folder::open(path, Some((self.0.epoch(), &all))).map(|_| all.version)
    }

    /// The same, in NATS JetStream.
    pub async fn copy_to_nats(&self, urls: &str, options: &NatsOptions) -> Result<u64, StoreError> {
        let all = self.contents().await?;
        nats::open(urls, options, Some((self.0.epoch(), &all))).await.map(|_| all.version)
    }

    async fn contents(&self) -> Result<Checkpoint, StoreError> {
        let all = read_all(&self.0).await?;
        // A change of an unknown kind would be written back empty.
        all.changes
            .iter()
            .try_for_each(|change| change.kind.as_ref().map(drop).ok_or_else(StoreError::newer))?;
        Ok(all)
    }
}

/// A store cannot be opened, read or written.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct StoreError {
    message: String,
    /// The log no longer leads on from this server's state, but a server that starts afresh can join.
    pub(crate) needs_fresh_start: bool,
}

impl StoreError {
    pub(crate) fn new(message: String) -> Self {
        Self { message, needs_fresh_start: false }
    }

    pub(crate) fn newer() -> Self {
        Self::new("the store holds a kind of change from a newer release; upgrade Offramp".into())
    }

    #[cfg(feature = "nats")]
    fn starting_again(self) -> Self {
        Self { needs_fresh_start: true, ..self }
    }
}

/// The checkpoint with the batches after it, as one checkpoint.
pub(crate) async fn read_all(log: &Arc<dyn Log>) -> Result<Checkpoint, StoreError> {
    let read = || async {
        let mut all = log.load().await?;
        let count = log.last_version().await?.saturating_sub(all.version);
        let mut entries = Arc::clone(log).follow(all.version).take(count as usize);
        while let Some(Entry { receipt, changes }) = entries.try_next().await? {
            all.version += 1;
            all.receipts.extend(receipt);
            all.changes.extend(changes);
        }
        Ok::<_, StoreError>(all)
    };
    let mut tries_left = 3;
    loop {
        match read().await {
            // Another server has saved a checkpoint meanwhile.
            Err(cause) if cause.needs_fresh_start && tries_left > 0 => tries_left -= 1,
            outcome => return outcome,
        }
    }
}

#[tonic::async_trait]
pub(crate) trait Log: Debug + Send + Sync {
    /// Tells this log's versions from those of any other.
    fn epoch(&self) -> u64;

    /// Refuses a server whose files cannot share it with the others'. A log for one server takes any.
    async fn join(&self, _basis: &(dyn Fn() -> Basis + Sync)) -> Result<(), StoreError> {
        Ok(())
    }

    /// The newest checkpoint.
    async fn load(&self) -> Result<Checkpoint, StoreError>;

    /// The version that the log has reached.
    async fn last_version(&self) -> Result<u64, StoreError>;

    /// For how long this server may have been missing other servers' batches.
    fn lag(&self) -> Duration {
        Duration::ZERO
    }

    /// What joins the servers that share it, if several can.
    fn bus(&self) -> Option<Arc<dyn Bus>> {
        None
    }

    /// Adds a batch as version `expected + 1`, durably, if the log is still at `expected`. Says whether
    /// it was. After an error the batch may yet turn up.
    async fn append(&self, expected: u64, entry: Entry) -> Result<bool, StoreError>;

    /// The batches after a version, in order and for ever.
    fn follow(self: Arc<Self>, after: u64) -> BoxStream<'static, Result<Entry, StoreError>>;

    /// Whether so much has been added since the last checkpoint that another would pay. It says so once.
    fn wants_checkpoint(&self) -> bool;

    /// Keeps a checkpoint, and lets go of the batches that it stands for.
    async fn save(&self, checkpoint: Checkpoint) -> Result<(), StoreError>;
}

/// Carries messages to every server of a log, the sender too, in each sender's order. It may lose some.
#[tonic::async_trait]
pub(crate) trait Bus: Send + Sync {
    /// The size of the largest message.
    fn max_payload(&self) -> usize;

    fn is_connected(&self) -> bool;

    async fn publish(&self, message: Bytes);

    /// The messages from now on.
    async fn subscribe(&self) -> BoxStream<'static, Bytes>;
}

/// For a new log. It is never 0, which a request that names no epoch has.
fn new_epoch() -> u64 {
    RandomState::new().hash_one(()) | 1
}
