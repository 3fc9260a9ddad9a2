//! Where work runs, so that no client's work can hold up another's.
//!
//! This is a multilevel feedback queue with three levels:
//!
//! | Level | For a job that takes | Runs |
//! |---|---|---|
//! | Inline | Up to about half a millisecond, as most do | On the I/O thread that read the request |
//! | Short | Up to [`QUANTUM`] | Again from the start, on a worker of lower priority |
//! | Long | Longer | On where it is if a long slot is free, and otherwise again once one is |
//!
//! Each level has slots of its own, which a [`FairSemaphore`] shares between clients. So a short job
//! never waits for a long one. A job on a worker stops as soon as its caller has gone.

mod caller;
mod codel;
mod fair;
mod rate;
mod threads;
mod workspace;

use std::num::NonZero;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

pub(crate) use caller::{Caller, ClientId};
pub(crate) use codel::{CoDel, overloaded};
pub(crate) use fair::{FairSemaphore, Permit};
use futures_util::stream::{self, Stream};
use offramp_engine::{Effort, Interrupted};
pub(crate) use rate::{RateLimiter, RateLimiters};
pub(crate) use threads::{Lane, spawn_thread};
use tonic::Status;
pub(crate) use workspace::Workspace;
use workspace::WorkspacePool;

/// About half a millisecond.
const INLINE_STEPS: u64 = 8_000;
/// Under overload by slow queries, most of which will be refused, trying each in full would take all the time.
const BRIEF_STEPS: u64 = 1_000;
/// After so many brief tries comes a full one, to see whether the queries are still slow.
const BRIEF_TRIES: i32 = 16;
/// A job that has run so long on a worker is a long one.
const QUANTUM: Duration = Duration::from_millis(50);
/// One client gets half of a level's slots at most, and so can use every core.
const SLOTS_A_CORE: usize = 2;
/// So many streams' jobs may stand in an I/O thread's queue, where any other call would wait behind them.
const INLINE_SLOTS_A_CORE: usize = 16;
/// And so many may run before one goes to the back of it.
const INLINE_STREAK: u32 = 16;

/// Why a job has no output.
#[derive(Debug)]
pub(crate) enum JobError {
    Interrupted,
    Refused(Status),
}

impl From<Interrupted> for JobError {
    fn from(_: Interrupted) -> Self {
        Self::Interrupted
    }
}

impl From<Status> for JobError {
    fn from(status: Status) -> Self {
        Self::Refused(status)
    }
}

/// Engine work that can be tried again from the start.
pub(crate) trait Job: Send + 'static {
    type Output: Send;

    /// If it is interrupted, the next run must give what this one would have.
    fn run(
        &mut self,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Self::Output, JobError>;
}

/// How much a job matters.
pub(crate) enum Priority {
    /// A single call. Under overload it is refused, and its client may try again.
    Call,
    /// A stream's answer or push. It waits its turn: a stream has one at a time, and none may be lost.
    Stream,
    /// A stream's look for something better, with the turn that [`Executor::background_turn`] gave.
    Background(Permit),
}

#[derive(Debug)]
pub(crate) struct Executor {
    /// For streams, which wake by the thousand and cannot be shed. Single calls have the transport's queue.
    inline: Arc<FairSemaphore>,
    short: Arc<FairSemaphore>,
    long: Arc<FairSemaphore>,
    /// Background jobs go through the first two levels one at a time, so that however many there are,
    /// they take one core and delay nothing urgent.
    background: Arc<FairSemaphore>,
    long_background: Arc<FairSemaphore>,
    /// Shared with the transport's queue. Long jobs are expected to wait, and have one of their own.
    pub(crate) codel: Arc<CoDel>,
    long_codel: CoDel,
    /// Below zero while most jobs outlast a full try inline.
    inline_credit: AtomicI32,
    inline_turns: AtomicU32,
    /// Each job at the back of an I/O thread's queue holds a copy, which counts them.
    yielded: Arc<()>,
    workspaces: Arc<WorkspacePool>,
}

/// A job, and its output unless it was interrupted.
type Attempt<J> = Result<(J, Option<<J as Job>::Output>), Status>;

impl Executor {
    pub(crate) fn new() -> Self {
        Self::for_cores(std::thread::available_parallelism().map_or(1, NonZero::get))
    }

