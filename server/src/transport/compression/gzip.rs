//! The gzip format of RFC 1952, around flate2's deflate, and libdeflate's for a short message.
//!
//! A compressor takes some 350 KiB, so it belongs to a thread and never to a stream. It is reset for each
//! piece of data, and so no piece refers to an earlier one, as with `pigz --independent`.

use std::cell::RefCell;
use std::io::{self, Read};

use flate2::bufread::MultiGzDecoder;
use flate2::{Compress, Compression, Crc, FlushCompress, Status};
use libdeflater::{CompressionLvl, Compressor};

/// Deflate, with no name, time or operating system.
const HEADER: [u8; 10] = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff];
/// Only the best level looks for matches of three bytes, which packed numbers are full of. Up to this
/// length it takes hardly longer than the default, and beyond it far longer.
const SHORT_BYTES: usize = 4 << 10;

thread_local! {
    /// On a look-ahead answer it does as well as zlib's best, in a third of the time. It cannot flush.
    static FOR_SHORT_MESSAGES: RefCell<Compressor> = Compressor::new(CompressionLvl::default()).into();
    static FOR_SHORT: RefCell<Compress> = Compress::new(Compression::best(), false).into();
    static FOR_LONG: RefCell<Compress> = Compress::new(Compression::default(), false).into();
}

/// Writes one gzip member piece by piece. Not every HTTP client reads on into a second member.
#[derive(Default)]
pub(super) struct Encoder {
    checksum: Crc,
    has_begun: bool,
}

impl Encoder {
    /// The next bytes of the member, from which a reader can restore all of `piece` at once.
    pub(super) fn write(&mut self, piece: &[u8]) -> io::Result<Vec<u8>> {
        self.deflate(piece, FlushCompress::Sync)
    }

    /// The rest of the member.
    pub(super) fn finish(mut self, piece: &[u8]) -> io::Result<Vec<u8>> {
        let mut output = self.deflate(piece, FlushCompress::Finish)?;
        output.extend(self.checksum.sum().to_le_bytes());
        output.extend(self.checksum.amount().to_le_bytes());
        Ok(output)
    }

    fn deflate(&mut self, piece: &[u8], flush: FlushCompress) -> io::Result<Vec<u8>> {
        let mut output = Vec::new();
        if !std::mem::replace(&mut self.has_begun, true) {
            output.extend(HEADER);
        }
        self.checksum.update(piece);
        let compressor = if piece.len() <= SHORT_BYTES { &FOR_SHORT } else { &FOR_LONG };
        compressor.with_borrow_mut(|compressor| {
            compressor.reset();
            loop {
                let rest = &piece[compressor.total_in() as usize..];
                output.reserve(rest.len() / 2 + 256);
                let status = compressor.compress_vec(rest, &mut output, flush)?;
                // A flush is complete once it leaves room to spare.
                let is_flushed = flush == FlushCompress::Sync
                    && compressor.total_in() == piece.len() as u64
                    && output.len() < output.capacity();
                if is_flushed || status == Status::StreamEnd {
                    return Ok(output);
                }
            }
        })
    }
}

pub(super) fn compress(plain: &[u8]) -> io::Result<Vec<u8>> {
    if plain.len() > SHORT_BYTES {
        return Encoder::default().finish(plain);
    }
    FOR_SHORT_MESSAGES.with_borrow_mut(|compressor| {
        let mut packed = vec![0; compressor.gzip_compress_bound(plain.len())];
        let length = compressor.gzip_compress(plain, &mut packed).map_err(io::Error::other)?;
        packed.truncate(length);
        Ok(packed)
    })
}

/// Appends to `plain`, and stops one byte past `limit`. No bytes at all stand for no bytes.
pub(super) fn decompress(packed: &[u8], limit: usize, plain: &mut Vec<u8>) -> io::Result<()> {
    if !packed.is_empty() {
        MultiGzDecoder::new(packed).take((limit as u64).saturating_add(1)).read_to_end(plain)?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn each_piece_can_be_read_as_it_comes_whatever_else_the_thread_compresses() {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        let (mut encoder, mut sent) = (Encoder::default(), Vec::<u8>::new());
        let mut reader = flate2::write::GzDecoder::new(Vec::new());
        for length in (0..700).chain([70_000, 70_001]) {
            let most = if length % 2 == 0 { u8::MAX } else { 3 };
            let piece = Vec::from_iter((0..length).map(|_| random.random_range(0..=most)));
            reader.write_all(&encoder.write(&piece).unwrap()).unwrap();
            reader.flush().unwrap();
            sent.extend(&piece);
            assert!(*reader.get_ref() == sent, "a piece of {length} bytes");

            let mut whole = Vec::new();
            decompress(&compress(&piece).unwrap(), length, &mut whole).unwrap();
            assert!(whole == piece, "a message of {length} bytes");
        }
        reader.write_all(&encoder.finish(&[]).unwrap()).unwrap();
        assert!(reader.finish().unwrap() == sent);
    }

    #[test]
    fn decompressing_stops_just_past_the_limit() {
        let mut plain = Vec::new();
        decompress(&compress(&vec![0; 1 << 20]).unwrap(), 100, &mut plain).unwrap();
        assert_eq!(plain.len(), 101);
    }
}
