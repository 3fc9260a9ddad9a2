//! The places that one stream has been told of. A place's ref is its slot in the layer.

use offramp_engine::{Layer, PlaceId};
use roaring::RoaringBitmap;

/// How many places out of use a stream remembers, in case the client comes back to them.
const SPARE_PLACES: u64 = 1024;

/// These sets are most of what an idle stream holds, at about two bytes for each member.
#[derive(Clone, Debug, Default)]
pub(super) struct Refs {
    result: RoaringBitmap,
    known: RoaringBitmap,
    /// The refs whose places have changed since the client was told of them.
    outdated: RoaringBitmap,
    /// The revision of the layer in which all of `known` is right.
    revision: u64,
}

/// What to tell a stream.
pub(super) struct Update {
    pub(super) described: RoaringBitmap,
    pub(super) entered: RoaringBitmap,
    pub(super) left: RoaringBitmap,
    pub(super) forgotten: RoaringBitmap,
    next: Refs,
}

impl Refs {
    pub(super) fn knows(&self, place: PlaceId) -> bool {
        self.known.contains(place.0)
    }

    /// Sets aside the places that have changed.
    pub(super) fn catch_up(&mut self, layer: &Layer) {
        if self.revision != layer.revision() {
            let has_changed = |&place: &u32| layer.revision_of(PlaceId(place)) > self.revision;
            self.outdated.extend(self.known.iter().filter(has_changed));
            self.known -= &self.outdated;
            self.revision = layer.revision();
        }
    }

    /// The update that lets a stream read an answer with this result and these places crossed.
    pub(super) fn update(&self, result: RoaringBitmap, crossed: &RoaringBitmap) -> Update {
        let in_use = &result | crossed;
        let mut forgotten = &self.outdated - &in_use;
        if self.is_crowded() {
            forgotten |= &self.known - &in_use;
        }
        let known = (&self.known | &in_use) - &forgotten;
        Update {
            described: &in_use - &self.known,
            entered: &result - &self.result,
            left: &self.result - &result,
            next: Self { result, known, outdated: RoaringBitmap::new(), revision: self.revision },
            forgotten,
        }
    }

    /// Notes that an update has been sent.
    pub(super) fn commit(&mut self, update: &Update) {
        // A clone has no spare capacity.
        *self = update.next.clone();
    }

    /// Whether the next update forgets all that it does not use.
    pub(super) fn is_crowded(&self) -> bool {
        self.known.len() > SPARE_PLACES + 2 * self.result.len()
    }
}
