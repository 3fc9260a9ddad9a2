//! The memory that queries search in. A workspace grows with the largest search made in it, so
//! their number is bounded: one for each I/O thread, one for each job on a worker, and a few spare.

use std::cell::Cell;
use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use offramp_engine::isochrone::ReachSearch;
use offramp_engine::range::RangeWorkspace;
use offramp_engine::route::{CutOffSearch, MatrixSearch, RouteSearch};
use offramp_engine::safety::{CautiousSearch, NearbySearch, SafestSearch};
use offramp_engine::stops::RoadSearch;
use offramp_engine::zones::OpenSearch;

use super::threads;

/// A workspace grows with the work done in it.
const LONGEST_MODEST_JOB: Duration = Duration::from_millis(150);
const LIFE_WHEN_GROWN: Duration = Duration::from_secs(3);

/// One job's memory for every kind of query. Each part stays empty until it is first used.
#[derive(Default)]
pub(crate) struct Workspace {
    pub(crate) range: RangeWorkspace,
    pub(crate) route: RouteSearch,
    pub(crate) cut_off: CutOffSearch,
    pub(crate) matrix: MatrixSearch,
    pub(crate) reach: ReachSearch,
    pub(crate) cautious: CautiousSearch,
    pub(crate) safest: SafestSearch,
    pub(crate) safest_nearby: NearbySearch,
    pub(crate) stops: RoadSearch,
    pub(crate) zones: OpenSearch,
}

/// Lends an I/O thread's own, which stays small because jobs there take few steps.
pub(super) fn of_this_thread<T>(with: impl FnOnce(&mut Option<Box<Workspace>>) -> T) -> T {
    thread_local! {
        static WORKSPACE: Cell<Option<Box<Workspace>>> = const { Cell::new(None) };
    }
    let mut workspace = WORKSPACE.take();
    let output = with(&mut workspace);
    WORKSPACE.set(workspace);
    output
}

/// The workers' spare workspaces. The last one put back is taken first, while it is still in the cache.
///
/// One that a long job has grown is kept only while long jobs go on. Dropping it after each would be
/// worse: the allocator returns that memory to the system later, on whichever thread comes next, and so
/// would stall a change or a health check every second.
pub(super) struct WorkspacePool {
    spare: Mutex<Vec<PooledWorkspace>>,
    most: usize,
}

#[derive(Default)]
pub(super) struct PooledWorkspace {
    pub(super) workspace: Option<Box<Workspace>>,
    /// Set if it has been grown.
    expiry: Option<Instant>,
}

impl WorkspacePool {
    pub(super) fn new(most: usize) -> Self {
        Self { spare: Mutex::default(), most }
    }

    pub(super) fn take(&self) -> PooledWorkspace {
        self.spare().pop().unwrap_or_default()
    }

    /// Takes a workspace back after a job that `took` so long.
    pub(super) fn put(self: &Arc<Self>, mut pooled: PooledWorkspace, took: Duration) {
        if took > LONGEST_MODEST_JOB {
            pooled.expiry = Some(Instant::now() + LIFE_WHEN_GROWN);
            let pool = Arc::downgrade(self);
            threads::after(LIFE_WHEN_GROWN, move || {
                pool.upgrade().inspect(|pool| pool.drop_expired(Instant::now()));
            });
        }
        let mut spare = self.spare();
        if spare.len() < self.most && !pooled.has_expired(Instant::now()) {
            spare.push(pooled);
        }
    }

    fn drop_expired(&self, now: Instant) {
        let expired = Vec::from_iter(self.spare().extract_if(.., |it| it.has_expired(now)));
        drop(expired);
    }

    fn spare(&self) -> MutexGuard<'_, Vec<PooledWorkspace>> {
        self.spare.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl PooledWorkspace {
    fn has_expired(&self, now: Instant) -> bool {
        self.expiry.is_some_and(|expiry| expiry <= now)
    }
}

impl fmt::Debug for WorkspacePool {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WorkspacePool").field("most", &self.most).finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_pool_is_bounded_and_a_grown_workspace_expires_though_short_jobs_use_it() {
        let pool = Arc::new(WorkspacePool::new(2));
        for took in [Duration::ZERO, 2 * LONGEST_MODEST_JOB, Duration::ZERO] {
            pool.put(PooledWorkspace::default(), took);
        }
        pool.put(pool.take(), Duration::ZERO);
        assert_eq!(pool.spare().len(), 2);
        pool.drop_expired(Instant::now() + LIFE_WHEN_GROWN);
        assert!(matches!(pool.spare()[..], [PooledWorkspace { expiry: None, .. }]));
    }
}
