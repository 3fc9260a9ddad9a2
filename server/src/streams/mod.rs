//! Two-way streams: the one loop that runs them all, and the table that finds those a change concerns.
//!
//! A feature supplies a [`Session`], which is what one stream remembers and knows no transport.
//!
//! Changes are coalesced. A stream keeps only a flag that its data changed, and recomputes when its
//! client has taken the last message. So a client that does not read costs no memory, and then gets the
//! newest state.

mod long_answers;
mod notifier;
mod open;
mod subscriptions;
mod topic;

use std::future::poll_fn;
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::time::Instant;

use futures_util::FutureExt;
use futures_util::future::{BoxFuture, OptionFuture};
use futures_util::stream::{self, BoxStream, StreamExt};
pub(crate) use long_answers::{LongAnswers, Pieces};
pub(crate) use notifier::Notifier;
use offramp_engine::{Effort, Interrupted};
use open::OpenStreams;
use subscriptions::{Subscription, Subscriptions};
use tokio::task::yield_now;
use tokio::time::{self, Sleep, sleep, sleep_until};
use tonic::{Request, Status, Streaming};
pub(crate) use topic::{Cell, Interests, Notice, Topic};

use crate::executor::{Caller, Executor, Job, JobError, Priority, RateLimiter, Workspace};
use crate::indexes::Snapshot;
use crate::metrics::Metrics;

/// What one stream remembers. Requests and changes go in, and answers come out.
pub(crate) trait Session: Send + 'static {
    type Request: Send + 'static;
    type Response: Send + 'static;
    /// One answer's work, bound to a snapshot. Only this may hold one, so an idle stream pins no old data.
    type Task: Send + 'static;

    /// The call's name in metrics.
    const CALL: &'static str;

    /// Whether a request past the client's rate should wait, since refusing it would lose something.
    fn defers_requests(&self) -> bool {
        false
    }

    /// When it next looks at the data, as of its last answer or look.
    fn schedule(&self) -> Schedule {
        Schedule::default()
    }

    fn receive(&mut self, request: Self::Request);

    /// The snapshot to answer from. It may wait briefly, but not for an indirect notice, which holds the
    /// server's one background turn.
    fn snapshot(&self, cause: Cause) -> impl Future<Output = Arc<Snapshot>> + Send;

    /// `None` if it is plain at once that there is no news. An error ends the stream. `admitted` says
    /// whether the last request is within the client's rate.
    fn begin(
        &mut self,
        snapshot: Arc<Snapshot>,
        cause: Cause,
        admitted: Result<(), Status>,
    ) -> Result<Option<Self::Task>, Status>;

    /// If it is interrupted, it must be fit to be run again.
    fn run(
        &mut self,
        task: &mut Self::Task,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Outcome<Self::Response>, Interrupted>;
}

/// By default a stream looks at the data whenever it has a notice, and only then.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Schedule {
    /// Notices wait until then. Requests do not.
    pub(crate) paused_until: Option<time::Instant>,
    /// It looks then, as after a direct notice.
    pub(crate) look_at: Option<time::Instant>,
}

/// Why a stream has woken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    /// It has received a request, which must be answered.
    Request,
    /// The data has changed, or a request that was too fast may be tried again.
    Notice(Notice),
}

pub(crate) struct Outcome<R> {
    /// `None` where a change gives the client no news.
    pub(crate) response: Option<R>,
    /// The code of the response's `Problem`.
    pub(crate) problem: Option<tonic::Code>,
    /// What to listen for from now on, unless that is as it was.
    pub(crate) interests: Option<Interests>,
}

/// What all the streams on one map share.
#[derive(Debug)]
pub(crate) struct Streams {
    executor: Arc<Executor>,
    metrics: Arc<Metrics>,
    subscriptions: Arc<Subscriptions>,
    pub(crate) notifier: Notifier,
    pub(crate) open: OpenStreams,
}

/// One stream between two messages.
struct Stream<S: Session> {
    streams: Arc<Streams>,
    caller: Caller,
    requests: Streaming<S::Request>,
    subscription: Subscription,
    throttled: Option<Box<Throttled<S::Request>>>,
    /// Its place in the queue for a background turn, which it keeps through notices that come to nothing.
    /// It must give that up before it waits for anything else.
    queued: Option<BoxFuture<'static, Priority>>,
}

/// A request that came too fast. It is tried again unasked, so that a client which stands still gets
/// its answer too.
struct Throttled<R> {
    retry: Pin<Box<Sleep>>,
    /// The request and its arrival, if it waits. Otherwise it has been received, and refused.
    deferred: Option<(R, Instant)>,
}

enum Event<R> {
    Request(Box<R>, Instant),
    Notice(Notice, Priority),
    RetryDue,
}

struct SessionJob<S: Session>(Box<S>, S::Task);

impl<S: Session> Job for SessionJob<S> {
    type Output = Outcome<S::Response>;

    fn run(
        &mut self,
        workspace: &mut Workspace,
        effort: &mut Effort<'_>,
    ) -> Result<Self::Output, JobError> {
        Ok(self.0.run(&mut self.1, workspace, effort)?)
    }
}

impl Streams {
    pub(crate) fn new(executor: Arc<Executor>, metrics: Arc<Metrics>) -> Self {
        let subscriptions = Arc::new(Subscriptions::new(metrics.pending_notices.clone()));
        Self {
            executor,
            metrics,
            notifier: Notifier::start(Arc::clone(&subscriptions)),
            subscriptions,
            open: OpenStreams::new(),
        }
    }

