//! The registry's rules, tried on a toy index: the set of closed roads.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, Weak};
use std::time::Duration;

use futures_util::FutureExt;
use futures_util::future::join_all;
use offramp_map::RoadId;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use tokio::time::{advance, timeout};

use super::*;
use crate::model::{self, Delta, LayerId, ProfileId, Transition};

const HANG: Duration = Duration::from_secs(60);
const FOR_EVER: Duration = Duration::from_secs(3_600);

/// Updates of the toys whose size is [`HELD`] wait for this.
static HOLD: Mutex<()> = Mutex::new(());
const HELD: usize = 77;
/// The same for builds.
static HOLD_BUILD: Mutex<()> = Mutex::new(());
const HELD_BUILD: usize = 78;
/// A toy of this size has only long updates, during each of which [`FEED`]'s registry changes again.
const OUTRUN: usize = 79;
static FEED: Mutex<Weak<Registry>> = Mutex::new(Weak::new());

/// It claims so many bytes, and stands in for any smaller one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Toy<const IS_INLINE: bool>(usize);

impl<const IS_INLINE: bool> IndexSpec for Toy<IS_INLINE> {
    type Index = (usize, BTreeSet<RoadId>);

    const KIND: &'static str = "toy";
    const UPKEEP: Upkeep = if IS_INLINE { Upkeep::Inline } else { Upkeep::Background };

    fn layers(&self) -> Vec<LayerId> {
        vec![model::street(1).first_graph().layers[0].id]
    }

    fn build(&self, snapshot: &Snapshot, _: Budget<'_, '_>) -> Result<Self::Index, Failure> {
        let _held = (self.0 == HELD_BUILD).then(|| HOLD_BUILD.lock());
        Ok((self.0, snapshot.dataset.first_graph().network.closed_roads().collect()))
    }

    fn is_outdated_by(&self, delta: &Delta) -> bool {
        delta.graph(ProfileId::default()).has_closures()
    }

    fn update(
        &self,
        index: &Self::Index,
        step: &Transition,
        budget: Budget<'_, '_>,
    ) -> Result<Self::Index, Failure> {
        if self.0 == OUTRUN {
            let feed = FEED.lock().unwrap().upgrade().filter(|_| !budget.is_brief);
            let is_closed = step.after.first_graph().network.is_closed(RoadId(0));
            set_closed(&*feed.ok_or(Failure::Interrupted)?, 0, !is_closed);
            std::thread::sleep(entry::QUICK);
        }
        let _held = (self.0 == HELD).then(|| HOLD.lock());
        let changed = step.delta.graph(ProfileId::default()).closures().into_iter().collect();
        Ok((self.0, &index.1 ^ &changed))
    }

    fn bytes(index: &Self::Index) -> usize {
        index.0
    }

    fn distance_to(&self, wanted: &Self) -> Option<u32> {
        self.0.checked_sub(wanted.0).map(|more| more as u32)
    }
}

fn registry(bytes: usize, expiry: Duration) -> Arc<Registry> {
    Registry::new(model::street(1), Settings { bytes, expiry })
}

fn set_closed(registry: &Registry, road: u32, is_closed: bool) {
    registry
        .commit(|editor| editor.set_closed(ProfileId::default(), RoadId(road), is_closed), drop);
}

fn ask(registry: &Registry, toy: &impl IndexSpec, times: u64) {
    (0..times).for_each(|_| _ = registry.current().index(toy));
}

/// Waits until the registry's indexes have these sizes, and none is still to be built.
async fn assert_holds(registry: &Registry, expected: &[usize]) {
    let sizes = |it: &Snapshot| BTreeSet::from_iter(it.index_bytes().map(|(_, bytes)| bytes));
    let waited = timeout(HANG, registry.wait_for(|it| sizes(it).iter().eq(expected))).await;
    assert!(waited.is_ok(), "it holds {:?}", sizes(&registry.current()));
}

#[tokio::test]
async fn an_index_that_a_query_finds_is_true_of_its_dataset() {
    let (registry, rng) = (registry(100, FOR_EVER), &mut Xoshiro256PlusPlus::seed_from_u64(1));
    let mut found = [0; 2];
    for _ in 0..3_000 {
        set_closed(&registry, rng.random_range(0..2), rng.random());
        let snapshot = match rng.random_ratio(1, 20) {
            true => registry.await_index(&Toy::<false>(1)).await,
            false => registry.current(),
        };
        let closed = BTreeSet::from_iter(snapshot.dataset.first_graph().network.closed_roads());
        let indexes = [snapshot.index(&Toy::<true>(1)), snapshot.index(&Toy::<false>(1))];
        for (index, count) in indexes.into_iter().zip(&mut found) {
            assert!(index.as_ref().is_none_or(|index| index.1 == closed));
            *count += usize::from(index.is_some());
        }
        if found.contains(&0) {
            ask(&registry, &Toy::<true>(1), 4);
            ask(&registry, &Toy::<false>(1), 4);
            let has_both = |it: &Snapshot| it.index_bytes().filter(|it| it.1 > 0).count() == 2;
            timeout(HANG, registry.wait_for(has_both)).await.unwrap();
        }
    }
    assert!(found.iter().all(|&count| count > 50), "{found:?}");
}

