//! Bounds what a packed file may unfold into, so that a bomb costs no more than an honest file.

use std::io::{self, BufRead, Read, Take};

use flate2::bufread::MultiGzDecoder;

/// The most text that is held in memory.
pub(super) const MAX_TEXT_BYTES: u64 = 1 << 30;
/// Any file may unfold this far, however well it packs.
const FREE_BYTES: u64 = 32 << 20;
/// Tables and XML pack about tenfold, and a bomb a thousandfold.
const MAX_RATIO: u64 = 100;

/// Fails if `packed` bytes have given suspiciously many.
pub(super) fn check(packed: u64, unfolded: u64) -> io::Result<()> {
    if unfolded > FREE_BYTES.max(packed.saturating_mul(MAX_RATIO)) {
        return Err(io::Error::other(format!(
            "it unpacks to over {} MiB and over {MAX_RATIO} times its size, which is the limit; \
             if it is sound, give it as plain text",
            FREE_BYTES >> 20
        )));
    }
    Ok(())
}

/// Fails if a text is too long to hold.
pub(super) fn check_length(bytes: u64) -> io::Result<()> {
    if bytes > MAX_TEXT_BYTES {
        return Err(io::Error::other("the file holds more than 1 GiB of text; split it"));
    }
    Ok(())
}

/// A gzip stream that is checked as it goes, so that a bomb is refused by its first bytes.
pub(super) struct Gunzip<Bytes> {
    /// The limit of the `Take` counts down the packed bytes.
    decoder: MultiGzDecoder<Take<Bytes>>,
    unfolded: u64,
}

impl<Bytes: BufRead> Gunzip<Bytes> {
    pub(super) fn new(bytes: Bytes) -> Self {
        Self { decoder: MultiGzDecoder::new(bytes.take(u64::MAX)), unfolded: 0 }
    }
}

impl<Bytes: BufRead> Read for Gunzip<Bytes> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.decoder.read(buffer).map_err(|error| {
            io::Error::other(format!("the gzip data is cut off or damaged ({error})"))
        })?;
        self.unfolded += count as u64;
        check(u64::MAX - self.decoder.get_ref().limit(), self.unfolded)?;
        Ok(count)
    }
}
