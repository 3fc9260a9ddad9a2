//! Where engine work runs, so that a slow query delays no quick one.
//!
//! Most queries take microseconds, less than a hop to another thread would. So each is first tried on
//! the I/O thread, with a small allowance of steps. One that runs out starts again in the slow lane:
//! a bounded number of other threads, where it stops as soon as its caller has gone.

use std::cell::Cell;
use std::num::NonZero;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicI32, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use offramp_engine::range::RangeWorkspace;
use offramp_engine::route::{HierarchySearch, PlainSearch};
use offramp_engine::safety::{NearbySearch, SafestSearch};
use offramp_engine::stops::RoadSearch;
use offramp_engine::zones::OpenSearch;
use offramp_engine::{Effort, Interrupted};
use tokio::runtime::{Builder, Runtime};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tonic::Status;

use crate::overload::{self, Lateness};

/// About half a millisecond.
const QUICK_STEPS: u64 = 8_000;
/// Under overload by slow queries, most of which will be refused, trying each in full would take all the time.
const BRIEF_STEPS: u64 = 1_000;
/// After so many brief tries comes a full one, to see whether the queries are still slow.
const STAKE: i32 = 16;
/// More threads than cores, so that a few very slow queries do not hold up the merely slow.
const SLOW_THREADS_PER_CORE: usize = 4;
/// A new thread has to make its workspace, which is as large as the map.
const IDLE_THREAD_LIFE: Duration = Duration::from_secs(3_600);

thread_local! {
    static WORKSPACE: Cell<Option<Box<Workspace>>> = const { Cell::new(None) };
}

/// One thread's memory for every kind of query. Each part stays empty until it is first used.
#[derive(Default)]
pub(crate) struct Workspace {
    pub(crate) range: RangeWorkspace,
    pub(crate) plain: PlainSearch,
    pub(crate) hierarchy: HierarchySearch,
    pub(crate) safest: SafestSearch,
    pub(crate) safest_nearby: NearbySearch,
    pub(crate) stops: RoadSearch,
    pub(crate) zones: OpenSearch,
}

/// Why a job has no output.
#[derive(Debug)]
pub(crate) enum Halt {
    Interrupted,
    Refused(Status),
}

impl From<Interrupted> for Halt {
    fn from(_: Interrupted) -> Self {
        Self::Interrupted
    }
}

impl From<Status> for Halt {
    fn from(status: Status) -> Self {
        Self::Refused(status)
    }
}

/// Engine work that can be tried again from the start.
pub(crate) trait Job: Send + 'static {
    type Output: Send;

    /// Must leave the job as it was if it is interrupted.
    fn run(
        &mut self,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Self::Output, Halt>;
}

#[derive(Debug)]
pub(crate) struct Lanes {
    slow: Arc<Semaphore>,
    lateness: Arc<Lateness>,
    /// Below zero while most jobs outlast a full try.
    credit: AtomicI32,
}

impl Lanes {
    pub(crate) fn new(lateness: Arc<Lateness>) -> Self {
        Self { slow: Arc::new(Semaphore::new(slow_threads())), lateness, credit: AtomicI32::new(0) }
    }

    /// Runs a job, and gives it back with its output. Dropping the future stops the work. Under overload
    /// a slow job is refused.
    pub(crate) async fn run<J: Job>(&self, job: J) -> Result<(J, J::Output), Status> {
        let is_brief =
            self.credit.load(Ordering::Relaxed) < 0 && self.lateness.is_overload(Instant::now());
        let steps = if is_brief { BRIEF_STEPS } else { QUICK_STEPS };
        let (job, output) = attempt(job, &mut Effort::at_most(steps))?;
        let earned = match (is_brief, &output) {
            (true, _) => 1,
            (false, Some(_)) => STAKE,
            (false, None) => -STAKE,
        };
        _ = self.credit.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |credit| {
            Some((credit + earned).clamp(-STAKE, STAKE * STAKE))
        });
        if let Some(output) = output {
            return Ok((job, output));
        }
        let mut waiting = std::pin::pin!(self.enter());
        loop {
            match tokio::time::timeout(self.lateness.patience(Instant::now()), &mut waiting).await {
                Ok(permit) => return run_slowly(job, permit).await,
                Err(_) if self.lateness.sheds(Instant::now()) => return Err(overload::refusal()),
                Err(_) => {}
            }
        }
    }

    /// The same for a stream's job, which waits its turn. A stream has one at a time, and a push must
    /// not be lost.
    pub(crate) async fn run_patiently<J: Job>(&self, job: J) -> Result<(J, J::Output), Status> {
        match attempt(job, &mut Effort::at_most(QUICK_STEPS))? {
            (job, Some(output)) => Ok((job, output)),
            (job, None) => run_slowly(job, self.enter().await).await,
        }
    }

    async fn enter(&self) -> Option<OwnedSemaphorePermit> {
        Arc::clone(&self.slow).acquire_owned().await.ok()
    }
}

