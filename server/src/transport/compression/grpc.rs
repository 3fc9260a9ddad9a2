//! gRPC's compression, message by message. The services see and write only plain messages.
//!
//! `grpc-encoding` names a call's algorithm, and a flag before each message says whether it was used.

use std::pin::Pin;
use std::task::{Context, Poll, ready};

use axum::body::{Body, BodyDataStream, Bytes};
use axum::extract::Request;
use axum::http::HeaderValue;
use axum::response::Response;
use futures_util::{FutureExt, StreamExt, stream};
use http_body::Frame;
use prost::bytes::{Buf, BytesMut};
use tonic::metadata::MetadataValue;
use tonic::{Code, Status};

use super::{
    Compression, INLINE_BYTES, LEAST_BYTES, Offloaded, failed, gzip_if_shorter, items, unsupported,
};
use crate::transport::too_large;

const ENCODING: &str = "grpc-encoding";
const ACCEPT_ENCODING: &str = "grpc-accept-encoding";
const ACCEPTED: &str = "gzip,identity";
/// Before each message stand its flag, and its length in four bytes.
const PREFIX_BYTES: usize = 5;
const PLAIN: u8 = 0;
const COMPRESSED: u8 = 1;

/// What the headers of a call settled.
pub(crate) struct Negotiated {
    compression: Compression,
    sends_gzip: bool,
    accepts_gzip: bool,
}

impl Negotiated {
    /// Reads a request's headers, and makes its messages plain ones of at most `limit` bytes.
    pub(crate) fn decode(
        compression: Compression,
        request: &mut Request,
        limit: usize,
    ) -> Result<Self, Status> {
        let encoding = request.headers_mut().remove(ENCODING);
        let sends_gzip = match encoding.as_ref().map(HeaderValue::as_bytes) {
            None | Some(b"identity") => false,
            Some(b"gzip") => true,
            Some(other) => {
                let mut refusal = unsupported(ENCODING, other);
                refusal
                    .metadata_mut()
                    .insert(ACCEPT_ENCODING, MetadataValue::from_static(ACCEPTED));
                return Err(refusal);
            }
        };
        if sends_gzip {
            let body = std::mem::take(request.body_mut()).into_data_stream();
            let requests =
                Requests { body, unread: BytesMut::new(), compression: compression.clone(), limit };
            *request.body_mut() = Body::from_stream(stream::try_unfold(requests, Requests::next));
        }
        let accepts_gzip = items(request.headers(), ACCEPT_ENCODING).any(|name| name == b"gzip");
        Ok(Self { compression, sends_gzip, accepts_gzip })
    }

    /// Passes over the client's offer of gzip, if `declines`.
    pub(crate) fn declining(self, declines: bool) -> Self {
        Self { accepts_gzip: self.accepts_gzip && !declines, ..self }
    }

    /// Compresses those messages of the response that gain by it.
    pub(crate) fn encode(self, mut response: Response) -> Response {
        let (Self { compression, sends_gzip, accepts_gzip }, headers) =
            (self, response.headers_mut());
        // The specification requires it only here, and it would cost every other client bytes.
        if sends_gzip {
            headers.insert(ACCEPT_ENCODING, HeaderValue::from_static(ACCEPTED));
        }
        let has_ended = headers.contains_key(Status::GRPC_STATUS);
        if !accepts_gzip || has_ended {
            return response;
        }
        headers.insert(ENCODING, HeaderValue::from_static("gzip"));
        response.map(|body| Body::new(Answers { body, compression, offloaded: None }))
    }
}

/// The flag and the length of the first message, if its prefix is there.
fn prefix(messages: &[u8]) -> Option<(u8, usize)> {
    let &[flag, length @ ..] = messages.first_chunk::<PREFIX_BYTES>()?;
    Some((flag, u32::from_be_bytes(length) as usize))
}

/// The message must be shorter than 4 GiB.
fn append(messages: &mut Vec<u8>, flag: u8, message: &[u8]) {
    messages.reserve(PREFIX_BYTES + message.len());
    messages.push(flag);
    messages.extend((message.len() as u32).to_be_bytes());
    messages.extend(message);
}

/// The body of a request, in which any message may be compressed.
struct Requests {
    body: BodyDataStream,
    unread: BytesMut,
    compression: Compression,
    limit: usize,
}

