//! A log that keeps only its last batch. Its one server has read each batch before it adds the next.

use std::sync::Arc;

use futures_util::stream::{self, BoxStream, StreamExt};
use tokio::sync::watch;

use super::format::{Checkpoint, Entry};
use super::{Log, StoreError, new_epoch};

#[derive(Debug)]
pub(super) struct Memory {
    epoch: u64,
    last: watch::Sender<(u64, Entry)>,
}

impl Memory {
    pub(super) fn new() -> Self {
        Self { epoch: new_epoch(), last: watch::Sender::default() }
    }
}

#[tonic::async_trait]
impl Log for Memory {
    fn epoch(&self) -> u64 {
        self.epoch
    }

    async fn load(&self) -> Result<Checkpoint, StoreError> {
        Ok(Checkpoint::default())
    }

    async fn last_version(&self) -> Result<u64, StoreError> {
        Ok(self.last.borrow().0)
    }

    async fn append(&self, expected: u64, entry: Entry) -> Result<bool, StoreError> {
        Ok(self.last.send_if_modified(|last| {
            let is_next = last.0 == expected;
            if is_next {
                *last = (expected + 1, entry);
            }
            is_next
        }))
    }

    fn follow(self: Arc<Self>, after: u64) -> BoxStream<'static, Result<Entry, StoreError>> {
        let next = |(mut last, after): (watch::Receiver<(u64, Entry)>, u64)| async move {
            let (version, entry) = last.wait_for(|last| last.0 > after).await.ok()?.clone();
            Some((Ok(entry), (last, version)))
        };
        stream::unfold((self.last.subscribe(), after), next).boxed()
    }

    fn wants_checkpoint(&self) -> bool {
        false
    }

    async fn save(&self, _: Checkpoint) -> Result<(), StoreError> {
        Ok(())
    }
}
