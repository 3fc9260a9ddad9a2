//! Which messages of `NAME-log` are the store's batches, and whether it is still the same log.
//!
//! The batch after a version is the first later message that has the next version and, if it names the
//! history that it was checked against, names this one. Any other message was never acknowledged, and
//! every reader skips it: it lost a race that NATS did not notice, or was meant for another log.
//!
//! NATS may come back with other contents under the same names. So after each read, the message of the
//! last batch that was read before is looked up again, and must be the very same.

use std::time::Duration;

use async_nats::datetime::DateTime;
use async_nats::jetstream::message::StreamMessage;
use async_nats::jetstream::stream::{Info, State};
use futures_util::future::try_join_all;
use prost::Message;

use super::failed;
use super::parts::Parts;
use super::records::{Envelope, Head, history_hash};
use super::stream::Stream;
use crate::store::StoreError;

/// How many messages are fetched at once. Each may be most of a megabyte.
const PAGE: u64 = 16;
/// A node that has just become leader may not have applied its last batches yet.
const STALE_READS: u32 = 5;
const STALE_READ_PAUSE: Duration = Duration::from_secs(1);

/// A version, and where the log holds it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cursor {
    pub(super) version: u64,
    pub(super) history: u64,
    /// Of the version's batch, or 0 at the start of the log.
    pub(super) sequence: u64,
    /// When NATS stored that batch, to the nanosecond. It tells the message from any in another log.
    stored_at: Option<DateTime>,
}

/// How far a reader has come.
pub(super) struct Scan {
    pub(super) cursor: Cursor,
    /// The last message that was read. It is past the cursor if that message was skipped.
    pub(super) sequence: u64,
    /// Whether a sequence since the cursor had no message.
    passed_hole: bool,
}

impl From<Cursor> for Scan {
    fn from(cursor: Cursor) -> Self {
        Self { cursor, sequence: cursor.sequence, passed_hole: false }
    }
}

pub(super) struct Page {
    pub(super) batches: Vec<(Cursor, Envelope)>,
    /// The stream as it was before the read, if the scan has now read all of that.
    pub(super) end: Option<Info>,
}

/// The store as one server opened it.
#[derive(Debug)]
pub(super) struct History {
    pub(super) log: Stream,
    pub(super) log_subject: String,
    pub(super) parts: Parts,
    pub(super) epoch: u64,
    pub(super) offset: u64,
}

impl History {
    /// The head and its sequence, if it is still this store's.
    pub(super) async fn head(&self) -> Result<(Head, u64), StoreError> {
        match self.parts.head().await? {
            Some((head, _)) if (head.epoch, head.offset) != (self.epoch, self.offset) => {
                Err(diverged("it has been replaced by a new store"))
            }
            Some(found) => Ok(found),
            None => Err(failed("its head record has gone")),
        }
    }

    /// The sequence of the last batch that a checkpoint stands for.
    pub(super) fn sequence_of(&self, checkpoint: &Envelope) -> u64 {
        checkpoint.sequence.unwrap_or(checkpoint.version.saturating_sub(self.offset))
    }

    /// Where the log leads on from a checkpoint, or from none.
    pub(super) async fn cursor_at(
        &self,
        checkpoint: Option<&Envelope>,
    ) -> Result<Cursor, StoreError> {
        let Some(checkpoint) = checkpoint.filter(|checkpoint| checkpoint.version > self.offset)
        else {
            let history = history_hash(self.epoch, None);
            return Ok(Cursor { version: self.offset, history, sequence: 0, stored_at: None });
        };
        let Some(message) = self.log.get(self.sequence_of(checkpoint)).await? else {
            return Err(self.missing(checkpoint.version).await);
        };
        let (cursor, _) = self.decode(message)?;
        if cursor.version != checkpoint.version
            || checkpoint.history.is_some_and(|history| history != cursor.history)
        {
            return Err(failed("its checkpoint is of another log; restore both streams together"));
        }
        Ok(cursor)
    }

