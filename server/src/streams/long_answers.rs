//! Sends a long answer piece by piece, as the client reads it.
//!
//! An answer under way pins its version of the data and the memory that it works in. So their number is
//! capped, and one that goes unread is ended.

use std::sync::Arc;
use std::time::Duration;

use futures_util::stream::{self, BoxStream, Stream, StreamExt};
use tokio::sync::mpsc;
use tokio::time::timeout;
use tokio_util::task::AbortOnDropHandle;
use tonic::Status;

use crate::executor::{ClientId, FairSemaphore, Permit};

/// How long an answer waits for others to end.
const PATIENCE: Duration = Duration::from_secs(10);

pub(crate) type Pieces<P> = BoxStream<'static, Result<P, Status>>;

/// The long answers of one kind. Clones share their limit.
#[derive(Clone, Debug)]
pub(crate) struct LongAnswers {
    /// As in the flag of their limit.
    kind: &'static str,
    limit: usize,
    under_way: Arc<FairSemaphore>,
    idle_timeout: Duration,
}

impl LongAnswers {
    pub(crate) fn new(kind: &'static str, limit: usize, idle_timeout: Duration) -> Self {
        Self { kind, limit, under_way: FairSemaphore::new(limit), idle_timeout }
    }

    /// Waits for the client's turn.
    pub(crate) async fn slot(&self, client: ClientId) -> Result<Permit, Status> {
        timeout(PATIENCE, self.under_way.acquire(client)).await.map_err(|_| self.none_free())
    }

    /// The same for an answer that is made already, and must not be held while others end.
    pub(crate) fn slot_at_once(&self, client: ClientId) -> Result<Permit, Status> {
        self.under_way.try_acquire(client).ok_or_else(|| self.none_free())
    }

    fn none_free(&self) -> Status {
        let Self { kind, limit, .. } = self;
        Status::resource_exhausted(format!(
            "past this client's share of {limit} {kind} (--max-{kind})"
        ))
    }

    /// Each piece is made once the last has been taken. Dropping the stream stops the work.
    pub(crate) fn send<P: Send + 'static>(
        &self,
        slot: Option<Permit>,
        pieces: impl Stream<Item = Result<P, Status>> + Send + 'static,
    ) -> Pieces<P> {
        let (patience, (sender, mut made)) = (self.idle_timeout, mpsc::channel(1));
        let making = AbortOnDropHandle::new(tokio::spawn(async move {
            let (_slot, mut pieces) = (slot, std::pin::pin!(pieces));
            loop {
                let room = timeout(patience, sender.reserve()).await;
                let unread =
                    |_| Status::deadline_exceeded("the answer went unread (--idle-timeout)");
                let Ok(room) = room.map_err(unread)? else { return Ok(()) };
                let Some(piece) = pieces.next().await else { return Ok(()) };
                room.send(piece?);
            }
        }));
        let end = stream::once(making).filter_map(async |end: Result<Result<(), Status>, _>| {
            end.unwrap_or_else(|_| Err(Status::internal("the answer failed"))).err().map(Err)
        });
        stream::poll_fn(move |context| made.poll_recv(context)).map(Ok).chain(end).boxed()
    }
}