    fn for_cores(cores: usize) -> Self {
        Self {
            inline: FairSemaphore::new(INLINE_SLOTS_A_CORE * cores),
            short: FairSemaphore::new(SLOTS_A_CORE * cores),
            long: FairSemaphore::new(SLOTS_A_CORE * cores),
            background: FairSemaphore::new(1),
            long_background: FairSemaphore::new(cores.max(2)),
            codel: Arc::default(),
            long_codel: CoDel::default(),
            inline_credit: AtomicI32::new(0),
            inline_turns: AtomicU32::new(0),
            yielded: Arc::default(),
            workspaces: Arc::new(WorkspacePool::new(SLOTS_A_CORE * cores)),
        }
    }

    pub(crate) async fn background_turn(&self, client: ClientId) -> Priority {
        Priority::Background(self.background.acquire(client).await)
    }

    /// Runs a single call's job. Dropping the future stops the work.
    pub(crate) async fn call<J: Job>(&self, client: ClientId, job: J) -> Result<J::Output, Status> {
        Ok(self.run(client, Priority::Call, job).await?.1)
    }

    /// Runs a job for each further piece of a call's answer, until it gives none. No piece is shed.
    pub(crate) fn pieces<P, J: Job<Output = Option<P>>>(
        self: Arc<Self>,
        client: ClientId,
        job: J,
    ) -> impl Stream<Item = Result<P, Status>> {
        stream::try_unfold((self, job), move |(executor, job)| async move {
            let (job, piece) = executor.run(client, Priority::Stream, job).await?;
            Ok(piece.map(|piece| (piece, (executor, job))))
        })
    }

    /// Runs any job, and gives it back with its output.
    pub(crate) async fn run<J: Job>(
        &self,
        client: ClientId,
        priority: Priority,
        job: J,
    ) -> Result<(J, J::Output), Status> {
        let is_call = matches!(priority, Priority::Call);
        // The one background turn must not wait in its holder's queue, however long that is.
        let queuer =
            if let Priority::Background(_) = priority { ClientId::BACKGROUND } else { client };
        let slot = if is_call { None } else { Some(self.inline_turn(queuer).await) };
        let job = match self.try_inline(job, is_call)? {
            (job, Some(output)) => return Ok((job, output)),
            (job, None) => job,
        };
        drop(slot);
        let (long, turn) = match priority {
            Priority::Background(turn) => (&self.long_background, Some(turn)),
            Priority::Call | Priority::Stream => (&self.long, None),
        };
        let slot = admit(&self.short, queuer, is_call.then_some(&*self.codel)).await?;
        let promotion = Some((Arc::clone(long), client));
        let job = match self.on_worker(job, Lease::new(slot, turn, promotion)).await? {
            (job, Some(output)) => return Ok((job, output)),
            (job, None) => job,
        };
        let slot = admit(long, client, is_call.then_some(&self.long_codel)).await?;
        match self.on_worker(job, Lease::new(slot, None, None)).await? {
            (job, Some(output)) => Ok((job, output)),
            (_, None) => Err(Status::cancelled("the query was cancelled")),
        }
    }

    /// Runs a small piece of work that is not the engine's, such as a piece of a list, as a short job.
    pub(crate) async fn offload<T: Send + 'static>(
        &self,
        client: ClientId,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, Status> {
        let slot = self.short.acquire(client).await;
        threads::on_worker(move || (work(), slot).0).await
    }

    /// Takes a slot, and then goes to the back of this thread's queue. Streams that wake meanwhile find
    /// the slots taken, and wait outside that queue.
    ///
    /// That costs a turn of the I/O driver. So while no job is at the back, a few in a row go straight on.
    async fn inline_turn(&self, client: ClientId) -> Permit {
        let slot = self.inline.acquire(client).await;
        let ends_streak = self.inline_turns.fetch_add(1, Relaxed).is_multiple_of(INLINE_STREAK);
        if ends_streak || Arc::strong_count(&self.yielded) > 1 {
            let _counted = Arc::clone(&self.yielded);
            tokio::task::yield_now().await;
        }
        slot
    }

