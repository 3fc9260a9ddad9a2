//! How a stream is told of places. In a city these descriptions are a third of what look-ahead
//! sends, so a client may ask for them in a briefer form.

use std::hash::BuildHasher;

use offramp_engine::{Effort, Interrupted, Layer, PlaceId};
use offramp_map::{Network, Position};
use prost::encoding::encoded_len_varint;
use rustc_hash::FxBuildHasher;

use super::message::Writer;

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
    /// The `places` of a `WatchRangeResponse`. Those with the same properties come together.
    pub(super) fn of_all(self, places: impl Iterator<Item = PlaceId>) -> Writer {
        let properties_of = |id| &self.layer.place(id).properties;
        let mut places =
            Vec::from_iter(places.map(|id| (FxBuildHasher.hash_one(properties_of(id)), id)));
        places.sort_unstable();
        let (mut writer, mut last) = (Writer::default(), None);
        for (_, id) in places {
            let properties = properties_of(id);
            let is_like_the_last = last.replace(properties) == Some(properties);
            writer.make_room();
            writer.message(4, |writer| self.write(id, is_like_the_last, writer));
        }
        writer
    }

    /// Writes a `PlaceRef`. `is_like_the_last` says that the one before it has the same properties.
    fn write(self, id: PlaceId, is_like_the_last: bool, writer: &mut Writer) {
        let place = self.layer.place(id);
        let same_properties = self.brief && is_like_the_last && !place.properties.is_empty();
        writer.number(1, id.0);
        writer.message(2, |writer| {
            writer.text(1, &place.id);
            writer.text(2, &place.name);
            if !self.brief {
                writer.message(3, |writer| {
                    writer.double(1, place.coordinate.lat());
                    writer.double(2, place.coordinate.lon());
                });
            }
            if let Some(at) = place.position {
                writer.message(4, |writer| {
                    writer.number(1, self.network.number(at.road).0);
                    writer.number(2, at.offset.0);
                });
            }
            for (key, value) in place.properties.iter().take_while(|_| !same_properties) {
                writer.message(5, |writer| {
                    writer.text(1, key);
                    writer.text(2, value);
                });
            }
        });
        let [lat_e7, lon_e7] = if self.brief { place.coordinate.e7() } else { [0; 2] };
        writer.sfixed32(3, lat_e7);
        writer.sfixed32(4, lon_e7);
        writer.number(5, same_properties.into());
    }

    /// How much that writes.
    pub(super) fn bytes(self, id: PlaceId, is_like_the_last: bool) -> usize {
        let message = |bytes: usize| 1 + encoded_len_varint(bytes as u64) + bytes;
        let text = |text: &str| usize::from(!text.is_empty()) * message(text.len());
        let number = |value: u32| usize::from(value != 0) * (1 + encoded_len_varint(value.into()));
        let place = self.layer.place(id);
        let same_properties = self.brief && is_like_the_last && !place.properties.is_empty();

        let angles = place.coordinate.e7().iter().filter(|&&angle| angle != 0).count();
        let (inner, outer) = if self.brief { (0, 5 * angles) } else { (message(9 * angles), 0) };
        let position = |at: Position| number(self.network.number(at.road).0) + number(at.offset.0);
        let position = place.position.map_or(0, |at| message(position(at)));
        let properties = place.properties.iter().take_while(|_| !same_properties);
        let properties: usize =
            properties.map(|(key, value)| message(text(key) + text(value))).sum();
        let described = text(&place.id) + text(&place.name) + inner + position + properties;
        number(id.0) + message(described) + outer + number(same_properties.into())
    }
}

#[cfg(test)]
mod tests {
    use offramp_map::Coordinate;
    use offramp_map::testing::Sketch;
    use offramp_proto::v1 as pb;
    use prost::Message as _;

    use super::super::message::Message;
    use super::*;

    #[test]
    fn a_description_is_the_place_and_takes_the_bytes_that_were_counted() {
        let mut map = Sketch::new("A-B 1000").with_places(&[(0, 100.0); 200]);
        for (count, place) in map.places.iter_mut().enumerate() {
            place.name = "n".repeat(count);
            place.coordinate = Coordinate::from_e7(count as i32 % 3 - 1, count as i32 % 7).unwrap();
            place.position = place.position.filter(|_| count % 5 > 0);
            let property = |rank: usize| ("k".repeat(rank), "v".repeat(count / 20 * 9 * rank));
            place.properties = (0..count % 4).map(property).collect();
        }
        let (network, layer) = (&map.network, &Layer::new(&map.network, map.places.clone()));
        for brief in [false, true] {
            let descriptions = Descriptions { network, layer, brief };
            let written = descriptions.of_all(layer.places().map(|(id, _)| id));
            let bytes = Message::new(Default::default(), written).into_bytes();
            let answer = pb::WatchRangeResponse::decode(&bytes[..]).unwrap();
            assert!(answer.places.len() == 200 && answer.encode_to_vec() == bytes);
            assert_eq!(answer.places.iter().any(|sent| sent.same_properties), brief);
            let mut last = pb::Place::default();
            for sent in answer.places {
                let id = PlaceId(sent.r#ref);
                assert_eq!(descriptions.bytes(id, sent.same_properties), sent.encoded_len());
                let mut place = sent.place.unwrap();
                let at = Coordinate::from_e7(sent.lat_e7, sent.lon_e7).unwrap();
                place.coordinate.get_or_insert(crate::wire::coordinate(at));
                place
                    .properties
                    .extend(last.properties.into_iter().filter(|_| sent.same_properties));
                assert_eq!(place, crate::wire::place(network, layer.place(id)));
                last = place;
            }
        }
    }
}
