//! Opens a text file however it was saved. The file's own bytes decide, never its name.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::bufread::MultiGzDecoder;

use super::ReadError;

const BUFFER_BYTES: usize = 1 << 16;
const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];
/// The most that [`read`] holds, which bounds what a small gzip file can unfold into.
const MAX_BYTES: u64 = 1 << 30;

/// Streams a file without its gzip wrapping or byte-order mark, and with UTF-16 turned into UTF-8.
/// Other bytes pass unchanged, so a reader still sees those that are not UTF-8.
pub(crate) fn open(path: &Path) -> Result<Box<dyn BufRead>, ReadError> {
    let opened = File::open(path).and_then(|file| unzipped(buffered(file))).and_then(decoded);
    opened.map_err(|error| ReadError::new(path, error))
}

fn buffered(bytes: impl Read + 'static) -> Box<dyn BufRead> {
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

/// A whole file as text, with `\n` for every line end.
pub(crate) struct Text {
    pub(crate) content: String,
    /// Whether some bytes were not UTF-8, and were taken as Windows-1252.
    pub(crate) windows_1252: bool,
}

/// Reads a file that is small enough to hold in memory.
pub(crate) fn read(path: &Path) -> Result<Text, ReadError> {
    let mut bytes = Vec::new();
    let copied = open(path)?.take(MAX_BYTES + 1).read_to_end(&mut bytes);
    if copied.map_err(|error| ReadError::new(path, error))? as u64 > MAX_BYTES {
        return Err(ReadError::new(path, "the file holds more than 1 GiB of text; split it"));
    }
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err(ReadError::new(path, "this is a workbook or an archive; save it as CSV"));
    }
    // Some exports pad with zeros, or end in the end-of-file mark of DOS.
    bytes.retain(|byte| !matches!(byte, 0 | 0x1a));
    let control_codes = bytes.iter().take(1024).filter(|byte| matches!(byte, 1..=8 | 0x0e..=0x19));
    if control_codes.count() > 8 {
        return Err(ReadError::new(path, "this is not a text file; save it as CSV or GeoJSON"));
    }
    let (mut content, windows_1252) = match String::from_utf8(bytes) {
        Ok(content) => (content, false),
        Err(error) => (mended(error.as_bytes()), true),
    };
    if content.contains('\r') {
        content = content.replace("\r\n", "\n").replace('\r', "\n");
    }
    Ok(Text { content, windows_1252 })
}

/// Decodes piece by piece, so that one pasted row does not garble the UTF-8 around it.
fn mended(bytes: &[u8]) -> String {
    let mut content = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        content.push_str(chunk.valid());
        content.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    content
}
