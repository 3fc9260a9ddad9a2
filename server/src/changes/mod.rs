//! The path of a change: checked, added to the log, read back, applied, announced.
//!
//! The stored data changes only by what is read from the log, this server's own batches included. A batch
//! is added only if the log is still at the version that it was checked against. What each kind of change
//! means is up to a feature's [`ChangeHandler`].

pub(crate) mod anchors;
mod basis;
mod handler;
mod ledger;
mod naming;
mod receipts;
mod replica;
pub(crate) mod road_refs;
mod samples;
mod segments;
mod state;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use futures_util::stream::{FuturesUnordered, StreamExt, TryStreamExt};
pub(crate) use handler::{Batch, ChangeHandler, Checker};
pub(crate) use ledger::{Item, Ledger, RoadChange, Subject};
use offramp_proto::v1 as pb;
pub(crate) use replica::Replica;
use replica::Step;
pub use samples::{Projection, SampledLine};
pub(crate) use segments::SegmentValues;
use state::Checked;
use tonic::{Code, Status};

use crate::context::{Context, Current, Mirrored};
use crate::model::Dataset;
use crate::store::format::{Change, Checkpoint, Entry, Kind};
use crate::store::{Log, StoreError, read_all};

const RETRY: Duration = Duration::from_millis(500);
/// How long a batch that is in the log may take to be read back and applied.
const READ_BACK: Duration = Duration::from_secs(60);
pub(crate) const MISFITS_LISTED: usize = 50;

#[derive(Debug)]
pub(crate) struct Changes {
    pub(crate) current: Arc<Current>,
    pub(crate) log: Arc<dyn Log>,
    replicas: Mutex<Mirrored<Replica>>,
    /// Batches from one server would only spoil each other's checks.
    one_at_a_time: tokio::sync::Mutex<()>,
}

impl Changes {
    /// Starts from the files, with nothing of the log applied.
    pub(crate) fn new(
        context: Arc<Context>,
        log: Arc<dyn Log>,
        handlers: Vec<Box<dyn ChangeHandler>>,
    ) -> Self {
        let current = Arc::new(Current::new(Arc::clone(&context)));
        let replicas = Mutex::new(Mirrored::new(Replica::new(context, handlers)));
        Self { current, log, replicas, one_at_a_time: tokio::sync::Mutex::default() }
    }

    /// Applies all that the log holds, and reports what does not fit the map.
    pub(crate) async fn catch_up(&self) -> Result<(), StoreError> {
        let Checkpoint { version, receipts, changes } = read_all(&self.log).await?;
        let changes = kinds(changes)?;
        self.log.join(&|| basis::of(&self.current.snapshot().dataset, &changes)).await?;
        self.replicas().advance(Step { version, changes, receipts });
        self.report_misfits();
        Ok(())
    }

    /// Refuses new files that a server could not start from on this log.
    pub(crate) async fn join(self: &Arc<Self>, files: &Context) -> Result<(), StoreError> {
        if self.log.bus().is_none() {
            return Ok(());
        }
        let dataset = Arc::clone(&files.registry.current().dataset);
        let basis = self.off_thread(move |this| {
            let stored = Vec::from_iter(this.replicas().primary.state.ledger.changes());
            basis::of(&dataset, &stored)
        });
        let basis = basis.await.map_err(|cause| StoreError::new(cause.to_string()))?;
        self.log.join(&|| basis.clone()).await
    }

    /// Logs the first of the changes that do not fit the files, and gives a line for each.
    pub(crate) fn report_misfits(&self) -> Vec<String> {
        let misfits = self.replicas().primary.state.ledger.misfits();
        self.current.metrics.misfits.set(misfits.len() as i64);
        if !misfits.is_empty() {
            let count = misfits.len();
            tracing::warn!("stored changes that do not fit this map, and are kept: {count}");
        }
        misfits.iter().take(MISFITS_LISTED).for_each(|line| tracing::warn!("{line}"));
        misfits
    }

    /// Applies each batch as it reaches the log. It returns only if the server must start afresh.
    pub(crate) async fn follow(self: Arc<Self>) -> StoreError {
        let (mut last_cause, mut clock) = (String::new(), tokio::time::interval(RETRY));
        loop {
            let mut following = std::pin::pin!(self.follow_until_error());
            let outcome = loop {
                tokio::select! {
                    outcome = &mut following => break outcome,
                    _ = clock.tick() => self.current.metrics.log_lag.set(self.log.lag().as_secs_f64()),
                };
            };
            match outcome {
                Err(cause) if cause.needs_fresh_start => return cause,
                Err(cause) if cause.to_string() != last_cause => {
                    last_cause = cause.to_string();
                    tracing::error!(
                        "changes cannot be read, and queries go on without them: {cause}"
                    );
                }
                _ => {}
            }
            self.current.metrics.log_lag.set(self.log.lag().as_secs_f64());
            tokio::time::sleep(RETRY).await;
        }
    }

