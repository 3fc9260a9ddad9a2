//! Long lists, in pieces. Each piece is made on a worker, in its client's turn.

use std::sync::Arc;

use futures_util::stream;
use offramp_proto::v1 as pb;
use prost::Message;
use tonic::Status;

use super::Handler;
use crate::context::View;
use crate::executor::ClientId;
use crate::streams::Pieces;

/// A piece of a list ends once it has this many bytes.
const PIECE_BYTES: usize = 64 << 10;

impl Handler {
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
        let (context, slot) = (&self.context, self.context.lists.slot(client).await?);
        let pieces: Box<dyn Iterator<Item = Result<P, Status>> + Send> =
            Box::new(pieces(context.view("", min_version).await?)?);
        let start = (pieces, Arc::clone(&context.executor));
        let pieces = stream::try_unfold(start, move |(mut pieces, executor)| async move {
            let (piece, pieces) = executor.offload(client, move || (pieces.next(), pieces)).await?;
            Ok(piece.transpose()?.map(|piece| (piece, (pieces, executor))))
        });
        Ok(context.lists.send(Some(slot), pieces))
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
