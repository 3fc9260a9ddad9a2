//! Finds the streams that a change may concern, without visiting the others.
//!
//! A stream listens on a few topics, most of them cells of neighbouring roads. Its bell holds one bit,
//! so ringing never waits and a stream that does not read costs nothing. One that is rung looks at the
//! newest snapshot, and decides for itself whether its client must hear of it.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use dashmap::DashMap;
use offramp_engine::range::RangeWorkspace;
use offramp_map::{Mm, RoadId};
use rustc_hash::{FxBuildHasher, FxHashMap};
use tokio::sync::Notify;

use super::{LayerId, Snapshot};

/// A run of roads in memory, which are neighbours on the map too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Cell(u32);

impl Cell {
    pub(crate) fn of(road: RoadId) -> Self {
        Self(road.0 / 128)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Topic {
    /// Results on the roads of a cell, for a layer and the subscription's radius.
    Results(LayerId, Cell),
    /// A road of a cell was closed, reopened or given a speed.
    Roads(Cell),
    /// Any road was reopened or became faster.
    Relief,
    /// A layer was made or dropped.
    Layers,
    Anything,
}

#[derive(Debug, Default)]
struct Bell {
    notify: Notify,
    radius: Mm,
}

#[derive(Debug, Default)]
pub(crate) struct Bells {
    /// Each topic's bells, by their address.
    listeners: DashMap<Topic, FxHashMap<usize, Arc<Bell>>, FxBuildHasher>,
    /// How many subscriptions there are for each layer and radius.
    radii: Mutex<BTreeMap<(LayerId, Mm), usize>>,
}

/// One stream's bell, and the topics that ring it until it is dropped.
#[derive(Debug)]
pub(crate) struct Subscription {
    bells: Arc<Bells>,
    bell: Arc<Bell>,
    layer: Option<LayerId>,
    topics: Box<[Topic]>,
}

impl Bells {
    /// A subscription to no topic yet. One to results needs their layer and radius.
    pub(crate) fn subscribe(self: &Arc<Self>, results: Option<(LayerId, Mm)>) -> Subscription {
        if let Some(results) = results {
            *self.radii().entry(results).or_default() += 1;
        }
        let (layer, radius) = results.unzip();
        let bell = Arc::new(Bell { radius: radius.unwrap_or_default(), ..Bell::default() });
        Subscription { bells: Arc::clone(self), bell, layer, topics: Box::default() }
    }

    /// Rings for all that differs between two snapshots.
    pub(crate) fn announce(
        &self,
        before: &Snapshot,
        after: &Snapshot,
        search: &mut RangeWorkspace,
    ) {
        let mut topics = FxHashMap::<Topic, Mm>::default();
        let (was, is) = (&before.network, &after.network);
        for road in is.closures_since(was).chain(is.speeds_since(was)) {
            topics.insert(Topic::Roads(Cell::of(road)), Mm::ZERO);
            if (was.is_closed(road) && !is.is_closed(road)) || is.speed(road) > was.speed(road) {
                topics.insert(Topic::Relief, Mm::ZERO);
            }
        }
        for layer in &before.layers {
            let Some(widest) = self.widest_radius(layer.id) else { continue };
            let mut felt = |topic, distance: Mm| {
                let least = topics.entry(topic).or_insert(distance);
                *least = distance.min(*least);
            };
            match after.layer(layer.id) {
                Some(places) => {
                    search.influence((was, &layer.places), (is, places), widest, |road, far| {
                        felt(Topic::Results(layer.id, Cell::of(road)), far);
                    })
                }
                None => is
                    .roads()
                    .for_each(|road| felt(Topic::Results(layer.id, Cell::of(road)), Mm::ZERO)),
            }
        }
        if before.layers.iter().map(|layer| layer.id).ne(after.layers.iter().map(|layer| layer.id))
        {
            topics.insert(Topic::Layers, Mm::ZERO);
        }
        for (topic, least_radius) in topics.into_iter().chain([(Topic::Anything, Mm::ZERO)]) {
            let Some(bells) = self.listeners.get(&topic) else { continue };
            let concerned = bells.values().filter(|bell| bell.radius >= least_radius);
            concerned.for_each(|bell| bell.notify.notify_one());
        }
    }

    fn widest_radius(&self, layer: LayerId) -> Option<Mm> {
        let radii = self.radii();
        radii
            .range((layer, Mm::ZERO)..=(layer, Mm::MAX))
            .next_back()
            .map(|(&(_, radius), _)| radius)
    }

    fn radii(&self) -> MutexGuard<'_, BTreeMap<(LayerId, Mm), usize>> {
        self.radii.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Subscription {
    /// Waits for a ring. One that came while nobody waited counts.
    pub(crate) async fn rung(&self) {
        self.bell.notify.notified().await;
    }

    pub(super) fn ring(&self) {
        self.bell.notify.notify_one();
    }

    pub(super) fn set(&mut self, mut topics: Vec<Topic>) {
        topics.dedup();
        topics.sort_unstable();
        topics.dedup();
        let (listeners, address) = (&self.bells.listeners, Arc::as_ptr(&self.bell).addr());
        for topic in topics.iter().filter(|topic| self.topics.binary_search(topic).is_err()) {
            listeners.entry(*topic).or_default().insert(address, Arc::clone(&self.bell));
        }
        for topic in self.topics.iter().filter(|topic| topics.binary_search(topic).is_err()) {
            listeners.remove_if_mut(topic, |_, bells| {
                bells.remove(&address);
                bells.is_empty()
            });
        }
        self.topics = topics.as_slice().into();
    }
}

impl Drop for Subscription {
    fn drop(&mut self) {
        self.set(Vec::new());
        let Some(results) = self.layer.map(|layer| (layer, self.bell.radius)) else { return };
        let mut radii = self.bells.radii();
        match radii.get_mut(&results) {
            Some(count @ 2..) => *count -= 1,
            _ => _ = radii.remove(&results),
        }
    }
}