impl Requests {
    /// The next message, plain and with its prefix.
    async fn next(mut self) -> Result<Option<(Bytes, Self)>, Status> {
        let Some((flag, mut message)) = self.read().await? else { return Ok(None) };
        if flag != COMPRESSED {
            return Ok(Some((message, self)));
        }
        message.advance(PREFIX_BYTES);
        let limit = self.limit.min(u32::MAX as usize);
        // Boxed, so that an idle stream does not carry room for it. The code is the one that gRPC prescribes.
        let plain = Box::pin(self.compression.decompress(message, limit, Code::Internal)).await?;
        let mut message = Vec::new();
        append(&mut message, PLAIN, &plain);
        Ok(Some((message.into(), self)))
    }

    /// The next message as it came, and its flag.
    async fn read(&mut self) -> Result<Option<(u8, Bytes)>, Status> {
        loop {
            match prefix(&self.unread) {
                Some((_, length)) if length > self.limit => return Err(too_large(self.limit)),
                Some((flag, length)) if self.unread.len() - PREFIX_BYTES >= length => {
                    let message = self.unread.split_to(PREFIX_BYTES + length).freeze();
                    if self.unread.is_empty() {
                        // An idle stream keeps no buffer.
                        self.unread = BytesMut::new();
                    }
                    return Ok(Some((flag, message)));
                }
                _ => {}
            }
            match self.body.next().await {
                Some(Ok(data)) => self.unread.extend_from_slice(&data),
                Some(Err(cause)) => return Err(Status::from_error(cause.into_inner())),
                None if self.unread.is_empty() => return Ok(None),
                None => return Err(Status::internal("the request ends within a message")),
            }
        }
    }
}

/// The body of a response. Each frame that goes in comes out as one frame, and none waits for another.
struct Answers {
    body: Body,
    compression: Compression,
    offloaded: Option<Offloaded<Bytes>>,
}

impl http_body::Body for Answers {
    type Data = Bytes;
    type Error = axum::Error;

    fn poll_frame(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, axum::Error>>> {
        let this = self.get_mut();
        let messages = loop {
            if let Some(offloaded) = &mut this.offloaded {
                let outcome = ready!(offloaded.poll_unpin(cx));
                this.offloaded = None;
                break outcome.map_err(failed).flatten().map_err(axum::Error::new)?;
            }
            let Some(frame) = ready!(Pin::new(&mut this.body).poll_frame(cx)?) else {
                return Poll::Ready(None);
            };
            match frame.into_data() {
                Err(trailers) => return Poll::Ready(Some(Ok(trailers))),
                Ok(messages) if messages.len() < PREFIX_BYTES + LEAST_BYTES => break messages,
                Ok(messages) if messages.len() <= INLINE_BYTES => break compress_each(&messages),
                Ok(messages) => {
                    let work = move || Ok(compress_each(&messages));
                    this.offloaded = Some(this.compression.offload(work));
                }
            }
        };
        Poll::Ready(Some(Ok(Frame::data(messages))))
    }

    fn is_end_stream(&self) -> bool {
        self.offloaded.is_none() && self.body.is_end_stream()
    }
}

/// Takes a frame of tonic's, which is one or more whole, plain messages.
fn compress_each(mut messages: &[u8]) -> Bytes {
    let mut output = Vec::new();
    while let Some((_, length)) = prefix(messages)
        && let Some((plain, rest)) = messages[PREFIX_BYTES..].split_at_checked(length)
    {
        match gzip_if_shorter(plain) {
            Some(packed) => append(&mut output, COMPRESSED, &packed),
            None => append(&mut output, PLAIN, plain),
        }
        messages = rest;
    }
    debug_assert!(messages.is_empty(), "tonic splits no message between frames");
    output.into()
}

#[cfg(test)]
mod tests {
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::super::gzip;
    use super::*;

    #[test]
    fn of_a_frames_messages_only_those_that_gain_are_compressed() {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        let noise = Vec::from_iter((0..1_000).map(|_| random.random::<u8>()));
        let (mut frame, mut expected) = (Vec::new(), Vec::new());
        for message in [&[7; LEAST_BYTES - 1][..], &noise, &[]] {
            append(&mut frame, PLAIN, message);
            append(&mut expected, PLAIN, message);
        }
        append(&mut frame, PLAIN, &[7; LEAST_BYTES]);
        append(&mut expected, COMPRESSED, &gzip::compress(&[7; LEAST_BYTES]).unwrap());
        assert_eq!(compress_each(&frame), expected);
    }
}
