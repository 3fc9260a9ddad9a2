//! The registry's state, and its rules for time and memory. Only one thread at a time has it.

use std::cmp::Reverse;
use std::sync::Arc;
use std::time::{Duration, Instant};

use offramp_engine::Effort;

use super::admission::BuildRequest;
use super::entry::{self, Entry};
use super::spec::AnyIndex;
use super::{Budget, Failure, Settings, Upkeep};
use crate::model::{Dataset, Transition};

/// The most that a change gives to all optional indexes together.
const INLINE: Duration = Duration::from_millis(3);
/// A longer backlog is not worth trying in that time.
const MOST_INLINE_DELTAS: usize = 16;
/// Each query looks through the entries, so there are no more than this.
const MOST_ENTRIES: usize = 512;
/// When memory is full, an index is evicted only for a new one that is asked for so many times as often.
const DISPLACEMENT: u64 = 4;

pub(super) struct Table {
    pub(super) dataset: Arc<Dataset>,
    pub(super) entries: Vec<Entry>,
    settings: Settings,
    /// What has been replaced or dropped. Freeing a large index takes time, which a change must not spend.
    pub(super) garbage: Vec<AnyIndex>,
}

impl Table {
    pub(super) fn new(dataset: Arc<Dataset>, settings: Settings) -> Self {
        Self { dataset, entries: Vec::new(), settings, garbage: Vec::new() }
    }

    /// Moves on to the next dataset. Required indexes follow it, and others as far as there is time.
    pub(super) fn advance(&mut self, step: &Transition) {
        self.dataset = Arc::clone(&step.after);
        self.drop_where(|entry| {
            let is_gone = entry.layers.iter().any(|id| step.delta.layers.contains(id));
            if is_gone && entry.is_pinned {
                let name = entry.spec().describe(&step.before);
                tracing::warn!("{name} is no longer kept warm, since its layer was dropped");
            }
            is_gone
        });
        self.entries.iter_mut().for_each(|entry| entry.miss(step));
        self.drop_where(|entry| entry.is_far_behind() && !entry.is_wanted() && !entry.is_busy);
        self.catch_up_inline(|_| true);
    }

    /// Updates the `chosen` entries here and now, the most used first, until the time is up.
    pub(super) fn catch_up_inline(&mut self, is_chosen: impl Fn(&Entry) -> bool) {
        let is_worth_trying = |entry: &&Entry| match entry.spec().upkeep() {
            Upkeep::Required => true,
            Upkeep::Inline => {
                let missed = entry.backlog().map_or(0, |(_, deltas)| deltas.len());
                entry.update_time < INLINE && missed <= MOST_INLINE_DELTAS
            }
            Upkeep::Background => false,
        };
        let behind = self.entries.iter().filter(|entry| entry.is_behind() && is_chosen(entry));
        let mut order: Vec<_> = (behind.filter(is_worth_trying))
            .map(|entry| (!entry.is_required(), Reverse(entry.rank()), Arc::clone(&entry.shared)))
            .collect();
        order.sort_by_key(|&(is_optional, rank, _)| (is_optional, rank));
        let mut deadline = None;
        for (is_optional, _, shared) in order {
            let started = Instant::now();
            let deadline = is_optional.then(|| *deadline.get_or_insert(started + INLINE));
            let may_go_on = || deadline.is_none_or(|deadline| Instant::now() < deadline);
            let Some(at) = self.position(&shared).filter(|_| may_go_on()) else { continue };
            let entry = &self.entries[at];
            let Some((index, (since, deltas))) = entry.index.as_ref().zip(entry.backlog()) else {
                continue;
            };
            let budget = Budget {
                bytes: self.room_for(entry),
                is_brief: true,
                effort: &mut Effort::polling(&may_go_on),
            };
            let outcome =
                entry.spec().update(index, &entry::merged(since, deltas, &self.dataset), budget);
            self.entries[at].update_time = started.elapsed();
            match outcome {
                Err(Failure::Interrupted) => {}
                outcome => self.settle(at, outcome),
            }
        }
    }

