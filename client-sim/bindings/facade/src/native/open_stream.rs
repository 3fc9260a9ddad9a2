//! What a watch and a guidance have in common.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use offramp_client::{Driver, Streamed};
use offramp_client_core::supervisor::Supervisor;
use tokio::sync::watch;

use super::io_thread::IoThread;
use super::{Result, closed, time_limit};
use crate::values::{HasView, unsettled};

/// A stream that is kept answered until it is stopped or dropped.
pub(super) struct OpenStream<S> {
    driver: Mutex<Option<Driver<S>>>,
    io_thread: Arc<IoThread>,
    deadline: Duration,
}

/// One reader of a stream's changes. It does not keep the stream open.
pub(super) struct Updates<S>(tokio::sync::Mutex<watch::Receiver<Supervisor<S>>>);

impl<S: HasView + Streamed> OpenStream<S> {
    pub(super) fn start(
        client: &offramp_client::Client,
        io_thread: &Arc<IoThread>,
        deadline: Duration,
        state: S,
    ) -> Self {
        let _in_runtime = io_thread.handle.enter();
        let driver = Mutex::new(Some(Driver::spawn(client, state)));
        Self { driver, io_thread: Arc::clone(io_thread), deadline }
    }

    pub(super) fn update(&self, change: impl FnOnce(&mut S)) -> Result<()> {
        self.with(|driver| driver.update(change))
    }

    pub(super) fn view(&self) -> Result<S::View> {
        self.with(|driver| S::view(&driver.subscribe().borrow()))
    }

    pub(super) async fn settled(&self, timeout_s: Option<f64>) -> Result<S::View> {
        let limit = timeout_s.map_or(Ok(self.deadline), time_limit)?;
        let mut changes = self.with(Driver::subscribe)?;
        if let Some(outcome) = S::settled(&changes.borrow()) {
            return Ok(outcome?);
        }
        let settling = async move {
            let waiting = async {
                loop {
                    changes.changed().await.map_err(|_| closed())?;
                    if let Some(outcome) = S::settled(&changes.borrow_and_update()) {
                        return Ok(outcome?);
                    }
                }
            };
            let outcome = tokio::time::timeout(limit, waiting).await;
            outcome.unwrap_or_else(|_| Err(unsettled(&changes.borrow()).into()))
        };
        self.io_thread.run(settling).await
    }

    pub(super) fn updates(&self) -> Result<Updates<S>> {
        let mut changes = self.with(Driver::subscribe)?;
        changes.mark_changed();
        Ok(Updates(changes.into()))
    }

    pub(super) fn stop(&self) {
        self.driver.lock().unwrap_or_else(PoisonError::into_inner).take();
    }

    fn with<T>(&self, work: impl FnOnce(&Driver<S>) -> T) -> Result<T> {
        self.driver
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .as_ref()
            .map(work)
            .ok_or_else(closed)
    }
}

impl<S: HasView> Updates<S> {
    pub(super) async fn next(&self) -> Option<S::View> {
        let mut changes = self.0.lock().await;
        changes.changed().await.ok()?;
        Some(S::view(&changes.borrow_and_update()))
    }
}
