//! The places that one stream has been told of. A place's ref is its slot in the layer.

use offramp_engine::{Effort, Layer, PlaceId};
use offramp_map::compact::gaps;
use offramp_proto::v1 as pb;

use super::descriptions::{self, Descriptions};
use super::message::Message;
use super::place_set::PlaceSet;
use crate::executor::JobError;

/// How many places out of use a stream remembers, in case the client comes back to them.
const SPARE_PLACES: usize = 1024;

/// These sets are most of what an idle stream holds.
#[derive(Clone, Debug, Default)]
pub(super) struct Refs {
    result: PlaceSet,
    known: PlaceSet,
    /// The refs whose places have changed since the client was told of them.
    outdated: PlaceSet,
    /// The revision of the layer in which all of `known` is right.
    revision: u64,
    /// The revision in which all of `outdated` was right.
    sent_revision: u64,
}

/// What to tell a stream.
pub(super) struct Update {
    described: PlaceSet,
    entered: PlaceSet,
    left: PlaceSet,
    forgotten: PlaceSet,
    next: Refs,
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
        descriptions::check_effort(self.described.len(), effort)?;
        let written = descriptions.of_all(self.described.to_vec().into_iter().map(PlaceId));
        if is_compact {
            response.flipped_ref_gaps = gaps((&self.entered | &self.left).to_vec());
        } else {
            response.entered = self.entered.to_vec();
            response.left = self.left.to_vec();
        }
        response.forgotten = self.forgotten.to_vec();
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
            let changed = self.known.to_vec().into_iter().filter(has_changed).collect();
            (self.known, self.outdated) = (&self.known - &changed, &self.outdated | &changed);
            self.revision = layer.revision();
        }
    }

    /// The places that have changed, and the revision of the layer in which the client has them.
    pub(super) fn outdated(&self) -> (&PlaceSet, u64) {
        (&self.outdated, self.sent_revision)
    }

    /// Notes that the client has these places as they are now, or will have with the next answer.
    pub(super) fn learn(&mut self, places: &PlaceSet) {
        (self.known, self.outdated) = (&self.known | places, &self.outdated - places);
    }

    pub(super) fn known_count(&self) -> usize {
        self.known.len()
    }

    /// The update that lets a stream read an answer with this result and these places crossed.
    pub(super) fn update(
        &self,
        result: PlaceSet,
        crossed: &PlaceSet,
        forgets_unused: bool,
    ) -> Update {
        let in_use = &result | crossed;
        let mut forgotten = &self.outdated - &in_use;
        if forgets_unused {
            forgotten = &forgotten | &(&self.known - &in_use);
        }
        let described = &in_use - &self.known;
        let (known, revision) = (&(&self.known | &described) - &forgotten, self.revision);
        Update {
            described,
            entered: &result - &self.result,
            left: &self.result - &result,
            next: Self {
                result,
                known,
                outdated: PlaceSet::default(),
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
