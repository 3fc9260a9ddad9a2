//! A log in NATS JetStream, which any number of servers share.
//!
//! A batch is appended by compare-and-set on the stream's last sequence. There is no other agreement
//! between servers, and none knows of another. A batch is acknowledged only after it has been read back
//! by the rule that all readers follow, which [`history`] states.

mod bus;
mod connect;
mod follower;
mod history;
mod parts;
mod provision;
mod records;
mod stream;

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use async_nats::Client;
use futures_util::future::BoxFuture;
use futures_util::stream::{BoxStream, StreamExt, TryStreamExt, once, try_unfold};
use prost::Message;
use tokio::time::sleep;

use super::format::{Checkpoint, Entry, VERSION};
use super::{Basis, Bus, Growth, Log, NatsOptions, StoreError, new_epoch};
use follower::Follower;
use history::{Cursor, History, Scan};
use parts::Parts;
use records::{Envelope, Head, RevisedBasis};
use stream::{Backoff, Stream};

/// How often a server looks for batches whose notification it has missed.
const POLL: Duration = Duration::from_secs(1);
/// A cluster that has just started needs some seconds to elect its leaders.
const OPENING: Duration = Duration::from_secs(30);
/// A server writes, saves and reads on from a version that it has just been given.
const CURSORS_KEPT: usize = 4096;

#[derive(Debug)]
struct Nats {
    client: Client,
    /// An empty message goes here after each batch.
    notification_subject: String,
    feed_subject: String,
    history: History,
    /// Of the versions that were last loaded or read.
    cursors: Mutex<BTreeMap<u64, Cursor>>,
    growth: Growth,
    /// When this server last knew that it had read the whole log.
    caught_up_at: Mutex<Instant>,
}

fn failed(cause: impl std::fmt::Display) -> StoreError {
    StoreError::new(format!("the store in NATS: {cause}"))
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A store that does not exist is made, from `first` if that is given. One that does must then not.
///
/// It is not `async`, so that the NATS client is compiled here once, and not again in each caller's crate.
#[inline(never)]
pub(super) fn open<'a>(
    urls: &'a str,
    options: &'a NatsOptions,
    first: Option<(u64, &'a Checkpoint)>,
) -> BoxFuture<'a, Result<Arc<dyn Log>, StoreError>> {
    Box::pin(async move { Ok(Arc::new(Nats::open(urls, options, first).await?) as Arc<dyn Log>) })
}

impl Nats {
    async fn open(
        urls: &str,
        options: &NatsOptions,
        first: Option<(u64, &Checkpoint)>,
    ) -> Result<Self, StoreError> {
        let client = connect::connect(urls, options).await.map_err(failed)?;
        let (name, started) = (&options.name, Instant::now());
        let (log, parts, found) = loop {
            let opening = async {
                let (log, parts) = provision::streams(&client, options).await?;
                let parts = Parts::new(parts, name);
                parts.head().await.map(|found| (log, parts, found))
            };
            match opening.await {
                Err(cause) if started.elapsed() < OPENING => tracing::warn!("waiting for {cause}"),
                opened => break opened?,
            }
            sleep(POLL).await;
        };
        let Head { format, epoch, offset, .. } = match (found, first) {
            (Some(_), Some(_)) => return Err(in_use()),
            (Some((head, _)), None) => head,
            (None, first) => create_head(&log, &parts, first).await?,
        };
        if format != VERSION {
            return Err(failed(format_args!(
                "it has format {format}, and this release reads format {VERSION}; upgrade Offramp"
            )));
        }
        Ok(Self {
            client,
            notification_subject: format!("{name}.bell"),
            feed_subject: format!("{name}.feeds"),
            history: History { log, log_subject: format!("{name}.log"), parts, epoch, offset },
            cursors: Mutex::default(),
            growth: Growth::new(0, 0),
            caught_up_at: Mutex::new(Instant::now()),
        })
    }

