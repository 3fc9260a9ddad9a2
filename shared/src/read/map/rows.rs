//! Text files whose rows are fields with white space between them.

use std::io::{self, BufRead};
use std::path::Path;
use std::str::FromStr;

use crate::read::{ReadError, text};

/// A longer line is no row of a map, and is not held in memory.
const MAX_LINE_BYTES: usize = 1 << 16;

/// Visits each row that is neither empty nor a `#` comment, and adds the line to any fault.
pub(super) fn for_each(
    path: &Path,
    mut visit: impl FnMut(&str) -> Result<(), String>,
) -> Result<(), ReadError> {
    let mut input = text::open(path)?;
    let mut bytes = Vec::new();
    let mut line = 1;
    while read_line(&mut input, &mut bytes).map_err(|e| ReadError::at_line(path, line, e))? {
        let text = String::from_utf8_lossy(&bytes);
        let row = text.trim();
        if !row.is_empty() && !row.starts_with('#') {
            visit(row).map_err(|fault| ReadError::at_line(path, line, fault))?;
        }
        line += 1;
    }
    Ok(())
}

/// The fields of a row that must look like `form`.
pub(super) fn fields<'a, const N: usize>(row: &'a str, form: &str) -> Result<[&'a str; N], String> {
    let mut words = row.split_whitespace();
    let fields = [(); N].map(|()| words.next().unwrap_or_default());
    if fields.contains(&"") || words.next().is_some() {
        return Err(format!("expected a row `{form}`, but found {}", quoted(row)));
    }
    Ok(fields)
}

/// A field as a number. `what` says which numbers will do.
pub(super) fn number<T: FromStr>(field: &str, what: &str) -> Result<T, String> {
    field.parse().map_err(|_| format!("{} is not {what}", quoted(field)))
}

/// The start of a text from a file, fit for a message.
pub(super) fn quoted(text: &str) -> String {
    format!("{:?}", text.chars().take(60).collect::<String>())
}

/// Reads up to a line end of any kind. False at the end of the file.
fn read_line(input: &mut impl BufRead, line: &mut Vec<u8>) -> io::Result<bool> {
    line.clear();
    while line.len() <= MAX_LINE_BYTES {
        let bytes = input.fill_buf()?;
        if bytes.is_empty() {
            return Ok(!line.is_empty());
        }
        let length = bytes.iter().take_while(|byte| !matches!(byte, b'\n' | b'\r')).count();
        line.extend(&bytes[..length]);
        let Some(&end) = bytes.get(length) else {
            input.consume(length);
            continue;
        };
        input.consume(length + 1);
        if end == b'\r' && input.fill_buf()?.starts_with(b"\n") {
            input.consume(1);
        }
        return Ok(true);
    }
    Err(io::Error::other("the line is longer than 64 KiB; is this a text file?"))
}
