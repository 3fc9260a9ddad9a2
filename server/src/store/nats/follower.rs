//! Follows the log: reads its batches in order, and at the end waits for a notification or the next poll.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Instant;

use async_nats::Subscriber;
use futures_util::{FutureExt, StreamExt};
use prost::Message;
use tokio::time::timeout;

use super::history::{Cursor, Scan};
use super::records::Envelope;
use super::{Nats, POLL, failed, lock};
use crate::store::StoreError;
use crate::store::format::Entry;

pub(super) struct Follower {
    store: Arc<Nats>,
    notifications: Subscriber,
    scan: Scan,
    fetched: VecDeque<(Cursor, Envelope)>,
    /// When the last read began, if it reached the end of the log.
    at_end_since: Option<Instant>,
}

impl Follower {
    pub(super) async fn new(store: Arc<Nats>, after: u64) -> Result<Self, StoreError> {
        let subject = store.notification_subject.clone();
        let notifications = store.client.subscribe(subject).await.map_err(failed)?;
        let scan = store.cursor(after)?.into();
        Ok(Self { store, notifications, scan, fetched: VecDeque::new(), at_end_since: None })
    }

    pub(super) async fn next(&mut self) -> Result<Entry, StoreError> {
        let Nats { history, growth, caught_up_at, .. } = &*self.store;
        loop {
            if let Some((cursor, envelope)) = self.fetched.pop_front() {
                let Some(entry) = history.parts.read::<Entry>(envelope).await? else {
                    return Err(history.missing(cursor.version).await);
                };
                growth.add(entry.encoded_len());
                self.store.remember(cursor);
                return Ok(entry);
            }
            if let Some(since) = self.at_end_since {
                *lock(caught_up_at) = since;
                _ = timeout(POLL, self.notifications.next()).await;
            }
            while let Some(Some(_)) = self.notifications.next().now_or_never() {}
            let started = Instant::now();
            let page = history.read(&mut self.scan).await?;
            (self.fetched, self.at_end_since) = (page.batches.into(), page.end.map(|_| started));
        }
    }
}
