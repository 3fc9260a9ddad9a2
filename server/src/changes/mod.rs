//! `AdminService`, and the path of a change: checked, added to the log, read back, applied, announced.
//!
//! The data changes only by what is read from the log, this server's own batches included. A batch is
//! added only if the log is still at the version that it was checked against.

mod anchors;
mod check;
mod ledger;
mod places;
mod receipts;
mod safety;
mod zones;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use futures_util::{StreamExt, TryStreamExt};
use offramp_engine::range::RangeWorkspace;
use offramp_proto::v1 as pb;
use offramp_proto::v1::admin_service_server::AdminService;
use tonic::{Request, Response, Status};

use crate::state::{Snapshot, State};
use crate::store::format::{Change, Entry, Kind, Receipt};
use crate::store::{Log, StoreError};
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

/// A batch that has passed its checks.
enum Checked {
    /// It is to follow this version.
    New(u64, Entry),
    /// An earlier try became this version.
    Repeated(u64),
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
        let (checkpoint, head) = self.log.load().await?;
        let count = head.saturating_sub(checkpoint.version) as usize;
        let entries: Vec<Entry> =
            Arc::clone(&self.log).follow(checkpoint.version).take(count).try_collect().await?;
        let (mut changes, mut receipts) = (checkpoint.changes, checkpoint.receipts);
        for entry in entries {
            changes.extend(entry.changes);
            receipts.extend(entry.receipt);
        }
        self.advance(head, kinds(changes)?, receipts);
        let misfits = self.ledger().misfits();
        if !misfits.is_empty() {
            let count = misfits.len();
            tracing::warn!("stored changes that do not fit this map, and are kept: {count}");
        }
        misfits.iter().take(MISFITS_LOGGED).for_each(|line| tracing::warn!("{line}"));
        Ok(())
    }

    /// Applies each batch as it reaches the log. It never returns.
    pub(crate) async fn follow(self: Arc<Self>) {
        loop {
            if let Err(cause) = self.follow_until_error().await {
                tracing::error!("changes cannot be read, and queries go on without them: {cause}");
            }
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
                checkpoint.await.map_err(|cause| StoreError(cause.to_string()))?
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

    fn check(&self, request: &pb::ApplyRequest) -> Result<Checked, Status> {
        let mut ledger = self.ledger();
        let snapshot = self.state.current();
        let receipt = Receipts::write(request, snapshot.version.number + 1);
        if let Some(new) = &receipt
            && let Some(version) = ledger.receipts.find(new)?
        {
            return Ok(Checked::Repeated(version));
        }
        let changes = Check::batch(&snapshot, &mut ledger.registers, request)?;
        Ok(Checked::New(snapshot.version.number, Entry { receipt, changes }))
    }

    /// Gives the number of the batch's version, once queries see it.
    async fn apply(self: &Arc<Self>, request: pb::ApplyRequest) -> Result<u64, Status> {
        self.state.at(request.min_version).await?;
        let (_turn, request) = (self.turn.lock().await, Arc::new(request));
        loop {
            let request = Arc::clone(&request);
            let checked = self.off_thread(move |this| this.check(&request)).await;
            let (expected, entry) =
                match checked.map_err(|_| Status::internal("the check failed"))?? {
                    Checked::Repeated(version) => return Ok(version),
                    Checked::New(expected, entry) => (expected, entry),
                };
            let is_added = self.log.append(expected, entry).await.map_err(|cause| {
                tracing::error!("a batch was not stored: {cause}");
                Status::unavailable(format!("the changes were not stored: {cause}"))
            })?;
            let read_back = tokio::time::timeout(READ_BACK, self.state.reach(expected + 1)).await;
            match (is_added, read_back) {
                (true, _) => return Ok(expected + 1),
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

fn kinds(changes: Vec<Change>) -> Result<Vec<Kind>, StoreError> {
    let newer = || {
        StoreError("the store holds a kind of change from a newer release; upgrade Offramp".into())
    };
    changes.into_iter().map(|change| change.kind.ok_or_else(newer)).collect()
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
