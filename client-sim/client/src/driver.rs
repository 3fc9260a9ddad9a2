//! Drives a session of the core over a gRPC stream, and opens a new stream whenever one is lost.
//!
//! It is public for the native bindings alone, and no release promises it.

use std::convert::Infallible;
use std::sync::Arc;

use offramp_client_core::session::{Session, StreamState};
use offramp_client_core::{Follower, Tracker};
use offramp_proto::v1::Problem;
use tokio::sync::{Notify, mpsc, watch};
use tokio::task::JoinHandle;
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Code, Response, Streaming};

use crate::servers::{Servers, random_below};
use crate::{Client, Error, Link, services};

/// The gRPC call that serves a tracker or a follower.
pub trait Streamed: StreamState {
    /// Makes the call.
    fn open(
        link: Link,
        requests: ReceiverStream<Self::Request>,
    ) -> impl Future<Output = tonic::Result<Response<Streaming<Self::Answer>>>> + Send;
}

impl Streamed for Tracker {
    async fn open(
        link: Link,
        requests: ReceiverStream<Self::Request>,
    ) -> tonic::Result<Response<Streaming<Self::Answer>>> {
        services::range(link).watch_range(requests).await
    }
}

impl Streamed for Follower {
    async fn open(
        link: Link,
        requests: ReceiverStream<Self::Request>,
    ) -> tonic::Result<Response<Streaming<Self::Answer>>> {
        services::route(link).follow_route(requests).await
    }
}

/// A session that a background task keeps answered. Dropping it closes the stream.
#[derive(Debug)]
pub struct Driver<S> {
    shared: Arc<Shared<S>>,
    seen: watch::Receiver<Session<S>>,
    task: JoinHandle<()>,
}

#[derive(Debug)]
struct Shared<S> {
    /// Its receivers are woken when its stamp changes.
    session: watch::Sender<Session<S>>,
    request_due: Notify,
}

impl<S: Streamed> Driver<S> {
    /// Starts the task, on the tokio runtime that is in use.
    pub fn spawn(Client { servers }: &Client, state: S) -> Self {
        let (session, seen) = watch::channel(Session::new(state, servers.info()));
        let shared = Arc::new(Shared { session, request_due: Notify::new() });
        Self { task: tokio::spawn(Arc::clone(&shared).drive(Arc::clone(servers))), shared, seen }
    }

    /// Gives the tracker or the follower news from the app.
    pub fn update(&self, change: impl FnOnce(&mut S)) {
        self.shared.update(|session| change(&mut session.state));
    }

    /// A receiver that is woken when what the app shows changes, and is closed with the driver.
    pub fn subscribe(&self) -> watch::Receiver<Session<S>> {
        self.shared.session.subscribe()
    }

    pub(crate) fn view<V>(&self, of: impl FnOnce(&Session<S>) -> V) -> V {
        of(&self.seen.borrow())
    }

    pub(crate) async fn changed<V>(&mut self, of: impl FnOnce(&Session<S>) -> V) -> V {
        self.seen.changed().await.expect("the driver holds the sender");
        of(&self.seen.borrow_and_update())
    }

    pub(crate) async fn settled<V>(&self, of: impl FnOnce(&Session<S>) -> V) -> Result<V, Error> {
        let mut changes = self.subscribe();
        let settling = changes.wait_for(|session| session.outcome().is_some());
        let session = settling.await.expect("the driver holds the sender");
        session.outcome().transpose().map_err(Error::Refused)?;
        Ok(of(&session))
    }
}

impl<S> Drop for Driver<S> {
    fn drop(&mut self) {
        self.task.abort();
    }
}

impl<S: Streamed> Shared<S> {
    fn update<T>(&self, change: impl FnOnce(&mut Session<S>) -> T) -> T {
        let mut output = None;
        self.session.send_if_modified(|session| {
            let before = session.state.stamp();
            output = Some(change(session));
            if session.state.has_request() {
                self.request_due.notify_one();
            }
            before != session.state.stamp()
        });
        output.expect("send_if_modified calls its argument")
    }

    async fn drive(self: Arc<Self>, servers: Arc<Servers>) {
        loop {
            let (attempt, cause) = match servers.attempt().await {
                Ok(attempt) => {
                    let Err(cause) = self.stream(attempt.link()).await;
                    (Some(attempt), cause)
                }
                Err(cause) => (None, cause),
            };
            tracing::debug!(%cause, "the stream was lost");
            let random = random_below(1000) as f64 / 1000.0;
            let retry = self.update(|session| session.lose(Problem::from(cause), random));
            attempt.inspect(|attempt| servers.apply(retry.remedy, attempt));
            tokio::time::sleep(retry.wait).await;
        }
    }

    /// Runs one stream to its end.
    async fn stream(&self, link: Link) -> Result<Infallible, Error> {
        let ended = || Error::refused(Code::Unavailable, "the server ended the stream".into());
        let (requests, outgoing) = mpsc::channel(1);
        // A proxy may hold back the response's headers until the first answer.
        let mut opening = std::pin::pin!(S::open(link, ReceiverStream::new(outgoing)));
        let mut answers: Option<Streaming<S::Answer>> = None;
        loop {
            if let Some(request) = self.update(Session::request) {
                // If the call has ended, its status says why.
                _ = requests.try_send(request);
            }
            let heard = async {
                match &mut answers {
                    None => answers = Some(opening.as_mut().await?.into_inner()),
                    Some(answers) => return answers.message().await?.ok_or_else(ended).map(Some),
                }
                Ok(None)
            };
            tokio::select! {
                () = self.request_due.notified() => {}
                heard = heard => match heard? {
                    None => self.update(Session::note_accepted),
                    Some(answer) => self.update(|it| it.receive(answer)).map_err(Error::Refused)?,
                },
            }
        }
    }
}
