//! Drives a [`Tracker`] over a `WatchRange` stream, and opens a new stream whenever one is lost.

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
use std::time::Duration;

use offramp_proto::v1 as pb;
use offramp_proto::v1::range_service_client::RangeServiceClient;
use tokio::sync::{Notify, mpsc, watch};
use tokio::task::JoinHandle;
use tokio_stream::wrappers::ReceiverStream;
use tonic::transport::Channel;

use super::{Freshness, Tracker};
use crate::{Error, Fix};

const FIRST_RETRY: Duration = Duration::from_millis(100);
const LONGEST_RETRY: Duration = Duration::from_secs(30);

/// What a client shows at one moment.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct View {
    /// The places within the radius, by id.
    pub places: Vec<Arc<pb::Place>>,
    /// Whether they are right for the last position given.
    pub freshness: Freshness,
}

/// A [`Tracker`] that a background task keeps answered. Dropping it closes the stream.
#[derive(Debug)]
pub struct Watch {
    shared: Arc<Shared>,
    seen: watch::Receiver<Tracker>,
    task: JoinHandle<()>,
}

#[derive(Debug)]
struct Shared {
    /// Its receivers are woken when the view changes.
    tracker: watch::Sender<Tracker>,
    request_due: Notify,
}

impl Watch {
    pub(crate) fn spawn(channel: Channel, tracker: Tracker) -> Self {
        let (tracker, seen) = watch::channel(tracker);
        let shared = Arc::new(Shared { tracker, request_due: Notify::new() });
        let task = tokio::spawn(Arc::clone(&shared).drive(RangeServiceClient::new(channel)));
        Self { shared, seen, task }
    }

    /// Moves the client. Inside the region, the view is right as soon as this returns.
    pub fn move_to(&self, position: pb::Position) {
        self.shared.update(|tracker| tracker.move_to(position));
    }

    /// See [`Tracker::observe`].
    pub fn observe(&self, fix: Fix) {
        self.shared.update(|tracker| tracker.observe(fix));
    }

    /// See [`Tracker::follow_route`].
    pub fn follow_route(&self, roads: impl IntoIterator<Item = u32>) {
        self.shared.update(|tracker| tracker.follow_route(roads));
    }

    /// What to show now, fresh or not.
    pub fn view(&self) -> View {
        View::of(&self.seen.borrow())
    }

    /// Waits until the view differs from the one that this last returned.
    pub async fn changed(&mut self) -> View {
        self.seen.changed().await.expect("the watch holds the sender");
        View::of(&self.seen.borrow_and_update())
    }

    /// Waits until the view is fresh, through any loss of the connection, or fails if the server
    /// refuses to answer for this position.
    pub async fn settled(&self) -> Result<View, Error> {
        let is_settled = |tracker: &Tracker| {
            matches!(tracker.freshness(), Freshness::Fresh | Freshness::Refused(_))
        };
        let mut changes = self.seen.clone();
        let tracker = changes.wait_for(is_settled).await.expect("the watch holds the sender");
        match View::of(&tracker) {
            View { freshness: Freshness::Refused(problem), .. } => Err(Error::Refused(problem)),
            fresh => Ok(fresh),
        }
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.task.abort();
    }
}

impl View {
    fn of(tracker: &Tracker) -> Self {
        let mut places: Vec<_> = tracker.places().cloned().collect();
        places.sort_unstable_by(|a, b| a.id.cmp(&b.id));
        Self { places, freshness: tracker.freshness() }
    }
}

impl Shared {
    fn update<T>(&self, change: impl FnOnce(&mut Tracker) -> T) -> T {
        let mut output = None;
        self.tracker.send_if_modified(|tracker| {
            let before = (tracker.revision(), tracker.freshness());
            output = Some(change(tracker));
            if tracker.has_request() {
                self.request_due.notify_one();
            }
            before != (tracker.revision(), tracker.freshness())
        });
        output.expect("send_if_modified calls its argument")
    }

    async fn drive(self: Arc<Self>, mut service: RangeServiceClient<Channel>) {
        let mut retry = FIRST_RETRY;
        loop {
            if let Err(error) = self.stream(&mut service, &mut retry).await {
                tracing::debug!(%error, "the stream was lost");
            }
            self.update(Tracker::disconnect);
            // Jitter keeps a fleet from returning to a restarted server all at once.
            let share = 0.5 + (RandomState::new().hash_one(()) % 500) as f64 / 1000.0;
            tokio::time::sleep(retry.mul_f64(share)).await;
            retry = LONGEST_RETRY.min(retry * 2);
        }
    }

    /// Runs one stream to its end. A good answer resets the back-off.
    async fn stream(
        &self,
        service: &mut RangeServiceClient<Channel>,
        retry: &mut Duration,
    ) -> Result<(), Error> {
        let (requests, outgoing) = mpsc::channel(1);
        let mut answers = service.watch_range(ReceiverStream::new(outgoing)).await?.into_inner();
        loop {
            if let Some(request) = self.update(Tracker::request)
                && requests.send(request).await.is_err()
            {
                return Ok(());
            }
            tokio::select! {
                () = self.request_due.notified() => {}
                answer = answers.message() => {
                    let Some(answer) = answer? else { return Ok(()) };
                    self.update(|tracker| tracker.receive(answer))?;
                    *retry = FIRST_RETRY;
                }
            }
        }
    }
}