    fn try_inline<J: Job>(&self, job: J, is_call: bool) -> Attempt<J> {
        let is_brief = is_call
            && self.inline_credit.load(Relaxed) < 0
            && self.codel.is_overload(Instant::now());
        let effort = &mut Effort::at_most(if is_brief { BRIEF_STEPS } else { INLINE_STEPS });
        let (job, output) = workspace::of_this_thread(|workspace| attempt(job, workspace, effort))?;
        if is_call {
            let earned = match (is_brief, &output) {
                (true, _) => 1,
                (false, Some(_)) => BRIEF_TRIES,
                (false, None) => -BRIEF_TRIES,
            };
            _ = self.inline_credit.fetch_update(Relaxed, Relaxed, |credit| {
                Some((credit + earned).clamp(-BRIEF_TRIES, BRIEF_TRIES * BRIEF_TRIES))
            });
        }
        Ok((job, output))
    }

    async fn on_worker<J: Job>(&self, job: J, lease: Lease) -> Attempt<J> {
        let (cancel, workspaces) = (CancelOnDrop::default(), Arc::clone(&self.workspaces));
        let is_cancelled = Arc::clone(&cancel.0);
        let working = threads::on_worker(move || {
            let (mut pooled, started) = (workspaces.take(), Instant::now());
            let may_go_on = || !is_cancelled.load(Relaxed) && lease.lasts(started);
            let outcome = attempt(job, &mut pooled.workspace, &mut Effort::polling(&may_go_on));
            workspaces.put(pooled, started.elapsed());
            outcome
        });
        working.await?
    }
}

/// Waits for a slot. With `codel`, a client that is late and is itself a cause of that is refused.
async fn admit(
    slots: &Arc<FairSemaphore>,
    client: ClientId,
    codel: Option<&CoDel>,
) -> Result<Permit, Status> {
    let Some(codel) = codel else { return Ok(slots.acquire(client).await) };
    let mut waiting = std::pin::pin!(slots.acquire_sheddable(client));
    loop {
        match tokio::time::timeout(codel.target(Instant::now()), &mut waiting).await {
            Ok(permit) => return Ok(permit),
            Err(_) if slots.is_crowded_by(client) && codel.sheds(Instant::now()) => {
                return Err(overloaded());
            }
            Err(_) => {}
        }
    }
}

/// A panic costs the job and the workspace, and nothing else.
fn attempt<J: Job>(
    mut job: J,
    workspace: &mut Option<Box<Workspace>>,
    effort: &mut Effort<'_>,
) -> Attempt<J> {
    let mut taken = workspace.take().unwrap_or_default();
    let outcome = catch_unwind(AssertUnwindSafe(|| job.run(&mut taken, effort)));
    let outcome = outcome.map_err(|_| Status::internal("the query failed"))?;
    *workspace = Some(taken);
    match outcome {
        Ok(output) => Ok((job, Some(output))),
        Err(JobError::Interrupted) => Ok((job, None)),
        Err(JobError::Refused(status)) => Err(status),
    }
}

/// A job's right to its worker.
struct Lease {
    /// Its slot, and its background turn if it has one.
    held: Mutex<(Permit, Option<Permit>)>,
    /// For a short job: where it asks for a long slot, and for whom.
    promotion: Option<(Arc<FairSemaphore>, ClientId)>,
    is_promoted: OnceLock<bool>,
}

impl Lease {
    fn new(
        slot: Permit,
        turn: Option<Permit>,
        promotion: Option<(Arc<FairSemaphore>, ClientId)>,
    ) -> Self {
        Self { held: Mutex::new((slot, turn)), promotion, is_promoted: OnceLock::new() }
    }

    /// Whether the job may go on. One that outlasts its quantum trades its slot for a long one, if it can.
    fn lasts(&self, started: Instant) -> bool {
        let Some((long, client)) = &self.promotion else { return true };
        let promote = || {
            let Some(slot) = long.try_acquire(*client) else { return false };
            *self.held.lock().unwrap_or_else(PoisonError::into_inner) = (slot, None);
            true
        };
        started.elapsed() < QUANTUM || *self.is_promoted.get_or_init(promote)
    }
}

#[derive(Default)]
struct CancelOnDrop(Arc<AtomicBool>);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}

#[cfg(test)]
mod tests;
