//! Drives a core that does no I/O over a gRPC stream, and opens a new stream whenever one is lost.

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{Notify, mpsc, watch};
use tokio::task::JoinHandle;
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Response, Streaming};

use crate::{Error, Freshness, Link};

const FIRST_RETRY: Duration = Duration::from_millis(100);
const LONGEST_RETRY: Duration = Duration::from_secs(30);

/// What the range tracker and the route follower have in common.
pub(crate) trait Core: Send + Sync + 'static {
    type Request: Send;
    type Answer: Send;

    fn open(
        link: Link,
        requests: ReceiverStream<Self::Request>,
    ) -> impl Future<Output = tonic::Result<Response<Streaming<Self::Answer>>>> + Send;

    fn has_request(&self) -> bool;
    fn request(&mut self) -> Option<Self::Request>;
    fn receive(&mut self, answer: Self::Answer) -> Result<(), Error>;
    fn disconnect(&mut self);
    /// Changes whenever what the app shows does.
    fn stamp(&self) -> (u64, Freshness);
}

/// A core that a background task keeps answered. Dropping it closes the stream.
#[derive(Debug)]
pub(crate) struct Driver<C> {
    shared: Arc<Shared<C>>,
    seen: watch::Receiver<C>,
    task: JoinHandle<()>,
}

#[derive(Debug)]
struct Shared<C> {
    /// Its receivers are woken when its stamp changes.
    core: watch::Sender<C>,
    request_due: Notify,
}

impl<C: Core> Driver<C> {
    pub(crate) fn spawn(link: Link, core: C) -> Self {
        let (core, seen) = watch::channel(core);
        let shared = Arc::new(Shared { core, request_due: Notify::new() });
        Self { task: tokio::spawn(Arc::clone(&shared).drive(link)), shared, seen }
    }

    pub(crate) fn update(&self, change: impl FnOnce(&mut C)) {
        self.shared.update(change);
    }

    pub(crate) fn view<V>(&self, of: impl FnOnce(&C) -> V) -> V {
        of(&self.seen.borrow())
    }

    pub(crate) async fn changed<V>(&mut self, of: impl FnOnce(&C) -> V) -> V {
        self.seen.changed().await.expect("the driver holds the sender");
        of(&self.seen.borrow_and_update())
    }

    pub(crate) async fn settled<V>(&self, of: impl FnOnce(&C) -> V) -> Result<V, Error> {
        let is_settled =
            |core: &C| matches!(core.stamp().1, Freshness::Fresh | Freshness::Refused(_));
        let mut changes = self.seen.clone();
        let core = changes.wait_for(is_settled).await.expect("the driver holds the sender");
        match core.stamp().1 {
            Freshness::Refused(problem) => Err(Error::Refused(problem)),
            _ => Ok(of(&core)),
        }
    }
}

impl<C> Drop for Driver<C> {
    fn drop(&mut self) {
        self.task.abort();
    }
}

impl<C: Core> Shared<C> {
    fn update<T>(&self, change: impl FnOnce(&mut C) -> T) -> T {
        let mut output = None;
        self.core.send_if_modified(|core| {
            let before = core.stamp();
            output = Some(change(core));
            if core.has_request() {
                self.request_due.notify_one();
            }
            before != core.stamp()
        });
        output.expect("send_if_modified calls its argument")
    }

    async fn drive(self: Arc<Self>, link: Link) {
        let mut retry = FIRST_RETRY;
        loop {
            if let Err(error) = self.stream(link.clone(), &mut retry).await {
                tracing::debug!(%error, "the stream was lost");
            }
            self.update(C::disconnect);
            // Jitter keeps a fleet from returning to a restarted server all at once.
            let share = 0.5 + (RandomState::new().hash_one(()) % 500) as f64 / 1000.0;
            tokio::time::sleep(retry.mul_f64(share)).await;
            retry = LONGEST_RETRY.min(retry * 2);
        }
    }

    /// Runs one stream to its end. A good answer resets the back-off.
    async fn stream(&self, link: Link, retry: &mut Duration) -> Result<(), Error> {
        let (requests, outgoing) = mpsc::channel(1);
        let mut answers = C::open(link, ReceiverStream::new(outgoing)).await?.into_inner();
        loop {
            if let Some(request) = self.update(C::request)
                && requests.send(request).await.is_err()
            {
                return Ok(());
            }
            tokio::select! {
                () = self.request_due.notified() => {}
                answer = answers.message() => {
                    let Some(answer) = answer? else { return Ok(()) };
                    self.update(|core| core.receive(answer))?;
                    *retry = FIRST_RETRY;
                }
            }
        }
    }
}
