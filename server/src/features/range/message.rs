//! A `WatchRangeResponse` whose bulk, the places and the look-ahead, is written straight as bytes. Building
//! those as messages, measuring them and encoding them took a fifth of a request's time.
//!
//! The other fields are encoded around them, so that all come in the order of their numbers.

use std::mem::take;

use offramp_proto::v1 as pb;
use prost::Message as _;
use prost::encoding::{WireType, encoded_len_varint};
use tonic::Status;

use crate::wire;

/// Room for a look-ahead of the usual budget.
const USUAL_BYTES: usize = 3_000;
/// Room for a sequence number and a version.
const HEADING_BYTES: usize = 48;

#[derive(Default)]
pub(super) struct Message {
    pub(super) fields: pb::WatchRangeResponse,
    /// The places, and once it is finished the look-ahead.
    pub(super) written: Writer,
    look_ahead_bytes: usize,
    /// Once it is finished, with room for the fields that are set afterwards.
    size: usize,
}

/// Writes protobuf's fields. All of their numbers are below 16, and a default value is left out.
#[derive(Default)]
pub(super) struct Writer(Vec<u8>);

impl Message {
    pub(super) fn new(fields: pb::WatchRangeResponse, places: Writer) -> Self {
        Self { fields, written: places, look_ahead_bytes: 0, size: 0 }
    }

    /// Writes the look-ahead, if there is one, and checks the size of the whole.
    pub(super) fn finish(&mut self) -> Result<(), Status> {
        if let Some(ahead) = self.fields.look_ahead.take() {
            self.written.make_room();
            let start = self.written.0.len();
            self.written.message(10, |writer| writer.look_ahead(&ahead));
            self.look_ahead_bytes = self.written.0.len() - start;
        }
        let bytes = self.fields.encoded_len() + self.written.0.len();
        self.size = bytes + HEADING_BYTES;
        wire::check_bytes(bytes, super::SMALLER)
    }

    pub(super) fn into_bytes(self) -> Vec<u8> {
        let Self { fields: mut last, written: Writer(written), look_ahead_bytes, size } = self;
        let mut bytes = Vec::with_capacity(size);
        let (places, look_ahead) = written.split_at(written.len() - look_ahead_bytes);
        let first = pb::WatchRangeResponse {
            sequence: take(&mut last.sequence),
            version: last.version.take(),
            position: last.position.take(),
            ..Default::default()
        };
        let middle = pb::WatchRangeResponse {
            entered: take(&mut last.entered),
            left: take(&mut last.left),
            region: last.region.take(),
            forgotten: take(&mut last.forgotten),
            problem: last.problem.take(),
            ..Default::default()
        };
        for (fields, written) in [(&first, places), (&middle, look_ahead), (&last, &[])] {
            // A vector always has room.
            _ = fields.encode(&mut bytes);
            bytes.extend_from_slice(written);
        }
        bytes
    }
}

impl Writer {
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn make_room(&mut self) {
        self.0.reserve(USUAL_BYTES.saturating_sub(self.0.len()));
    }

    #[inline]
    pub(super) fn number(&mut self, field: u8, value: u32) {
        if value != 0 {
            self.key(field, WireType::Varint);
            self.varint(value.into());
        }
    }

    #[inline]
    pub(super) fn sfixed32(&mut self, field: u8, value: i32) {
        if value != 0 {
            self.key(field, WireType::ThirtyTwoBit);
            self.0.extend_from_slice(&value.to_le_bytes());
        }
    }

    #[inline]
    pub(super) fn double(&mut self, field: u8, value: f64) {
        if value != 0.0 {
            self.key(field, WireType::SixtyFourBit);
            self.0.extend_from_slice(&value.to_le_bytes());
        }
    }

    #[inline]
    pub(super) fn text(&mut self, field: u8, text: &str) {
        if !text.is_empty() {
            self.message(field, |writer| writer.0.extend_from_slice(text.as_bytes()));
        }
    }

    /// Its length is filled in afterwards.
    #[inline]
    pub(super) fn message(&mut self, field: u8, write: impl FnOnce(&mut Self)) {
        self.key(field, WireType::LengthDelimited);
        self.0.push(0);
        let start = self.0.len();
        write(self);
        match self.0.len() - start {
            length @ ..0x80 => self.0[start - 1] = length as u8,
            length => self.put_long_length(start, length),
        }
    }

    fn put_long_length(&mut self, start: usize, length: usize) {
        let (mut prefix, bytes) = ([0; 10], prost::length_delimiter_len(length));
        prost::encoding::encode_varint(length as u64, &mut &mut prefix[..]);
        self.0.resize(start - 1 + bytes + length, 0);
        self.0.copy_within(start..start + length, start - 1 + bytes);
        self.0[start - 1..][..bytes].copy_from_slice(&prefix[..bytes]);
    }

    fn look_ahead(&mut self, ahead: &pb::LookAhead) {
        let pb::LookAhead {
            cuts,
            cut_reaches_mm,
            crossing_gaps_mm,
            crossing_ref_steps,
            forget_roads,
        } = ahead;
        self.packed(1, cuts, u64::from);
        self.packed(2, cut_reaches_mm, u64::from);
        self.packed(3, crossing_gaps_mm, |gap| gap);
        self.packed(4, crossing_ref_steps, |step| (step << 1 ^ step >> 31).cast_unsigned().into());
        self.number(5, (*forget_roads).into());
    }

    fn packed<T: Copy>(&mut self, field: u8, values: &[T], varint: impl Fn(T) -> u64) {
        if !values.is_empty() {
            self.message(field, |writer| values.iter().for_each(|&it| writer.varint(varint(it))));
        }
    }

    #[inline]
    fn key(&mut self, field: u8, wire_type: WireType) {
        self.0.push(field << 3 | wire_type as u8);
    }

    /// Up to four bytes take no branch on how many they are.
    #[inline(always)]
    fn varint(&mut self, value: u64) {
        if value >> 28 != 0 {
            return prost::encoding::encode_varint(value, &mut self.0);
        }
        let (bytes, start, bits) = (encoded_len_varint(value), self.0.len(), value as u32);
        let groups = (0..4).fold(0, |all, group| all | (bits << group & 0x7f << (8 * group)));
        self.0.extend_from_slice(&(groups | 0x80_8080 >> (8 * (4 - bytes))).to_le_bytes());
        self.0.truncate(start + bytes);
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn a_look_ahead_has_the_bytes_that_prost_gives_it() {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(1);
        for count in (0..100).chain([5_000]) {
            let mut numbers = || {
                Vec::from_iter((0..count).map(|_| rng.random::<u64>() >> rng.random_range(0..64)))
            };
            let ahead = pb::LookAhead {
                cuts: numbers().into_iter().map(|it| it as u32).collect(),
                cut_reaches_mm: numbers().into_iter().map(|it| it as u32).skip(3).collect(),
                crossing_gaps_mm: numbers(),
                crossing_ref_steps: numbers().into_iter().map(|it| it as i32).collect(),
                forget_roads: count % 2 == 1,
            };
            let fields = pb::WatchRangeResponse {
                sequence: 7,
                left: vec![1],
                look_ahead: Some(ahead),
                flipped_ref_gaps: vec![2],
                ..Default::default()
            };
            let mut message = Message::new(fields.clone(), Writer::default());
            message.finish().unwrap();
            assert!(message.into_bytes() == fields.encode_to_vec(), "{fields:?}");
        }
    }
}
