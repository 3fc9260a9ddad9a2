//! The places that one stream has been told of. A place's ref is its slot in the layer.

use offramp_engine::{Effort, Layer, PlaceId};
use offramp_map::compact::gaps;
use offramp_proto::v1 as pb;
use roaring::RoaringBitmap;

use super::descriptions::{self, Descriptions};
use super::message::Message;
use crate::executor::JobError;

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
    /// The revision in which all of `outdated` was right.
    sent_revision: u64,
}

/// What to tell a stream.
pub(super) struct Update {
    described: RoaringBitmap,
    entered: RoaringBitmap,
    left: RoaringBitmap,
    forgotten: RoaringBitmap,
    next: Refs,
}

/// Faster than putting them in one by one.
pub(super) fn set_of(members: impl IntoIterator<Item = u32>) -> RoaringBitmap {
    /// Below this, members are sorted by setting a bit for each.
    const SMALL: usize = 8_192;
    let mut members = Vec::from_iter(members);
    if members.iter().all(|&member| (member as usize) < SMALL) {
        let mut words = [0_u64; SMALL / 64];
        members.drain(..).for_each(|member| words[member as usize / 64] |= 1 << (member % 64));
        for (first, mut bits) in (0..).step_by(64).zip(words) {
            while bits != 0 {
                members.push(first + bits.trailing_zeros());
                bits &= bits - 1;
            }
        }
    } else {
        members.sort_unstable();
        members.dedup();
    }
    RoaringBitmap::from_sorted_iter(members).expect("they have just been sorted")
}

impl Update {
    /// Writes the places and the differences into an answer, which that completes, and checks its size.
    pub(super) fn write(
        &self,
        descriptions: Descriptions<'_>,
        is_compact: bool,
        mut response: pb::WatchRangeResponse,
        effort: &Effort<'_>,
    ) -> Result<Message, JobError> {
        descriptions::check_effort(self.described.len() as usize, effort)?;
        let written = descriptions.of_all(self.described.iter().map(PlaceId));
        if is_compact {
            response.flipped_ref_gaps = gaps(&self.entered | &self.left);
        } else {
            response.entered = self.entered.iter().collect();
            response.left = self.left.iter().collect();
        }
        response.forgotten = self.forgotten.iter().collect();
        let mut message = Message::new(response, written);
        message.finish()?;
        Ok(message)
    }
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

    /// The places that have changed, and the revision of the layer in which the client has them.
    pub(super) fn outdated(&self) -> (&RoaringBitmap, u64) {
        (&self.outdated, self.sent_revision)
    }

    /// Notes that the client has these places as they are now, or will have with the next answer.
    pub(super) fn learn(&mut self, places: &RoaringBitmap) {
        self.known |= places;
        self.outdated -= places;
    }

    pub(super) fn known_count(&self) -> u64 {
        self.known.len()
    }

    /// The update that lets a stream read an answer with this result and these places crossed.
    pub(super) fn update(
        &self,
        result: RoaringBitmap,
        crossed: &RoaringBitmap,
        forgets_unused: bool,
    ) -> Update {
        let in_use = &result | crossed;
        let mut forgotten = &self.outdated - &in_use;
        if forgets_unused {
            forgotten |= &self.known - &in_use;
        }
        let described = &in_use - &self.known;
        let (known, revision) = ((&self.known | &described) - &forgotten, self.revision);
        Update {
            described,
            entered: &result - &self.result,
            left: &self.result - &result,
            next: Self {
                result,
                known,
                outdated: RoaringBitmap::new(),
                revision,
                sent_revision: revision,
            },
            forgotten,
        }
    }

    /// Notes that an update has been sent.
    pub(super) fn commit(&mut self, update: &Update) {
        // A clone has no spare capacity.
        *self = update.next.clone();
    }

    /// Whether the next update should forget all that it does not use.
    pub(super) fn is_crowded(&self) -> bool {
        self.known.len() > SPARE_PLACES + 2 * self.result.len()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_set_has_its_members_however_they_are_sorted() {
        for members in [&[][..], &[8_191, 0, 64, 63, 0], &[8_192, 7, 7], &[u32::MAX, 1]] {
            assert_eq!(set_of(members.iter().copied()), members.iter().collect());
        }
    }
}
