//! The threads that work runs on, besides those of I/O. All servers of a process share them.

use std::sync::LazyLock;
use std::time::Duration;

use rayon::{ThreadPool, ThreadPoolBuilder};
use tokio::runtime::{Builder, Runtime};
use tonic::Status;

const IDLE_THREAD_LIFE: Duration = Duration::from_secs(10);
/// A worker gets a tenth of a core that an I/O thread or a change wants too.
const NICENESS: i32 = 10;

/// Threads for work that nobody waits for. What the engine does in parallel stays in the lane that it
/// was started in, and so never takes a thread from a change's update of the route tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lane {
    /// One thread, as urgent as the workers.
    Quick,
    /// One for each core, which give way to all others.
    Slow,
}

impl Lane {
    pub(crate) fn spawn(self, work: impl FnOnce() + Send + 'static) {
        fn pool(threads: usize, niceness: i32) -> Option<ThreadPool> {
            let builder = ThreadPoolBuilder::new().num_threads(threads);
            let builder = builder.thread_name(|_| "indexes".into());
            builder.start_handler(move |_| lower_priority(niceness)).build().ok()
        }
        static QUICK: LazyLock<Option<ThreadPool>> = LazyLock::new(|| pool(1, NICENESS));
        static SLOW: LazyLock<Option<ThreadPool>> = LazyLock::new(|| pool(0, NICENESS + 5));
        match if self == Self::Quick { &*QUICK } else { &*SLOW } {
            Some(pool) => pool.spawn(work),
            None => work(),
        }
    }
}

/// Starts a thread of the usual priority.
pub(crate) fn spawn_thread(name: &str, work: impl FnOnce() + Send + 'static) {
    if let Err(cause) = std::thread::Builder::new().name(name.into()).spawn(work) {
        tracing::error!("cannot start the thread for {name}: {cause}");
    }
}

/// Threads whose priority is below that of I/O, and one for a clock. They sleep as soon as they are idle,
/// where rayon's would go on asking busy cores for a turn.
static WORKERS: LazyLock<Option<Runtime>> = LazyLock::new(|| {
    let mut builder = Builder::new_multi_thread();
    builder.worker_threads(1).enable_time();
    builder.max_blocking_threads(usize::from(u16::MAX)).thread_name("worker");
    builder.on_thread_start(|| lower_priority(NICENESS));
    builder.thread_keep_alive(IDLE_THREAD_LIFE).build().ok()
});

/// Runs work on a worker. The caller holds a slot for it.
pub(super) async fn on_worker<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<T, Status> {
    let workers = WORKERS.as_ref();
    let workers =
        workers.ok_or_else(|| Status::resource_exhausted("the server cannot start threads"))?;
    workers.spawn_blocking(work).await.map_err(|_| Status::internal("the query failed"))
}

/// Does a small chore after a delay, at the workers' priority.
pub(super) fn after(delay: Duration, chore: impl FnOnce() + Send + 'static) {
    if let Some(workers) = WORKERS.as_ref() {
        workers.spawn(async move {
            tokio::time::sleep(delay).await;
            chore();
        });
    }
}

/// Only Linux can do this for one thread. Elsewhere it would slow the whole process.
#[cfg_attr(not(target_os = "linux"), expect(unused_variables))]
fn lower_priority(niceness: i32) {
    #[cfg(target_os = "linux")]
    let _ = rustix::process::nice(niceness);
}