#[tokio::test]
async fn changes_go_on_while_an_index_is_stuck_and_it_catches_up_afterwards() {
    let (registry, toy) = (registry(100, FOR_EVER), Toy::<false>(HELD));
    ask(&registry, &toy, 4);
    assert_holds(&registry, &[HELD]).await;
    {
        let _held = HOLD.lock().unwrap();
        for (road, is_closed) in [(0, true), (1, true), (0, false)] {
            set_closed(&registry, road, is_closed);
            assert!(registry.current().index(&toy).is_none());
        }
    }
    let caught_up = timeout(HANG, registry.wait_for(|it| it.index(&toy).is_some())).await.unwrap();
    assert_eq!(caught_up.index(&toy).unwrap().1, [RoadId(1)].into());
}

#[tokio::test]
#[expect(clippy::await_holding_lock, reason = "only the build's thread waits for it")]
async fn a_fleet_waits_for_a_build_and_a_lone_stream_does_not() {
    let (registry, toy) = (registry(100, FOR_EVER), Toy::<false>(HELD_BUILD));
    let held = HOLD_BUILD.lock().unwrap();
    ask(&registry, &toy, 4);
    assert_holds(&registry, &[0]).await;
    tokio::time::pause();
    let alone = timeout(Duration::from_millis(5), registry.await_index(&toy)).await;
    assert!(!alone.unwrap().has_index(&toy));

    let mut fleet = Vec::from_iter((0..1_000).map(|_| Box::pin(registry.await_index(&toy))));
    for _ in 0..2 {
        assert!(fleet.iter_mut().all(|waiter| waiter.now_or_never().is_none()));
        advance(Duration::from_millis(900)).await;
    }
    tokio::time::resume();
    drop(held);
    assert_holds(&registry, &[HELD_BUILD]).await;
    assert!(join_all(fleet).await.iter().all(|snapshot| snapshot.has_index(&toy)));
}

#[tokio::test]
async fn a_pinned_index_that_never_catches_up_leaves_turns_for_others() {
    let registry = registry(100, FOR_EVER);
    *FEED.lock().unwrap() = Arc::downgrade(&registry);
    registry.pin(Toy::<false>(OUTRUN));
    assert_holds(&registry, &[OUTRUN]).await;
    set_closed(&registry, 0, true);
    let first = registry.current().dataset.revision;
    timeout(HANG, registry.wait_for(|it| it.dataset.revision > first)).await.unwrap();
    ask(&registry, &Toy::<true>(1), 4);
    assert_holds(&registry, &[1, OUTRUN]).await;
}

#[tokio::test]
async fn a_larger_index_stands_in_until_a_smaller_one_is_asked_for_very_often() {
    let registry = registry(100, FOR_EVER);
    ask(&registry, &Toy::<true>(50), 4);
    assert_holds(&registry, &[50]).await;
    assert_eq!(registry.current().index(&Toy::<true>(20)).unwrap().0, 50);
    assert!(registry.current().index(&Toy::<true>(51)).is_none());
    ask(&registry, &Toy::<true>(20), 256);
    assert_holds(&registry, &[20, 50]).await;
    assert_eq!(registry.current().index(&Toy::<true>(10)).unwrap().0, 20);
}

#[tokio::test]
async fn queries_that_never_repeat_build_nothing_and_hide_none_that_does() {
    let registry = registry(usize::MAX, FOR_EVER);
    for size in 1_000..20_000 {
        ask(&registry, &Toy::<true>(size), 1);
        ask(&registry, &Toy::<false>(5), (size % 20 == 0).into());
    }
    assert_holds(&registry, &[5]).await;
}

#[tokio::test]
async fn all_kinds_share_one_budget_and_make_way_only_for_one_that_is_used_far_more() {
    let registry = registry(100, FOR_EVER);
    ask(&registry, &Toy::<true>(60), 4);
    assert_holds(&registry, &[60]).await;
    ask(&registry, &Toy::<true>(60), 16);
    ask(&registry, &Toy::<false>(70), 32);
    // The request is now listed, with no bytes, unless it has been refused already.
    {
        let mut table = registry.table();
        registry.admission.take_requests().into_iter().for_each(|request| table.admit(request));
        registry.publish(&table);
    }
    assert_holds(&registry, &[60]).await;
    let replacing = async {
        while !registry.current().has_index(&Toy::<false>(70)) {
            ask(&registry, &Toy::<false>(70), 1);
            tokio::task::yield_now().await;
        }
    };
    timeout(HANG, replacing).await.unwrap();
    assert_holds(&registry, &[70]).await;
}

#[tokio::test]
async fn an_unused_index_expires_and_a_pinned_one_goes_only_with_its_layer() {
    let registry = registry(100, Duration::ZERO);
    registry.pin(Toy::<true>(1));
    ask(&registry, &Toy::<false>(2), 4);
    assert_holds(&registry, &[1, 2]).await;
    assert_holds(&registry, &[1]).await;
    assert!(registry.current().is_prepared());
    registry.commit(|editor| editor.drop_layer(editor.dataset().first_graph().layers[0].id), drop);
    assert_eq!(registry.current().index_bytes().count(), 0);
}
