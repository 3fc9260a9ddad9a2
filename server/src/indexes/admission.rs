//! Counts the queries that have no index of their own, and asks for one for those that repeat.
//!
//! Nothing here grows with what clients ask. The counters are a fixed table in which rivals for a slot
//! cancel each other out, so a query that is never repeated builds nothing.

use std::any::TypeId;
use std::hash::{BuildHasher, RandomState};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::Sender;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::IndexSpec;
use super::maintenance::Event;
use super::spec::AnySpec;

const COUNTERS: usize = 1024;
const MOST_REQUESTS: usize = 64;

pub(super) struct BuildRequest {
    pub(super) spec: Arc<dyn AnySpec>,
    /// How often it has been asked for, and the counter that says so.
    pub(super) uses: u64,
    pub(super) counter: usize,
}

/// The part of the registry that queries talk to. It never makes them wait for a change or a build.
pub(super) struct Admission {
    /// A spec's hash, and its count.
    counters: Box<[Mutex<(u64, u64)>]>,
    hasher: RandomState,
    requests: Mutex<Vec<BuildRequest>>,
    pub(super) events: Sender<Event>,
    is_woken: AtomicBool,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Admission {
    pub(super) fn new(events: Sender<Event>) -> Self {
        Self {
            counters: (0..COUNTERS).map(|_| Mutex::default()).collect(),
            hasher: RandomState::new(),
            requests: Mutex::default(),
            events,
            is_woken: AtomicBool::new(false),
        }
    }

    /// Counts one use. The build is requested at `enough`, and, in case that could not be met, each time
    /// that the count doubles.
    pub(super) fn count<S: IndexSpec>(&self, spec: &S, enough: u64) {
        let hash = self.hasher.hash_one((TypeId::of::<S>(), spec));
        let counter = hash as usize % COUNTERS;
        let uses = {
            let mut slot = lock(&self.counters[counter]);
            *slot = match *slot {
                (known, uses) if known == hash => (hash, uses + 1),
                (rival, uses @ 2..) => (rival, uses / 2),
                _ => (hash, 1),
            };
            if slot.0 == hash { slot.1 } else { 0 }
        };
        if uses >= enough && uses.is_power_of_two() {
            let mut requests = lock(&self.requests);
            if requests.len() < MOST_REQUESTS {
                requests.push(BuildRequest { spec: Arc::new(spec.clone()), uses, counter });
            }
            self.wake();
        }
    }

    /// Starts a count afresh, now that its index exists.
    pub(super) fn reset(&self, counter: usize) {
        *lock(&self.counters[counter]) = (0, 0);
    }

    /// Has the maintenance thread look for work.
    pub(super) fn wake(&self) {
        if !self.is_woken.swap(true, Ordering::SeqCst) {
            _ = self.events.send(Event::Wake);
        }
    }

    pub(super) fn take_requests(&self) -> Vec<BuildRequest> {
        self.is_woken.store(false, Ordering::SeqCst);
        std::mem::take(&mut lock(&self.requests))
    }
}
