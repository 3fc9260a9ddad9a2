//! The range indexes, which a background thread builds for the layers and radii that are in use.
//!
//! Nothing here grows with what clients ask. Demand is counted in a fixed table where rivals for a
//! slot cancel each other out, so a radius that is never repeated orders no index. The indexes share
//! a budget of bytes, and one is dropped only for another that is used far more.

use std::hash::{BuildHasher, RandomState};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use dashmap::DashMap;
use offramp_engine::range::RangeIndex;

use super::query::Query;
use crate::snapshot::{LayerId, Snapshot};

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

/// Each layer's indexes, by rising radius. No guard outlives the function that takes it.
type Shelf = DashMap<LayerId, Vec<Arc<Shelved>>>;

#[derive(Debug)]
pub(super) struct Shelved {
    pub(super) index: RangeIndex,
    uses: AtomicU64,
}

#[derive(Clone, Copy, Debug)]
struct Demand {
    query: Query,
    count: u64,
}

#[derive(Debug)]
pub(crate) struct Indexes {
    shelf: Arc<Shelf>,
    demand: Box<[Mutex<Option<Demand>>]>,
    hasher: RandomState,
    orders: SyncSender<Demand>,
}

impl Indexes {
    /// Starts the builder's thread, which ends when this is dropped.
    pub(crate) fn new(snapshot: Arc<Snapshot>, max_bytes: usize) -> Self {
        let (indexes, builder) = Self::with_builder(snapshot, max_bytes);
        std::thread::spawn(move || builder.run());
        indexes
    }

    fn with_builder(snapshot: Arc<Snapshot>, max_bytes: usize) -> (Self, Builder) {
        let (orders, to_build) = mpsc::sync_channel(ORDERS_WAITING);
        let shelf = Arc::<Shelf>::default();
        let demand = (0..DEMAND_SLOTS).map(|_| Mutex::default()).collect();
        let builder = Builder { snapshot, shelf: Arc::clone(&shelf), orders: to_build, max_bytes };
        (Self { shelf, demand, hasher: RandomState::new(), orders }, builder)
    }

    /// The best index that is ready for a query. Each call counts as one use.
    pub(super) fn for_query(&self, query: Query) -> Option<Arc<Shelved>> {
        let found = smallest_for(&self.shelf, query);
        if let Some(shelved) = &found {
            shelved.uses.fetch_add(1, Ordering::Relaxed);
        }
        match &found {
            Some(shelved) if shelved.index.radius() == query.radius => {}
            Some(_) => self.count(query, VERY_POPULAR),
            None => self.count(query, POPULAR),
        }
        found
    }

    pub(crate) fn bytes(&self) -> usize {
        bytes(&self.shelf)
    }

    fn count(&self, query: Query, enough: u64) {
        let slot = &self.demand[self.hasher.hash_one(query) as usize % DEMAND_SLOTS];
        let mut slot = slot.lock().unwrap_or_else(PoisonError::into_inner);
        match &mut *slot {
            Some(demand) if demand.query == query => {
                demand.count += 1;
                if demand.count >= enough && demand.count.is_power_of_two() {
                    // If the builder is behind, the next doubling orders it again.
                    _ = self.orders.try_send(*demand);
                }
            }
            Some(rival) if rival.count > 1 => rival.count /= 2,
            _ => *slot = Some(Demand { query, count: 1 }),
        }
    }
}

fn smallest_for(shelf: &Shelf, query: Query) -> Option<Arc<Shelved>> {
    shelf.get(&query.layer)?.iter().find(|shelved| shelved.index.radius() >= query.radius).cloned()
}

fn bytes(shelf: &Shelf) -> usize {
    shelf.iter().map(|layer| layer.iter().map(|shelved| shelved.index.bytes()).sum::<usize>()).sum()
}

/// The only writer of the shelf.
struct Builder {
    snapshot: Arc<Snapshot>,
    shelf: Arc<Shelf>,
    orders: Receiver<Demand>,
    max_bytes: usize,
}

