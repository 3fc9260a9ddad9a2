//! One index in the registry: what it is, how far behind it is, and how much it is used.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::Upkeep;
use super::snapshot::{Availability, IndexStatus};
use super::spec::{AnyIndex, AnySpec};
use crate::model::{Dataset, Delta, LayerId, Transition};

/// An update that takes no longer than this is a quick one, and does not queue behind builds.
pub(super) const QUICK: Duration = Duration::from_millis(250);
/// An index that nobody asks for is dropped once it is so many deltas behind, or they name so many things.
const MOST_DELTAS: usize = 4_096;
const MOST_NAMED: usize = 100_000;

/// The part of an entry that queries and background work see too.
#[derive(Debug)]
pub(super) struct Shared {
    pub(super) spec: Arc<dyn AnySpec>,
    /// Halved from time to time.
    uses: AtomicU64,
    is_used_since_update: AtomicBool,
    is_used_since_sweep: AtomicBool,
    pub(super) is_dropped: AtomicBool,
    /// Each stream that waits for the index holds a copy, which counts them.
    pub(super) waiters: Arc<()>,
}

impl Shared {
    /// Says whether this is the first use since its last update began.
    pub(super) fn count_use(&self) -> bool {
        self.uses.fetch_add(1, Relaxed);
        self.is_used_since_sweep.store(true, Relaxed);
        !self.is_used_since_update.swap(true, Relaxed)
    }
}

pub(super) struct Entry {
    pub(super) shared: Arc<Shared>,
    pub(super) layers: Vec<LayerId>,
    /// Wanted from the start, by the server or its operator. It never expires, and is always brought up to date.
    pub(super) is_pinned: bool,
    /// The admission counter that asked for it.
    pub(super) counter: Option<usize>,
    /// `None` until it has been built.
    pub(super) index: Option<AnyIndex>,
    pub(super) bytes: usize,
    /// The changes that the index has missed, or, while it `is_busy`, that its successor will have.
    backlog: Option<Backlog>,
    /// Whether it is being built or updated in the background.
    pub(super) is_busy: bool,
    /// How long its last update took, or ran before it was stopped.
    pub(super) update_time: Duration,
    last_used: Instant,
    /// When it was made, or its last work in the background ended.
    pub(super) last_served: Instant,
}

struct Backlog {
    since: Arc<Dataset>,
    deltas: Vec<Arc<Delta>>,
    named: usize,
}

impl Entry {
    pub(super) fn new(spec: Arc<dyn AnySpec>, uses: u64, counter: Option<usize>) -> Self {
        let shared = Shared {
            spec,
            uses: uses.into(),
            is_used_since_update: true.into(),
            is_used_since_sweep: false.into(),
            is_dropped: false.into(),
            waiters: Arc::default(),
        };
        Self {
            layers: shared.spec.layers(),
            shared: Arc::new(shared),
            is_pinned: counter.is_none(),
            counter,
            index: None,
            bytes: 0,
            backlog: None,
            is_busy: false,
            update_time: Duration::ZERO,
            last_used: Instant::now(),
            last_served: Instant::now(),
        }
    }

    pub(super) fn spec(&self) -> &dyn AnySpec {
        &*self.shared.spec
    }

    pub(super) fn is_required(&self) -> bool {
        self.spec().upkeep() == Upkeep::Required
    }

    /// Orders entries by how much they deserve memory and time.
    pub(super) fn rank(&self) -> u64 {
        if self.is_pinned { u64::MAX } else { self.shared.uses.load(Relaxed) }
    }

    /// Orders entries for a lane. Waiting counts too, as in aging, so that an index which a feed keeps
    /// outdating cannot starve the others.
    pub(super) fn urgency(&self, now: Instant) -> Duration {
        (now - self.last_served) * (1 + self.rank().max(1).ilog2())
    }

    /// Whether it has been built, has missed a change, and is not being updated.
    pub(super) fn is_behind(&self) -> bool {
        self.index.is_some() && self.backlog.is_some() && !self.is_busy
    }

