//! Sends a long list piece by piece, as the client reads it.
//!
//! A list under way pins its version of the data, so their number is capped, and one that goes unread is
//! ended. Each piece is made on a worker, in its client's turn.

use std::sync::Arc;
use std::time::Duration;

use futures_util::stream::{self, BoxStream, StreamExt};
use offramp_proto::v1 as pb;
use prost::Message;
use tokio::sync::mpsc;
use tokio::time::timeout;
use tonic::Status;

use crate::context::{Context, View};
use crate::executor::{ClientId, FairSemaphore};

/// A piece of a list ends once it has this many bytes.
const PIECE_BYTES: usize = 64 << 10;
/// How long a list waits for others to end.
const PATIENCE: Duration = Duration::from_secs(10);

pub(super) type Pieces<P> = BoxStream<'static, Result<P, Status>>;

pub(super) struct Lists {
    context: Arc<Context>,
    under_way: Arc<FairSemaphore>,
}

impl Lists {
    pub(super) fn new(context: Arc<Context>) -> Self {
        Self { under_way: FairSemaphore::new(context.limits.max_lists), context }
    }

    /// `pieces` gets the data to list once the client's turn has come.
    pub(super) async fn send<P, I>(
        &self,
        client: ClientId,
        min_version: Option<pb::DataVersion>,
        pieces: impl FnOnce(View) -> Result<I, Status>,
    ) -> Result<Pieces<P>, Status>
    where
        P: Send + 'static,
        I: Iterator<Item = Result<P, Status>> + Send + 'static,
    {
        let context = Arc::clone(&self.context);
        let slot = timeout(PATIENCE, self.under_way.acquire(client)).await.map_err(|_| {
            let limit = context.limits.max_lists;
            Status::resource_exhausted(format!(
                "past this client's share of {limit} lists (--max-lists)"
            ))
        })?;
        let mut pieces: Box<dyn Iterator<Item = Result<P, Status>> + Send> =
            Box::new(pieces(context.view("", min_version).await?)?);
        let (sender, mut made) = mpsc::channel(1);
        let making = tokio::spawn(async move {
            let _slot = slot;
            loop {
                let room = timeout(context.limits.idle_timeout, sender.reserve()).await;
                let unread = |_| Status::deadline_exceeded("the list went unread (--idle-timeout)");
                let Ok(room) = room.map_err(unread)? else { return Ok(()) };
                let piece;
                (piece, pieces) =
                    context.executor.offload(client, move || (pieces.next(), pieces)).await?;
                let Some(piece) = piece else { return Ok(()) };
                room.send(piece?);
            }
        });
        let end = stream::once(making).filter_map(async |end: Result<Result<(), Status>, _>| {
            end.unwrap_or_else(|_| Err(Status::internal("the list failed"))).err().map(Err)
        });
        Ok(stream::poll_fn(move |context| made.poll_recv(context)).map(Ok).chain(end).boxed())
    }
}

/// Cuts a list into at least one piece. The first carries the version.
pub(super) fn in_pieces<M: Message>(
    version: pb::DataVersion,
    mut items: impl Iterator<Item = M>,
) -> impl Iterator<Item = (Option<pb::DataVersion>, Vec<M>)> {
    let mut version = Some(version);
    std::iter::from_fn(move || {
        let (mut piece, mut bytes) = (Vec::new(), 0);
        while bytes < PIECE_BYTES
            && let Some(item) = items.next()
        {
            bytes += item.encoded_len();
            piece.push(item);
        }
        (version.is_some() || !piece.is_empty()).then(|| (version.take(), piece))
    })
}