    /// Takes the outcome of a build or an update. Less used indexes make room for it.
    pub(super) fn settle(&mut self, at: usize, outcome: Result<AnyIndex, Failure>) {
        self.garbage.extend(self.entries[at].index.take());
        let name = |table: &Self| table.entries[at].spec().describe(&table.dataset);
        match outcome {
            Ok(index) => {
                self.entries[at].set_index(index);
                return self.evict();
            }
            Err(Failure::TooLarge(bytes)) => tracing::warn!(
                "there is no room for {}, which would take about {} MiB; see --index-memory",
                name(self),
                bytes.div_ceil(1 << 20)
            ),
            Err(Failure::Panicked) => tracing::error!("{} has failed", name(self)),
            Err(Failure::Interrupted | Failure::Obsolete) => {}
        }
        self.entries.remove(at);
    }

    /// Makes an entry for a request, unless there is one, or no room for one.
    pub(super) fn admit(&mut self, BuildRequest { spec, uses, counter }: BuildRequest) {
        let is_known = self.entries.iter().any(|entry| entry.spec().is(&*spec));
        // Moving places would outdate an index sooner than it could be updated.
        let is_indexable = |layer| self.dataset.has_layer(layer) && !self.dataset.is_moving(layer);
        let is_required = spec.upkeep() == Upkeep::Required;
        let is_possible =
            (is_required || self.settings.bytes > 0) && spec.layers().into_iter().all(is_indexable);
        if is_known || !is_possible {
            return;
        }
        if self.entries.len() >= MOST_ENTRIES && !is_required {
            let least = self.least_used(|it| {
                !it.is_required() && it.rank().saturating_mul(DISPLACEMENT) <= uses
            });
            let Some(least) = least else { return };
            self.garbage.extend(self.entries.remove(least).index.take());
        }
        self.entries.push(Entry::new(spec, uses, Some(counter)));
    }

    /// The bytes that an entry may take: all that the indexes which would not make way for it leave.
    pub(super) fn room_for(&self, entry: &Entry) -> usize {
        if entry.is_required() {
            return usize::MAX;
        }
        let (rank, factor) = (entry.rank(), if entry.index.is_some() { 1 } else { DISPLACEMENT });
        let stays = |other: &&Entry| {
            !std::ptr::eq(*other, entry)
                && !other.is_required()
                && (other.is_pinned || other.rank().saturating_mul(factor) > rank)
        };
        self.settings
            .bytes
            .saturating_sub(self.entries.iter().filter(stays).map(|it| it.bytes).sum())
    }

    /// Drops the indexes that have gone unused, and measures the rest again, since some grow with use.
    pub(super) fn sweep(&mut self, now: Instant) {
        let expiry = self.settings.expiry;
        self.drop_where(|entry| entry.idle_time(now) > expiry);
        for entry in
            self.entries.iter_mut().filter(|entry| entry.spec().upkeep() == Upkeep::Background)
        {
            entry.bytes = entry.index.as_ref().map_or(0, |index| entry.spec().bytes(index));
        }
        self.evict();
    }

    pub(super) fn position(&self, shared: &Arc<entry::Shared>) -> Option<usize> {
        self.entries.iter().position(|entry| Arc::ptr_eq(&entry.shared, shared))
    }

    /// Brings the optional indexes within their budget, the least used going first.
    fn evict(&mut self) {
        let is_optional = |entry: &Entry| !entry.is_required() && entry.bytes > 0;
        while self.entries.iter().filter(|it| is_optional(it)).map(|it| it.bytes).sum::<usize>()
            > self.settings.bytes
            && let Some(least) = self.least_used(is_optional)
        {
            let mut evicted = self.entries.remove(least);
            if evicted.is_pinned {
                let name = evicted.spec().describe(&self.dataset);
                tracing::warn!(
                    "{name} is no longer kept warm, for want of room; see --index-memory"
                );
            }
            self.garbage.extend(evicted.index.take());
        }
    }

    /// Of equals, the largest.
    fn least_used(&self, is_candidate: impl Fn(&Entry) -> bool) -> Option<usize> {
        let candidates = self.entries.iter().enumerate().filter(|(_, entry)| is_candidate(entry));
        candidates.min_by_key(|(_, entry)| (entry.rank(), Reverse(entry.bytes))).map(|(at, _)| at)
    }

    fn drop_where(&mut self, is_gone: impl FnMut(&mut Entry) -> bool) {
        self.garbage
            .extend(self.entries.extract_if(.., is_gone).filter_map(|mut it| it.index.take()));
    }
}
