//! The one reader of delimited tables.
//!
//! The caller says what a header of its kind of table looks like. The widest row that looks so,
//! under any delimiter, is the header: that settles the delimiter and passes over title rows.

mod header;
mod location;
mod number;
mod rows;

use std::cmp::Reverse;
use std::path::Path;

pub(crate) use header::{Header, key};
pub(crate) use location::Location;
pub(crate) use number::{Numbers, is_missing};
pub(crate) use rows::Row;
use rows::{Ending, OpenQuote, Rows};

use super::report::Skip;
use super::{ReadError, shape};

const DELIMITERS: [char; 4] = [',', ';', '\t', '|'];
/// How far down the header may stand.
const MAX_TITLE_ROWS: usize = 50;
/// As many as a spreadsheet has.
const MAX_COLUMNS: usize = 16_384;

/// A header, and the rows below it.
pub(crate) struct Table<'a> {
    path: &'a Path,
    header: Header,
    delimiter: char,
    body: &'a str,
    body_line: u64,
}

impl<'a> Table<'a> {
    /// Finds the header that `recognises` accepts. `wanted` describes it, for the error.
    pub(crate) fn new(
        path: &'a Path,
        text: &'a str,
        wanted: &str,
        recognises: impl Fn(&Header) -> bool,
    ) -> Result<Self, ReadError> {
        let (text, line, delimiters) = match declared_delimiter(text) {
            Some((delimiter, rest)) => (rest, 2, vec![delimiter]),
            None => (text, 1, DELIMITERS.to_vec()),
        };
        let mut tables = Vec::new();
        for delimiter in delimiters {
            let mut rows = Rows { rest: text, line, delimiter };
            for _ in 0..MAX_TITLE_ROWS {
                let Some(Ok(row)) = rows.next() else { break };
                if row.cells.len() > MAX_COLUMNS {
                    continue;
                }
                let header = Header::new(&row);
                if recognises(&header) {
                    // A title may mention coordinates and a row of data may say `Point`, but
                    // the one is narrow and the other holds numbers.
                    let numeric = row.cells.iter().any(|cell| number::degrees(cell).is_some());
                    let rank = (numeric, Reverse(row.width()), row.line);
                    let (body, body_line) = (rows.rest, rows.line);
                    tables.push((rank, Self { path, header, delimiter, body, body_line }));
                }
            }
        }
        let best = tables.into_iter().min_by_key(|&(rank, _)| rank).map(|(_, table)| table);
        best.ok_or_else(|| match text.trim_start().lines().next().map(shape::excerpt) {
            Some(first) => {
                ReadError::new(path, format!("no header names {wanted}; the file starts `{first}`"))
            }
            None => ReadError::new(path, "the file is empty"),
        })
    }

    pub(crate) fn path(&self) -> &'a Path {
        self.path
    }

    pub(crate) fn header(&self) -> &Header {
        &self.header
    }

    /// The rows below the header.
    pub(crate) fn rows(&self) -> impl Iterator<Item = Result<Row<'a>, ReadError>> {
        let rows = Rows { rest: self.body, line: self.body_line, delimiter: self.delimiter };
        rows.map(|row| {
            row.map_err(|OpenQuote(line)| {
                ReadError::at_line(self.path, line, "a quote opens here and is never closed")
            })
        })
    }

    /// Checks that a row holds something, and that its cells stand under their titles.
    pub(crate) fn check(&self, row: &Row) -> Result<(), Skip> {
        let (width, columns) = (row.width(), self.header.titles().len());
        if row.ending == Ending::InsideQuotes {
            Err(Skip::CutOff)
        } else if width == 0 {
            Err(Skip::Empty)
        } else if width > columns {
            Err(Skip::Malformed(format!(
                "the row has {width} cells and the header {columns}; \
                 put quotes round a cell that holds {:?}",
                self.delimiter
            )))
        } else if row.ending == Ending::TextEnd && row.cells.len() < self.narrowest_whole_row() {
            Err(Skip::CutOff)
        } else {
            Ok(())
        }
    }

    /// Some writers leave out empty cells at a row's end, so a short last row proves nothing there.
    fn narrowest_whole_row(&self) -> usize {
        let whole = self.rows().flatten().filter(|row| row.ending == Ending::LineEnd);
        whole.map(|row| row.cells.len()).min().unwrap_or(0).min(self.header.titles().len())
    }
}

/// Reads the `sep=;` line that Excel understands.
fn declared_delimiter(text: &str) -> Option<(char, &str)> {
    let (first, rest) = text.split_once('\n')?;
    let (name, value) = first.trim_start_matches('"').split_once('=')?;
    let delimiter = value.chars().next().filter(|&delimiter| delimiter != '"')?;
    name.eq_ignore_ascii_case("sep").then_some((delimiter, rest))
}
