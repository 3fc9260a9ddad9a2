//! The thread on which a client's I/O runs, whatever drives the app's own side of a call.

use std::sync::{Mutex, PoisonError, mpsc};
use std::thread::{self, ThreadId};
use std::{io, process};

use tokio::runtime::{Builder, Handle};
use tokio_util::sync::CancellationToken;
use tokio_util::task::AbortOnDropHandle;

use super::Result;
use crate::values::{Code, Problem};

/// Each client has its own, so that one made after a `fork` works. It ends when it is stopped, or with
/// the last of the client and its streams.
#[derive(Debug)]
pub(super) struct IoThread {
    pub(super) handle: Handle,
    stopping: CancellationToken,
    /// It is disconnected once every task has been dropped.
    running: Mutex<mpsc::Receiver<()>>,
    thread: ThreadId,
    process: u32,
}

impl IoThread {
    pub(super) fn start() -> io::Result<Self> {
        let runtime = Builder::new_current_thread().enable_all().build()?;
        let handle = runtime.handle().clone();
        let stopping = CancellationToken::new();
        let stopped = stopping.clone().cancelled_owned();
        let (still_running, running) = mpsc::channel();
        let spawned = thread::Builder::new().name("offramp".into()).spawn(move || {
            runtime.block_on(stopped);
            // A lookup of a name may hang, and is not waited for.
            runtime.shutdown_background();
            drop(still_running);
        })?;
        let thread = spawned.thread().id();
        Ok(Self { handle, stopping, running: running.into(), thread, process: process::id() })
    }

    /// The work stops if the app cancels its call, or stops the client.
    pub(super) async fn run<T: Send + 'static>(
        &self,
        work: impl Future<Output = Result<T>> + Send + 'static,
    ) -> Result<T> {
        let outcome = AbortOnDropHandle::new(self.handle.spawn(work)).await;
        outcome.map_err(|_| Problem::new(Code::Cancelled, "the client has been closed"))?
    }

    /// Drops all work, and waits until the thread can wake nothing more. A thread that is waking a call
    /// while Python exits aborts the process.
    pub(super) fn stop(&self) {
        self.stopping.cancel();
        // A forked process lacks the thread, and a garbage collector may run on it.
        if process::id() == self.process && thread::current().id() != self.thread {
            _ = self.running.lock().unwrap_or_else(PoisonError::into_inner).recv();
        }
    }
}

impl Drop for IoThread {
    /// It must not block, since an app may release its client on any thread.
    fn drop(&mut self) {
        self.stopping.cancel();
    }
}
