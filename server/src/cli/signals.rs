//! What a server asks of its operating system.

use futures_util::stream::{self, BoxStream, StreamExt};

/// Gives a future that completes on SIGTERM or Ctrl-C.
#[cfg(unix)]
pub(super) fn prepare() -> std::io::Result<impl Future<Output = ()>> {
    use rustix::process::{Resource, Rlimit, Signal, getrlimit, setrlimit};
    use tokio::signal::unix::{SignalKind, signal};

    // Each connection is a file, and the usual soft limit is 1,024. If it cannot be raised, it stays.
    let maximum = getrlimit(Resource::Nofile).maximum;
    _ = setrlimit(Resource::Nofile, Rlimit { current: maximum, maximum });
    // Unhandled, this would end the process where a store that is past its quota should fail one batch.
    drop(signal(SignalKind::from_raw(Signal::XFSZ.as_raw()))?);

    let (mut terminate, mut interrupt) =
        (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

/// Gives a future that completes on Ctrl-C.
#[cfg(not(unix))]
pub(super) fn prepare() -> std::io::Result<impl Future<Output = ()>> {
    Ok(async { _ = tokio::signal::ctrl_c().await })
}

/// Gives an item for each SIGHUP. Those that come before it is next read count as one.
#[cfg(unix)]
pub(super) fn hangups() -> std::io::Result<BoxStream<'static, ()>> {
    use tokio::signal::unix::{SignalKind, signal};

    let mut hangup = signal(SignalKind::hangup())?;
    Ok(stream::poll_fn(move |context| hangup.poll_recv(context)).boxed())
}

#[cfg(not(unix))]
pub(super) fn hangups() -> std::io::Result<BoxStream<'static, ()>> {
    Ok(stream::pending().boxed())
}
