//! The table that finds the streams on a topic without visiting the others.
//!
//! A stream subscribes after it has answered, and by then the notifier may have passed. So the notifier
//! first records the revision of each map-wide topic, and then looks for subscribers, while a stream
//! first subscribes, and then reads that record. One of the two finds the other.

use std::collections::BTreeMap;
use std::future::poll_fn;
use std::ops::Bound;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::Poll;
use std::time::Duration;

use dashmap::DashMap;
use futures_util::task::AtomicWaker;
use offramp_engine::range::{Cost, Weighting};
use prometheus_client::metrics::gauge::Gauge;
use rustc_hash::{FxBuildHasher, FxHashMap};
use slab::Slab;

use super::{Cause, Interests, Notice, Topic};
use crate::model::{Ellipse, LayerId, ProfileId, Revision};

const WAKING_PAUSE: Duration = Duration::from_millis(1);

/// A newcomer takes the slot that was last given up, which is still in the processor's cache.
type Audience = Slab<Arc<Subscriber>>;
/// Where a subscriber is in an audience.
type Slot = u32;
type TopicKey = (ProfileId, Topic, Notice);
/// What streams watch, and at which radius.
type RangeKey = (Watched, Cost);
pub(super) type Watched = (ProfileId, LayerId, Weighting);

#[derive(Debug)]
pub(super) struct Subscriptions {
    by_topic: DashMap<TopicKey, Audience, FxBuildHasher>,
    by_radius: Mutex<BTreeMap<RangeKey, Audience>>,
    history: Mutex<History>,
    /// Those whose flags the notifier has set, and that it has yet to wake.
    unwoken: Mutex<Vec<Arc<Subscriber>>>,
    /// Counts the flags that are set or being handled, and the changes that the notifier has yet to see.
    pub(super) pending: Gauge,
}

#[derive(Debug, Default)]
struct History {
    latest: Revision,
    by_topic: FxHashMap<(ProfileId, Topic), Revision>,
}

/// The part of a stream that the notifier sees.
#[derive(Debug)]
pub(super) struct Subscriber {
    /// One for each kind of [`Notice`].
    flags: [AtomicBool; 2],
    waker: AtomicWaker,
    area: Mutex<Area>,
    pending: Gauge,
}

/// Where a change must lie to matter to a subscriber.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Area {
    pub(super) weighting: Weighting,
    pub(super) radius: Cost,
    pub(super) ellipse: Option<Ellipse>,
}

/// One stream's entries in the table, until it is dropped.
#[derive(Debug)]
pub(super) struct Subscription {
    table: Arc<Subscriptions>,
    subscriber: Arc<Subscriber>,
    /// In order.
    topics: Box<[(TopicKey, Slot)]>,
    range: Option<(RangeKey, Slot)>,
}

/// Keeps so many notices counted as pending until it is dropped.
pub(super) struct PendingGuard(Gauge, i64);

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Subscriptions {
    pub(super) fn new(pending: Gauge) -> Self {
        let (by_topic, by_radius, history, unwoken) = Default::default();
        Self { by_topic, by_radius, history, unwoken, pending }
    }

    /// A subscription to nothing yet.
    pub(super) fn subscribe(self: &Arc<Self>) -> Subscription {
        let (flags, waker, area) = Default::default();
        let subscriber = Arc::new(Subscriber { flags, waker, area, pending: self.pending.clone() });
        Subscription { table: Arc::clone(self), subscriber, topics: Box::default(), range: None }
    }

    /// Records the map-wide topics of a revision, and forgets those of the layers that have `gone`.
    pub(super) fn record(
        &self,
        revision: Revision,
        profile: ProfileId,
        topics: impl Iterator<Item = Topic>,
        gone: impl Iterator<Item = LayerId>,
    ) {
        let mut history = lock(&self.history);
        history.latest = revision;
        history.by_topic.extend(topics.map(|topic| ((profile, topic), revision)));
        gone.for_each(|layer| _ = history.by_topic.remove(&(profile, Topic::Contents(layer))));
    }

    /// Notifies each subscriber to a topic that is `concerned`.
    pub(super) fn notify(
        &self,
        profile: ProfileId,
        topic: Topic,
        concerned: impl Fn(Notice, Area) -> bool,
    ) {
        for notice in [Notice::Direct, Notice::Indirect] {
            let Some(audience) = self.by_topic.get(&(profile, topic, notice)) else { continue };
            for (_, subscriber) in audience.iter().filter(|(_, it)| !it.is_notified(notice)) {
                let area = *lock(&subscriber.area);
                if concerned(notice, area) {
                    self.flag(subscriber, notice);
                }
            }
        }
    }

    fn flag(&self, subscriber: &Arc<Subscriber>, notice: Notice) {
        if subscriber.flag(notice) {
            lock(&self.unwoken).push(Arc::clone(subscriber));
        }
    }

    /// Wakes those that have been notified, a few at a time. Thousands at once would stand in the I/O
    /// threads' queue, ahead of every other call.
    pub(super) fn wake(&self, at_a_time: usize) {
        let unwoken = std::mem::take(&mut *lock(&self.unwoken));
        for (index, some) in unwoken.chunks(at_a_time).enumerate() {
            if index > 0 {
                std::thread::sleep(WAKING_PAUSE);
            }
            some.iter().for_each(|subscriber| subscriber.waker.wake());
        }
    }

    /// The weightings by which a layer is watched.
    pub(super) fn weightings(&self, profile: ProfileId, layer: LayerId) -> Vec<Weighting> {
        let by_radius = lock(&self.by_radius);
        let first = by_radius.range(((profile, layer, Weighting::default()), Cost(0))..).next();
        let next = |&(&(watched, _), _): &(&RangeKey, _)| {
            by_radius.range((Bound::Excluded((watched, Cost::MAX)), Bound::Unbounded)).next()
        };
        let all = std::iter::successors(first, next).map(|(&(watched, _), _)| watched);
        all.take_while(|it| (it.0, it.1) == (profile, layer)).map(|it| it.2).collect()
    }

    /// The radii at which it is watched by one of them, least first, each with its number of streams.
    pub(super) fn radii(&self, watched: Watched) -> Vec<(Cost, usize)> {
        let by_radius = lock(&self.by_radius);
        let audiences = by_radius.range((watched, Cost(0))..=(watched, Cost::MAX));
        audiences.map(|(&(_, radius), audience)| (radius, audience.len())).collect()
    }

    /// Notifies every stream that watches at this radius or a wider one, wherever it is.
    pub(super) fn notify_from(&self, least @ (watched, _): RangeKey, notice: Notice) {
        let by_radius = lock(&self.by_radius);
        let audiences = by_radius.range(least..=(watched, Cost::MAX));
        audiences.flat_map(|(_, audience)| audience).for_each(|(_, it)| self.flag(it, notice));
    }
}

