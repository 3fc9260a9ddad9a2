//! One JetStream stream, with reads by sequence and conditional writes.
//!
//! Each read goes to the stream's leader. No consumer exists, so none can be lost with a node.

use std::error::Error;
use std::time::{Duration, Instant};

use async_nats::Client;
use async_nats::connection::State;
use async_nats::jetstream::message::{PublishMessage, StreamMessage};
use async_nats::jetstream::response::Response;
use async_nats::jetstream::stream::{self, Info, RawMessageError, RawMessageErrorKind};
use async_nats::jetstream::{self, Context, ErrorCode};
use futures_util::stream::{StreamExt, TryStreamExt, iter};

use super::failed;
use crate::store::{StoreError, new_epoch};

/// More than a stored message takes besides its body: its subject, its headers and a frame.
const MESSAGE_OVERHEAD: u64 = 1 << 10;
const DELETES_AT_ONCE: usize = 64;
/// How long a write is tried again while other writes get in its way.
const CONTENTION: Duration = Duration::from_secs(20);
const LONGEST_BACKOFF: Duration = Duration::from_millis(100);

/// The write was not stored, because another came first or is still being replicated.
const CONFLICTS: [ErrorCode; 3] = [
    ErrorCode::STREAM_WRONG_LAST_SEQUENCE,
    ErrorCode::STREAM_WRONG_LAST_SEQUENCE_CONSTANT,
    ErrorCode::STREAM_EXPECTED_LAST_SEQ_PER_SUBJECT_NOT_READY,
];

#[derive(Debug)]
pub(super) struct Stream {
    client: Client,
    context: Context,
    handle: stream::Stream,
}

impl Stream {
    pub(super) fn new(client: Client, handle: stream::Stream) -> Self {
        Self { context: jetstream::new(client.clone()), client, handle }
    }

    pub(super) fn name(&self) -> &str {
        &self.handle.cached_info().config.name
    }

    pub(super) fn max_payload(&self) -> usize {
        self.client.max_payload()
    }

    pub(super) async fn info(&self) -> Result<Info, StoreError> {
        self.check_connection()?;
        let request = self.context.request(format!("STREAM.INFO.{}", self.name()), &());
        match request.await.map_err(failed)? {
            Response::Ok(info) => Ok(info),
            Response::Err { error } => Err(self.refusal(&error)),
        }
    }

    pub(super) async fn get(&self, sequence: u64) -> Result<Option<StreamMessage>, StoreError> {
        self.read(self.handle.get_raw_message(sequence)).await
    }

    /// The first message on a subject that has this sequence or a later one.
    pub(super) async fn first_from(
        &self,
        subject: &str,
        sequence: u64,
    ) -> Result<Option<StreamMessage>, StoreError> {
        self.read(self.handle.get_first_raw_message_by_subject(subject, sequence)).await
    }

    pub(super) async fn last(&self, subject: &str) -> Result<Option<StreamMessage>, StoreError> {
        self.read(self.handle.get_last_raw_message_by_subject(subject)).await
    }

    /// Compare-and-set: stores a message if the stream is still as in `seen`, and gives its sequence.
    ///
    /// `last_on_subject` is a second condition, which a cluster before NATS 2.9.21 does not check
    /// atomically. It is the only one that Offramp 0.1.0 sets, and from NATS 2.11 on it keeps that
    /// release's writes out while this one is being replicated.
    pub(super) async fn publish_if_unchanged(
        &self,
        seen: &Info,
        subject: &str,
        last_on_subject: Option<u64>,
        body: &[u8],
    ) -> Result<Option<u64>, StoreError> {
        self.check_connection()?;
        self.check_room(seen, body)?;
        let mut message = PublishMessage::build()
            .payload(body.to_vec().into())
            .expected_last_sequence(seen.state.last_sequence);
        if let Some(sequence) = last_on_subject {
            message = message.expected_last_subject_sequence(sequence);
        }
        let sent = self.context.send_publish(subject.to_owned(), message).await.map_err(failed)?;
        match sent.await {
            Ok(acknowledgement) => Ok(Some(acknowledgement.sequence)),
            Err(cause) => match cause.source().and_then(|it| it.downcast_ref::<jetstream::Error>())
            {
                Some(error) if CONFLICTS.contains(&error.error_code()) => Ok(None),
                Some(error) => Err(self.refusal(error)),
                None => Err(failed(cause)),
            },
        }
    }

    /// The subjects that match a filter and have messages.
    pub(super) async fn subjects(&self, filter: &str) -> Result<Vec<String>, StoreError> {
        let counts = self.handle.info_with_subjects(filter).await.map_err(failed)?;
        counts.map_ok(|(subject, _)| subject).try_collect().await.map_err(failed)
    }

