//! What a stream's last answer said, in few enough bytes to keep for every client.
//!
//! It is kept as a digest, a sum over the facts in the answer. After a change the same facts are read
//! from the new snapshot, and the client gets a push only if their sum differs.

use std::ops::AddAssign;

use offramp_engine::range::{Answer, SafeRegion};
use offramp_engine::{Effort, Interrupted, Layer, PlaceId};
use offramp_map::{Direction, Mm, RoadId, Stretch};
use offramp_proto::v1 as pb;
use xxhash_rust::xxh3::xxh3_64;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Digest(u64);

#[derive(Clone, Copy)]
enum Fact {
    Member(PlaceId),
    Crossing(RoadId, Mm, PlaceId),
    Exit(RoadId, Mm, Direction, bool),
    Closure(RoadId),
    ClosedEntrance(RoadId, Direction),
}

impl AddAssign for Digest {
    fn add_assign(&mut self, other: Self) {
        self.0 = self.0.wrapping_add(other.0);
    }
}

impl Digest {
    #[inline]
    fn add(&mut self, layer: &Layer, fact: Fact) {
        let revision = |place: PlaceId| layer.revision_of(place) as u32;
        let (kind, [first, second, third, last]) = match fact {
            Fact::Member(place) => (0, [0, 0, place.0, revision(place)]),
            Fact::Crossing(road, offset, place) => {
                (1, [road.0, offset.0, place.0, revision(place)])
            }
            Fact::Exit(road, offset, way, horizon) => {
                (2, [road.0, offset.0, way as u32, horizon.into()])
            }
            Fact::Closure(road) => (3, [road.0, 0, 0, 0]),
            Fact::ClosedEntrance(road, way) => (4, [road.0, way as u32, 0, 0]),
        };
        // Sixteen bytes are hashed in registers.
        let words = [first, second, third, last << 3 | kind];
        let packed = words.into_iter().fold(0, |packed, word| packed << 32 | u128::from(word));
        *self += Self(xxh3_64(&packed.to_le_bytes()));
    }

    /// Of crossings as they are met along a stretch. It is the same in either direction.
    #[inline]
    pub(super) fn of_crossings(
        layer: &Layer,
        stretch: Stretch,
        met: impl Iterator<Item = (Mm, PlaceId)>,
    ) -> Self {
        let mut digest = Self::default();
        for (along, place) in met {
            let upper_side = stretch.at(along).offset.max(stretch.at(along - Mm::ONE).offset);
            digest.add(layer, Fact::Crossing(stretch.road, upper_side, place));
        }
        digest
    }

    pub(super) fn of_result(answer: &Answer<'_>, layer: &Layer) -> Self {
        let mut digest = Self::default();
        answer.matches().iter().for_each(|found| digest.add(layer, Fact::Member(found.place)));
        digest
    }

    pub(super) fn add_costs(&mut self, costs: &pb::LiveCosts) {
        *self += Self(super::costs::digest(costs));
    }

    pub(super) fn add_region(&mut self, region: &SafeRegion<'_>, layer: &Layer) {
        for exit in region.exits() {
            let at = exit.position;
            self.add(layer, Fact::Exit(at.road, at.offset, exit.direction, exit.horizon));
        }
        for &road in region.closed_roads() {
            self.add(layer, Fact::Closure(road));
        }
        for entrance in region.closed_entrances() {
            self.add(layer, Fact::ClosedEntrance(entrance.road, entrance.direction()));
        }
    }

    pub(super) fn add_crossings(
        &mut self,
        answer: &mut Answer<'_>,
        layer: &Layer,
        stretches: impl Iterator<Item = Stretch>,
        effort: &mut Effort<'_>,
    ) -> Result<(), Interrupted> {
        for stretch in stretches {
            *self += Self::of_crossings(layer, stretch, answer.crossings(stretch, effort)?);
        }
        Ok(())
    }
}
