//! Numbers as spreadsheets write them, with a decimal point or a decimal comma.
//!
//! `1,234` may mean either of two numbers. The rest of its column decides, and where that says
//! nothing the cell is an error, never a guess.

use super::{Row, Table};

/// A column of numbers.
pub(crate) struct Numbers {
    column: usize,
    title: String,
    decimal_mark: Option<char>,
}

impl Numbers {
    pub(crate) fn new(table: &Table, column: usize) -> Self {
        let shown = table.rows().flatten().find_map(|row| evident_mark(row.cell(column)));
        // Semicolons separate cells where the comma is taken by the numbers.
        let decimal_mark = shown.or((table.delimiter == ';').then_some(','));
        let title = table.header().titles()[column].clone();
        let points_only = || table.rows().flatten().all(|row| !row.cell(column).contains(','));
        Self { column, title, decimal_mark: if points_only() { Some('.') } else { decimal_mark } }
    }

    /// The number in a row, or `None` if its cell is empty.
    pub(crate) fn get(&self, row: &Row) -> Result<Option<f64>, String> {
        let (cell, title) = (row.cell(self.column), &self.title);
        if is_missing(cell) {
            return Ok(None);
        }
        let mark = match evident_mark(cell).or(self.decimal_mark) {
            Some(mark) => mark,
            None if !cell.contains(',') => '.',
            None => {
                let [whole, decimal] = ["", "."].map(|mark| cell.replace(',', mark));
                return Err(format!("{title} `{cell}` is ambiguous; write {whole} or {decimal}"));
            }
        };
        ungrouped(cell, mark).map(Some).ok_or_else(|| format!("{title} `{cell}` is not a number"))
    }
}

/// Whether a cell is empty, or holds one of the words that programs write for "no value".
pub(crate) fn is_missing(cell: &str) -> bool {
    ["", "-", "na", "nan", "n/a", "#n/a", "null", "none", "\\n"]
        .iter()
        .any(|word| cell.eq_ignore_ascii_case(word))
}

/// The decimal mark of a cell that can be read in one way only.
fn evident_mark(cell: &str) -> Option<char> {
    let at = cell.rfind(['.', ','])?;
    let (whole, fraction) = (cell[..at].trim_start_matches(['-', '+']), &cell[at + 1..]);
    let (last, other) = if cell[at..].starts_with('.') { ('.', ',') } else { (',', '.') };
    if whole.contains(last) {
        return Some(other);
    }
    let could_group =
        fraction.len() == 3 && (1..=3).contains(&whole.len()) && !whole.starts_with('0');
    (!could_group).then_some(last)
}

/// Parses a number whose thousands may be set apart.
fn ungrouped(cell: &str, decimal_mark: char) -> Option<f64> {
    let (whole, fraction) = cell.split_once(decimal_mark).unwrap_or((cell, ""));
    let groups: Vec<&str> = whole.split(['.', ',', ' ', '\'', '’', '\u{a0}', '\u{202f}']).collect();
    if groups.iter().skip(1).any(|group| group.len() != 3) {
        return None;
    }
    decimal(&if fraction.is_empty() { groups.concat() } else { groups.concat() + "." + fraction })
}

/// A finite number with no grouping, so that either mark is the decimal one.
fn decimal(text: &str) -> Option<f64> {
    let parsed = text.parse().or_else(|_| text.replace(',', ".").replace('−', "-").parse());
    parsed.ok().filter(|number: &f64| number.is_finite())
}

/// An angle such as `-13,5`, `13.5° W` or `13°30'0"W`.
pub(super) fn degrees(cell: &str) -> Option<f64> {
    if let Some(plain) = decimal(cell) {
        return Some(plain);
    }
    let unsigned = cell.trim_matches(['N', 'E', 'S', 'W', ' ']).trim_start_matches(['-', '−']);
    if !unsigned.contains('°') && unsigned.contains(' ') {
        return None;
    }
    let parts =
        unsigned.split(['°', '\'', '′', '’', '"', '″', ' ']).filter(|part| !part.is_empty());
    let parts: Vec<f64> = parts.map(decimal).collect::<Option<_>>()?;
    let (whole, sixtieths) = parts.split_first()?;
    if sixtieths.len() > 2 || sixtieths.iter().any(|part| !(0.0..=60.0).contains(part)) {
        return None;
    }
    let angle = whole + sixtieths.iter().rfold(0.0, |finer, part| (part + finer) / 60.0);
    let negative = cell.starts_with(['-', '−', 'S', 'W']) || cell.ends_with(['S', 'W']);
    Some(if negative { -angle } else { angle })
}
