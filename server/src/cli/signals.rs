//! What a server asks of its operating system.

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
