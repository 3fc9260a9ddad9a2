//! The stream `NAME-parts`: the head record, and the pieces of whatever is too large for one message.

use prost::Message;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::failed;
use super::records::{Envelope, Head};
use super::stream::{Backoff, Stream};
use crate::store::format::{Checkpoint, Entry};
use crate::store::{StoreError, new_epoch};

/// A message is read back as base64 in JSON, and that too should fit the server's limit.
const SHARE_OF_PAYLOAD: usize = 2;
const LARGEST_PIECE: usize = 512 << 10;
/// A server reads the head at every poll until the log has a batch, so it is kept small.
const LARGEST_IN_HEAD: usize = 4 << 10;

#[derive(Debug)]
pub(super) struct Parts {
    stream: Stream,
    head_subject: String,
    piece_prefix: String,
}

/// A record whose pieces, if it has any, are stored. They count only once its envelope is too.
pub(super) struct Staged {
    pub(super) envelope: Envelope,
    piece_subject: Option<String>,
}

impl Parts {
    pub(super) fn new(stream: Stream, name: &str) -> Self {
        Self {
            stream,
            head_subject: format!("{name}.head"),
            piece_prefix: format!("{name}.piece."),
        }
    }

    /// The head and its sequence, unless there is none.
    pub(super) async fn head(&self) -> Result<Option<(Head, u64)>, StoreError> {
        let Some(message) = self.stream.last(&self.head_subject).await? else { return Ok(None) };
        Ok(Some((Head::decode(message.payload).map_err(failed)?, message.sequence)))
    }

    /// Replaces the head that has the sequence `old`, which is 0 for the first. Gives the new one's
    /// sequence, unless another has replaced it already.
    pub(super) async fn replace_head(
        &self,
        old: u64,
        new: &Head,
    ) -> Result<Option<u64>, StoreError> {
        let (Self { stream, head_subject, .. }, mut backoff) = (self, Backoff::new());
        let body = new.encode_to_vec();
        // Only a condition on the whole stream is atomic, so a piece that comes between means another try.
        loop {
            let seen = stream.info().await?;
            if stream.last(head_subject).await?.map_or(0, |head| head.sequence) != old {
                return Ok(None);
            }
            match stream.publish_if_unchanged(&seen, head_subject, Some(old), &body).await? {
                Some(sequence) => return Ok(Some(sequence)),
                None => backoff.wait().await?,
            }
        }
    }

    pub(super) fn needs_pieces(&self, entry: &Entry) -> bool {
        entry.encoded_len() > self.piece_size()
    }

    fn piece_size(&self) -> usize {
        LARGEST_PIECE.min(self.stream.max_payload() / SHARE_OF_PAYLOAD).max(1)
    }

    pub(super) async fn stage_batch(
        &self,
        version: u64,
        entry: &Entry,
    ) -> Result<Staged, StoreError> {
        self.stage(version, entry.encode_to_vec(), LARGEST_PIECE).await
    }

    pub(super) async fn stage_checkpoint(&self, all: &Checkpoint) -> Result<Staged, StoreError> {
        self.stage(all.version, all.encode_to_vec(), LARGEST_IN_HEAD).await
    }

    async fn stage(
        &self,
        version: u64,
        body: Vec<u8>,
        inline: usize,
    ) -> Result<Staged, StoreError> {
        let size = self.piece_size();
        let checksum = xxh3_64_with_seed(&body, version);
        let envelope = Envelope { version, checksum, ..Envelope::default() };
        if body.len() <= size.min(inline) {
            return Ok(Staged { envelope: Envelope { body, ..envelope }, piece_subject: None });
        }
        let subject = format!("{}{version}.{:x}", self.piece_prefix, new_epoch());
        let mut staged = Staged { envelope, piece_subject: Some(subject.clone()) };
        for piece in body.chunks(size) {
            match self.add_piece(&subject, piece).await {
                Ok(sequence) => staged.envelope.pieces.push(sequence),
                Err(cause) => {
                    self.discard(staged).await;
                    return Err(cause);
                }
            }
        }
        Ok(staged)
    }

    /// The write is conditional, so that two cannot both take the last room in the stream.
    async fn add_piece(&self, subject: &str, piece: &[u8]) -> Result<u64, StoreError> {
        let mut backoff = Backoff::new();
        loop {
            let seen = self.stream.info().await?;
            match self.stream.publish_if_unchanged(&seen, subject, None, piece).await? {
                Some(sequence) => return Ok(sequence),
                None => backoff.wait().await?,
            }
        }
    }

    /// Frees the pieces of a record whose envelope is certain not to be stored.
    pub(super) async fn discard(&self, staged: Staged) {
        if let Some((subject, last)) = staged.piece_subject.zip(staged.envelope.pieces.last())
            && let Err(cause) = self.stream.remove_subject(&subject, last + 1).await
        {
            tracing::warn!("unused pieces stay until a later checkpoint: {cause}");
        }
    }

    /// The record in an envelope, unless a piece of it has gone.
    pub(super) async fn read<M: Message + Default>(
        &self,
        envelope: Envelope,
    ) -> Result<Option<M>, StoreError> {
        let Envelope { version, checksum, mut body, pieces, .. } = envelope;
        for sequence in pieces {
            let Some(piece) = self.stream.get(sequence).await? else { return Ok(None) };
            body.extend(piece.payload);
        }
        if xxh3_64_with_seed(&body, version) != checksum {
            return Err(failed(format_args!("version {version} fails its checksum")));
        }
        M::decode(&*body).map(Some).map_err(failed)
    }

    /// Of what was stored before the head at `sequence`, drops other heads and the pieces of versions
    /// before `version`.
    pub(super) async fn trim(&self, sequence: u64, version: u64) -> Result<(), StoreError> {
        self.stream.remove_subject(&self.head_subject, sequence).await?;
        for subject in self.stream.subjects(&format!("{}>", self.piece_prefix)).await? {
            let of = subject.rsplit('.').nth(1).and_then(|of| of.parse::<u64>().ok());
            if of.is_some_and(|of| of < version) {
                self.stream.remove_subject(&subject, sequence).await?;
            }
        }
        Ok(())
    }
}
