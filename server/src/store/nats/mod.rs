//! A log in NATS JetStream, which any number of servers share.
//!
//! JetStream orders the batches, and refuses one whose writer has not seen the last. There is no other
//! agreement between servers, and none knows of another.

mod connect;
mod records;
mod streams;

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use async_nats::Subscriber;
use futures_util::FutureExt;
use futures_util::stream::{self, BoxStream, StreamExt};
use tokio::time::{sleep, timeout};

use super::format::{Checkpoint, Entry, VERSION};
use super::{Basis, Growth, Log, StoreError, new_epoch};
pub use connect::NatsOptions;
use records::Head;
use streams::{Fault, Streams};

/// How often a server looks for batches whose bell it has missed.
const POLL: Duration = Duration::from_secs(1);
/// A node that has just become leader may not have applied its last batches yet.
const DOUBTS: u32 = 5;
/// A cluster that has just started needs some seconds to elect its leaders.
const OPENING: Duration = Duration::from_secs(20);

#[derive(Debug)]
pub(super) struct Nats {
    streams: Streams,
    epoch: u64,
    offset: u64,
    growth: Growth,
    /// When this server last knew that it had read the whole log.
    level_at: Mutex<Instant>,
}

fn failed(cause: impl std::fmt::Display) -> StoreError {
    StoreError::new(format!("the store in NATS: {cause}"))
}

impl Nats {
    /// A store that does not exist is made, from `first` if that is given. One that does must then not.
    pub(super) async fn open(
        urls: &str,
        options: &NatsOptions,
        first: Option<(u64, &Checkpoint)>,
    ) -> Result<Self, StoreError> {
        let (client, started) =
            (connect::connect(urls, options).await.map_err(failed)?, Instant::now());
        let (streams, found) = loop {
            let opening = async {
                let streams = Streams::open(client.clone(), options).await?;
                streams.head().await.map(|found| (streams, found))
            };
            match opening.await {
                Err(cause) if started.elapsed() < OPENING => {
                    tracing::warn!("waiting for JetStream: {cause}")
                }
                opened => {
                    break opened.map_err(|cause| {
                        failed(format_args!("{cause}; is JetStream on, with enough nodes?"))
                    })?;
                }
            }
            sleep(POLL).await;
        };
        if streams.replicas() != usize::from(options.replicas) {
            tracing::info!("the store in NATS has {} replicas, as it was made", streams.replicas());
        }
        let head = match (found, first) {
            (Some(_), Some(_)) => {
                return Err(failed("it is in use already; choose another --nats-name"));
            }
            (Some((head, _)), None) => head,
            (None, first) => Self::make(&streams, first).await.map_err(failed)?,
        };
        if head.format != VERSION {
            let format = head.format;
            return Err(failed(format_args!(
                "it has format {format}, and this release reads format {VERSION}; upgrade Offramp"
            )));
        }
        let (Head { epoch, offset, .. }, level_at) = (head, Mutex::new(Instant::now()));
        Ok(Self { streams, epoch, offset, growth: Growth::new(0, 0), level_at })
    }

    async fn make(streams: &Streams, first: Option<(u64, &Checkpoint)>) -> Result<Head, Fault> {
        let mut head = Head { format: VERSION, epoch: new_epoch(), ..Head::default() };
        if let Some((epoch, checkpoint)) = first {
            head = Head { epoch, offset: checkpoint.version, ..head };
            head.checkpoint = Some(streams.wrap(checkpoint.version, checkpoint).await?);
        }
        match streams.replace_head(0, &head).await? {
            true => Ok(head),
            false if first.is_some() => Err("a server made it meanwhile".into()),
            false => Ok(streams.head().await?.ok_or("it has no head")?.0),
        }
    }

    async fn head(&self) -> Result<(Head, u64), Fault> {
        self.streams.head().await?.ok_or_else(|| "it has no head".into())
    }