    async fn follow_until_error(self: &Arc<Self>) -> Result<(), StoreError> {
        let mut version = self.current.snapshot().dataset.version;
        let mut entries = Arc::clone(&self.log).follow(version);
        // Batches go on while a checkpoint is saved, and there is one checkpoint at a time.
        let mut saving = FuturesUnordered::new();
        loop {
            let entry = tokio::select! {
                entry = entries.try_next() => entry?,
                Some(saved) = saving.next() => {
                    if let Err(cause) = saved {
                        tracing::warn!("the log cannot be shortened: {cause}");
                    }
                    continue;
                }
            };
            let Some(Entry { changes, receipt }) = entry else { return Ok(()) };
            version += 1;
            let (changes, may_save) = (kinds(changes)?, saving.is_empty());
            let checkpoint = self.off_thread(move |this| {
                let mut replicas = this.replicas();
                replicas.advance(Step { version, changes, receipts: Vec::from_iter(receipt) });
                let is_due = may_save && this.log.wants_checkpoint();
                is_due.then(|| replicas.primary.state.checkpoint(version))
            });
            let checkpoint =
                checkpoint.await.map_err(|cause| StoreError::new(cause.to_string()))?;
            saving.extend(checkpoint.map(|checkpoint| self.log.save(checkpoint)));
        }
    }

    fn check(&self, request: &pb::ApplyRequest) -> Checked {
        let Replica { context, state } = &mut self.replicas().primary;
        state.check(&context.registry.current().dataset, &context.limits, request)
    }

    /// Gives the number of the batch's version once queries see it, or once it is stored and that is
    /// overdue: `min_version` then makes a query wait for it.
    pub(crate) async fn apply(self: &Arc<Self>, request: pb::ApplyRequest) -> Result<u64, Status> {
        self.append(move |this| this.check(&request)).await
    }

    /// The same for a change that the server makes unasked, if the newest data calls for one.
    pub(crate) async fn apply_own(
        self: &Arc<Self>,
        needed: fn(&Dataset) -> Option<Kind>,
    ) -> Result<u64, Status> {
        self.append(move |this| {
            let dataset = &this.current.snapshot().dataset;
            needed(dataset).map_or(Checked::Repeated(dataset.version), |kind| {
                let changes = vec![Change { kind: Some(kind) }];
                Checked::New(dataset.version, Entry { receipt: None, changes })
            })
        })
        .await
    }

    /// Checks a batch again for as long as another server's gets into the log first.
    async fn append(
        self: &Arc<Self>,
        check: impl Fn(&Self) -> Checked + Send + Sync + 'static,
    ) -> Result<u64, Status> {
        let (_turn, check) = (self.one_at_a_time.lock().await, Arc::new(check));
        loop {
            let check = Arc::clone(&check);
            let checked = self.off_thread(move |this| check(this)).await;
            let (is_added, version) =
                match checked.map_err(|_| Status::internal("the check failed"))? {
                    Checked::Repeated(version) => return Ok(version),
                    Checked::New(at, entry) => {
                        (self.log.append(at, entry).await.map_err(not_stored)?, at + 1)
                    }
                    // It may be sound after another server's batch, which this one has not read yet.
                    Checked::Refused(at, refusal) => match self.log.last_version().await {
                        Ok(last) if last > at => (false, last),
                        Err(cause) if refusal.code() == Code::NotFound => {
                            return Err(not_stored(cause));
                        }
                        _ => return Err(refusal),
                    },
                };
            let applied = self.current.wait_for(|it| it.dataset.version >= version);
            let read_back = tokio::time::timeout(READ_BACK, applied).await;
            match (is_added, read_back) {
                (true, _) => return Ok(version),
                (false, Ok(_)) => {}
                (false, Err(_)) => {
                    return Err(Status::unavailable("this server is behind the log"));
                }
            }
        }
    }

    async fn off_thread<T: Send + 'static>(
        self: &Arc<Self>,
        work: impl FnOnce(&Self) -> T + Send + 'static,
    ) -> Result<T, tokio::task::JoinError> {
        let this = Arc::clone(self);
        tokio::task::spawn_blocking(move || work(&this)).await
    }

    /// No batch is checked or applied while this is held.
    pub(crate) fn replicas(&self) -> MutexGuard<'_, Mirrored<Replica>> {
        self.replicas.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn not_stored(cause: StoreError) -> Status {
    tracing::error!("a batch was not stored: {cause}");
    Status::unavailable(format!(
        "the changes may not be stored; try again with the same key: {cause}"
    ))
}

fn kinds(changes: Vec<Change>) -> Result<Vec<Kind>, StoreError> {
    changes.into_iter().map(|change| change.kind.ok_or_else(StoreError::newer)).collect()
}
