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
use offramp_engine::{Effort, Interrupted};
use tokio::sync::Semaphore;
use tonic::Status;

/// About half a millisecond.
const QUICK_STEPS: u64 = 8_000;
/// More threads than cores, so that a few very slow queries do not hold up the merely slow.
const SLOW_THREADS_PER_CORE: usize = 4;

thread_local! {
    static WORKSPACE: RefCell<RangeWorkspace> = RefCell::default();
}

/// Engine work that can be tried again from the start.
pub(crate) trait Job: Send + 'static {
    type Output: Send;

    /// Must leave the job as it was if it is interrupted.
    fn run(
        &mut self,
        workspace: &mut RangeWorkspace,
        effort: &mut Effort<'_>,
    ) -> Result<Self::Output, Interrupted>;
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
            Err(Interrupted) => self.run_slowly(job).await,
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
            Ok(Err(Interrupted)) => Err(Status::cancelled("the query was cancelled")),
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
