//! The single calls that have arrived and wait for a thread, and which of them to shed.

use std::sync::Arc;
use std::time::Instant;

use crate::executor::CoDel;

/// It bounds the queue's memory, whatever the calls are.
const MOST_WAITING: usize = 1_024;

#[derive(Debug, Default)]
pub(super) struct Queue(pub(super) Arc<CoDel>);

/// A call's place in the queue, which it keeps until its turn.
#[derive(Clone, Debug)]
pub(super) struct Ticket {
    queue: Arc<Queue>,
    ahead: usize,
    since: Instant,
}

impl Queue {
    pub(super) fn join(self: &Arc<Self>, now: Instant) -> Ticket {
        Ticket { ahead: Arc::strong_count(self) - 1, queue: Arc::clone(self), since: now }
    }
}

impl Ticket {
    /// Only a query is shed for being late.
    pub(super) fn sheds_at(self, now: Instant, is_query: bool) -> bool {
        let is_late = is_query && now - self.since > self.queue.0.target(now);
        (is_late && self.queue.0.sheds(now)) || self.ahead > MOST_WAITING
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn a_burst_is_served_and_a_standing_queue_is_shed_until_it_has_gone() {
        let (queue, start) = (Arc::<Queue>::default(), Instant::now());
        let is_shed = |arrival: u64, wait: u64, is_query| {
            let at = |millis| start + Duration::from_millis(millis);
            queue.join(at(arrival)).sheds_at(at(arrival + wait), is_query)
        };
        assert!((0..550).all(|wait| !is_shed(0, wait, true)));
        assert!((550..2_000).all(|arrival| is_shed(arrival, 60, true)));
        assert!(is_shed(2_050, 20, true));
        assert!(!is_shed(2_050, 60, false) && !is_shed(2_110, 5, true));
        assert!(!is_shed(2_400, 60, true));
    }

    #[test]
    fn a_full_queue_sheds_any_call() {
        let (queue, now) = (Arc::<Queue>::default(), Instant::now());
        let waiting: Vec<_> = (0..=MOST_WAITING).map(|_| queue.join(now)).collect();
        assert!(queue.join(now).sheds_at(now, false));
        assert!(waiting.into_iter().all(|ticket| !ticket.sheds_at(now, false)));
        assert!(!queue.join(now).sheds_at(now, false));
    }
}
