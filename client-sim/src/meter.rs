//! Counts TCP payload at the socket, so that HTTP/2's own frames are in the figures.

use std::io;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::task::{Context, Poll, ready};

use anyhow::Context as _;
use hyper_util::rt::TokioIo;
use offramp_client::{Client, Settings};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;
use tonic::transport::Uri;

/// Thousands of busy streams may share a connection, and each holds a part of its window.
const CONNECTION_WINDOW_BYTES: u32 = 16 << 20;

/// The bytes of every connection made through it. Clones count together.
#[derive(Clone, Debug, Default)]
pub(crate) struct Meter(Arc<[AtomicU64; 2]>);

const UP: usize = 0;
const DOWN: usize = 1;

impl Meter {
    pub(crate) async fn connect(&self, settings: &Settings, url: &str) -> anyhow::Result<Client> {
        let meter = self.clone();
        let connector = tower::service_fn(move |uri: Uri| {
            let meter = meter.clone();
            async move {
                let host = uri.host().unwrap_or_default().trim_matches(['[', ']']);
                let usual = if uri.scheme_str() == Some("https") { 443 } else { 80 };
                let socket = TcpStream::connect((host, uri.port_u16().unwrap_or(usual))).await?;
                socket.set_nodelay(true)?;
                io::Result::Ok(TokioIo::new(Metered { socket, meter }))
            }
        });
        let endpoint =
            settings.endpoint(url)?.initial_connection_window_size(CONNECTION_WINDOW_BYTES);
        let channel = endpoint.connect_with_connector(connector).await;
        (channel.map(|channel| settings.client(channel)))
            .map_err(|error| anyhow::anyhow!("{}", anyhow::Error::new(error).root_cause()))
            .with_context(|| format!("cannot connect to {url}"))
    }

    pub(crate) fn up(&self) -> u64 {
        self.0[UP].load(Ordering::Relaxed)
    }

    pub(crate) fn down(&self) -> u64 {
        self.0[DOWN].load(Ordering::Relaxed)
    }

    fn count(&self, way: usize, bytes: usize) {
        self.0[way].fetch_add(bytes as u64, Ordering::Relaxed);
    }
}

struct Metered {
    socket: TcpStream,
    meter: Meter,
}

impl AsyncRead for Metered {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let before = buf.filled().len();
        ready!(Pin::new(&mut self.socket).poll_read(cx, buf))?;
        self.meter.count(DOWN, buf.filled().len() - before);
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for Metered {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &[u8],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.socket).poll_write(cx, buf).map_ok(|written| {
            self.meter.count(UP, written);
            written
        })
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.socket).poll_flush(cx)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.socket).poll_shutdown(cx)
    }
}
