//! Accepts connections, and ends them: when they are silent, dead or too many, and at shutdown.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use axum::Router;
use axum::http::header::HOST;
use hyper::Request;
use hyper::body::Incoming;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::server::conn::auto::Builder;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::task::JoinSet;
use tokio::time::{interval, sleep, timeout};
use tower::ServiceExt;

use super::Transport;
use super::access::LastVerified;
use super::osrm::LongUrls;
use super::tasks::StreamSpawner;
use crate::executor::{Caller, ClientId};

/// Thousands of busy streams may share a connection, and each holds a part of its window.
const CONNECTION_WINDOW_BYTES: u32 = 16 << 20;
/// The most that waits for a client that does not read, on each stream, beyond one message.
const SEND_BUFFER_BYTES: usize = 64 << 10;
/// For a new connection's first byte, and its TLS handshake.
const FIRST_BYTE: Duration = Duration::from_secs(10);
/// How long calls may take to finish on a connection that is being closed.
const GRACE_PERIOD: Duration = Duration::from_secs(5);
/// So many connections past the limit are kept for a moment, to be told why they are refused.
const SURPLUS_CONNECTIONS: usize = 64;
const SURPLUS_TIME: Duration = Duration::from_secs(1);
const SWEEP: Duration = Duration::from_secs(30);

/// A connection with or without TLS, so that the HTTP stack is compiled once for both.
trait Socket: AsyncRead + AsyncWrite + Send + Unpin {}

impl<T: AsyncRead + AsyncWrite + Send + Unpin> Socket for T {}

/// What each request knows of its connection. A call holds it for as long as it is open.
#[derive(Debug)]
pub(super) struct Connection {
    pub(super) caller: Caller,
    pub(super) is_surplus: bool,
    pub(super) last_verified: LastVerified,
    was_used: AtomicBool,
    transport: Arc<Transport>,
    _permit: OwnedSemaphorePermit,
}

impl Drop for Connection {
    fn drop(&mut self) {
        self.transport.context.metrics.open_connections.dec();
    }
}

/// Serves until the transport is closing, and then until its connections have ended or had their time.
pub(super) async fn serve(transport: Arc<Transport>, listener: TcpListener, router: Router) {
    let limit = transport.context.limits.max_connections.min(Semaphore::MAX_PERMITS);
    let [room, surplus] = [limit, SURPLUS_CONNECTIONS].map(|count| Arc::new(Semaphore::new(count)));
    let (rates, mut sweep) = (&transport.rates, interval(SWEEP));
    let (mut connections, mut accepted_count) = (JoinSet::new(), 0);
    loop {
        let accepted = tokio::select! {
            accepted = listener.accept() => accepted,
            Some(_) = connections.join_next() => continue,
            _ = sweep.tick() => {
                rates.sweep();
                continue;
            }
            () = transport.closing.cancelled() => break,
        };
        let (socket, peer) = match accepted {
            Ok(accepted) => accepted,
            Err(cause) if cause.kind() == std::io::ErrorKind::ConnectionAborted => continue,
            Err(cause) => {
                tracing::warn!("cannot accept a connection: {cause}");
                sleep(Duration::from_millis(250)).await;
                continue;
            }
        };
        let [room, surplus] =
            [&room, &surplus].map(|permits| || Arc::clone(permits).try_acquire_owned().ok());
        let slot = room().map(|permit| (permit, false)).or_else(|| Some((surplus()?, true)));
        let Some((_permit, is_surplus)) = slot else { continue };
        transport.context.metrics.open_connections.inc();
        accepted_count += 1;
        let id = ClientId::new(peer.ip(), accepted_count);
        let (caller, transport) =
            (Caller { id, rate: rates.of(id), is_admin: false }, Arc::clone(&transport));
        let (last_verified, was_used) = Default::default();
        let connection =
            Connection { caller, is_surplus, last_verified, was_used, transport, _permit };
        connections.spawn(Arc::new(connection).handshake(socket, router.clone()));
    }
    drop(listener);
    while connections.join_next().await.is_some() {}
}

impl Connection {
    async fn handshake(self: Arc<Self>, socket: TcpStream, router: Router) -> Option<()> {
        // Without this, Nagle's algorithm adds 40 ms to every call.
        socket.set_nodelay(true).ok()?;
        let (closing, patience) = (&self.transport.closing, FIRST_BYTE.min(self.patience()));
        let socket: Box<dyn Socket> = match self.transport.tls.load_full() {
            Some(tls) => {
                let handshake = Box::pin(timeout(patience, tls.0.accept(socket)));
                Box::new(closing.run_until_cancelled(handshake).await?.ok()?.ok()?)
            }
            None => {
                let mut first_byte = [0];
                let speaking = timeout(patience, socket.peek(&mut first_byte));
                closing.run_until_cancelled(speaking).await?.ok()?.ok()?;
                Box::new(socket)
            }
        };
        Box::pin(self.serve_http(socket, router)).await;
        Some(())
    }

    async fn serve_http(self: &Arc<Self>, socket: Box<dyn Socket>, router: Router) {
        let limits = &self.transport.context.limits;
        let mut builder = Builder::new(StreamSpawner);
        builder.http1().timer(TokioTimer::new()).header_read_timeout(limits.idle_timeout);
        (builder.http2().timer(TokioTimer::new()))
            .initial_connection_window_size(CONNECTION_WINDOW_BYTES)
            .max_send_buf_size(SEND_BUFFER_BYTES)
            // A client would wait in silence at this limit, so the middleware's comes first.
            .max_concurrent_streams(u32::try_from(limits.max_streams.saturating_add(1_000)).ok())
            .keep_alive_interval(limits.ping_interval)
            .keep_alive_timeout(limits.ping_timeout);
        let service =
            hyper::service::service_fn(|request| router.clone().oneshot(self.label(request)));
        let serving =
            builder.serve_connection_with_upgrades(TokioIo::new(LongUrls::new(socket)), service);
        let mut serving = std::pin::pin!(serving);
        tokio::select! {
            _ = &mut serving => return,
            () = self.idle() => {}
            () = self.transport.closing.cancelled() => {}
        }
        serving.as_mut().graceful_shutdown();
        _ = timeout(GRACE_PERIOD, serving).await;
    }

    /// This runs as the request arrives, and the rest when its task has its turn.
    fn label(self: &Arc<Self>, mut request: Request<Incoming>) -> Request<Incoming> {
        self.was_used.store(true, Ordering::Relaxed);
        if let Some(host) = request.uri().authority().and_then(|host| host.as_str().parse().ok()) {
            request.headers_mut().insert(HOST, host);
        }
        request.extensions_mut().insert(Arc::clone(self));
        // Opening a stream costs no more than refusing it, and `--max-streams` bounds them.
        let call = super::calls().get(request.uri().path());
        if call.is_none_or(|call| !call.method.is_client_streaming()) {
            request.extensions_mut().insert(self.transport.queue.join(Instant::now()));
        }
        request
    }

    /// Returns after a while with no call.
    async fn idle(self: &Arc<Self>) {
        const CHECKS: u32 = 4;
        let mut quiet = 0;
        while quiet < CHECKS {
            sleep(self.patience() / CHECKS).await;
            let is_in_use =
                self.was_used.swap(false, Ordering::Relaxed) || Arc::strong_count(self) > 1;
            quiet = if is_in_use && !self.is_surplus { 0 } else { quiet + 1 };
        }
    }

    fn patience(&self) -> Duration {
        if self.is_surplus { SURPLUS_TIME } else { self.transport.context.limits.idle_timeout }
    }
}
