//! Lets OSRM's URLs through that hyper would refuse.
//!
//! It takes none of over 65,534 bytes, which is about 2,400 of VROOM's stops, and no path with a backquote,
//! which most polylines have. So before hyper reads such a request, all but the start of its URL is moved
//! into a header.
//!
//! A request's start is easy to find only while none has had a body. From the first that is no plain `GET`
//! on, a connection's bytes pass as they are. So do HTTP/2's.

use std::io::{self, IoSlice};
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use axum::extract::Request;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

use super::url::Service;

const HEADER: &str = "x-offramp-url";
const LONGEST_URL: usize = 65_534;
/// hyper's own limit on a request's head is a little above this.
const LONGEST_HEAD: usize = 400_000;
const METHOD: &[u8] = b"GET ";
/// After a request with one of these, something else than a head follows.
const FRAMING: [&[u8]; 3] = [b"content-length", b"transfer-encoding", b"upgrade"];

/// A request's path and query, with what has been moved put back.
pub(super) fn target(request: &Request) -> String {
    let target = request.uri().path_and_query().map_or("", |it| it.as_str());
    let moved = request.headers().get(HEADER).filter(|_| target.matches('/').count() == 2);
    [target, &String::from_utf8_lossy(moved.map_or(&[], |it| it.as_bytes()))].concat()
}

pub(in crate::transport) struct LongUrls<S> {
    socket: S,
    /// What has been read, and not passed on.
    buffer: Vec<u8>,
    /// So many of those bytes may be passed on.
    checked: usize,
    /// So many have no end of a head in them.
    searched: usize,
    is_active: bool,
}

impl<S> LongUrls<S> {
    pub(in crate::transport) fn new(socket: S) -> Self {
        Self { socket, buffer: Vec::new(), checked: 0, searched: 0, is_active: true }
    }

    /// Checks the head at the start of the buffer, if all of it has come.
    fn check_head(&mut self) {
        let (buffer, from) = (&self.buffer, self.searched.saturating_sub(2));
        let ends_head =
            |at: usize| buffer[..at].ends_with(b"\n\r\n") || buffer[..at].ends_with(b"\n\n");
        let end = (from..=buffer.len()).find(|&at| ends_head(at));
        self.searched = if end.is_some() { 0 } else { buffer.len() };
        self.is_active = METHOD.iter().zip(buffer).all(|(a, b)| a == b)
            && end.unwrap_or(buffer.len()) <= LONGEST_HEAD;
        let Some(end) = end.filter(|_| self.is_active) else { return };
        let mut names = buffer[..end]
            .split(|&it| it == b'\n')
            .filter_map(|line| line.split(|&it| it == b':').next());
        self.is_active = !names.any(|name| FRAMING.iter().any(|it| name.eq_ignore_ascii_case(it)));
        self.checked = end;
        if let Some((length, lines)) = moved(&buffer[..end]) {
            self.checked = end - length + lines.len();
            self.buffer.splice(..length, lines);
        }
    }
}

/// If a head's URL must be moved: the length of its first line, and the two lines that replace that.
fn moved(head: &[u8]) -> Option<(usize, Vec<u8>)> {
    let line = str::from_utf8(head.split_inclusive(|&it| it == b'\n').next()?).ok()?;
    let (url, version) = line.get(METHOD.len()..)?.split_once(' ')?;
    Service::of(url).filter(|_| url.len() > LONGEST_URL || url.contains('`'))?;
    let (service, rest) = url.strip_prefix('/')?.split_once('/')?;
    Some((line.len(), format!("GET /{service}/ {version}{HEADER}: {rest}\r\n").into_bytes()))
}

impl<S: AsyncRead + Unpin> AsyncRead for LongUrls<S> {
    fn poll_read(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        out: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let this = self.get_mut();
        while this.is_active && this.checked == 0 && out.remaining() > 0 {
            this.check_head();
            if this.is_active && this.checked == 0 {
                // The caller's buffer serves for reading, and is given back as it was.
                let filled = out.filled().len();
                ready!(Pin::new(&mut this.socket).poll_read(context, out))?;
                this.buffer.extend(&out.filled()[filled..]);
                this.is_active = out.filled().len() > filled;
                out.set_filled(filled);
            }
        }
        if this.buffer.is_empty() {
            return Pin::new(&mut this.socket).poll_read(context, out);
        }
        let count =
            out.remaining().min(if this.is_active { this.checked } else { this.buffer.len() });
        out.put_slice(&this.buffer[..count]);
        this.buffer = this.buffer.split_off(count);
        this.checked = this.checked.saturating_sub(count);
        Poll::Ready(Ok(()))
    }
}

impl<S: AsyncWrite + Unpin> AsyncWrite for LongUrls<S> {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.socket).poll_write(context, bytes)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        parts: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.socket).poll_write_vectored(context, parts)
    }

    fn is_write_vectored(&self) -> bool {
        self.socket.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.socket).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.socket).poll_shutdown(context)
    }
}

#[cfg(test)]
mod tests {
    use tokio::io::{AsyncReadExt, AsyncWriteExt};

    use super::*;

    #[tokio::test]
    async fn urls_are_moved_however_the_bytes_arrive_and_a_body_is_left_alone() {
        let odd = "GET /route/v1/a/` HTTP/1.1\r\nhost: h\r\n\r\n";
        let moved = "GET /route/ HTTP/1.1\r\nx-offramp-url: v1/a/`\r\nhost: h\r\n\r\n";
        let plain = "GET /` HTTP/1.0\n\nGET /route/v1/a/b HTTP/1.1\r\n\r\n";
        for last in ["GET / HTTP/1.1\r\nContent-Length: 9\r\n\r\n", "POST / HTTP/1.1\r\n\r\n", "GE"]
        {
            for window in [1, 2, 7, 4_096] {
                let ((mut client, server), mut read) = (tokio::io::duplex(window), String::new());
                let (sent, mut server) =
                    ([odd, plain, odd, last, odd].concat(), LongUrls::new(server));
                let sending = async move { client.write_all(sent.as_bytes()).await };
                tokio::try_join!(sending, server.read_to_string(&mut read)).unwrap();
                assert_eq!(read, [moved, plain, moved, last, odd].concat());
            }
        }
    }
}
