//! A deadline for every wait of a test, so that a fault fails the run and does not hang it.

use std::cell::RefCell;
use std::io::Write;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::Duration;

const DEADLINE: Duration = Duration::from_secs(300);

/// Ends the whole run unless this thread's test ends, or calls this again, in time. Whatever starts a
/// server calls it.
pub(crate) fn start() {
    thread_local! {
        static RUNNING: RefCell<Option<Sender<()>>> = const { RefCell::new(None) };
    }
    let ((running, ended), test) = (mpsc::channel(), std::thread::current());
    RUNNING.set(Some(running));
    std::thread::spawn(move || {
        if ended.recv_timeout(DEADLINE) == Err(RecvTimeoutError::Timeout) {
            // The harness would keep what `eprintln!` writes until the test had ended.
            _ = writeln!(std::io::stderr(), "{:?} has hung for {DEADLINE:?}", test.name());
            std::process::exit(101);
        }
    });
}
