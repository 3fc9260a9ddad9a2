//! A two-way gRPC call that keeps no buffer between messages.
//!
//! tonic's keeps room for the largest answer, both compressed and restored, which would be half of the
//! memory of a fleet's vehicle. The bytes on the wire are the same.

use std::cell::RefCell;
use std::marker::PhantomData;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use futures_util::Stream;
use http_body::{Body as _, Frame};
use libdeflater::Decompressor;
use offramp_client::Link;
use prost::Message;
use prost::bytes::Bytes;
use tokio::sync::mpsc;
use tonic::body::Body;
use tonic::codegen::http;
use tonic::{Code, Status};
use tower::ServiceExt;

/// Before each message stand a flag for gzip, and its length in four bytes.
const PREFIX_BYTES: usize = 5;
/// What gRPC clients accept by default.
const MOST_BYTES: usize = 4 << 20;

/// Opens a call that offers gzip.
pub(crate) async fn open<Q: Message + 'static, A>(
    link: Link,
    path: &'static str,
    requests: mpsc::Receiver<Box<Q>>,
) -> Result<Answers<A>, Status> {
    let call = (http::Request::post(path).version(http::Version::HTTP_2))
        .header("te", "trailers")
        .header("content-type", "application/grpc")
        .header("grpc-accept-encoding", "gzip,identity")
        .body(Body::new(Requests(requests)));
    let call = call.map_err(|cause| Status::from_error(cause.into()))?;
    let response = link.oneshot(call).await.map_err(|cause| Status::from_error(cause.into()))?;
    check(response.headers())?;
    if !response.status().is_success() {
        return Err(Status::unknown(format!("the server answered {}", response.status())));
    }
    Ok(Answers { body: Body::new(response.into_body()), unread: Vec::new(), answer: PhantomData })
}

fn check(headers: &http::HeaderMap) -> Result<(), Status> {
    Status::from_header_map(headers).filter(|it| it.code() != Code::Ok).map_or(Ok(()), Err)
}

struct Requests<Q>(mpsc::Receiver<Box<Q>>);

impl<Q: Message> http_body::Body for Requests<Q> {
    type Data = Bytes;
    type Error = Status;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, Status>>> {
        Poll::Ready(ready!(self.0.poll_recv(cx)).map(|request| {
            let message = request.encode_to_vec();
            let framed = [&[0][..], &(message.len() as u32).to_be_bytes(), &message].concat();
            Ok(Frame::data(framed.into()))
        }))
    }
}

pub(crate) struct Answers<A> {
    body: Body,
    unread: Vec<u8>,
    answer: PhantomData<fn() -> A>,
}

impl<A: Message + Default> Answers<A> {
    /// The first answer, if all of it has come.
    fn take(&mut self) -> Option<Result<A, Status>> {
        let (&[flag, length @ ..], rest) = self.unread.split_first_chunk::<PREFIX_BYTES>()?;
        let length = u32::from_be_bytes(length) as usize;
        if length > MOST_BYTES {
            return Some(Err(malformed("it is too long")));
        }
        let (message, rest) = rest.split_at_checked(length)?;
        let decode = |plain: &[u8]| A::decode(plain).map_err(malformed);
        let answer =
            if flag == 0 { decode(message) } else { restore(message).and_then(|it| decode(&it)) };
        self.unread = rest.to_vec();
        Some(answer)
    }
}

impl<A: Message + Default> Stream for Answers<A> {
    type Item = Result<A, Status>;

    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        loop {
            if let Some(answer) = self.take() {
                return Poll::Ready(Some(answer));
            }
            let Some(frame) = ready!(Pin::new(&mut self.body).poll_frame(cx)?) else {
                return Poll::Ready(None);
            };
            frame.trailers_ref().map_or(Ok(()), check)?;
            self.unread.extend_from_slice(frame.data_ref().map_or(&[], |data| data));
        }
    }
}

/// One gzip member, which ends with its plain length.
fn restore(packed: &[u8]) -> Result<Vec<u8>, Status> {
    thread_local! {
        static DECOMPRESSOR: RefCell<Decompressor> = Decompressor::new().into();
    }
    let length = packed.last_chunk().map_or(0, |&length| u32::from_le_bytes(length) as usize);
    let mut plain = vec![0; length.min(MOST_BYTES)];
    DECOMPRESSOR.with_borrow_mut(|it| it.gzip_decompress(packed, &mut plain)).map_err(malformed)?;
    Ok(plain)
}

fn malformed(cause: impl std::fmt::Display) -> Status {
    Status::internal(format!("an answer cannot be read: {cause}"))
}
