//! Remembers what there is to say at junctions.
//!
//! Judging a route's junctions takes longer than finding the route. A verdict depends only on the roads and
//! their turn rules, which never change.

use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU32, AtomicU64};

use offramp_map::{Network, Stretch};

use super::bearing::PARTS_A_DEGREE;
use super::vocabulary::{Modifier, StepType};

/// Those that a junction has when it is judged alone, away from roundabouts.
const KINDS: [StepType; 9] = {
    use StepType::{
        Continue, EndOfRoad, Fork, Merge, NewName, Notification, OffRamp, OnRamp, Turn,
    };
    [Turn, NewName, Continue, EndOfRoad, Fork, Merge, OnRamp, OffRamp, Notification]
};
const MODIFIERS: [Modifier; 8] = {
    use Modifier::{Left, Right, SharpLeft, SharpRight, SlightLeft, SlightRight, Straight, UTurn};
    [UTurn, SharpLeft, Left, SlightLeft, Straight, SlightRight, Right, SharpRight]
};

/// It serves one network and its clones, from any number of threads, and changes no answer. From its
/// first use it takes 16 bytes a road.
#[derive(Debug, Default)]
pub(crate) struct JunctionCache(OnceLock<Slots>);

/// The same, once it has its memory.
#[derive(Debug)]
pub(super) struct Slots {
    /// For each direction of a road, the last way on that was found to need no step.
    silent: Box<[AtomicU32]>,
    /// For each road, the last passage from it that was found to need one, and its verdict.
    told: Box<[AtomicU64]>,
}

/// The manoeuvre at one junction.
#[derive(Clone, Copy)]
pub(super) struct CachedManoeuvre {
    pub(super) kind: StepType,
    pub(super) modifier: Modifier,
    /// Before and after it.
    pub(super) bearings: [f32; 2],
}

impl JunctionCache {
    pub(super) fn slots(&self, network: &Network) -> &Slots {
        self.0.get_or_init(|| Slots {
            silent: (0..2 * network.road_count()).map(|_| AtomicU32::new(u32::MAX)).collect(),
            told: network.roads().map(|_| AtomicU64::new(u64::MAX)).collect(),
        })
    }
}

impl Slots {
    pub(super) fn needs_no_step(&self, before: Stretch, after: Stretch) -> bool {
        self.silent.get(key(before) as usize).is_some_and(|slot| slot.load(Relaxed) == key(after))
    }

    pub(super) fn verdict(&self, before: Stretch, after: Stretch) -> Option<CachedManoeuvre> {
        let word = self.told.get(before.road.index())?.load(Relaxed);
        if word >> 31 != passage(before, after) {
            return None;
        }
        let bearing = |shift: u32| (word >> shift & 0xfff) as f32 / PARTS_A_DEGREE - 180.0;
        Some(CachedManoeuvre {
            kind: *KINDS.get((word >> 27 & 0xf) as usize)?,
            modifier: MODIFIERS[(word >> 24 & 0x7) as usize],
            bearings: [bearing(12), bearing(0)],
        })
    }

    /// Two stretches of one road may meet anywhere on it, so nothing is kept of those.
    pub(super) fn note(&self, before: Stretch, after: Stretch, verdict: Option<CachedManoeuvre>) {
        let road = Some(before.road).filter(|&road| road != after.road);
        let Some(told) = road.and_then(|road| self.told.get(road.index())) else { return };
        let Some(CachedManoeuvre { kind, modifier, bearings }) = verdict else {
            return self.silent[key(before) as usize].store(key(after), Relaxed);
        };
        let kind = KINDS.iter().position(|&it| it == kind);
        if let Some((kind, modifier)) = kind.zip(MODIFIERS.iter().position(|&it| it == modifier)) {
            let [from, onto] = bearings.map(|bearing| ((bearing + 180.0) * PARTS_A_DEGREE) as u64);
            let words = (kind as u64) << 27 | (modifier as u64) << 24;
            told.store(passage(before, after) << 31 | words | from << 12 | onto, Relaxed);
        }
    }
}

fn key(stretch: Stretch) -> u32 {
    2 * stretch.road.0 + stretch.direction() as u32
}

/// Tells apart the passages from one road, in 33 bits.
fn passage(before: Stretch, after: Stretch) -> u64 {
    u64::from(key(after)) << 1 | before.direction() as u64
}