    fn cursor(&self, version: u64) -> Result<Cursor, StoreError> {
        lock(&self.cursors).get(&version).copied().ok_or_else(history::trimmed)
    }

    fn newest_cursor(&self) -> Option<Cursor> {
        lock(&self.cursors).last_key_value().map(|(_, &cursor)| cursor)
    }

    fn remember(&self, cursor: Cursor) {
        let mut cursors = lock(&self.cursors);
        cursors.insert(cursor.version, cursor);
        if cursors.len() > CURSORS_KEPT {
            cursors.pop_first();
        }
    }

    /// Says whether the envelope became the batch after `last`. If not, another has.
    async fn publish_after(&self, last: Cursor, envelope: &Envelope) -> Result<bool, StoreError> {
        let History { log, log_subject, .. } = &self.history;
        let (body, mut backoff) = (envelope.encode_to_vec(), Backoff::new());
        let (mut scan, mut published) = (Scan::from(last), None);
        loop {
            let page = self.history.read(&mut scan).await?;
            if let Some((next, _)) = page.batches.first() {
                return Ok(published == Some(next.sequence));
            }
            let Some(seen) = page.end else { continue };
            if published.is_none() {
                // NATS 2.9.10 loses track of a subject whose last message has been removed.
                let on_subject = Some(scan.sequence).filter(|&it| it == seen.state.last_sequence);
                published = log.publish_if_unchanged(&seen, log_subject, on_subject, &body).await?;
                if published.is_some() {
                    // Those who miss this find the batch at their next poll.
                    let subject = self.notification_subject.clone();
                    _ = self.client.publish(subject, Default::default()).await;
                    continue;
                }
            }
            // The write that was in the way, or this one, cannot be read yet.
            backoff.wait().await?;
        }
    }
}

fn in_use() -> StoreError {
    failed("it is in use already; choose another --nats-name")
}

/// Of several servers that do this at once, one succeeds and the others take its head.
async fn create_head(
    log: &Stream,
    parts: &Parts,
    first: Option<(u64, &Checkpoint)>,
) -> Result<Head, StoreError> {
    if log.info().await?.state.last_sequence == 0 {
        let mut head = Head { format: VERSION, epoch: new_epoch(), ..Head::default() };
        if let Some((epoch, all)) = first {
            let checkpoint = Some(parts.stage_checkpoint(all).await?.envelope);
            head = Head { epoch, offset: all.version, checkpoint, ..head };
        }
        if parts.replace_head(0, &head).await?.is_some() {
            return Ok(head);
        }
    }
    match (parts.head().await?, first) {
        (Some(_), Some(_)) => Err(in_use()),
        (Some((head, _)), None) => Ok(head),
        (None, _) => Err(failed(format_args!(
            "{} has batches but there is no head record; restore or delete both streams",
            log.name()
        ))),
    }
}

#[tonic::async_trait]
impl Log for Nats {
    fn epoch(&self) -> u64 {
        self.history.epoch
    }

    async fn join(&self, basis: &(dyn Fn() -> Basis + Sync)) -> Result<(), StoreError> {
        let ours = basis();
        loop {
            let (mut head, sequence) = self.history.head().await?;
            if let Some(theirs) = head.revised_bases.get(&Basis::REVISION) {
                refuse(ours.conflict(&theirs.digests))?;
                if let Some(difference) = ours.difference(&theirs.digests) {
                    tracing::info!("the store's first servers had other files: {difference}");
                }
                return Ok(());
            } else if head.basis.is_empty() {
                head.basis.clone_from(&ours.digests);
            }
            // Their digests stay, so that the release that wrote them can still join.
            refuse(ours.conflict(&head.basis))?;
            let digests = ours.digests.clone();
            head.revised_bases.insert(Basis::REVISION, RevisedBasis { digests });
            if self.history.parts.replace_head(sequence, &head).await?.is_some() {
                return Ok(());
            }
        }
    }

