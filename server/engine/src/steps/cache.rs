//! Remembers where there is nothing to say.
//!
//! Most of a route's junctions have no manoeuvre, and finding that out takes longer than finding the
//! route. It depends only on the roads and their turn rules, which never change.

use std::sync::OnceLock;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use offramp_map::{Network, Stretch};

/// For each direction of a road, the last way on that was found to need no step.
///
/// It serves one network and its clones, from any number of threads, and changes no answer. From its
/// first use it takes eight bytes a road.
#[derive(Debug, Default)]
pub(crate) struct JunctionCache(OnceLock<Box<[AtomicU32]>>);

/// The same, once it has its memory.
pub(super) struct Slots<'a>(&'a [AtomicU32]);

impl JunctionCache {
    pub(super) fn slots(&self, network: &Network) -> Slots<'_> {
        let empty = || (0..2 * network.road_count()).map(|_| AtomicU32::new(u32::MAX)).collect();
        Slots(self.0.get_or_init(empty))
    }
}

impl Slots<'_> {
    pub(super) fn needs_no_step(&self, before: Stretch, after: Stretch) -> bool {
        self.0.get(key(before) as usize).is_some_and(|slot| slot.load(Relaxed) == key(after))
    }

    pub(super) fn note_no_step(&self, before: Stretch, after: Stretch) {
        if let Some(slot) = self.0.get(key(before) as usize) {
            slot.store(key(after), Relaxed);
        }
    }
}

fn key(stretch: Stretch) -> u32 {
    2 * stretch.road.0 + stretch.direction() as u32
}
