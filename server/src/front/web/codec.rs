//! Any message, by its descriptor: from Protocol Buffers' own JSON form, and to and from the wire.

use prost::Message;
use prost_reflect::{DynamicMessage, MessageDescriptor};
use tonic::Status;
use tonic::codec::{Codec, DecodeBuf, Decoder, EncodeBuf, Encoder};

/// No text at all is the empty message.
pub(super) fn parse(kind: MessageDescriptor, text: &[u8]) -> Result<DynamicMessage, Status> {
    if text.trim_ascii().is_empty() {
        return Ok(DynamicMessage::new(kind));
    }
    let (name, json) = (kind.name().to_owned(), &mut serde_json::Deserializer::from_slice(text));
    DynamicMessage::deserialize(kind, &mut *json)
        .and_then(|message| json.end().map(|()| message))
        .map_err(|cause| {
            let cause: String = cause.to_string().chars().take(300).collect();
            Status::invalid_argument(format!("this is not a {name} in JSON: {cause}"))
        })
}

/// Encodes any message, and decodes those of one kind.
#[derive(Clone)]
pub(super) struct Dynamic(pub(super) MessageDescriptor);

impl Codec for Dynamic {
    type Encode = DynamicMessage;
    type Decode = DynamicMessage;
    type Encoder = Self;
    type Decoder = Self;

    fn encoder(&mut self) -> Self {
        self.clone()
    }

    fn decoder(&mut self) -> Self {
        self.clone()
    }
}

impl Encoder for Dynamic {
    type Item = DynamicMessage;
    type Error = Status;

    fn encode(
        &mut self,
        message: DynamicMessage,
        buffer: &mut EncodeBuf<'_>,
    ) -> Result<(), Status> {
        message.encode(buffer).map_err(|cause| Status::internal(cause.to_string()))
    }
}

impl Decoder for Dynamic {
    type Item = DynamicMessage;
    type Error = Status;

    fn decode(&mut self, buffer: &mut DecodeBuf<'_>) -> Result<Option<DynamicMessage>, Status> {
        DynamicMessage::decode(self.0.clone(), buffer)
            .map(Some)
            .map_err(|cause| Status::internal(cause.to_string()))
    }
}
