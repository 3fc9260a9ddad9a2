//! When a log has grown enough for a new checkpoint to pay.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use prost::Message;

use super::format::Checkpoint;

/// A log that is no longer than this, or than its checkpoint, is quick to read at start.
const SHORT_LOG_BYTES: u64 = 256 << 10;

#[derive(Debug)]
pub(super) struct Growth {
    checkpoint_version: AtomicU64,
    checkpoint_bytes: AtomicU64,
    log_bytes: AtomicU64,
}

impl Growth {
    pub(super) fn new(checkpoint_bytes: u64, log_bytes: u64) -> Self {
        Self {
            checkpoint_version: 0.into(),
            checkpoint_bytes: checkpoint_bytes.into(),
            log_bytes: log_bytes.into(),
        }
    }

    pub(super) fn add(&self, bytes: usize) {
        self.log_bytes.fetch_add(bytes as u64, Relaxed);
    }

    /// The count starts again whether or not the checkpoint can be saved, so that a full disk is not
    /// tried with every batch.
    pub(super) fn take_if_due(&self) -> bool {
        let enough = self.checkpoint_bytes.load(Relaxed).max(SHORT_LOG_BYTES);
        self.log_bytes.fetch_update(Relaxed, Relaxed, |bytes| (bytes > enough).then_some(0)).is_ok()
    }

    /// Gives the version of the checkpoint before.
    pub(super) fn checkpointed(&self, checkpoint: &Checkpoint) -> u64 {
        self.checkpoint_bytes.store(checkpoint.encoded_len() as u64, Relaxed);
        self.checkpoint_version.swap(checkpoint.version, Relaxed)
    }
}
