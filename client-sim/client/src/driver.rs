//! Drives a supervisor of the core over a gRPC stream, and opens a new stream whenever one is lost.
//!
//! It is public for the native bindings alone, and no release promises it.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use offramp_client_core::supervisor::{StreamState, Supervisor};
use offramp_client_core::{Follower, Tracker};
use offramp_proto::v1::Problem;
use tokio::sync::{Notify, mpsc, watch};
use tokio::task::JoinHandle;
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Code, Response, Streaming};

use crate::client::default_profile;
use crate::servers::{Servers, random_share};
use crate::{Client, Error, Link, services};

/// After a map could not be fetched, a stream tries again at any time within this.
const MAP_RETRY: Duration = Duration::from_secs(30);

/// The gRPC call that serves a tracker or a follower.
pub trait Streamed: StreamState {
    /// Where a request names its profile, if it is one that does.
    fn profile(request: &mut Self::Request) -> Option<&mut String>;

    /// Makes the call.
    fn open(
        link: Link,
        requests: ReceiverStream<Self::Request>,
    ) -> impl Future<Output = tonic::Result<Response<Streaming<Self::Answer>>>> + Send;
}

impl Streamed for Tracker {
    fn profile(request: &mut Self::Request) -> Option<&mut String> {
        request.query.as_mut().map(|query| &mut query.profile)
    }

    async fn open(
        link: Link,
        requests: ReceiverStream<Self::Request>,
    ) -> tonic::Result<Response<Streaming<Self::Answer>>> {
        services::range(link).watch_range(requests).await
    }
}

impl Streamed for Follower {
    fn profile(request: &mut Self::Request) -> Option<&mut String> {
        request.trip.as_mut().map(|trip| &mut trip.profile)
    }

    async fn open(
        link: Link,
        requests: ReceiverStream<Self::Request>,
    ) -> tonic::Result<Response<Streaming<Self::Answer>>> {
        services::route(link).follow_route(requests).await
    }
}

/// A supervisor that a background task keeps answered. Dropping it closes the stream.
#[derive(Debug)]
pub struct Driver<S> {
    shared: Arc<Shared<S>>,
    seen: watch::Receiver<Supervisor<S>>,
    task: JoinHandle<()>,
}

#[derive(Debug)]
struct Shared<S> {
    /// Its receivers are woken when its stamp changes.
    supervisor: watch::Sender<Supervisor<S>>,
    request_due: Notify,
    /// The one that the tracker or the follower names, or else its client's.
    profile: Arc<str>,
}

impl<S: Streamed> Driver<S> {
    /// Starts the task, on the tokio runtime that is in use.
    pub fn spawn(Client { servers, profile }: &Client, mut state: S) -> Self {
        let mut profile = Arc::clone(profile);
        state.join(|named| {
            if !named.is_empty() {
                profile = named.into();
            }
            servers.maps.of(&profile)
        });
        let (supervisor, seen) = watch::channel(Supervisor::new(state, servers.info()));
        let shared = Arc::new(Shared { supervisor, request_due: Notify::new(), profile });
        Self { task: tokio::spawn(Arc::clone(&shared).drive(Arc::clone(servers))), shared, seen }
    }

    /// Gives the tracker or the follower news from the app.
    pub fn update(&self, change: impl FnOnce(&mut S)) {
        self.shared.update(|supervisor| change(&mut supervisor.state));
    }

    /// A receiver that is woken when what the app shows changes, and is closed with the driver.
    pub fn subscribe(&self) -> watch::Receiver<Supervisor<S>> {
        self.shared.supervisor.subscribe()
    }

    pub(crate) fn view<V>(&self, of: impl FnOnce(&Supervisor<S>) -> V) -> V {
        of(&self.seen.borrow())
    }

    pub(crate) async fn changed<V>(&mut self, of: impl FnOnce(&Supervisor<S>) -> V) -> V {
        self.seen.changed().await.expect("the driver holds the sender");
        of(&self.seen.borrow_and_update())
    }

