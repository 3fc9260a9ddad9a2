//! The one task that puts feeds into the data and takes them out again.
//!
//! This is group commit: the feeds that come while one dataset is being made all go into the next. A
//! dataset costs much the same for a hundred moves as for a thousand, so when several feeds have
//! come at once the writer pauses, and the work for each row falls as the load rises.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use futures_util::future::OptionFuture;
use tokio::sync::{Notify, mpsc, oneshot};
use tonic::Status;

use super::WAITING_FEEDS;
use super::feed::Skipped;
use super::relay::Outbox;
use super::replica::{Committed, Entry, Replica};
use crate::context::{Current, Mirrored};

/// The writer pauses so many times as long as it has worked, and within these bounds or not at all.
const PAUSE_RATIO: u32 = 2;
const LEAST_PAUSE: Duration = Duration::from_millis(2);
const MOST_PAUSE: Duration = Duration::from_millis(20);

pub(super) struct Submission {
    pub(super) entry: Entry,
    /// `None` for a feed that another server has taken and passed on.
    pub(super) reply: Option<oneshot::Sender<Result<Skipped, Status>>>,
}

pub(super) struct Writer {
    pub(super) current: Arc<Current>,
    replicas: Mutex<Mirrored<Replica>>,
    /// Has it look at its deadlines again.
    pub(super) wake: Notify,
}

/// It follows tokio's clock where a test has paused or advanced that.
pub(crate) fn now() -> Instant {
    tokio::time::Instant::now().into_std()
}

impl Writer {
    pub(super) fn new(current: Arc<Current>) -> Self {
        let replicas = Mutex::new(Mirrored::new(Replica::new(current.get())));
        Self { current, replicas, wake: Notify::new() }
    }

    pub(super) fn replicas(&self) -> MutexGuard<'_, Mirrored<Replica>> {
        self.replicas.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) async fn run(
        self: Arc<Self>,
        mut submissions: mpsc::Receiver<Submission>,
        outbox: Option<Outbox>,
    ) {
        let mut next_expiry: Option<Instant> = None;
        loop {
            let mut group = Vec::new();
            let expiry = next_expiry.map(|at| tokio::time::sleep_until(at.into()));
            tokio::select! {
                count = submissions.recv_many(&mut group, WAITING_FEEDS) => if count == 0 { return },
                Some(()) = OptionFuture::from(expiry) => {}
                () = self.wake.notified() => {}
            }
            let (this, outbox) = (Arc::clone(&self), outbox.clone());
            let (now, started, is_contended) = (now(), Instant::now(), group.len() > 1);
            let writing =
                tokio::task::spawn_blocking(move || this.write(group, now, outbox.as_ref()));
            next_expiry = match writing.await {
                Ok(next_expiry) => next_expiry,
                Err(cause) => return tracing::error!("feeds are no longer taken: {cause}"),
            };
            let pause = (started.elapsed() * PAUSE_RATIO).min(MOST_PAUSE);
            // A queue that is full would only grow longer for it.
            if is_contended && pause >= LEAST_PAUSE && submissions.len() < WAITING_FEEDS / 2 {
                tokio::time::sleep(pause).await;
            }
        }
    }

    /// Gives the next expiry.
    fn write(
        &self,
        group: Vec<Submission>,
        now: Instant,
        outbox: Option<&Outbox>,
    ) -> Option<Instant> {
        let (entries, replies): (_, Vec<_>) =
            group.into_iter().map(|it| (it.entry, it.reply)).unzip();
        let Mirrored { primary, mirror } = &mut *self.replicas();
        let Committed { outcomes, outgoing } =
            primary.write(entries, now, (mirror.as_ref(), outbox.is_some()));
        primary.measure();
        if let Some(outbox) = outbox {
            outgoing.into_iter().for_each(|entry| outbox.send(entry));
        }
        for (reply, outcome) in replies.into_iter().zip(outcomes) {
            match (reply, outcome) {
                (Some(reply), outcome) => _ = reply.send(outcome),
                (None, Err(refusal)) => self.current.metrics.failed("relay", refusal.code()),
                (None, Ok(_)) => {}
            }
        }
        primary.next_expiry()
    }
}
