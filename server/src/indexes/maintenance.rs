//! The thread that has indexes built and brought up to date, and drops those that go unused.
//!
//! It does none of that work itself. Threads of low priority do, and they never hold the registry's
//! lock, so a change cannot end up waiting for one of them.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use offramp_engine::Effort;

use super::entry::{self, Entry, QUICK, Shared};
use super::spec::AnyIndex;
use super::table::Table;
use super::{Budget, Failure, Registry};
use crate::executor::{Lane, spawn_thread};
use crate::model::Transition;

const SWEEP: Duration = Duration::from_secs(1);
/// Uses count half after this long.
const HALF_LIFE: Duration = Duration::from_secs(600);

pub(super) enum Event {
    Wake,
    Done(Report),
}

/// How a build or an update in the background went.
pub(super) struct Report {
    shared: Arc<Shared>,
    /// `None` for a required index at the start, which has a thread of its own.
    lane: Option<Lane>,
    /// `None` for a build.
    step: Option<Transition>,
    outcome: Result<AnyIndex, Failure>,
    took: Duration,
}

pub(super) struct Maintenance {
    /// Each lane has one piece of work at a time. That bounds the memory of indexes in the making.
    busy_lanes: Vec<Lane>,
    next_sweep: Instant,
    next_halving: Instant,
}

impl Maintenance {
    /// Starts the thread, which ends when the registry is dropped.
    pub(super) fn start(registry: Weak<Registry>, events: Receiver<Event>) {
        spawn_thread("indexes", move || {
            let now = Instant::now();
            let mut this =
                Self { busy_lanes: Vec::new(), next_sweep: now, next_halving: now + HALF_LIFE };
            loop {
                let event =
                    events.recv_timeout(this.next_sweep.saturating_duration_since(Instant::now()));
                let is_over = matches!(event, Err(RecvTimeoutError::Disconnected));
                let Some(registry) = registry.upgrade().filter(|_| !is_over) else { return };
                this.handle(&registry, event.ok());
            }
        });
    }

    fn handle(&mut self, registry: &Registry, event: Option<Event>) {
        let (mut table, now) = (registry.table(), Instant::now());
        registry.admission.take_requests().into_iter().for_each(|request| table.admit(request));
        if let Some(Event::Done(report)) = event {
            self.busy_lanes.retain(|&lane| Some(lane) != report.lane);
            report.file(registry, &mut table);
        }
        if now >= self.next_sweep {
            table.sweep(now);
            self.next_sweep = now + SWEEP;
        }
        if now >= self.next_halving {
            table.entries.iter().for_each(Entry::halve_uses);
            self.next_halving = now + HALF_LIFE;
        }
        let replaced = registry.publish(&table);
        self.dispatch(registry, &mut table);
        let garbage = (replaced, std::mem::take(&mut table.garbage));
        drop(table);
        drop(garbage);
    }

    /// Gives each free lane the work that is most urgent.
    fn dispatch(&mut self, registry: &Registry, table: &mut Table) {
        let (snapshot, now) = (registry.current(), Instant::now());
        let lane_of = |entry: &Entry| match &entry.index {
            _ if entry.is_busy => None,
            None if !entry.spec().can_build(&snapshot) => None,
            None if entry.is_required() && entry.is_pinned => Some(None),
            None => Some(Some(Lane::Slow)),
            Some(_) if !entry.is_behind() || !entry.is_wanted() => None,
            Some(_) => Some(Some(if entry.update_time < QUICK { Lane::Quick } else { Lane::Slow })),
        };
        loop {
            let is_free =
                |lane: &Option<Lane>| lane.is_none_or(|it| !self.busy_lanes.contains(&it));
            let work = table.entries.iter().enumerate().filter_map(|(at, entry)| {
                Some((at, lane_of(entry).filter(is_free)?, entry.urgency(now)))
            });
            let Some((at, lane, _)) = work.max_by_key(|&(.., urgency)| urgency) else { return };
            self.busy_lanes.extend(lane);
            let (bytes, entry) = (table.room_for(&table.entries[at]), &mut table.entries[at]);
            let missed =
                entry.backlog().map(|(since, deltas)| (Arc::clone(since), deltas.to_vec()));
            let (shared, update) = (Arc::clone(&entry.shared), entry.index.clone().zip(missed));
            let (snapshot, events) = (Arc::clone(&snapshot), registry.admission.events.clone());
            entry.begin_work();
            let work = move || {
                let (started, is_dropped) = (Instant::now(), &shared.is_dropped);
                let is_brief = lane == Some(Lane::Quick);
                let may_go_on =
                    || !is_dropped.load(Relaxed) && (!is_brief || started.elapsed() < QUICK);
                let budget = Budget { bytes, is_brief, effort: &mut Effort::polling(&may_go_on) };
                let (outcome, step) = match update {
                    None => (shared.spec.build(&snapshot, budget), None),
                    Some((index, (since, deltas))) => {
                        let step = entry::merged(&since, &deltas, &snapshot.dataset);
                        (shared.spec.update(&index, &step, budget), Some(step))
                    }
                };
                let took = started.elapsed();
                _ = events.send(Event::Done(Report { shared, lane, step, outcome, took }));
            };
            match lane {
                Some(lane) => lane.spawn(work),
                None => spawn_thread("start", work),
            }
        }
    }
}

impl Report {
    fn file(self, registry: &Registry, table: &mut Table) {
        let Self { shared, step, outcome, took, .. } = self;
        let Some(at) = table.position(&shared) else { return table.garbage.extend(outcome) };
        let entry = &mut table.entries[at];
        entry.last_served = Instant::now();
        match (step, &outcome) {
            (Some(step), Err(Failure::Interrupted)) => {
                entry.update_time = took.max(QUICK);
                return entry.abandon_work(step);
            }
            (Some(_), _) => entry.update_time = took,
            (None, Ok(index)) => {
                let (name, bytes) =
                    (shared.spec.describe(&table.dataset), shared.spec.bytes(index));
                tracing::info!("built {name} in {took:.2?}: {} MiB", bytes.div_ceil(1 << 20));
                entry.counter.into_iter().for_each(|counter| registry.admission.reset(counter));
            }
            (None, Err(_)) => {}
        }
        table.settle(at, outcome);
        // Changes have gone on meanwhile. Without this last step it might never be level with them.
        table.catch_up_inline(|entry| Arc::ptr_eq(&entry.shared, &shared));
    }
}