    pub(crate) async fn settled<V>(
        &self,
        of: impl FnOnce(&Supervisor<S>) -> V,
    ) -> Result<V, Error> {
        let mut changes = self.subscribe();
        let settling = changes.wait_for(|supervisor| supervisor.outcome().is_some());
        let supervisor = settling.await.expect("the driver holds the sender");
        supervisor.outcome().transpose().map_err(Error::Refused)?;
        Ok(of(&supervisor))
    }
}

impl<S> Drop for Driver<S> {
    fn drop(&mut self) {
        self.task.abort();
    }
}

impl<S: Streamed> Shared<S> {
    fn update<T>(&self, change: impl FnOnce(&mut Supervisor<S>) -> T) -> T {
        let mut output = None;
        self.supervisor.send_if_modified(|supervisor| {
            let before = supervisor.state.stamp();
            output = Some(change(supervisor));
            if supervisor.state.has_request() {
                self.request_due.notify_one();
            }
            before != supervisor.state.stamp()
        });
        output.expect("send_if_modified calls its argument")
    }

    async fn drive(self: Arc<Self>, servers: Arc<Servers>) {
        loop {
            let (attempt, cause) = match servers.attempt().await {
                Ok(attempt) => {
                    let Err(cause) = self.stream(&servers, attempt.link()).await;
                    (Some(attempt), cause)
                }
                Err(cause) => (None, cause),
            };
            tracing::debug!(%cause, "the stream was lost");
            let random = random_share();
            let retry = self.update(|supervisor| supervisor.lose(Problem::from(cause), random));
            attempt.inspect(|attempt| servers.apply(retry.remedy, attempt));
            tokio::time::sleep(retry.wait).await;
        }
    }

    fn wanted_map(&self) -> Option<u64> {
        self.supervisor.borrow().state.wanted_map()
    }

    /// The stream goes on without the map meanwhile.
    async fn fetch_map(&self, servers: &Servers, link: &Link, fingerprint: u64) {
        match servers.map_on(link.clone(), (&self.profile, fingerprint)).await {
            Ok(map) => self.update(|supervisor| supervisor.state.take_map(map)),
            Err(cause) => {
                tracing::debug!(%cause, "the server's new map could not be fetched");
                tokio::time::sleep(MAP_RETRY.mul_f64(random_share())).await;
            }
        }
    }

    /// Runs one stream to its end.
    async fn stream(&self, servers: &Servers, link: Link) -> Result<Infallible, Error> {
        let ended = || Error::refused(Code::Unavailable, "the server ended the stream".into());
        let (requests, outgoing) = mpsc::channel(1);
        // A proxy may hold back the response's headers until the first answer.
        let mut opening = std::pin::pin!(S::open(link.clone(), ReceiverStream::new(outgoing)));
        let mut answers: Option<Streaming<S::Answer>> = None;
        let (mut has_asked_for_summary, mut fetching) = (false, None);
        loop {
            // One update decides both, or a number that came between them would go out with no fingerprint.
            let (needs_summary, request) = self.update(|it| {
                let needs_summary = it.state.needs_fingerprint() && !has_asked_for_summary;
                (needs_summary, if needs_summary { None } else { it.request() })
            });
            if needs_summary {
                // A proxy or an app's mock may have the stream's service alone.
                match Box::pin(servers.summary_on(link.clone())).await {
                    Err(error) if error.code() != Some(tonic::Code::Unimplemented) => {
                        return Err(error);
                    }
                    _ => {}
                }
                has_asked_for_summary = true;
                continue;
            }
            if let Some(wanted) = self.wanted_map().filter(|_| fetching.is_none()) {
                fetching = Some(Box::pin(self.fetch_map(servers, &link, wanted)));
            }
            if let Some(mut request) = request {
                S::profile(&mut request)
                    .into_iter()
                    .for_each(|it| default_profile(it, &self.profile));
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
            let fetched = async {
                match &mut fetching {
                    Some(fetching) => fetching.await,
                    None => std::future::pending().await,
                }
            };
            tokio::select! {
                () = fetched => fetching = None,
                () = self.request_due.notified() => {}
                heard = heard => match heard? {
                    None => self.update(Supervisor::note_accepted),
                    Some(answer) => self.update(|it| it.receive(answer)).map_err(Error::Refused)?,
                },
            }
        }
    }
}
