//! The present snapshot, and how the next takes its place. Readers load a pointer and never wait.
//! Writers take turns.

use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::time::Duration;

use arc_swap::ArcSwap;
use offramp_proto::v1::DataVersion;
use tokio::sync::watch;
use tokio::time::{Instant, timeout, timeout_at};

use super::admission::Admission;
use super::entry::{Entry, QUICK};
use super::maintenance::Maintenance;
use super::table::Table;
use super::{IndexSpec, Snapshot};
use crate::model::{Dataset, Editor, Transition};
use crate::wire;

/// How long a request waits for a version that has not arrived.
const VERSION_PATIENCE: Duration = Duration::from_secs(2);
/// About what one stream's answer costs without its index.
const PATIENCE_A_WAITER: Duration = Duration::from_millis(1);
const MOST_PATIENCE_OF_WAITERS: Duration = Duration::from_secs(3);

/// What the optional indexes may use.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    /// Their memory together.
    pub(crate) bytes: usize,
    /// For how long one is kept without being used.
    pub(crate) expiry: Duration,
}

pub(crate) struct Registry {
    current: ArcSwap<Snapshot>,
    /// Tells those who wait for something that there is a new snapshot.
    published: watch::Sender<()>,
    table: Mutex<Table>,
    pub(super) admission: Arc<Admission>,
}

impl Registry {
    pub(crate) fn new(dataset: Dataset, settings: Settings) -> Arc<Self> {
        let ((events, inbox), dataset) = (mpsc::channel(), Arc::new(dataset));
        let admission = Arc::new(Admission::new(events));
        let table = Mutex::new(Table::new(Arc::clone(&dataset), settings));
        let first = Snapshot { dataset, indexes: Vec::new(), admission: Arc::clone(&admission) };
        let (current, published) = (ArcSwap::from_pointee(first), watch::Sender::new(()));
        let registry = Arc::new(Self { current, published, table, admission });
        Maintenance::start(Arc::downgrade(&registry), inbox);
        registry
    }

    pub(crate) fn current(&self) -> Arc<Snapshot> {
        self.current.load_full()
    }

    /// Makes the next dataset from the present one, and publishes it. `announce` gets the step once
    /// queries see it, and before any later step is made.
    pub(crate) fn commit(&self, edit: impl FnOnce(&mut Editor), announce: impl FnOnce(Transition)) {
        let mut table = self.table();
        let mut editor = Editor::new(&table.dataset);
        edit(&mut editor);
        let (after, delta) = editor.finish();
        let step = Transition {
            before: Arc::clone(&table.dataset),
            after: Arc::new(after),
            delta: Arc::new(delta),
        };
        table.advance(&step);
        self.publish(&table);
        announce(step);
        if !table.garbage.is_empty()
            || table.entries.iter().any(|it| it.is_behind() && it.is_wanted())
        {
            self.admission.wake();
        }
    }

    /// Has an index built now, and kept whether or not it is used. The server is not
    /// [prepared](Snapshot::is_prepared) until that has been tried.
    pub(crate) fn pin(&self, spec: impl IndexSpec) {
        let mut table = self.table();
        match table.entries.iter_mut().find(|entry| entry.spec().is(&spec)) {
            Some(entry) => entry.is_pinned = true,
            None => table.entries.push(Entry::new(Arc::new(spec), 0, None)),
        }
        self.publish(&table);
        self.admission.wake();
    }

    /// Waits, for however long, for a snapshot that is as wanted.
    pub(crate) async fn wait_for(&self, is_wanted: impl Fn(&Snapshot) -> bool) -> Arc<Snapshot> {
        let current = self.current();
        if is_wanted(&current) {
            return current;
        }
        drop(current);
        let mut published = self.published.subscribe();
        loop {
            if let Some(found) = Some(self.current()).filter(|it| is_wanted(it)) {
                return found;
            }
            // The sender lives as long as `self`.
            _ = published.changed().await;
        }
    }

    /// The present snapshot, after a brief wait if that is older than `min_version`.
    pub(crate) async fn await_version(&self, min_version: Option<DataVersion>) -> Arc<Snapshot> {
        let is_wanted = |it: &Snapshot| wire::satisfies(&it.dataset, min_version);
        if let Some(found) = Some(self.current()).filter(|it| is_wanted(it)) {
            return found;
        }
        let waiting = Box::pin(timeout(VERSION_PATIENCE, self.wait_for(is_wanted)));
        waiting.await.unwrap_or_else(|_| self.current())
    }

    /// The present snapshot, after a wait if an index for `spec` is on its way.
    ///
    /// This is the ski rental rule: streams wait for as long as it would take them all to do without.
    /// So one stream hardly waits, and a fleet that wakes at once leaves the processor to the build.
    /// They wait for the length of a quick update besides, if the index is absent only for a moment.
    pub(crate) async fn await_index(&self, spec: &impl IndexSpec) -> Arc<Snapshot> {
        let current = self.current();
        let Some(coming) = current.expected(spec) else { return current };
        let waiters = Arc::clone(&coming.shared.waiters);
        let base = Instant::now() + if coming.is_near() { QUICK } else { Duration::ZERO };
        drop(current);
        let mut arrival = Box::pin(self.wait_for(|it| it.expected(spec).is_none()));
        loop {
            let count = u32::try_from(Arc::strong_count(&waiters) - 1).unwrap_or(u32::MAX);
            let deadline = base + (PATIENCE_A_WAITER * count).min(MOST_PATIENCE_OF_WAITERS);
            if deadline <= Instant::now() {
                return self.current();
            }
            if let Ok(found) = Box::pin(timeout_at(deadline, &mut arrival)).await {
                return found;
            }
        }
    }

    pub(super) fn table(&self) -> MutexGuard<'_, Table> {
        self.table.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Gives the snapshot that it replaces.
    pub(super) fn publish(&self, table: &Table) -> Arc<Snapshot> {
        let replaced = self.current.swap(Arc::new(Snapshot {
            dataset: Arc::clone(&table.dataset),
            indexes: table.entries.iter().map(Entry::listed).collect(),
            admission: Arc::clone(&self.admission),
        }));
        self.published.send_replace(());
        replaced
    }
}

impl fmt::Debug for Registry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Registry").field("current", &self.current).finish_non_exhaustive()
    }
}