    /// Each use pays for one update in the background, so an index that nobody asks for costs no time.
    pub(super) fn is_wanted(&self) -> bool {
        self.is_pinned || self.shared.is_used_since_update.load(Relaxed)
    }

    pub(super) fn is_far_behind(&self) -> bool {
        let is_long = |it: &Backlog| it.deltas.len() > MOST_DELTAS || it.named > MOST_NAMED;
        self.backlog.as_ref().is_some_and(is_long)
    }

    /// Notes a change, unless the index is true after it too or has yet to be begun.
    pub(super) fn miss(&mut self, step: &Transition) {
        if (self.index.is_some() || self.is_busy) && self.spec().is_outdated_by(&step.delta) {
            let since = Arc::clone(&step.before);
            let backlog =
                self.backlog.get_or_insert(Backlog { since, deltas: Vec::new(), named: 0 });
            backlog.deltas.push(Arc::clone(&step.delta));
            backlog.named += step.delta.size();
        }
    }

    /// The deltas that it has missed, and the dataset before the first.
    pub(super) fn backlog(&self) -> Option<(&Arc<Dataset>, &[Arc<Delta>])> {
        self.backlog.as_ref().map(|backlog| (&backlog.since, &*backlog.deltas))
    }

    /// Says that the work which will cover the whole backlog begins now.
    pub(super) fn begin_work(&mut self) {
        self.shared.is_used_since_update.store(false, Relaxed);
        (self.backlog, self.is_busy) = (None, true);
    }

    /// Says that this work was given up, so that its deltas are missed again.
    pub(super) fn abandon_work(&mut self, step: Transition) {
        let later = self.backlog.take().into_iter().flat_map(|backlog| backlog.deltas);
        let deltas: Vec<_> = std::iter::once(step.delta).chain(later).collect();
        let named = deltas.iter().map(|delta| delta.size()).sum();
        self.shared.is_used_since_update.store(true, Relaxed);
        (self.backlog, self.is_busy) = (Some(Backlog { since: step.before, deltas, named }), false);
    }

    /// Takes the index that covers the whole backlog, or that the background work has made.
    pub(super) fn set_index(&mut self, index: AnyIndex) {
        if !std::mem::take(&mut self.is_busy) {
            self.backlog = None;
        }
        (self.bytes, self.index) = (self.spec().bytes(&index), Some(index));
    }

    /// For how long it has not been used, as of a sweep now.
    pub(super) fn idle_time(&mut self, now: Instant) -> Duration {
        if self.shared.is_used_since_sweep.swap(false, Relaxed)
            || self.is_pinned
            || self.is_required()
        {
            self.last_used = now;
        }
        now - self.last_used
    }

    pub(super) fn halve_uses(&self) {
        self.shared.uses.fetch_sub(self.shared.uses.load(Relaxed).div_ceil(2), Relaxed);
    }

    pub(super) fn listed(&self) -> IndexStatus {
        let state = match &self.index {
            None if self.is_pinned => Availability::Starting,
            Some(index) if self.backlog.is_none() && !self.is_busy => {
                Availability::Ready(Arc::clone(index))
            }
            Some(_) if self.update_time < QUICK => Availability::Soon,
            None | Some(_) => Availability::Later,
        };
        IndexStatus { shared: Arc::clone(&self.shared), bytes: self.bytes, state }
    }
}

impl Drop for Entry {
    fn drop(&mut self) {
        self.shared.is_dropped.store(true, Relaxed);
    }
}

/// One step for all of a backlog.
pub(super) fn merged(
    since: &Arc<Dataset>,
    deltas: &[Arc<Delta>],
    now: &Arc<Dataset>,
) -> Transition {
    let delta = match deltas {
        [only] => Arc::clone(only),
        _ => Arc::new(deltas.iter().fold(Delta::default(), |mut sum, delta| {
            sum.extend(delta);
            sum
        })),
    };
    Transition { before: Arc::clone(since), after: Arc::clone(now), delta }
}