impl Builder {
    fn run(self) {
        let mut next_halving = Instant::now() + HALF_LIFE;
        loop {
            match self.orders.recv_timeout(next_halving.saturating_duration_since(Instant::now())) {
                Ok(order) => self.fill(order),
                Err(RecvTimeoutError::Timeout) => {
                    for (_, shelved) in self.all() {
                        shelved.uses.fetch_sub(shelved.uses().div_ceil(2), Ordering::Relaxed);
                    }
                    next_halving += HALF_LIFE;
                }
                Err(RecvTimeoutError::Disconnected) => return,
            }
        }
    }

    fn fill(&self, Demand { query, count }: Demand) {
        if smallest_for(&self.shelf, query)
            .is_some_and(|built| built.index.radius() == query.radius)
        {
            return;
        }
        let (mut spare, kept): (Vec<_>, Vec<_>) =
            self.all().into_iter().partition(|(_, shelved)| shelved.uses() * DISPLACEMENT <= count);
        let room = self.max_bytes - kept.iter().map(|(_, kept)| kept.index.bytes()).sum::<usize>();

        let (started, radius) = (Instant::now(), query.radius);
        let index = match RangeIndex::build(
            &self.snapshot.network,
            self.snapshot.layer(query.layer),
            radius,
            room,
        ) {
            Ok(index) => index,
            Err(cause) => {
                return tracing::warn!("no range index for {radius}: {cause}; see --index-memory");
            }
        };
        tracing::info!(
            "built a range index for {radius}: {} bytes, {:.2?}",
            index.bytes(),
            started.elapsed()
        );

        spare.sort_by_cached_key(|(_, shelved)| shelved.uses());
        for (layer, least_used) in spare {
            if bytes(&self.shelf) + index.bytes() > self.max_bytes {
                self.shelf
                    .entry(layer)
                    .or_default()
                    .retain(|other| !Arc::ptr_eq(other, &least_used));
            }
        }
        let mut layer = self.shelf.entry(query.layer).or_default();
        layer.push(Arc::new(Shelved { index, uses: count.into() }));
        layer.sort_by_key(|shelved| shelved.index.radius());
    }

    fn all(&self) -> Vec<(LayerId, Arc<Shelved>)> {
        let mut all = Vec::new();
        for layer in self.shelf.iter() {
            all.extend(layer.iter().map(|shelved| (*layer.key(), Arc::clone(shelved))));
        }
        all
    }
}

impl Shelved {
    fn uses(&self) -> u64 {
        self.uses.load(Ordering::Relaxed)
    }
}

#[cfg(test)]
mod tests {
    use offramp_map::Mm;
    use offramp_map::load::{Atlas, PlaceLayer};
    use offramp_map::testing::Sketch;

    use super::*;

    /// Room for one index of this map, and not for two.
    const ROOM: usize = 70;

    struct Rig(Indexes, Builder);

    impl Rig {
        fn new(max_bytes: usize) -> Self {
            let map = Sketch::new("A-B 100, B-C 100").with_places(&[(0, 100.0)]);
            let atlas = Atlas::new(map.network, vec![PlaceLayer::new("fuel", map.places)]);
            let (indexes, builder) =
                Indexes::with_builder(Arc::new(Snapshot::new(atlas)), max_bytes);
            Self(indexes, builder)
        }

        /// Asks so many times, and gives the radius of the index that served the last.
        fn ask(&self, radius: u32, times: u64) -> Option<u32> {
            let layer = self.1.snapshot.layer_named("layer", "fuel").unwrap();
            let served = (0..times).map(|_| {
                self.1.orders.try_iter().for_each(|order| self.1.fill(order));
                self.0.for_query(Query { layer, radius: Mm(radius) })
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
        let before = rig.0.bytes();
        (400_000..600_000).for_each(|radius| _ = rig.ask(radius, 1));
        assert_eq!((rig.0.bytes(), rig.ask(500_000, 1)), (before, Some(500_000)));
    }

    #[test]
    fn a_full_shelf_makes_room_only_for_a_radius_that_is_used_far_more() {
        let rig = Rig::new(ROOM);
        assert_eq!(rig.ask(500_000, 20), Some(500_000));
        assert_eq!(rig.ask(600_000, 70), None);
        assert_eq!(rig.ask(600_000, 70), Some(600_000));
        assert!(rig.0.bytes() <= ROOM);
    }
}