    fn bus(&self) -> Option<Arc<dyn Bus>> {
        Some(Arc::new(bus::NatsBus {
            client: self.client.clone(),
            name: self.feed_subject.clone(),
        }))
    }

    async fn load(&self) -> Result<Checkpoint, StoreError> {
        let envelope = self.history.head().await?.0.checkpoint;
        let cursor = self.history.cursor_at(envelope.as_ref()).await?;
        let checkpoint = match envelope {
            Some(envelope) => self.history.parts.read(envelope).await?,
            None => Some(Checkpoint::default()),
        };
        let Some(checkpoint) = checkpoint else {
            return Err(self.history.missing(cursor.version).await);
        };
        // The cursor must not be from a store that has replaced the checkpoint's.
        self.history.head().await?;
        self.growth.checkpointed(&checkpoint);
        *lock(&self.cursors) = BTreeMap::from([(cursor.version, cursor)]);
        Ok(checkpoint)
    }

    async fn last_version(&self) -> Result<u64, StoreError> {
        let mut scan = Scan::from(match self.newest_cursor() {
            Some(cursor) => cursor,
            None => {
                self.history.cursor_at(self.history.head().await?.0.checkpoint.as_ref()).await?
            }
        });
        while self.history.read(&mut scan).await?.end.is_none() {}
        Ok(scan.cursor.version)
    }

    async fn append(&self, expected: u64, entry: Entry) -> Result<bool, StoreError> {
        if self.newest_cursor().is_some_and(|newest| newest.version > expected) {
            return Ok(false);
        }
        let last = self.cursor(expected)?;
        if self.history.parts.needs_pieces(&entry) {
            self.history.verify(last).await?;
        }
        let mut staged = self.history.parts.stage_batch(expected + 1, &entry).await?;
        staged.envelope.history = Some(last.history);
        let is_added = self.publish_after(last, &staged.envelope).await?;
        if !is_added {
            self.history.parts.discard(staged).await;
        }
        Ok(is_added)
    }

    fn follow(self: Arc<Self>, after: u64) -> BoxStream<'static, Result<Entry, StoreError>> {
        let next = |mut follower: Follower| async { Ok(Some((follower.next().await?, follower))) };
        let entries = move |follower| try_unfold(follower, next);
        once(Follower::new(self, after)).map_ok(entries).try_flatten().boxed()
    }

    fn lag(&self) -> Duration {
        lock(&self.caught_up_at).elapsed().saturating_sub(POLL)
    }

    fn wants_checkpoint(&self) -> bool {
        self.growth.take_if_due()
    }

    /// The batches since the checkpoint before stay, for servers that are a little behind.
    async fn save(&self, checkpoint: Checkpoint) -> Result<(), StoreError> {
        let history @ History { log, parts, .. } = &self.history;
        let seen = self.growth.checkpointed(&checkpoint);
        let (mut head, old) = history.head().await?;
        let (before, first_kept) =
            head.checkpoint.as_ref().map_or((0, 0), |it| (it.version, history.sequence_of(it)));
        // Every server comes here at about the same version, and one is enough.
        if before > seen || before >= checkpoint.version {
            return Ok(());
        }
        let cursor = self.cursor(checkpoint.version)?;
        history.verify(cursor).await?;
        let staged = parts.stage_checkpoint(&checkpoint).await?;
        head.checkpoint = Some(Envelope {
            history: Some(cursor.history),
            sequence: Some(cursor.sequence),
            ..staged.envelope.clone()
        });
        // Storing the pieces may have taken long.
        history.verify(cursor).await?;
        let Some(sequence) = parts.replace_head(old, &head).await? else {
            parts.discard(staged).await;
            return Ok(());
        };
        log.remove_before(first_kept).await?;
        parts.trim(sequence, before).await
    }
}

fn refuse(difference: Option<String>) -> Result<(), StoreError> {
    let Some(difference) = difference else { return Ok(()) };
    Err(failed(format_args!(
        "its servers must have the same area, profiles and layers, and {difference}"
    )))
}
