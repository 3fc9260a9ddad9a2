//! Gzip for requests and answers, in gRPC and in plain HTTP, and where that work runs.
//!
//! An answer is compressed only for a client that asks, and only where that makes it smaller. tonic's own
//! compression is not used: it takes every message of a stream or none, and runs on the I/O thread.

pub(super) mod grpc;
mod gzip;
pub(super) mod http;

use std::sync::Arc;

use axum::body::Bytes;
use axum::http::HeaderMap;
use axum::http::header::AsHeaderName;
use tokio_util::task::AbortOnDropHandle;
use tonic::{Code, Status};

use crate::executor::{Caller, Executor};

/// A shorter answer seldom wins back gzip's 18 bytes of framing, so no time is spent on trying.
const LEAST_BYTES: usize = 256;
/// So many plain bytes are compressed or restored where they are, and more on a worker.
const INLINE_BYTES: usize = 4 << 10;
/// A few compressed bytes can stand for megabytes that must be parsed and held. So for each time
/// this much, a compressed request counts once more against its client's rate.
const BYTES_A_REQUEST: usize = 4 << 10;

/// Compresses and decompresses on behalf of one caller.
#[derive(Clone)]
pub(super) struct Compression {
    pub(super) executor: Arc<Executor>,
    pub(super) caller: Caller,
}

/// Work on a worker. Dropping it gives up its place in the queue.
type Offloaded<T> = AbortOnDropHandle<Result<T, Status>>;

impl Compression {
    /// Restores a request of at most `limit` bytes. One that is not gzip fails with `if_corrupt`.
    pub(super) async fn decompress(
        &self,
        packed: Bytes,
        limit: usize,
        if_corrupt: Code,
    ) -> Result<Bytes, Status> {
        let corrupt =
            move |cause| Status::new(if_corrupt, format!("the request is not valid gzip: {cause}"));
        if packed.len() <= INLINE_BYTES {
            // One read from the socket may hold hundreds of these.
            tokio::task::consume_budget().await;
            let (mut plain, most) = (Vec::new(), limit.min(INLINE_BYTES));
            gzip::decompress(&packed, most, &mut plain).map_err(corrupt)?;
            if plain.len() <= most {
                return Ok(plain.into());
            }
        }
        let rate = self.caller.rate.clone();
        let restoring = self.offload(move || {
            rate.require_no_debt()?;
            let mut plain = Vec::new();
            let outcome = gzip::decompress(&packed, limit, &mut plain);
            rate.charge(plain.len().max(packed.len()) / BYTES_A_REQUEST);
            outcome.map_err(corrupt)?;
            if plain.len() > limit { Err(super::too_large(limit)) } else { Ok(plain.into()) }
        });
        restoring.await.map_err(failed)?
    }

    /// A message in gzip if that gains anything, and otherwise as it is.
    pub(super) async fn shorter(&self, plain: Bytes) -> Result<Bytes, Status> {
        let bytes = plain.len();
        self.compress(bytes, move || Ok(gzip_if_shorter(&plain).map_or(plain, Bytes::from))).await
    }

    /// Does `work`, which compresses so many `bytes`.
    async fn compress<T: Send + 'static>(
        &self,
        bytes: usize,
        work: impl FnOnce() -> std::io::Result<T> + Send + 'static,
    ) -> Result<T, Status> {
        match bytes {
            ..=INLINE_BYTES => work().map_err(failed),
            _ => self.offload(move || work().map_err(failed)).await.map_err(failed)?,
        }
    }

    /// The wait for a worker is a task of its own. A body is not polled while its peer does not read, and
    /// would keep a slot that was granted to it meanwhile.
    fn offload<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> Result<T, Status> + Send + 'static,
    ) -> Offloaded<T> {
        let (executor, client) = (Arc::clone(&self.executor), self.caller.id);
        AbortOnDropHandle::new(tokio::spawn(async move { executor.offload(client, work).await? }))
    }
}

fn gzip_if_shorter(plain: &[u8]) -> Option<Vec<u8>> {
    let packed = (plain.len() >= LEAST_BYTES).then(|| gzip::compress(plain))?;
    packed.ok().filter(|packed| packed.len() < plain.len())
}

fn failed(cause: impl std::fmt::Display) -> Status {
    Status::internal(format!("gzip failed: {cause}"))
}

/// The items of a header that is a list, on however many lines.
pub(super) fn items(headers: &HeaderMap, name: impl AsHeaderName) -> impl Iterator<Item = &[u8]> {
    let items = headers.get_all(name).into_iter();
    let items = items.flat_map(|line| line.as_bytes().split(|&byte| byte == b','));
    items.map(<[u8]>::trim_ascii).filter(|item| !item.is_empty())
}

/// Refuses a request in an encoding that the server cannot read.
fn unsupported(header: &str, encoding: &[u8]) -> Status {
    let encoding = crate::wire::quoted(&String::from_utf8_lossy(encoding));
    Status::unimplemented(format!("{header}: {encoding} is not supported; use gzip or identity"))
}