/// The output is `None` if the job was interrupted. A panic costs the job and the thread's workspace.
fn attempt<J: Job>(mut job: J, effort: &mut Effort<'_>) -> Result<(J, Option<J::Output>), Status> {
    let mut workspace = WORKSPACE.take().unwrap_or_default();
    let outcome = catch_unwind(AssertUnwindSafe(|| job.run(&mut workspace, effort)));
    let outcome = outcome.map_err(|_| Status::internal("the query failed"))?;
    WORKSPACE.set(Some(workspace));
    match outcome {
        Ok(output) => Ok((job, Some(output))),
        Err(Halt::Interrupted) => Ok((job, None)),
        Err(Halt::Refused(status)) => Err(status),
    }
}

async fn run_slowly<J: Job>(
    job: J,
    permit: Option<OwnedSemaphorePermit>,
) -> Result<(J, J::Output), Status> {
    let caller = Caller::default();
    let gone = Arc::clone(&caller.gone);
    let outcome = slow_pool()?.spawn_blocking(move || {
        let _permit = permit;
        attempt(job, &mut Effort::until(&gone))
    });
    match outcome.await.map_err(|_| Status::internal("the query failed"))?? {
        (job, Some(output)) => Ok((job, output)),
        (_, None) => Err(Status::cancelled("the query was cancelled")),
    }
}

fn slow_threads() -> usize {
    SLOW_THREADS_PER_CORE * std::thread::available_parallelism().map_or(1, NonZero::get)
}

/// Its threads have a lower priority than those that answer quick queries and refuse the rest.
///
/// They sleep as soon as they are idle, where rayon's would go on asking busy cores for a turn.
fn slow_pool() -> Result<&'static Runtime, Status> {
    static POOL: LazyLock<Option<Runtime>> = LazyLock::new(|| {
        let mut builder = Builder::new_current_thread();
        builder.max_blocking_threads(slow_threads()).thread_name("slow lane");
        // Elsewhere this would slow the whole process.
        #[cfg(target_os = "linux")]
        builder.on_thread_start(|| _ = rustix::process::nice(5));
        builder.thread_keep_alive(IDLE_THREAD_LIFE).build().ok()
    });
    POOL.as_ref().ok_or_else(|| Status::resource_exhausted("the server cannot start threads"))
}

/// Says that the caller has gone when it is dropped.
#[derive(Default)]
struct Caller {
    gone: Arc<AtomicBool>,
}

impl Drop for Caller {
    fn drop(&mut self) {
        self.gone.store(true, Ordering::Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use offramp_engine::Layer;
    use offramp_engine::range::RangeQuery;
    use offramp_map::Mm;
    use offramp_map::testing::Sketch;
    use tokio::sync::mpsc;

    use super::*;

    /// Asks one query so many times. It says when it starts, and its channel closes when it ends.
    struct Repeat(u64, mpsc::UnboundedSender<()>);

    impl Job for Repeat {
        type Output = ();

        fn run(&mut self, workspace: &mut Workspace, effort: &mut Effort<'_>) -> Result<(), Halt> {
            _ = self.1.send(());
            let map = Sketch::new("A-B 1");
            let layer = Layer::new(&map.network, Vec::new());
            let query = RangeQuery::new(&map.network, &layer, Mm::MAX);
            Ok((0..self.0)
                .try_for_each(|_| workspace.range.ask(query, map.at(0, 0.0), effort).map(drop))?)
        }
    }

    /// Divides by what it holds, in the slow lane if it says so.
    struct Divide(u64, bool);

    impl Job for Divide {
        type Output = u64;

        fn run(&mut self, _: &mut Workspace, _: &mut Effort<'_>) -> Result<u64, Halt> {
            if std::mem::take(&mut self.1) { Err(Halt::Interrupted) } else { Ok(6 / self.0) }
        }
    }

    #[tokio::test]
    async fn a_panic_fails_its_own_query_alone() {
        let lanes = Lanes::new(Arc::default());
        for is_slow in [false, true] {
            let failed = lanes.run(Divide(0, is_slow)).await.err();
            assert_eq!(failed.map(|status| status.code()), Some(tonic::Code::Internal));
            assert_eq!(lanes.run(Divide(2, is_slow)).await.unwrap().1, 3);
        }
    }

    #[tokio::test]
    async fn endless_queries_delay_no_quick_one_and_stop_when_their_callers_go() {
        let lanes = Arc::new(Lanes::new(Arc::default()));
        let (alive, mut starts) = mpsc::unbounded_channel();
        let mut callers = tokio::task::JoinSet::new();
        let count = lanes.slow.available_permits();
        for _ in 0..count {
            let (lanes, job) = (Arc::clone(&lanes), Repeat(u64::MAX, alive.clone()));
            callers.spawn(async move { lanes.run(job).await.is_ok() });
        }
        // Each starts once in either lane.
        for _ in 0..2 * count {
            starts.recv().await;
        }
        assert_eq!(lanes.slow.available_permits(), 0);
        assert!(lanes.run(Repeat(1, alive.clone())).await.is_ok());
        let refused = lanes.run(Repeat(QUICK_STEPS, alive.clone())).await.err();
        assert_eq!(refused.map(|status| status.code()), Some(tonic::Code::ResourceExhausted));

        drop(callers);
        assert!(lanes.run_patiently(Repeat(QUICK_STEPS, alive)).await.is_ok());
        while starts.recv().await.is_some() {}
    }
}
