//! Drives a core that does no I/O over a gRPC stream, and opens a new stream whenever one is lost.

use std::sync::Arc;
use std::time::Duration;

use offramp_proto::v1 as pb;
use tokio::sync::{Notify, mpsc, watch};
use tokio::task::JoinHandle;
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Code, Response, Streaming};

use crate::servers::{Servers, random_below};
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

    /// Where a stream's first request says which version it needs.
    fn min_version(request: &mut Self::Request) -> Option<&mut Option<pb::DataVersion>>;
    fn version_and_problem(
        answer: &Self::Answer,
    ) -> (Option<pb::DataVersion>, Option<&pb::Problem>);

    fn has_request(&self) -> bool;
    fn request(&mut self) -> Option<Self::Request>;
    fn receive(&mut self, answer: Self::Answer) -> Result<(), Error>;
    fn disconnect(&mut self);
    /// Says why a stream could not be had, where trying again is unlikely to help.
    fn refuse(&mut self, problem: pb::Problem);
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
    pub(crate) fn spawn(servers: Arc<Servers>, core: C) -> Self {
        let (core, seen) = watch::channel(core);
        let shared = Arc::new(Shared { core, request_due: Notify::new() });
        Self { task: tokio::spawn(Arc::clone(&shared).drive(servers)), shared, seen }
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

    async fn drive(self: Arc<Self>, servers: Arc<Servers>) {
        let mut failures = 0;
        loop {
            let (link, turn) = servers.current();
            let outcome = self.stream(&servers, link, &mut failures).await;
            tracing::debug!(?outcome, "the stream was lost");
            self.update(C::disconnect);
            match outcome {
                Err(Error::Refused(problem))
                    if matches!(
                        problem.code.into(),
                        Code::Unauthenticated | Code::PermissionDenied
                    ) =>
                {
                    self.update(|core| core.refuse(problem));
                }
                _ => servers.move_on(turn),
            }
            // The wait doubles once every server has been tried. Jitter keeps a fleet from falling on
            // the next one all at once.
            let rounds = (failures / servers.count()).min(16) as u32;
            let wait = LONGEST_RETRY.min(FIRST_RETRY * (1 << rounds));
            tokio::time::sleep(wait * (500 + random_below(500) as u32) / 1000).await;
            failures += 1;
        }
    }

    /// Runs one stream to its end. A good answer resets the back-off.
    async fn stream(
        &self,
        servers: &Servers,
        link: Link,
        failures: &mut usize,
    ) -> Result<(), Error> {
        let (requests, outgoing) = mpsc::channel(1);
        let mut answers = C::open(link, ReceiverStream::new(outgoing)).await?.into_inner();
        loop {
            if let Some(mut request) = self.update(C::request) {
                C::min_version(&mut request)
                    .into_iter()
                    .for_each(|needed| servers.require_newest(needed));
                if requests.send(request).await.is_err() {
                    return Ok(());
                }
            }
            tokio::select! {
                () = self.request_due.notified() => {}
                answer = answers.message() => {
                    let Some(answer) = answer? else { return Ok(()) };
                    match C::version_and_problem(&answer) {
                        // This server is behind what the client has seen.
                        (_, Some(problem)) if Code::from(problem.code) == Code::Unavailable => {
                            return Err(Error::Refused(problem.clone()));
                        }
                        (version, _) => servers.note(version),
                    }
                    self.update(|core| core.receive(answer))?;
                    *failures = 0;
                }
            }
        }
    }
}
