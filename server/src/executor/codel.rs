//! Tells overload from a burst, as CoDel does: by how long work has gone on being late.
//!
//! A burst makes work late for a moment, and is served. Work that goes on being late is refused,
//! which takes far less time than doing it, and so keeps the queue short.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use tonic::Status;

/// Work that has waited so long is late.
const TARGET: Duration = Duration::from_millis(50);
/// An answer waits its turn several times on its way out, so under overload each turn must be short.
const TARGET_UNDER_OVERLOAD: Duration = Duration::from_millis(10);
/// A run of late work that lasts longer than this is overload.
const BURST: Duration = Duration::from_millis(500);
/// So long with nothing late ends a run.
const CALM: Duration = Duration::from_millis(250);

/// The first and the last moment of the latest run of late work. Queues in a row share one, since
/// shedding at either relieves the other, which would then take the overload for a new burst.
#[derive(Debug, Default)]
pub(crate) struct CoDel(Mutex<Option<(Instant, Instant)>>);

impl CoDel {
    /// For how long work may wait before it is late.
    pub(crate) fn target(&self, now: Instant) -> Duration {
        if self.is_overload(now) { TARGET_UNDER_OVERLOAD } else { TARGET }
    }

    /// Notes that some work is late, and says whether to refuse it.
    pub(crate) fn sheds(&self, now: Instant) -> bool {
        let mut run = self.run(now);
        let first = run.map_or(now, |(first, _)| first);
        *run = Some((first, now));
        now - first > BURST
    }

    pub(crate) fn is_overload(&self, now: Instant) -> bool {
        self.run(now).is_some_and(|(first, last)| last - first > BURST)
    }

    fn run(&self, now: Instant) -> MutexGuard<'_, Option<(Instant, Instant)>> {
        let mut run = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        run.take_if(|&mut (_, last)| now - last > CALM);
        run
    }
}

pub(crate) fn overloaded() -> Status {
    Status::resource_exhausted("the server is overloaded; try again shortly")
}
