//! `AdminService`, and the path of a change: checked, added to the log, read back, applied, announced.
//!
//! The data changes only by what is read from the log, this server's own batches included. A batch is
//! added only if the log is still at the version that it was checked against.

mod anchors;
mod basis;
mod check;
mod ledger;
mod places;
mod receipts;
mod safety;
mod zones;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use futures_util::TryStreamExt;
use offramp_engine::range::RangeWorkspace;
use offramp_proto::v1 as pb;
use offramp_proto::v1::admin_service_server::AdminService;
use tonic::{Code, Request, Response, Status};

use crate::state::{Snapshot, State};
use crate::store::format::{Change, Checkpoint, Entry, Kind, Receipt};
use crate::store::{Log, StoreError, read_all};
use check::Check;
use ledger::Ledger;
use receipts::Receipts;

const RETRY: Duration = Duration::from_millis(500);
/// How long a batch that is in the log may take to be read back and applied.
const READ_BACK: Duration = Duration::from_secs(60);
const MISFITS_LOGGED: usize = 50;

#[derive(Debug)]
pub(crate) struct Changes {
    pub(crate) state: Arc<State>,
    log: Arc<dyn Log>,
    /// Held while the state changes too, so that the two always agree.
    ledger: Mutex<Ledger>,
    announcer: Mutex<RangeWorkspace>,
    /// Batches from one server would only spoil each other's checks.
    turn: tokio::sync::Mutex<()>,
}

/// What the checks make of a batch.
enum Checked {
    /// It is to follow this version.
    New(u64, Entry),
    /// An earlier try became this version.
    Repeated(u64),
    /// It does not fit this version.
    Refused(u64, Status),
}

impl Changes {
    /// Starts from the files, with nothing of the log applied.
    pub(crate) fn new(base: Snapshot, log: Arc<dyn Log>) -> Self {
        let ledger = Mutex::new(Ledger::new(&base));
        let state = Arc::new(State::new(base));
        Self {
            state,
            log,
            ledger,
            announcer: Mutex::default(),
            turn: tokio::sync::Mutex::default(),
        }
    }

    /// Applies all that the log holds, and reports what does not fit the map.
    pub(crate) async fn catch_up(&self) -> Result<(), StoreError> {
        self.log.join(&|| basis::of(&self.state.current())).await?;
        let Checkpoint { version, receipts, changes } = read_all(&self.log).await?;
        self.advance(version, kinds(changes)?, receipts);
        let misfits = self.ledger().misfits();
        if !misfits.is_empty() {
            let count = misfits.len();
            tracing::warn!("stored changes that do not fit this map, and are kept: {count}");
        }
        misfits.iter().take(MISFITS_LOGGED).for_each(|line| tracing::warn!("{line}"));
        Ok(())
    }

    /// Applies each batch as it reaches the log. It returns only if the server must start afresh.
    pub(crate) async fn follow(self: Arc<Self>) -> StoreError {
        let (mut last_cause, mut clock) = (String::new(), tokio::time::interval(RETRY));
        loop {
            let mut following = std::pin::pin!(self.follow_until_error());
            let outcome = loop {
                tokio::select! {
                    outcome = &mut following => break outcome,
                    _ = clock.tick() => self.state.metrics.log_lag.set(self.log.lag().as_secs_f64()),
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
            self.state.metrics.log_lag.set(self.log.lag().as_secs_f64());
            tokio::time::sleep(RETRY).await;
        }
    }

    async fn follow_until_error(self: &Arc<Self>) -> Result<(), StoreError> {
        let mut version = self.state.current().version.number;
        let mut entries = Arc::clone(&self.log).follow(version);
        while let Some(Entry { changes, receipt }) = entries.try_next().await? {
            version += 1;
            let changes = kinds(changes)?;
            let checkpoint = self.off_thread(move |this| {
                this.advance(version, changes, Vec::from_iter(receipt));
                this.log.wants_checkpoint().then(|| this.ledger().checkpoint(version))
            });
            if let Some(checkpoint) =
                checkpoint.await.map_err(|cause| StoreError::new(cause.to_string()))?
                && let Err(cause) = self.log.save(checkpoint).await
            {
                tracing::warn!("the log cannot be shortened: {cause}");
            }
        }
        Ok(())
    }

    fn advance(&self, version: u64, changes: Vec<Kind>, receipts: Vec<Receipt>) {
        let mut ledger = self.ledger();
        receipts.into_iter().for_each(|receipt| ledger.receipts.add(receipt));
        let [before, after] = self.state.update(|present, next| {
            ledger.apply(next, changes);
            next.version.number = version;
            next.mend(present);
        });
        drop(ledger);
        let mut search = self.announcer.lock().unwrap_or_else(PoisonError::into_inner);
        self.state.bells.announce(&before, &after, &mut search);
    }

    fn check(&self, request: &pb::ApplyRequest) -> Checked {
        let mut ledger = self.ledger();
        let snapshot = self.state.current();
        let at = snapshot.version.number;
        let receipt = Receipts::write(request, at + 1);
        let checked = match receipt.as_ref().map(|new| ledger.receipts.find(new)) {
            Some(Ok(Some(version))) => return Checked::Repeated(version),
            Some(Err(refusal)) => Err(refusal),
            _ => Check::batch(&snapshot, &mut ledger.registers, request),
        };
        match checked {
            Ok(changes) => Checked::New(at, Entry { receipt, changes }),
            Err(refusal) => Checked::Refused(at, refusal),
        }
    }

    /// Gives the number of the batch's version once queries see it, or once it is stored and that is
    /// overdue: `min_version` then makes a query wait for it.
    async fn apply(self: &Arc<Self>, request: pb::ApplyRequest) -> Result<u64, Status> {
        self.state.at(request.min_version).await?;
        let (_turn, request) = (self.turn.lock().await, Arc::new(request));
        loop {
            let request = Arc::clone(&request);
            let checked = self.off_thread(move |this| this.check(&request)).await;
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
            let read_back = tokio::time::timeout(READ_BACK, self.state.reach(version)).await;
            match (is_added, read_back) {
                (true, _) => return Ok(version),
                (false, Ok(())) => {}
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

    fn ledger(&self) -> MutexGuard<'_, Ledger> {
        self.ledger.lock().unwrap_or_else(PoisonError::into_inner)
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

#[derive(Debug)]
pub(crate) struct AdminHandler(pub(crate) Arc<Changes>);

#[tonic::async_trait]
impl AdminService for AdminHandler {
    async fn apply(
        &self,
        request: Request<pb::ApplyRequest>,
    ) -> Result<Response<pb::ApplyResponse>, Status> {
        let number = self.0.apply(request.into_inner()).await?;
        let version = pb::DataVersion { number, ..self.0.state.current().version };
        Ok(Response::new(pb::ApplyResponse { version: Some(version) }))
    }
}
