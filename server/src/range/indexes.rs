//! The range indexes, which a background thread builds for the layers and radii that are in use.
//!
//! Nothing here grows with what clients ask. Demand is counted in a fixed table where rivals for a
//! slot cancel each other out, so a radius that is never repeated orders no index. The indexes share
//! a budget of bytes, and one is dropped only for another that is used far more.

use std::hash::{BuildHasher, RandomState};
use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use offramp_engine::range::RangeIndex;

use super::query::Query;
use super::shelf::{Shelf, Shelved};
use crate::state::State;

const DEMAND_SLOTS: usize = 1024;
/// How often a radius is asked for before it gets an index. An order that cannot be met is placed
/// again each time that the count doubles.
const POPULAR: u64 = 4;
/// The same, for a radius that a larger one's index serves nearly as well.
const VERY_POPULAR: u64 = 256;
const ORDERS_WAITING: usize = 16;
/// An index makes way for a radius that has been asked for this many times as often.
const DISPLACEMENT: u64 = 4;
/// Uses count half after this long.
const HALF_LIFE: Duration = Duration::from_secs(600);

#[derive(Clone, Copy, Debug)]
struct Order {
    query: Query,
    count: u64,
}

/// Counts the queries that have no index of their own, and orders one for those that repeat.
#[derive(Debug)]
pub(super) struct Demand {
    slots: Box<[Mutex<Option<Order>>]>,
    hasher: RandomState,
    orders: SyncSender<Order>,
    state: Arc<State>,
}

impl Demand {
    /// Starts the builder's thread, which ends when this is dropped.
    pub(super) fn new(state: Arc<State>) -> Self {
        let (demand, builder) = Self::with_builder(state);
        std::thread::spawn(move || builder.run());
        demand
    }

    fn with_builder(state: Arc<State>) -> (Self, Builder) {
        let (orders, to_build) = mpsc::sync_channel(ORDERS_WAITING);
        let slots = (0..DEMAND_SLOTS).map(|_| Mutex::default()).collect();
        let builder = Builder { state: Arc::clone(&state), orders: to_build };
        (Self { slots, hasher: RandomState::new(), orders, state }, builder)
    }

    /// The best index that is ready for a query. Each call counts as one use.
    pub(super) fn index_for(&self, shelf: &Shelf, query: Query) -> Option<Shelved> {
        let found = shelf.smallest_for(query);
        if let Some(shelved) = &found {
            shelved.uses.fetch_add(1, Ordering::Relaxed);
            self.state.metrics.index_hits.inc();
        } else {
            self.state.metrics.index_misses.inc();
        }
        match &found {
            Some(shelved) if shelved.index.radius() == query.radius => {}
            Some(_) => self.count(query, VERY_POPULAR),
            None => self.count(query, POPULAR),
        }
        found
    }

    fn count(&self, query: Query, enough: u64) {
        let slot = &self.slots[self.hasher.hash_one(query) as usize % DEMAND_SLOTS];
        let mut slot = slot.lock().unwrap_or_else(PoisonError::into_inner);
        match &mut *slot {
            Some(order) if order.query == query => {
                order.count += 1;
                if order.count >= enough && order.count.is_power_of_two() {
                    // If the builder is behind, the next doubling orders it again.
                    _ = self.orders.try_send(*order);
                }
            }
            Some(rival) if rival.count > 1 => rival.count /= 2,
            _ => *slot = Some(Order { query, count: 1 }),
        }
    }
}

struct Builder {
    state: Arc<State>,
    orders: Receiver<Order>,
}

impl Builder {
    fn run(self) {
        let mut next_halving = Instant::now() + HALF_LIFE;
        loop {
            match self.orders.recv_timeout(next_halving.saturating_duration_since(Instant::now())) {
                Ok(order) => self.fill(order),
                Err(RecvTimeoutError::Timeout) => {
                    for shelved in self.state.current().range_indexes.by_use() {
                        shelved.uses.fetch_sub(shelved.uses().div_ceil(2), Ordering::Relaxed);
                    }
                    next_halving += HALF_LIFE;
                }
                Err(RecvTimeoutError::Disconnected) => return,
            }
        }
    }