    /// Waits for the batch of a version.
    async fn next(&self, version: u64, bell: &mut Subscriber) -> Result<Entry, StoreError> {
        let (sequence, mut doubts) = (version.saturating_sub(self.offset), 0);
        loop {
            while let Some(Some(_)) = bell.next().now_or_never() {}
            if let Some(parcel) = self.streams.batch(sequence).await.map_err(failed)? {
                let (entry, bytes) = self.streams.unwrap(version, parcel).await.map_err(failed)?;
                self.growth.add(bytes);
                return Ok(entry);
            }
            let asked = Instant::now();
            let (first, last) = self.streams.extent().await.map_err(failed)?;
            if first > sequence {
                return Err(
                    failed("the log has been trimmed past this server's version").starting_again()
                );
            }
            doubts = if last + 1 < sequence { doubts + 1 } else { 0 };
            if doubts == DOUBTS {
                return Err(failed("the log has lost batches that this server has applied")
                    .starting_again());
            }
            if last + 1 == sequence {
                *self.level_at.lock().unwrap_or_else(PoisonError::into_inner) = asked;
            }
            _ = timeout(POLL, bell.next()).await;
        }
    }

    /// The batches since the checkpoint before stay, for servers that are a little behind.
    async fn replace_checkpoint(&self, checkpoint: &Checkpoint) -> Result<(), Fault> {
        let (seen, (mut head, sequence)) =
            (self.growth.checkpointed(checkpoint), self.head().await?);
        let before = head.checkpoint.as_ref().map_or(0, |parcel| parcel.version);
        // Every server comes here at about the same version, and one is enough.
        if before > seen || before >= checkpoint.version {
            return Ok(());
        }
        head.checkpoint = Some(self.streams.wrap(checkpoint.version, checkpoint).await?);
        if self.streams.replace_head(sequence, &head).await? {
            self.streams.trim(before.saturating_sub(self.offset), before).await?;
        }
        Ok(())
    }
}

#[tonic::async_trait]
impl Log for Nats {
    fn epoch(&self) -> u64 {
        self.epoch
    }

    async fn join(&self, basis: &(dyn Fn() -> Basis + Sync)) -> Result<(), StoreError> {
        let ours = basis();
        loop {
            let (head, sequence) = self.head().await.map_err(failed)?;
            if !head.basis.is_empty() {
                let differs = |what: &&String| ours.get(*what) != head.basis.get(*what);
                let Some(what) = ours.keys().chain(head.basis.keys()).find(differs) else {
                    return Ok(());
                };
                let how = match (ours.contains_key(what), head.basis.contains_key(what)) {
                    (true, true) => "differs from theirs",
                    (true, false) => "is not among their files",
                    (false, _) => "is among their files, and missing here",
                };
                return Err(failed(format_args!(
                    "its servers must all start from the same files, and {what} {how}"
                )));
            }
            let head = Head { basis: ours.clone(), ..head };
            self.streams.replace_head(sequence, &head).await.map_err(failed)?;
        }
    }

    async fn load(&self) -> Result<Checkpoint, StoreError> {
        let Some(parcel) = self.head().await.map_err(failed)?.0.checkpoint else {
            return Ok(Checkpoint::default());
        };
        let (checkpoint, _) = self.streams.unwrap(parcel.version, parcel).await.map_err(failed)?;
        self.growth.checkpointed(&checkpoint);
        Ok(checkpoint)
    }

    async fn last_version(&self) -> Result<u64, StoreError> {
        Ok(self.offset + self.streams.extent().await.map_err(failed)?.1)
    }

    async fn append(&self, expected: u64, entry: Entry) -> Result<bool, StoreError> {
        let parcel = self.streams.wrap(expected + 1, &entry).await.map_err(failed)?;
        self.streams.append(expected.saturating_sub(self.offset), &parcel).await.map_err(failed)
    }

    fn follow(self: Arc<Self>, after: u64) -> BoxStream<'static, Result<Entry, StoreError>> {
        let next = |(log, bell, after): (Arc<Self>, Option<Subscriber>, u64)| async move {
            let mut bell = match bell {
                Some(bell) => bell,
                None => log.streams.bell().await.map_err(failed)?,
            };
            Ok(Some((log.next(after + 1, &mut bell).await?, (log, Some(bell), after + 1))))
        };
        stream::try_unfold((self, None, after), next).boxed()
    }

    fn lag(&self) -> Duration {
        self.level_at.lock().unwrap_or_else(PoisonError::into_inner).elapsed().saturating_sub(POLL)
    }

    fn wants_checkpoint(&self) -> bool {
        self.growth.take_if_due()
    }

    async fn save(&self, checkpoint: Checkpoint) -> Result<(), StoreError> {
        self.replace_checkpoint(&checkpoint).await.map_err(failed)
    }
}
