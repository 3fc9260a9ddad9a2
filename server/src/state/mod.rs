//! The data that a server answers from: the present snapshot, and how the next takes its place.
//!
//! Readers load a pointer and never wait. Writers take turns.

mod bells;
mod snapshot;

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use arc_swap::ArcSwap;
use offramp_proto::v1::DataVersion;
use tokio::sync::watch;
use tonic::Status;

use crate::metrics::Metrics;
pub(crate) use bells::{Bells, Cell, Subscription, Topic};
pub(crate) use snapshot::{LayerId, NamedLayer, Snapshot};

/// How long a request waits for a version that has not arrived.
const PATIENCE: Duration = Duration::from_secs(2);

#[derive(Debug)]
pub(crate) struct State {
    current: ArcSwap<Snapshot>,
    /// The number of the present version, for those who wait for one.
    number: watch::Sender<u64>,
    writer: Mutex<()>,
    pub(crate) bells: Arc<Bells>,
    pub(crate) metrics: Metrics,
}

impl State {
    pub(crate) fn new(snapshot: Snapshot) -> Self {
        Self {
            number: watch::Sender::new(snapshot.version.number),
            current: ArcSwap::from_pointee(snapshot),
            writer: Mutex::default(),
            bells: Arc::default(),
            metrics: Metrics::new(),
        }
    }

    pub(crate) fn current(&self) -> Arc<Snapshot> {
        self.current.load_full()
    }

    /// The present snapshot, after a brief wait if that is older than `min_version`.
    pub(crate) async fn await_version(&self, min_version: Option<DataVersion>) -> Arc<Snapshot> {
        let current = self.current();
        if current.satisfies(min_version) {
            return current;
        }
        let needed = min_version.unwrap_or_default().number;
        _ = Box::pin(tokio::time::timeout(PATIENCE, self.reach(needed))).await;
        self.current()
    }

    /// A snapshot that is no older than `min_version`.
    pub(crate) async fn at(
        &self,
        min_version: Option<DataVersion>,
    ) -> Result<Arc<Snapshot>, Status> {
        let snapshot = self.await_version(min_version).await;
        snapshot.require(min_version).map(|()| snapshot)
    }

    /// Waits, for however long, until the present version has at least this number.
    pub(crate) async fn reach(&self, needed: u64) {
        _ = self.number.subscribe().wait_for(|&number| number >= needed).await;
    }

    /// Makes the next snapshot from the present one, and swaps it in. Gives both.
    pub(crate) fn update(
        &self,
        change: impl FnOnce(&Snapshot, &mut Snapshot),
    ) -> [Arc<Snapshot>; 2] {
        let _turn = self.writer.lock().unwrap_or_else(PoisonError::into_inner);
        let present = self.current();
        let mut next = Snapshot::clone(&present);
        change(&present, &mut next);
        let next = Arc::new(next);
        self.current.store(Arc::clone(&next));
        self.number.send_replace(next.version.number);
        [present, next]
    }

    /// Takes in something that was built in the background from `basis`, which may be out of date by
    /// now. Most of the mending is done first, so that changes do not wait for it.
    pub(crate) fn adopt<T>(
        &self,
        basis: &Snapshot,
        built: T,
        mend: impl Fn(T, &Snapshot, &Snapshot) -> T,
        put: impl FnOnce(&mut Snapshot, T),
    ) {
        let recent = self.current();
        let built = mend(built, basis, &recent);
        self.update(|present, next| put(next, mend(built, &recent, present)));
    }

    /// Has a stream that was answered from `snapshot` woken by later changes on these topics.
    ///
    /// A writer swaps and then rings. So a change either finds the subscription, or is found here.
    pub(crate) fn listen(
        &self,
        snapshot: &Snapshot,
        subscription: &mut Subscription,
        topics: Vec<Topic>,
    ) {
        subscription.set(topics);
        if self.current.load().version != snapshot.version {
            subscription.ring();
        }
    }
}
