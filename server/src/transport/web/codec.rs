//! Any message, by its descriptor, between Protocol Buffers' own JSON form and its bytes.
//!
//! That is some thirty times slower than generated code, so a large message is converted on a worker.

use std::sync::Arc;

use axum::body::Bytes;
use prost::Message;
use prost::bytes::{Buf, BufMut};
use prost_reflect::{DynamicMessage, MessageDescriptor, MethodDescriptor};
use tonic::Status;
use tonic::codec::{Codec, DecodeBuf, Decoder, EncodeBuf, Encoder};

use crate::executor::{ClientId, Executor};

/// A message of up to so many bytes is converted where it is.
const INLINE_BYTES: usize = 4 << 10;

/// Converts the messages of one call.
#[derive(Clone)]
pub(super) struct Json {
    pub(super) method: &'static MethodDescriptor,
    pub(super) executor: Arc<Executor>,
    pub(super) client: ClientId,
}

impl Json {
    pub(super) async fn parse_request(self, text: Bytes) -> Result<Bytes, Status> {
        let kind = self.method.input();
        self.convert(text, move |text| parse(kind, &text)).await
    }

    pub(super) async fn render_answer(self, answer: Bytes) -> Result<String, Status> {
        let kind = self.method.output();
        self.convert(answer, move |answer| render(kind, answer)).await
    }

    async fn convert<T: Send + 'static>(
        &self,
        message: Bytes,
        work: impl FnOnce(Bytes) -> Result<T, Status> + Send + 'static,
    ) -> Result<T, Status> {
        match message.len() {
            ..=INLINE_BYTES => work(message),
            _ => self.executor.offload(self.client, move || work(message)).await?,
        }
    }
}

/// No text at all is the empty message.
fn parse(kind: MessageDescriptor, text: &[u8]) -> Result<Bytes, Status> {
    if text.trim_ascii().is_empty() {
        return Ok(Bytes::new());
    }
    let (name, json) = (kind.name().to_owned(), &mut serde_json::Deserializer::from_slice(text));
    DynamicMessage::deserialize(kind, &mut *json)
        .and_then(|message| json.end().map(|()| message.encode_to_vec().into()))
        .map_err(|cause| {
            let cause: String = cause.to_string().chars().take(300).collect();
            Status::invalid_argument(format!("this is not a {name} in JSON: {cause}"))
        })
}

fn render(kind: MessageDescriptor, answer: Bytes) -> Result<String, Status> {
    let message =
        DynamicMessage::decode(kind, answer).map_err(|it| Status::internal(it.to_string()))?;
    serde_json::to_string(&message).map_err(|it| Status::internal(it.to_string()))
}

/// Passes messages on as the bytes that they are.
#[derive(Clone, Copy)]
pub(super) struct Raw;

impl Codec for Raw {
    type Encode = Bytes;
    type Decode = Bytes;
    type Encoder = Self;
    type Decoder = Self;

    fn encoder(&mut self) -> Self {
        Self
    }

    fn decoder(&mut self) -> Self {
        Self
    }
}

impl Encoder for Raw {
    type Item = Bytes;
    type Error = Status;

    fn encode(&mut self, message: Bytes, buffer: &mut EncodeBuf<'_>) -> Result<(), Status> {
        buffer.put(message);
        Ok(())
    }
}

impl Decoder for Raw {
    type Item = Bytes;
    type Error = Status;

    fn decode(&mut self, buffer: &mut DecodeBuf<'_>) -> Result<Option<Bytes>, Status> {
        Ok(Some(buffer.copy_to_bytes(buffer.remaining())))
    }
}
