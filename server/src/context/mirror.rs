//! Keeps the data of two contexts in step during a reload.
//!
//! This is primary-backup replication. Each writer edits its primary replica, and leaves the same edit for
//! its mirror in a backlog, which one thread works through. The mirror is of the new map until the swap,
//! and then of the old one until its streams have ended.

use std::sync::mpsc::{self, SyncSender};
use std::sync::{Arc, Mutex, PoisonError};

use crate::executor::spawn_thread;

/// Writers wait for a mirror that is so many edits behind.
const LONGEST_BACKLOG: usize = 4_096;

/// The edits that mirrors have yet to make. All writers share one, since the order of a feed and a change
/// to its layer matters.
#[derive(Clone, Debug)]
pub(crate) struct MirrorBacklog(SyncSender<Box<dyn FnOnce() + Send>>);

impl MirrorBacklog {
    /// Starts the thread, which ends when every clone has been dropped.
    pub(crate) fn start() -> Self {
        let (backlog, edits) = mpsc::sync_channel::<Box<dyn FnOnce() + Send>>(LONGEST_BACKLOG);
        spawn_thread("mirror", move || edits.into_iter().for_each(|edit| edit()));
        Self(backlog)
    }

    /// Blocks until the edits so far have been made. It is `None` if one of them has failed.
    pub(crate) fn flush(&self) -> Option<()> {
        let (done, waiting) = mpsc::channel();
        self.0.send(Box::new(move || _ = done.send(()))).ok()?;
        waiting.recv().ok()
    }
}

/// A writer's state for one context, and during a reload for another too.
#[derive(Debug)]
pub(crate) struct Mirrored<R> {
    pub(crate) primary: R,
    pub(crate) mirror: Option<Mirror<R>>,
}

#[derive(Debug)]
pub(crate) struct Mirror<R> {
    replica: Arc<Mutex<R>>,
    backlog: MirrorBacklog,
}

impl<R> Mirrored<R> {
    pub(crate) fn new(primary: R) -> Self {
        Self { primary, mirror: None }
    }

    /// Has the two replicas change places. The backlog must have been flushed since the last edit.
    pub(crate) fn swap(&mut self) {
        if let Some(Mirror { replica, .. }) = &self.mirror {
            let mut other = replica.lock().unwrap_or_else(PoisonError::into_inner);
            std::mem::swap(&mut self.primary, &mut other);
        }
    }
}

impl<R: Send + 'static> Mirror<R> {
    pub(crate) fn new(replica: R, backlog: &MirrorBacklog) -> Self {
        Self { replica: Arc::new(Mutex::new(replica)), backlog: backlog.clone() }
    }

    /// Call this within the primary's [commit](super::Context::commit), which gives edits their order.
    pub(crate) fn repeat(&self, edit: impl FnOnce(&mut R) + Send + 'static) {
        let replica = Arc::downgrade(&self.replica);
        _ = self.backlog.0.send(Box::new(move || {
            if let Some(replica) = replica.upgrade() {
                edit(&mut replica.lock().unwrap_or_else(PoisonError::into_inner));
            }
        }));
    }
}
