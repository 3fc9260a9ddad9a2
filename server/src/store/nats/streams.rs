//! The two JetStream streams of a store.
//!
//! `NAME-log` has a message for each batch and nothing else, so its sequences count versions.
//! `NAME-parts` has the head, and the pieces of whatever is too large for a message. Each read goes to a
//! stream's leader by sequence. No consumer exists, so none can be lost with a node.

use async_nats::connection::State;
use async_nats::jetstream::context::PublishErrorKind;
use async_nats::jetstream::message::PublishMessage;
use async_nats::jetstream::stream::{
    Config, DiscardPolicy, RawMessageErrorKind, StorageType, Stream,
};
use async_nats::jetstream::{self, Context};
use async_nats::{Client, Subscriber};
use futures_util::TryStreamExt;
use prost::Message;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::NatsOptions;
use super::records::{Head, Parcel};
use crate::store::new_epoch;

/// A message is read back as base64 in JSON, and that too should fit the server's limit.
const SHARE_OF_PAYLOAD: usize = 2;
const LARGEST_PIECE: usize = 512 << 10;

pub(super) type Fault = Box<dyn std::error::Error + Send + Sync>;

#[derive(Clone, Debug)]
pub(super) struct Streams {
    client: Client,
    context: Context,
    name: String,
    log: Stream,
    parts: Stream,
}

impl Streams {
    pub(super) async fn open(client: Client, options: &NatsOptions) -> Result<Self, Fault> {
        let (context, name) = (jetstream::new(client.clone()), options.name.clone());
        let stream = |role: &str, subjects: &[&str]| {
            context.get_or_create_stream(Config {
                name: format!("{name}-{role}"),
                subjects: subjects.iter().map(|subject| format!("{name}.{subject}")).collect(),
                storage: StorageType::File,
                num_replicas: options.replicas.into(),
                // A limit that an operator sets must fail a batch, and never drop an old one.
                discard: DiscardPolicy::New,
                ..Config::default()
            })
        };
        let (log, parts) =
            (stream("log", &["log"]).await?, stream("parts", &["head", "piece.>"]).await?);
        Ok(Self { client, context, name, log, parts })
    }

    pub(super) fn replicas(&self) -> usize {
        self.log.cached_info().config.num_replicas
    }

    /// The head and its sequence, unless there is none yet.
    pub(super) async fn head(&self) -> Result<Option<(Head, u64)>, Fault> {
        match self.parts.get_last_raw_message_by_subject(&self.subject("head")).await {
            Ok(message) => Ok(Some((Head::decode(message.payload)?, message.sequence))),
            Err(fault) if fault.kind() == RawMessageErrorKind::NoMessageFound => Ok(None),
            Err(fault) => Err(fault.into()),
        }
    }

    /// Says whether the head that it replaces was still the last.
    pub(super) async fn replace_head(&self, sequence: u64, head: &Head) -> Result<bool, Fault> {
        Ok(self.publish("head", Some(sequence), head.encode_to_vec()).await?.is_some())
    }

    /// The sequences of the first batch that is kept, and of the last.
    pub(super) async fn extent(&self) -> Result<(u64, u64), Fault> {
        self.check_connection()?;
        let state = self.log.get_info().await?.state;
        Ok((state.first_sequence, state.last_sequence))
    }

    /// Says whether the log was still at `last`.
    pub(super) async fn append(&self, last: u64, parcel: &Parcel) -> Result<bool, Fault> {
        let Some(sequence) = self.publish("log", Some(last), parcel.encode_to_vec()).await? else {
            return Ok(false);
        };
        // Those who miss the bell find the batch when they next look.
        _ = self.client.publish(self.subject("bell"), Default::default()).await;
        (sequence == last + 1).then_some(true).ok_or_else(|| "the log has a gap".into())
    }

    /// It rings after each batch.
    pub(super) async fn bell(&self) -> Result<Subscriber, Fault> {
        Ok(self.client.subscribe(self.subject("bell")).await?)
    }

    pub(super) async fn batch(&self, sequence: u64) -> Result<Option<Parcel>, Fault> {
        self.check_connection()?;
        match self.log.get_raw_message(sequence).await {
            Ok(message) => Ok(Some(Parcel::decode(message.payload)?)),
            Err(fault) if fault.kind() == RawMessageErrorKind::NoMessageFound => Ok(None),
            Err(fault) => Err(fault.into()),
        }
    }

    /// Stores the pieces of a record that needs any. Nothing refers to them until the parcel is stored.
    pub(super) async fn wrap(&self, version: u64, record: &impl Message) -> Result<Parcel, Fault> {
        let (body, size) = (
            record.encode_to_vec(),
            LARGEST_PIECE.min(self.client.max_payload() / SHARE_OF_PAYLOAD).max(1),
        );
        let mut parcel =
            Parcel { version, checksum: xxh3_64_with_seed(&body, version), ..Parcel::default() };
        if body.len() <= size {
            return Ok(Parcel { body, ..parcel });
        }
        let subject = format!("piece.{version}.{:x}", new_epoch());
        for piece in body.chunks(size) {
            parcel.pieces.extend(self.publish(&subject, None, piece.to_vec()).await?);
        }
        Ok(parcel)
    }

    /// Also gives the record's size.
    pub(super) async fn unwrap<M: Message + Default>(
        &self,
        version: u64,
        parcel: Parcel,
    ) -> Result<(M, usize), Fault> {
        let mut body = parcel.body;
        for sequence in parcel.pieces {
            body.extend(self.parts.get_raw_message(sequence).await?.payload);
        }
        if xxh3_64_with_seed(&body, version) != parcel.checksum {
            return Err(format!("version {version} fails its checksum").into());
        }
        Ok((M::decode(&*body)?, body.len()))
    }

    /// Drops the batches before a sequence, the pieces before a version, and old heads.
    pub(super) async fn trim(&self, sequence: u64, version: u64) -> Result<(), Fault> {
        // To purge up to 0 is to purge all.
        if sequence > 1 {
            self.log.purge().sequence(sequence).await?;
        }
        self.parts.purge().filter(self.subject("head")).keep(1).await?;
        let subjects: Vec<_> =
            self.parts.info_with_subjects(self.subject("piece.>")).await?.try_collect().await?;
        for (subject, _) in subjects {
            if subject
                .rsplit('.')
                .nth(1)
                .and_then(|of| of.parse::<u64>().ok())
                .is_some_and(|of| of < version)
            {
                self.parts.purge().filter(subject).await?;
            }
        }
        Ok(())
    }

    /// Gives the message's sequence, unless the last on its subject was not `after`.
    async fn publish(
        &self,
        subject: &str,
        after: Option<u64>,
        body: Vec<u8>,
    ) -> Result<Option<u64>, Fault> {
        self.check_connection()?;
        let message = PublishMessage::build().payload(body.into());
        let message =
            after.into_iter().fold(message, PublishMessage::expected_last_subject_sequence);
        match self.context.send_publish(self.subject(subject), message).await?.await {
            Ok(acknowledged) => Ok(Some(acknowledged.sequence)),
            Err(fault) if fault.kind() == PublishErrorKind::WrongLastSequence => Ok(None),
            Err(fault) => Err(fault.into()),
        }
    }

    /// The client would hold a message until it had a connection again, and send it long after its
    /// caller had been told that it failed.
    fn check_connection(&self) -> Result<(), Fault> {
        (self.client.connection_state() == State::Connected)
            .then_some(())
            .ok_or_else(|| "there is no connection".into())
    }

    fn subject(&self, rest: &str) -> String {
        format!("{}.{rest}", self.name)
    }
}
