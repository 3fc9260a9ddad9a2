//! What one stream has been told. A place's ref is its index in the layer.

use offramp_engine::PlaceId;
use roaring::RoaringBitmap;

/// How many places out of use a stream remembers, in case the client comes back to them.
const SPARE_PLACES: u64 = 1024;
/// How many roads' crossings a client is asked to keep.
const MOST_ROADS: u64 = 3072;

/// These sets are most of what an idle stream holds, at about two bytes for each member.
#[derive(Clone, Debug, Default)]
pub(super) struct Refs {
    result: RoaringBitmap,
    known: RoaringBitmap,
    /// The ids of the roads whose crossings the client keeps. Every place that those name is known.
    roads: RoaringBitmap,
}

/// What to tell a stream.
pub(super) struct Update {
    pub(super) introduced: RoaringBitmap,
    pub(super) entered: RoaringBitmap,
    pub(super) left: RoaringBitmap,
    pub(super) forgotten: RoaringBitmap,
    next: Refs,
}

impl Refs {
    pub(super) fn knows(&self, place: PlaceId) -> bool {
        self.known.contains(place.0)
    }

    /// The roads that the client keeps, unless it is time to start afresh.
    pub(super) fn kept_roads(&self) -> Option<&RoaringBitmap> {
        Some(&self.roads).filter(|roads| !self.is_crowded() && roads.len() <= MOST_ROADS)
    }

    /// The update that lets a stream read an answer with this result and these places crossed, after
    /// which the client keeps `roads`.
    pub(super) fn update(
        &self,
        result: RoaringBitmap,
        crossed: &RoaringBitmap,
        roads: RoaringBitmap,
    ) -> Update {
        let in_use = &result | crossed;
        let forgotten =
            if self.is_crowded() { &self.known - &in_use } else { RoaringBitmap::new() };
        Update {
            introduced: &in_use - &self.known,
            entered: &result - &self.result,
            left: &self.result - &result,
            next: Self { result, known: (&self.known | &in_use) - &forgotten, roads },
            forgotten,
        }
    }

    /// Notes that an update has been sent.
    pub(super) fn commit(&mut self, update: &Update) {
        // A clone has no spare capacity.
        *self = update.next.clone();
    }

    fn is_crowded(&self) -> bool {
        self.known.len() > SPARE_PLACES + 2 * self.result.len()
    }
}
