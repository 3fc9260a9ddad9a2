//! `RangeService` as a gRPC service. The generated one takes answers as messages, and this one as bytes.

use std::convert::Infallible;
use std::marker::PhantomData;
use std::task::{Context, Poll};

use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use offramp_proto::v1::range_service_server::SERVICE_NAME;
use prost::Message;
use prost::bytes::BufMut;
use tonic::Status;
use tonic::body::Body;
use tonic::codec::{BufferSettings, Codec, DecodeBuf, Decoder, EncodeBuf, Encoder};
use tonic::codegen::http::{Request, Response};
use tonic::server::{Grpc, NamedService};
use tower::{Service, service_fn};

use super::Handler;

/// tonic would give each direction of each stream 8 KiB to start with.
const FIRST_BUFFER_BYTES: usize = 128;
/// tonic's own default: how much of a busy stream is gathered before it is sent.
const BATCH_BYTES: usize = 32 << 10;

impl NamedService for Handler {
    const NAME: &'static str = SERVICE_NAME;
}

impl Service<Request<Body>> for Handler {
    type Response = Response<Body>;
    type Error = Infallible;
    type Future = BoxFuture<'static, Result<Response<Body>, Infallible>>;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), Infallible>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, call: Request<Body>) -> Self::Future {
        let (handler, most) = (self.clone(), self.0.limits.max_message);
        match call.uri().path() {
            "/offramp.v1.RangeService/Range" => Box::pin(async move {
                let method = service_fn(|request| handler.clone().range(request));
                Ok(grpc(most).unary(method, call).await)
            }),
            "/offramp.v1.RangeService/WatchRange" => Box::pin(async move {
                let method = service_fn(|request| std::future::ready(Ok(handler.watch(request))));
                Ok(grpc(most).streaming(method, call).await)
            }),
            _ => std::future::ready(Ok(Status::unimplemented("").into_http())).boxed(),
        }
    }
}

fn grpc<In: Message + Default + 'static>(most_bytes: usize) -> Grpc<BytesCodec<In>> {
    Grpc::new(BytesCodec(PhantomData)).max_decoding_message_size(most_bytes)
}

/// Reads messages, and writes answers that are encoded already.
struct BytesCodec<In>(PhantomData<In>);

impl<In: Message + Default + 'static> Codec for BytesCodec<In> {
    type Encode = Vec<u8>;
    type Decode = In;
    type Encoder = Self;
    type Decoder = Self;

    fn encoder(&mut self) -> Self {
        Self(PhantomData)
    }

    fn decoder(&mut self) -> Self {
        Self(PhantomData)
    }
}

impl<In> Encoder for BytesCodec<In> {
    type Item = Vec<u8>;
    type Error = Status;

    fn encode(&mut self, answer: Vec<u8>, buffer: &mut EncodeBuf<'_>) -> Result<(), Status> {
        buffer.put_slice(&answer);
        Ok(())
    }

    fn buffer_settings(&self) -> BufferSettings {
        BufferSettings::new(FIRST_BUFFER_BYTES, BATCH_BYTES)
    }
}

impl<In: Message + Default> Decoder for BytesCodec<In> {
    type Item = In;
    type Error = Status;

    /// The code of a message that is malformed is the one that gRPC prescribes.
    fn decode(&mut self, buffer: &mut DecodeBuf<'_>) -> Result<Option<In>, Status> {
        In::decode(buffer).map(Some).map_err(|cause| Status::internal(cause.to_string()))
    }

    fn buffer_settings(&self) -> BufferSettings {
        BufferSettings::new(FIRST_BUFFER_BYTES, BATCH_BYTES)
    }
}
