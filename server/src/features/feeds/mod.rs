//! `FeedService`: traffic and vehicles' positions, which expire by themselves and are never stored.
//!
//! A feed skips the log. One [`writer`] puts it into the next dataset, from where it reaches indexes and
//! streams as any change does, and the [`relay`] hands it to the other servers.

mod deadlines;
mod feed;
mod places;
mod portable;
mod relay;
mod replica;
mod traffic;
mod writer;

use std::sync::{Arc, MutexGuard};

use feed::{Feed, Skipped};
use futures_util::future::OptionFuture;
use offramp_proto::v1 as pb;
use offramp_proto::v1::feed_service_server::FeedService;
use replica::Entry;
pub(crate) use replica::Replica;
use tokio::sync::{mpsc, oneshot};
use tokio::task::JoinSet;
use tonic::{Request, Response, Status};
pub(crate) use writer::now;
use writer::{Submission, Writer};

use crate::context::{Current, Mirrored};
use crate::store::Bus;

/// So many feeds wait for the writer, which takes them all at once.
const WAITING_FEEDS: usize = 128;

/// A server has one, which lasts through reloads.
pub(crate) struct Handler {
    writer: Arc<Writer>,
    submissions: mpsc::Sender<Submission>,
    /// They end with it.
    _tasks: JoinSet<()>,
}

impl Handler {
    /// With a bus, this returns once the other servers have had time to say what this one has missed.
    pub(super) async fn start(current: Arc<Current>, bus: Option<Arc<dyn Bus>>) -> Self {
        let ((submissions, waiting), mut tasks) = (mpsc::channel(WAITING_FEEDS), JoinSet::new());
        let (writer, mut outbox) = (Arc::new(Writer::new(Arc::clone(&current))), None);
        if let Some(bus) = bus {
            outbox = Some(relay::start(current, bus, submissions.clone(), &mut tasks).await);
        }
        let joining = outbox.is_some().then(|| tokio::time::sleep(relay::JOINING));
        tasks.spawn(Arc::clone(&writer).run(waiting, outbox));
        OptionFuture::from(joining).await;
        Self { writer, submissions, _tasks: tasks }
    }

    /// No feed is applied, and none expires, while this is held.
    pub(crate) fn replicas(&self) -> MutexGuard<'_, Mirrored<Replica>> {
        self.writer.replicas()
    }

    /// Says that another replica has become the primary.
    pub(crate) fn wake(&self) {
        self.writer.wake.notify_one();
    }

    /// Returns once queries see the feed.
    async fn submit(&self, feed: Feed) -> Result<Skipped, Status> {
        self.writer.current.get().view("", feed.min_version()).await?;
        let ((reply, outcome), entry) =
            (oneshot::channel(), Entry { feed, is_own: true, has_portable: false });
        _ = self.submissions.send(Submission { entry, reply: Some(reply) }).await;
        outcome.await.unwrap_or_else(|_| Err(Status::internal("the feed failed")))
    }
}

#[tonic::async_trait]
impl FeedService for Handler {
    async fn set_traffic(
        &self,
        request: Request<pb::SetTrafficRequest>,
    ) -> Result<Response<pb::SetTrafficResponse>, Status> {
        let skipped = self.submit(Feed::Traffic(request.into_inner())).await?;
        let (skipped, skipped_count) = (skipped.listed, skipped.count);
        Ok(Response::new(pb::SetTrafficResponse { skipped, skipped_count }))
    }

    async fn move_places(
        &self,
        request: Request<pb::MovePlacesRequest>,
    ) -> Result<Response<pb::MovePlacesResponse>, Status> {
        let skipped = self.submit(Feed::Places(request.into_inner())).await?;
        let (skipped, skipped_count) = (skipped.listed, skipped.count);
        Ok(Response::new(pb::MovePlacesResponse { skipped, skipped_count }))
    }
}
