//! Opens a text file however it was saved. The file's own bytes decide, never its name.

use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::bufread::MultiGzDecoder;

use super::ReadError;

const BUFFER_BYTES: usize = 1 << 16;
const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

/// Streams a file without its gzip wrapping or byte-order mark, and with UTF-16 turned into UTF-8.
/// Other bytes pass unchanged, so a reader still sees those that are not UTF-8.
pub(crate) fn open(path: &Path) -> Result<Box<dyn BufRead>, ReadError> {
    let opened = File::open(path).and_then(|file| unzipped(buffered(file))).and_then(decoded);
    opened.map_err(|error| ReadError::new(path, error))
}

fn buffered(bytes: impl io::Read + 'static) -> Box<dyn BufRead> {
    Box::new(BufReader::with_capacity(BUFFER_BYTES, bytes))
}

fn unzipped(mut bytes: Box<dyn BufRead>) -> io::Result<Box<dyn BufRead>> {
    let zipped = bytes.fill_buf()?.starts_with(&GZIP_MAGIC);
    Ok(if zipped { buffered(MultiGzDecoder::new(bytes)) } else { bytes })
}

fn decoded(mut bytes: Box<dyn BufRead>) -> io::Result<Box<dyn BufRead>> {
    let encoding = match bytes.fill_buf()? {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            return Err(io::Error::other("the file is in UTF-32; save it as UTF-8"));
        }
        // With no mark, UTF-16 shows in the zero half of each ASCII character.
        [1..=0x7f, 0, 1..=0x7f, 0, ..] => UTF_16LE,
        [0, 1..=0x7f, 0, 1..=0x7f, ..] => UTF_16BE,
        start => match Encoding::for_bom(start) {
            Some((encoding, _)) => encoding,
            None => return Ok(bytes),
        },
    };
    let mut decoder = DecodeReaderBytesBuilder::new();
    Ok(buffered(decoder.encoding(Some(encoding)).strip_bom(true).build(bytes)))
}