    /// Removes every message before a sequence.
    pub(super) async fn remove_before(&self, end: u64) -> Result<(), StoreError> {
        let info = self.info().await?;
        let first = info.state.first_sequence.max(1);
        // Besides, a purge up to 0 or 1 would remove everything.
        if end <= first {
            return Ok(());
        }
        if self.can_purge(&info) {
            return self.handle.purge().sequence(end).await.map(drop).map_err(failed);
        }
        // The log may have holes, and another server may be removing the same messages.
        let delete = |sequence| async move {
            match self.handle.delete_message(sequence).await {
                Err(cause) if self.get(sequence).await?.is_some() => Err(failed(cause)),
                _ => Ok(()),
            }
        };
        iter(first..end).map(delete).buffer_unordered(DELETES_AT_ONCE).try_collect().await
    }

    /// Removes the messages on a subject that are before a sequence.
    pub(super) async fn remove_subject(&self, subject: &str, end: u64) -> Result<(), StoreError> {
        if end > 1 && self.can_purge(&self.info().await?) {
            let purge = self.handle.purge().filter(subject).sequence(end);
            return purge.await.map(drop).map_err(failed);
        }
        let mut sequence = 1;
        while let Some(message) = self.first_from(subject, sequence).await?
            && message.sequence < end
        {
            self.handle.delete_message(message.sequence).await.map_err(failed)?;
            sequence = message.sequence + 1;
        }
        Ok(())
    }

    /// A replica of NATS 2.9.10 that restarts replays a purge without its bounds, and so drops every
    /// message that the stream had at the time. Deleting one message at a time is replayed correctly.
    fn can_purge(&self, info: &Info) -> bool {
        info.config.num_replicas == 1 || self.client.is_server_compatible(2, 10, 0)
    }

    async fn read(
        &self,
        request: impl Future<Output = Result<StreamMessage, RawMessageError>>,
    ) -> Result<Option<StreamMessage>, StoreError> {
        self.check_connection()?;
        match request.await {
            Ok(message) => Ok(Some(message)),
            Err(cause) => match cause.kind() {
                RawMessageErrorKind::NoMessageFound => Ok(None),
                RawMessageErrorKind::JetStream(error) => Err(self.refusal(&error)),
                _ => Err(failed(cause)),
            },
        }
    }

    /// NATS 2.9.10 admits a message by its size without the frame, and if that takes the stream past its
    /// limit it drops the oldest, whatever the discard policy.
    fn check_room(&self, seen: &Info, body: &[u8]) -> Result<(), StoreError> {
        let (held, more) = (seen.state.bytes, body.len() as u64 + MESSAGE_OVERHEAD);
        match u64::try_from(seen.config.max_bytes) {
            Ok(limit) if limit > 0 && held + more > limit => Err(failed(format_args!(
                "the stream {} is full, with {held} of {limit} bytes; start a server with a larger \
                 --nats-stream-size",
                self.name()
            ))),
            _ => Ok(()),
        }
    }

    /// The client would hold a message until it had a connection again, and send it long after its
    /// caller had been told that it failed.
    fn check_connection(&self) -> Result<(), StoreError> {
        match self.client.connection_state() {
            State::Connected => Ok(()),
            _ => Err(failed("there is no connection")),
        }
    }

    fn refusal(&self, error: &jetstream::Error) -> StoreError {
        let name = self.name();
        match error.error_code() {
            ErrorCode::STREAM_NOT_FOUND => failed(format_args!(
                "the stream {name} has gone; restore it, or restart a server to begin an empty store"
            )),
            _ => failed(format_args!("the stream {name}: {error}")),
        }
    }
}

/// Exponential backoff with jitter between the tries of a conditional write.
pub(super) struct Backoff {
    started: Instant,
    longest: Duration,
}

impl Backoff {
    pub(super) fn new() -> Self {
        Self { started: Instant::now(), longest: Duration::from_millis(1) }
    }

    /// Fails once the write has been tried for too long.
    pub(super) async fn wait(&mut self) -> Result<(), StoreError> {
        if self.started.elapsed() > CONTENTION {
            return Err(failed(format_args!(
                "it has been busy with other writes for {CONTENTION:?}"
            )));
        }
        tokio::time::sleep(self.longest.mul_f64(new_epoch() as f64 / u64::MAX as f64)).await;
        self.longest = LONGEST_BACKOFF.min(2 * self.longest);
        Ok(())
    }
}
