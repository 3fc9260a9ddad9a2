//! Where engine work runs, so that a slow query delays no quick one.
//!
//! Most queries take microseconds, less than a hop to another thread would. So each is first tried on
//! the I/O thread, with a small allowance of steps. One that runs out starts again in the slow lane:
//! a bounded number of other threads, where it stops as soon as its caller has gone.

use std::cell::RefCell;
use std::num::NonZero;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use offramp_engine::range::RangeWorkspace;
use offramp_engine::route::{HierarchySearch, PlainSearch};
use offramp_engine::safety::{NearbySearch, SafestSearch};
use offramp_engine::{Effort, Interrupted};
use tokio::sync::Semaphore;
use tonic::Status;

/// About half a millisecond.
const QUICK_STEPS: u64 = 8_000;
/// More threads than cores, so that a few very slow queries do not hold up the merely slow.
const SLOW_THREADS_PER_CORE: usize = 4;

thread_local! {
    static WORKSPACE: RefCell<Workspace> = RefCell::default();
}

/// One thread's memory for every kind of query. Each part stays empty until it is first used.
#[derive(Default)]
pub(crate) struct Workspace {
    pub(crate) range: RangeWorkspace,
    pub(crate) plain: PlainSearch,
    pub(crate) hierarchy: HierarchySearch,
    pub(crate) safest: SafestSearch,
    pub(crate) safest_nearby: NearbySearch,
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
}

impl Lanes {
    pub(crate) fn new() -> Self {
        let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
        Self { slow: Arc::new(Semaphore::new(cores * SLOW_THREADS_PER_CORE)) }
    }

    /// Runs a job, and gives it back with its output. Dropping the future stops the work.
    pub(crate) async fn run<J: Job>(&self, mut job: J) -> Result<(J, J::Output), Status> {
        let effort = &mut Effort::at_most(QUICK_STEPS);
        match WORKSPACE.with_borrow_mut(|workspace| job.run(workspace, effort)) {
            Ok(output) => Ok((job, output)),
            Err(Halt::Refused(status)) => Err(status),
            Err(Halt::Interrupted) => self.run_slowly(job).await,
        }
    }

    async fn run_slowly<J: Job>(&self, mut job: J) -> Result<(J, J::Output), Status> {
        let permit = Arc::clone(&self.slow).acquire_owned().await;
        let caller = Caller::default();
        let gone = Arc::clone(&caller.gone);
        let work = tokio::task::spawn_blocking(move || {
            let _permit = permit;
            let effort = &mut Effort::until(&gone);
            let output = WORKSPACE.with_borrow_mut(|workspace| job.run(workspace, effort));
            output.map(|output| (job, output))
        });
        match work.await {
            Ok(Ok(done)) => Ok(done),
            Ok(Err(Halt::Refused(status))) => Err(status),
            Ok(Err(Halt::Interrupted)) => Err(Status::cancelled("the query was cancelled")),
            Err(_) => Err(Status::internal("the query failed")),
        }
    }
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

    #[tokio::test]
    async fn endless_queries_delay_no_quick_one_and_stop_when_their_callers_go() {
        let lanes = Arc::new(Lanes::new());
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

        drop(callers);
        assert!(lanes.run(Repeat(QUICK_STEPS, alive)).await.is_ok());
        while starts.recv().await.is_some() {}
    }
}
