//! The streams that are open on one map, so that a reload can end them.
//!
//! A stream is ended from outside, by taking away its state. So one whose client does not read, and which
//! is therefore never polled, keeps no old map in memory.

use std::pin::Pin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, Waker};
use std::time::Duration;

use futures_util::stream::{BoxStream, Stream, StreamExt};
use rustc_hash::FxHashMap;
use tokio::time::{Instant, sleep_until};
use tonic::Status;

use crate::wire;

/// Streams end so far apart, which is about what a new one costs a core,
const GAP: Duration = Duration::from_micros(500);
/// unless they would take longer than this together.
const LONGEST_DRAIN: Duration = Duration::from_secs(60);

/// By their address. It is `None` once they are being ended.
type Table = Option<FxHashMap<usize, Arc<dyn End>>>;

pub(crate) struct OpenStreams(Arc<Mutex<Table>>);

trait End: Send + Sync {
    fn end(&self);
}

struct Slot<T> {
    /// `None` once it has been ended.
    answers: Option<BoxStream<'static, Result<T, Status>>>,
    waker: Waker,
}

struct EndableStream<T> {
    slot: Arc<Mutex<Slot<T>>>,
    table: Arc<Mutex<Table>>,
    has_said_why: bool,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl OpenStreams {
    pub(super) fn new() -> Self {
        Self(Arc::new(Mutex::new(Some(FxHashMap::default()))))
    }

    /// The same answers, until a reload ends them.
    pub(crate) fn track<T: 'static>(
        &self,
        answers: BoxStream<'static, Result<T, Status>>,
    ) -> BoxStream<'static, Result<T, Status>> {
        let slot = Slot { answers: Some(answers), waker: Waker::noop().clone() };
        let (slot, table) = (Arc::new(Mutex::new(slot)), Arc::clone(&self.0));
        match &mut *lock(&self.0) {
            Some(open) => _ = open.insert(Arc::as_ptr(&slot).addr(), Arc::clone(&slot) as _),
            None => slot.end(),
        }
        EndableStream { slot, table, has_said_why: false }.boxed()
    }

    /// Ends them one by one, so that their clients do not all come back at once.
    pub(crate) async fn drain(&self) {
        let open = lock(&self.0).take().unwrap_or_default();
        let count = u32::try_from(open.len()).unwrap_or(u32::MAX).max(1);
        let (gap, mut due) = (GAP.min(LONGEST_DRAIN / count), Instant::now());
        for stream in open.into_values() {
            stream.end();
            due += gap;
            if due > Instant::now() {
                sleep_until(due).await;
            }
        }
    }
}

impl<T> End for Mutex<Slot<T>> {
    fn end(&self) {
        let mut slot = lock(self);
        slot.answers = None;
        slot.waker.wake_by_ref();
    }
}

impl<T> Stream for EndableStream<T> {
    type Item = Result<T, Status>;

    fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        let Self { slot, has_said_why, .. } = self.get_mut();
        let Slot { answers, waker } = &mut *lock(slot);
        waker.clone_from(cx.waker());
        match answers {
            Some(answers) => answers.poll_next_unpin(cx),
            None if std::mem::replace(has_said_why, true) => Poll::Ready(None),
            None => Poll::Ready(Some(Err(wire::reloaded()))),
        }
    }
}

impl<T> Drop for EndableStream<T> {
    fn drop(&mut self) {
        let address = Arc::as_ptr(&self.slot).addr();
        lock(&self.table).iter_mut().for_each(|open| _ = open.remove(&address));
        // A drain may hold the slot for a while yet.
        lock(&self.slot).answers = None;
    }
}

impl std::fmt::Debug for OpenStreams {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("OpenStreams").finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use futures_util::{FutureExt, stream};

    use super::*;

    #[tokio::test(start_paused = true)]
    async fn streams_end_one_by_one_and_let_go_of_their_data_without_being_read() {
        let (open, data) = (Arc::new(OpenStreams::new()), Arc::new(()));
        let holding = || {
            let data = Arc::clone(&data);
            open.track(stream::pending().map(move |()| Ok(Arc::clone(&data))).boxed())
        };
        let mut streams = Vec::from_iter((0..2_000).map(|_| holding()));
        streams.truncate(1_000);
        assert_eq!(Arc::strong_count(&data), 1_001);

        let draining = Arc::clone(&open);
        let draining = tokio::spawn(async move { draining.drain().await });
        tokio::time::sleep(500 * GAP).await;
        assert!((490..510).contains(&Arc::strong_count(&data)));
        draining.await.unwrap();
        streams.push(holding());
        assert_eq!(Arc::strong_count(&data), 1);
        for mut stream in streams {
            let status = stream.next().now_or_never().unwrap().unwrap().unwrap_err();
            assert_eq!(status.message(), offramp_proto::RELOADED);
            assert!(stream.next().await.is_none());
        }
    }
}