    /// The answers and pushes of one call.
    pub(crate) fn serve<S: Session>(
        self: &Arc<Self>,
        call: Request<Streaming<S::Request>>,
        session: S,
    ) -> BoxStream<'static, Result<S::Response, Status>> {
        let stream = Box::new(Stream::<S> {
            streams: Arc::clone(self),
            caller: Caller::of(&call),
            requests: call.into_inner(),
            subscription: self.subscriptions.subscribe(),
            throttled: None,
            queued: None,
        });
        let next = |(mut stream, mut session): (Box<Stream<S>>, Box<S>)| async move {
            loop {
                // The transport polls no further while its client does not read. Stopping here, after each
                // message, means that such a stream holds no slot of the executor.
                let Some(event) =
                    never_at_once(pin!(stream.next_event(session.schedule()))).await?
                else {
                    return Ok(None);
                };
                let response;
                // Boxed, so that an idle stream does not carry room for the work of answering.
                (session, response) = Box::pin(stream.handle(session, event)).await?;
                if let Some(response) = response {
                    return Ok(Some((response, (stream, session))));
                }
            }
        };
        self.open.track(stream::try_unfold((stream, Box::new(session)), next).boxed())
    }
}

/// Yields unless the future has had to wait. A yield costs a turn of the runtime's I/O driver.
async fn never_at_once<F: Future + Unpin>(mut future: F) -> F::Output {
    let mut has_waited = false;
    let polling = poll_fn(|context| {
        let poll = future.poll_unpin(context);
        has_waited |= poll.is_pending();
        poll
    });
    let output = polling.await;
    if !has_waited {
        yield_now().await;
    }
    output
}

impl<S: Session> Stream<S> {
    /// `None` once the client has finished.
    async fn next_event(
        &mut self,
        schedule: Schedule,
    ) -> Result<Option<Event<S::Request>>, Status> {
        let Self { streams, caller, requests, subscription, throttled, queued } = self;
        let is_reading = throttled.as_ref().is_none_or(|it| it.deferred.is_none());
        let retry_due = OptionFuture::from(throttled.as_mut().map(|it| it.retry.as_mut()));
        // Boxed, so that a stream with no schedule carries no room for timers.
        let timer = |at: Option<_>| OptionFuture::from(at.map(|at| Box::pin(sleep_until(at))));
        let pause = || timer(schedule.paused_until.filter(|&until| until > time::Instant::now()));
        if schedule.paused_until.is_some() {
            *queued = None;
        }
        let at_once = async {
            pause().await;
            subscription.notified(Notice::Direct).await;
        };
        let at_leisure = async {
            pause().await;
            subscription.notified(Notice::Indirect).await;
            if queued.is_none() {
                // It must not join the queue in the poll after a message, which may be the last for long.
                yield_now().await;
            }
            let (executor, client) = (Arc::clone(&streams.executor), caller.id);
            let join_queue = || async move { executor.background_turn(client).await }.boxed();
            let turn = queued.get_or_insert_with(join_queue).await;
            *queued = None;
            turn
        };
        Ok(Some(tokio::select! {
            biased;
            request = requests.message(), if is_reading => match request? {
                Some(request) => Event::Request(Box::new(request), Instant::now()),
                None => return Ok(None),
            },
            Some(()) = retry_due => Event::RetryDue,
            () = at_once => Event::Notice(Notice::Direct, Priority::Stream),
            Some(()) = timer(schedule.look_at) => Event::Notice(Notice::Direct, Priority::Stream),
            turn = at_leisure => Event::Notice(Notice::Indirect, turn),
        }))
    }

    async fn handle(
        &mut self,
        mut session: Box<S>,
        event: Event<S::Request>,
    ) -> Result<(Box<S>, Option<S::Response>), Status> {
        let (request, notice, priority) = match event {
            Event::Request(request, asked) => {
                (Some((*request, asked)), Notice::Direct, Priority::Stream)
            }
            Event::Notice(notice, priority) => (None, notice, priority),
            Event::RetryDue => {
                let deferred = self.throttled.as_mut().and_then(|it| it.deferred.take());
                (deferred, Notice::Direct, Priority::Stream)
            }
        };
        // A look at a change is free, unless it would answer a request that was refused.
        let mut admitted = Ok(());
        if request.is_some() || self.throttled.as_ref().is_some_and(|it| it.deferred.is_none()) {
            admitted = self.caller.rate.admit();
            let retry = || Box::pin(sleep(RateLimiter::BURST));
            self.throttled =
                admitted.is_err().then(|| Box::new(Throttled { retry: retry(), deferred: None }));
        }
        let (cause, asked) = match (request, &mut self.throttled) {
            (None, _) => (Cause::Notice(notice), None),
            (deferred, Some(throttled)) if admitted.is_err() && session.defers_requests() => {
                throttled.deferred = deferred;
                return Ok((session, None));
            }
            (Some((request, asked)), _) => {
                session.receive(request);
                (Cause::Request, Some(asked))
            }
        };

        // The flags are cleared before the snapshot is loaded, so no change can fall between the two.
        let _handling = self.subscription.take_notices(cause);
        let snapshot = {
            let mut loading = pin!(session.snapshot(cause));
            match loading.as_mut().now_or_never() {
                Some(snapshot) => snapshot,
                None => {
                    self.queued = None;
                    loading.await
                }
            }
        };
        let revision = snapshot.dataset.revision;
        let Some(task) = session.begin(snapshot, cause, admitted)? else {
            return Ok((session, None));
        };
        self.queued = None;
        let Streams { executor, metrics, .. } = &*self.streams;
        let (SessionJob(session, _), Outcome { response, problem, interests }) =
            executor.run(self.caller.id, priority, SessionJob(session, task)).await?;
        if let Some(interests) = interests {
            self.subscription.set(interests, revision);
        }
        metrics.stream_woke(S::CALL, asked, response.as_ref().map(|_| problem));
        Ok((session, response))
    }
}
