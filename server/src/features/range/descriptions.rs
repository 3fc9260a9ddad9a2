//! How a stream is told of places. In a city these descriptions are a third of what look-ahead
//! sends, so a client may ask for them in a briefer form.

use offramp_engine::{Effort, Interrupted, Layer, PlaceId};
use offramp_map::Network;
use offramp_proto::v1 as pb;

use crate::wire;

/// Describing more places than this takes too long for an I/O thread.
const MOST_INLINE: usize = 500;

/// Sends a query on to a worker if it has many places to describe.
pub(super) fn check_effort(places: usize, effort: &Effort<'_>) -> Result<(), Interrupted> {
    if places > MOST_INLINE && effort.is_limited() { Err(Interrupted) } else { Ok(()) }
}

#[derive(Clone, Copy)]
pub(super) struct Descriptions<'a> {
    pub(super) network: &'a Network,
    pub(super) layer: &'a Layer,
    pub(super) brief: bool,
}

impl Descriptions<'_> {
    pub(super) fn of_all(self, places: impl Iterator<Item = PlaceId>) -> Vec<pb::PlaceRef> {
        let properties = |place: PlaceId| &self.layer.place(place).properties;
        let mut places: Vec<PlaceId> = places.collect();
        places.sort_by_key(|&place| properties(place));
        let alike = places.chunk_by(|&one, &other| properties(one) == properties(other));
        let all = alike.flat_map(|alike| alike.iter().enumerate());
        all.map(|(rank, &place)| self.of(place, rank > 0)).collect()
    }

    /// `is_like_the_last` says that the place before it in the answer has the same properties.
    pub(super) fn of(self, id: PlaceId, is_like_the_last: bool) -> pb::PlaceRef {
        let place = self.layer.place(id);
        let mut message = pb::PlaceRef { r#ref: id.0, ..Default::default() };
        let described = message.place.insert(wire::place(self.network, place));
        if self.brief {
            described.coordinate = None;
            [message.lat_e7, message.lon_e7] = place.coordinate.e7();
            if is_like_the_last && !place.properties.is_empty() {
                described.properties.clear();
                message.same_properties = true;
            }
        }
        message
    }
}
