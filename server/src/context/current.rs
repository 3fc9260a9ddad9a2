//! The context that new calls get. A reload puts another in its place.

use std::sync::Arc;

use arc_swap::ArcSwap;
use tokio::sync::watch;

use super::Context;
use crate::executor::Executor;
use crate::indexes::Snapshot;
use crate::limits::Limits;
use crate::metrics::Metrics;

/// Whatever outlives a call holds this and not a [`Context`], which would keep its map in memory.
#[derive(Debug)]
pub(crate) struct Current {
    context: ArcSwap<Context>,
    replaced: watch::Sender<()>,
    /// These are the same in each of a server's contexts.
    pub(crate) executor: Arc<Executor>,
    pub(crate) metrics: Arc<Metrics>,
    pub(crate) limits: Arc<Limits>,
}

impl Current {
    pub(crate) fn new(context: Arc<Context>) -> Self {
        Self {
            executor: Arc::clone(&context.executor),
            metrics: Arc::clone(&context.metrics),
            limits: Arc::clone(&context.limits),
            context: ArcSwap::new(context),
            replaced: watch::Sender::new(()),
        }
    }

    pub(crate) fn get(&self) -> Arc<Context> {
        self.context.load_full()
    }

    pub(crate) fn snapshot(&self) -> Arc<Snapshot> {
        self.context.load().registry.current()
    }

    /// Gives the one before.
    pub(crate) fn replace(&self, context: Arc<Context>) -> Arc<Context> {
        let before = self.context.swap(context);
        self.replaced.send_replace(());
        before
    }

    /// Waits, for however long and through any reload, for a snapshot that is as wanted.
    pub(crate) async fn wait_for(&self, is_wanted: impl Fn(&Snapshot) -> bool) {
        let mut replaced = self.replaced.subscribe();
        loop {
            let context = self.get();
            tokio::select! {
                _ = context.registry.wait_for(&is_wanted) => return,
                _ = replaced.changed() => {}
            }
        }
    }
}
