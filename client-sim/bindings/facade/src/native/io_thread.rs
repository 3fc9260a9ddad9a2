//! The thread on which a client's I/O runs, whatever drives the app's own side of a call.

use tokio::runtime::{Builder, Handle, Runtime};
use tokio_util::task::AbortOnDropHandle;

use super::{Result, closed};
use crate::values::{Code, Problem};

/// Each client has its own, so that one made after a `fork` works. It ends with the last of the client
/// and its streams.
#[derive(Debug)]
pub(super) struct IoThread {
    pub(super) handle: Handle,
    runtime: Option<Runtime>,
}

impl IoThread {
    pub(super) fn start() -> Result<Self> {
        let mut builder = Builder::new_multi_thread();
        let runtime = (builder.worker_threads(1).thread_name("offramp").enable_all().build())
            .map_err(|cause| Problem::new(Code::ResourceExhausted, cause))?;
        Ok(Self { handle: runtime.handle().clone(), runtime: Some(runtime) })
    }

    /// The work stops if the app cancels its call.
    pub(super) async fn run<T: Send + 'static>(
        &self,
        work: impl Future<Output = Result<T>> + Send + 'static,
    ) -> Result<T> {
        AbortOnDropHandle::new(self.handle.spawn(work)).await.map_err(|_| closed())?
    }
}

impl Drop for IoThread {
    /// It must not block, since an app may release its client on any thread.
    fn drop(&mut self) {
        self.runtime.take().into_iter().for_each(Runtime::shutdown_background);
    }
}