    /// Reads on, without waiting for more to be written.
    pub(super) async fn read(&self, scan: &mut Scan) -> Result<Page, StoreError> {
        let (info, start) = (self.log.info().await?, scan.cursor);
        let State { first_sequence, last_sequence, last_timestamp, .. } = info.state;
        if (last_sequence, Some(last_timestamp)) == (start.sequence, start.stored_at) {
            return Ok(Page { batches: Vec::new(), end: Some(info) });
        }
        let sequences = scan.sequence + 1..=last_sequence.min(scan.sequence + PAGE);
        let fetch = |sequence| self.log.first_from(&self.log_subject, sequence);
        let messages = try_join_all(sequences.map(fetch)).await?;
        self.verify(start).await?;

        let (mut batches, mut is_at_end) = (Vec::new(), false);
        for message in messages {
            match message {
                // Each sequence of a hole gives the message after it.
                Some(message) if message.sequence <= scan.sequence => {}
                Some(message) => batches.extend(self.advance(scan, message).await?),
                None if first_sequence > scan.sequence + 1 => {
                    return Err(self.missing(scan.cursor.version + 1).await);
                }
                None => {
                    is_at_end = true;
                    break;
                }
            }
        }
        Ok(Page { batches, end: (is_at_end || scan.sequence >= last_sequence).then_some(info) })
    }

    /// Moves past a message, and gives it if it is the next batch.
    async fn advance(
        &self,
        scan: &mut Scan,
        message: StreamMessage,
    ) -> Result<Option<(Cursor, Envelope)>, StoreError> {
        let (cursor, envelope) = self.decode(message)?;
        let wanted = scan.cursor.version + 1;
        if cursor.version == wanted
            && envelope.history.is_none_or(|history| history == scan.cursor.history)
        {
            *scan = cursor.into();
            return Ok(Some((cursor, envelope)));
        }
        // A hole alone is harmless: NATS 2.9.10 leaves one when an account's storage refuses a message.
        scan.passed_hole |= cursor.sequence > scan.sequence + 1;
        if scan.passed_hole && cursor.version > wanted {
            return Err(self.missing(wanted).await);
        }
        tracing::debug!("message {} of the log was never acknowledged", cursor.sequence);
        scan.sequence = cursor.sequence;
        Ok(None)
    }

    /// Fails unless the log is the one that a cursor was read from.
    pub(super) async fn verify(&self, cursor: Cursor) -> Result<(), StoreError> {
        let Some(stored_at) = cursor.stored_at else { return self.head().await.map(drop) };
        for _ in 0..STALE_READS {
            let message = self.log.get(cursor.sequence).await?;
            if message.as_ref().is_some_and(|message| message.time == stored_at) {
                return Ok(());
            }
            self.head().await?;
            if message.is_some() {
                return Err(diverged("its log has other batches than this server has applied"));
            }
            if self.log.info().await?.state.first_sequence > cursor.sequence {
                return Err(trimmed());
            }
            tokio::time::sleep(STALE_READ_PAUSE).await;
        }
        Err(diverged("its log has lost batches that this server has applied"))
    }

    /// Explains why the record of a version, or a piece of it, is not there.
    pub(super) async fn missing(&self, version: u64) -> StoreError {
        match self.head().await {
            Ok((Head { checkpoint: Some(newer), .. }, _)) if newer.version > version => trimmed(),
            Ok(_) => failed(format_args!(
                "version {version} has been removed from it; restore both streams from a backup"
            )),
            Err(cause) => cause,
        }
    }

    fn decode(&self, message: StreamMessage) -> Result<(Cursor, Envelope), StoreError> {
        let StreamMessage { sequence, payload, time, .. } = message;
        let envelope = Envelope::decode(payload)
            .map_err(|cause| failed(format_args!("message {sequence} of its log: {cause}")))?;
        let history = history_hash(self.epoch, Some(&envelope));
        Ok((
            Cursor { version: envelope.version, history, sequence, stored_at: Some(time) },
            envelope,
        ))
    }
}

pub(super) fn trimmed() -> StoreError {
    failed("the log has been trimmed past this server's version").starting_again()
}

/// Unlike falling behind, this means that acknowledged changes are lost.
fn diverged(how: &str) -> StoreError {
    tracing::error!("NATS has lost changes that it acknowledged: {how}");
    failed(how).starting_again()
}