    fn fill(&self, Order { query, count }: Order) {
        let basis = self.state.current();
        let (shelf, Query { layer, radius }) = (&basis.range_indexes, query);
        let is_built =
            shelf.smallest_for(query).is_some_and(|built| built.index.radius() == radius);
        let Some(places) = basis.layer(layer).filter(|_| !is_built) else { return };
        let staying =
            shelf.by_use().into_iter().filter(|other| other.uses() * DISPLACEMENT > count);
        let room = shelf.max_bytes - staying.map(|other| other.index.bytes()).sum::<usize>();

        let started = Instant::now();
        let index = match RangeIndex::build(&basis.network, places, radius, room) {
            Ok(index) => Arc::new(index),
            Err(cause) => {
                return tracing::warn!("no range index for {radius}: {cause}; see --index-memory");
            }
        };
        let (bytes, took) = (index.bytes(), started.elapsed());
        tracing::info!("built a range index for {radius}: {bytes} bytes, {took:.2?}");
        self.state.adopt(
            &basis,
            Some(Shelved { layer, index, uses: Arc::new(count.into()) }),
            |built, earlier, later| built?.mended(earlier, later, room),
            |next, built| built.into_iter().for_each(|built| next.range_indexes.put(built)),
        );
    }
}

#[cfg(test)]
mod tests {
    use offramp_map::Mm;
    use offramp_map::load::{Atlas, PlaceLayer};
    use offramp_map::testing::Sketch;

    use super::*;
    use crate::Options;
    use crate::state::{LayerId, Snapshot};

    /// Room for one index of this map, and not for two.
    const ROOM: usize = 70;

    struct Rig(Demand, Builder);

    impl Rig {
        fn new(index_bytes: usize) -> Self {
            let map = Sketch::new("A-B 100, B-C 100").with_places(&[(0, 100.0)]);
            let atlas = Atlas::new(map.network, vec![PlaceLayer::new("fuel", map.places)]);
            let state =
                State::new(Snapshot::new(atlas, 0, &Options { index_bytes, ..Options::default() }));
            let (demand, builder) = Demand::with_builder(Arc::new(state));
            Self(demand, builder)
        }

        fn bytes(&self) -> usize {
            self.1.state.current().range_indexes.bytes()
        }

        /// Asks so many times, and gives the radius of the index that served the last.
        fn ask(&self, radius: u32, times: u64) -> Option<u32> {
            let query = Query { layer: LayerId(0), radius: Mm(radius) };
            let served = (0..times).map(|_| {
                self.1.orders.try_iter().for_each(|order| self.1.fill(order));
                self.0.index_for(&self.1.state.current().range_indexes, query)
            });
            served.fold(None, |_, last| last).map(|shelved| shelved.index.radius().0)
        }
    }

    #[test]
    fn a_radius_in_use_gets_an_index_that_serves_smaller_ones_too() {
        let rig = Rig::new(1 << 20);
        assert_eq!(rig.ask(500_000, POPULAR), None);
        assert_eq!(rig.ask(500_000, 1), Some(500_000));
        assert_eq!(rig.ask(200_000, POPULAR + 1), Some(500_000));
        assert_eq!(rig.ask(200_000, VERY_POPULAR), Some(200_000));
        assert_eq!(rig.ask(600_000, 1), None);
    }

    #[test]
    fn a_new_radius_with_each_request_builds_nothing_and_drops_nothing() {
        let rig = Rig::new(1 << 20);
        rig.ask(500_000, POPULAR + 1);
        let before = rig.bytes();
        (400_000..600_000).for_each(|radius| _ = rig.ask(radius, 1));
        assert_eq!((rig.bytes(), rig.ask(500_000, 1)), (before, Some(500_000)));
    }

    #[test]
    fn a_full_shelf_makes_room_only_for_a_radius_that_is_used_far_more() {
        let rig = Rig::new(ROOM);
        assert_eq!(rig.ask(500_000, 20), Some(500_000));
        assert_eq!(rig.ask(600_000, 70), None);
        assert_eq!(rig.ask(600_000, 70), Some(600_000));
        assert!(rig.bytes() <= ROOM);
    }
}