impl Subscriber {
    fn is_notified(&self, notice: Notice) -> bool {
        self.flags[notice as usize].load(SeqCst)
    }

    /// Says whether the flag was clear.
    fn flag(&self, notice: Notice) -> bool {
        let was_clear = !self.flags[notice as usize].swap(true, SeqCst);
        self.pending.inc_by(was_clear.into());
        was_clear
    }
}

impl Drop for Subscriber {
    fn drop(&mut self) {
        self.pending.dec_by(self.flags.iter().filter(|flag| flag.load(SeqCst)).count() as i64);
    }
}

impl Subscription {
    /// Waits until the flag of a notice is set, and leaves it so.
    pub(super) async fn notified(&self, notice: Notice) {
        poll_fn(|context| {
            self.subscriber.waker.register(context.waker());
            if self.subscriber.is_notified(notice) { Poll::Ready(()) } else { Poll::Pending }
        })
        .await;
    }

    /// Clears the flags that a stream is about to see to. A request's answer is new in every respect.
    pub(super) fn take_notices(&self, cause: Cause) -> PendingGuard {
        let taken = [Notice::Direct, Notice::Indirect].into_iter().filter(|&notice| {
            [Cause::Request, Cause::Notice(notice)].contains(&cause)
                && self.subscriber.flags[notice as usize].swap(false, SeqCst)
        });
        PendingGuard(self.subscriber.pending.clone(), taken.count() as i64)
    }

    /// Listens for these from now on, and for any that came after the `revision` that was answered from.
    pub(super) fn set(&mut self, interests: Interests, revision: Revision) {
        let Interests { profile, topics, range, ellipse } = interests;
        let (weighting, radius) = range.map(|(_, by, radius)| (by, radius)).unwrap_or_default();
        *lock(&self.subscriber.area) = Area { weighting, radius, ellipse };
        self.set_range(range.map(|(layer, ..)| ((profile, layer, weighting), radius)));
        self.set_topics(topics.iter().map(|&(topic, notice)| (profile, topic, notice)));

        let history = lock(&self.table.history);
        let is_newer =
            |topic| history.by_topic.get(&(profile, topic)).is_some_and(|&at| at > revision);
        for &(topic, notice) in topics.iter().take_while(|_| history.latest > revision) {
            if topic.may_have_come(weighting, is_newer) {
                // The stream itself is running, and reads its flags before it waits.
                self.subscriber.flag(notice);
            }
        }
    }

    /// `topics` are in order.
    fn set_topics(&mut self, topics: impl ExactSizeIterator<Item = TopicKey>) {
        let table = &self.table.by_topic;
        let leave = |&(topic, slot): &(TopicKey, Slot)| {
            table.remove_if_mut(&topic, |_, audience| {
                audience.try_remove(slot as usize);
                audience.is_empty()
            });
        };
        let mut old = self.topics.iter().peekable();
        let mut join = |topic| {
            std::iter::from_fn(|| old.next_if(|it| it.0 < topic)).for_each(leave);
            old.next_if(|it| it.0 == topic).copied().unwrap_or_else(|| {
                (
                    topic,
                    table.entry(topic).or_default().insert(Arc::clone(&self.subscriber)) as Slot,
                )
            })
        };
        let topics = topics.map(&mut join).collect();
        old.for_each(leave);
        self.topics = topics;
    }

    fn set_range(&mut self, range: Option<RangeKey>) {
        if range == self.range.map(|(key, _)| key) {
            return;
        }
        let mut table = lock(&self.table.by_radius);
        if let Some((old, slot)) = self.range
            && let Some(audience) = table.get_mut(&old)
            && audience.try_remove(slot as usize).is_some()
            && audience.is_empty()
        {
            table.remove(&old);
        }
        let mut join = |key| table.entry(key).or_default().insert(Arc::clone(&self.subscriber));
        self.range = range.map(|key| (key, join(key) as Slot));
    }
}

impl Drop for Subscription {
    fn drop(&mut self) {
        self.set_topics(std::iter::empty());
        self.set_range(None);
    }
}

impl Drop for PendingGuard {
    fn drop(&mut self) {
        self.0.dec_by(self.1);
    }
}
