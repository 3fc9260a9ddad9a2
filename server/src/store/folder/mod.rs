//! A log in a folder, which one server holds at a time.

mod database;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use futures_util::stream::{self, BoxStream, StreamExt, TryStreamExt};
use prost::Message;
use tokio::sync::watch;

use super::format::{Checkpoint, Entry};
use super::{Growth, Log, StoreError};
use database::{Database, Fault};

const FILE: &str = "changes.sqlite";

#[derive(Debug)]
pub(super) struct Folder {
    path: PathBuf,
    epoch: u64,
    held: Arc<Held>,
}

#[derive(Debug)]
struct Held {
    database: Mutex<Database>,
    head: watch::Sender<u64>,
    growth: Growth,
}

fn failed(path: &Path, cause: impl std::fmt::Display) -> StoreError {
    StoreError::new(format!("the store {}: {cause}", path.display()))
}

impl Folder {
    /// A store that does not exist is made, from `first` if that is given. One that does must then not.
    pub(super) fn open(
        folder: &Path,
        first: Option<(u64, &Checkpoint)>,
    ) -> Result<Self, StoreError> {
        let path = folder.join(FILE);
        let open = || -> Result<_, Fault> {
            std::fs::create_dir_all(folder)?;
            let is_made = !path.try_exists()? && Database::create(folder, &path, first)?;
            if first.is_some() && !is_made {
                return Err(Fault::InUse);
            }
            let database = Database::open(&path)?;
            let [checkpoint_bytes, log_bytes] = database.sizes()?;
            let (epoch, head) = (database.epoch, watch::Sender::new(database.head()?));
            let growth = Growth::new(checkpoint_bytes, log_bytes);
            Ok((epoch, Held { database: Mutex::new(database), head, growth }))
        };
        let (epoch, held) = open().map_err(|fault| failed(&path, fault))?;
        Ok(Self { path, epoch, held: Arc::new(held) })
    }

    /// The work is done to its end, even if the future is dropped.
    async fn with<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Database, &Held) -> Result<T, Fault> + Send + 'static,
    ) -> Result<T, StoreError> {
        let held = Arc::clone(&self.held);
        let outcome = tokio::task::spawn_blocking(move || {
            work(&held.database.lock().unwrap_or_else(PoisonError::into_inner), &held)
        });
        let outcome = outcome.await.map_err(|cause| failed(&self.path, cause))?;
        outcome.map_err(|fault| failed(&self.path, fault))
    }
}

#[tonic::async_trait]
impl Log for Folder {
    fn epoch(&self) -> u64 {
        self.epoch
    }

    async fn load(&self) -> Result<Checkpoint, StoreError> {
        self.with(|database, _| {
            let checkpoint = database.checkpoint()?;
            database.entries(checkpoint.version)?;
            Ok(checkpoint)
        })
        .await
    }

    async fn last_version(&self) -> Result<u64, StoreError> {
        Ok(*self.held.head.borrow())
    }

    async fn append(&self, expected: u64, entry: Entry) -> Result<bool, StoreError> {
        self.with(move |database, held| {
            let outcome = database.append(expected, &entry);
            if matches!(outcome, Ok(true)) {
                held.growth.add(entry.encoded_len());
            }
            // A commit that reported an error may have reached the disk all the same.
            held.head.send_replace(database.head()?);
            outcome
        })
        .await
    }

    fn follow(self: Arc<Self>, after: u64) -> BoxStream<'static, Result<Entry, StoreError>> {
        let next = |(log, after): (Arc<Self>, u64)| async move {
            _ = log.held.head.subscribe().wait_for(|&head| head > after).await;
            let entries = log.with(move |database, _| database.entries(after)).await?;
            let last = after + entries.len() as u64;
            Ok(Some((stream::iter(entries).map(Ok), (log, last))))
        };
        stream::try_unfold((self, after), next).try_flatten().boxed()
    }

    fn wants_checkpoint(&self) -> bool {
        self.held.growth.take_if_due()
    }

    async fn save(&self, checkpoint: Checkpoint) -> Result<(), StoreError> {
        self.held.growth.checkpointed(&checkpoint);
        self.with(move |database, _| database.save(&checkpoint)).await
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::format::{Change, Kind};

    #[tokio::test]
    async fn a_full_disk_fails_one_batch_and_loses_none() {
        let folder = tempfile::tempdir().unwrap();
        let log = Arc::new(Folder::open(folder.path(), None).unwrap());
        let entry = |bytes| Entry {
            changes: vec![Change { kind: Some(Kind::MakeLayer("x".repeat(bytes))) }],
            receipt: None,
        };
        log.held.database.lock().unwrap().leave_room(2);
        assert!(log.append(0, entry(10)).await.unwrap());
        assert!(log.append(1, entry(100_000)).await.unwrap_err().to_string().contains("full"));
        assert!(!log.append(0, entry(20)).await.unwrap());
        assert!(log.append(1, entry(30)).await.unwrap());
        let read: Vec<Entry> = log.follow(0).take(2).try_collect().await.unwrap();
        assert_eq!(read, [entry(10), entry(30)]);
    }
}
