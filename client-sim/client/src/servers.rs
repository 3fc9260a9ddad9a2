//! The servers that a client may use, and the newest version of the data that it has seen on any.

use std::hash::{BuildHasher, RandomState};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use offramp_proto::v1::DataVersion;
use tonic::transport::Channel;

use crate::{Bearer, Link};

/// There is at least one.
#[derive(Debug)]
pub(crate) struct Servers {
    channels: Vec<Channel>,
    bearer: Bearer,
    /// How many times the client has moved on.
    turn: AtomicUsize,
    newest: Mutex<DataVersion>,
}

/// For jitter, which needs no good randomness.
pub(crate) fn random_below(bound: usize) -> usize {
    RandomState::new().hash_one(()) as usize % bound.max(1)
}

impl Servers {
    pub(crate) fn new(channels: Vec<Channel>, bearer: Bearer) -> Self {
        Self { channels, bearer, turn: AtomicUsize::new(0), newest: Mutex::default() }
    }

    pub(crate) fn count(&self) -> usize {
        self.channels.len()
    }

    /// The server in use, and its turn.
    pub(crate) fn current(&self) -> (Link, usize) {
        let turn = self.turn.load(Ordering::Relaxed);
        (Link::new(self.channels[turn % self.count()].clone(), self.bearer.clone()), turn)
    }

    /// Gives up on the server of a turn, unless another call already has.
    pub(crate) fn move_on(&self, turn: usize) {
        _ = self.turn.compare_exchange(turn, turn + 1, Ordering::Relaxed, Ordering::Relaxed);
    }

    pub(crate) fn note(&self, seen: Option<DataVersion>) {
        let mut newest = self.newest.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(seen) =
            seen.filter(|seen| seen.epoch != newest.epoch || seen.number > newest.number)
        {
            *newest = seen;
        }
    }

    /// Raises a request's `min_version` to the newest that has been seen.
    pub(crate) fn require_newest(&self, min_version: &mut Option<DataVersion>) {
        let DataVersion { number, epoch, .. } =
            *self.newest.lock().unwrap_or_else(PoisonError::into_inner);
        let asked = min_version.unwrap_or_default();
        if number > asked.number && (asked.epoch == epoch || asked.number == 0) {
            *min_version = Some(DataVersion { number, epoch, ..asked });
        }
    }
}
