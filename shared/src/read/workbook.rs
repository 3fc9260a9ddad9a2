//! The first sheet of an `.xlsx` as comma-separated text, so that one reader takes every table.
//!
//! Cells are streamed. The size that a sheet claims is never trusted, and all that grows is bounded.

use std::borrow::Cow;
use std::error::Error;
use std::io::{self, Cursor, Read};

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx};
use zip::ZipArchive;

use super::unfolding;

type Fault = Box<dyn Error>;

/// A line for each row, blank ones too, so that messages give the sheet's own row numbers.
pub(super) fn first_sheet(bytes: &[u8]) -> Result<String, Fault> {
    check_parts(bytes)?;
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
    let mut sheets = book.sheets_metadata().iter();
    let first =
        sheets.find(|it| it.visible == SheetVisible::Visible && it.typ == SheetType::WorkSheet);
    let name = first.ok_or_else(|| unreadable("it has no visible sheet"))?.name.clone();
    let mut cells = book.worksheet_cells_reader(&name).map_err(unreadable)?;

    let check = |length: usize| {
        unfolding::check(bytes.len() as u64, length as u64)
            .and(unfolding::check_length(length as u64))
    };
    // Each row's text and its last column.
    let (mut rows, mut length) = (Vec::<(String, usize)>::new(), 0);
    while let Some(cell) = cells.next_cell().map_err(unreadable)? {
        let (value, (row, column)) = (text(cell.get_value()), cell.get_position());
        let (row, column) = (row as usize, column as usize);
        if value.is_empty() {
            continue;
        }
        rows.resize_with(rows.len().max(row + 1), Default::default);
        let (line, last) = &mut rows[row];
        if column <= *last && !line.is_empty() {
            return Err(unreadable("its cells are out of order"));
        }
        let added = format!("{}\"{}\"", ",".repeat(column - *last), value.replace('"', "\"\""));
        length += added.len();
        check(length)?;
        line.push_str(&added);
        *last = column;
    }

    // All rows are made as wide, since a note beside the table shifts no cell.
    let widest = rows.iter().map(|&(_, last)| last).max().unwrap_or(0);
    let mut table = String::with_capacity(length);
    for (line, last) in rows {
        if !line.is_empty() {
            table.extend([line, ",".repeat(widest - last)]);
        }
        table.push('\n');
        check(table.len())?;
    }
    Ok(table)
}

/// Unpacks each part into nothing, since the sizes that an archive states may be lies.
fn check_parts(bytes: &[u8]) -> Result<(), Fault> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?;
    let mut unfolded = 0;
    for index in 0..archive.len() {
        let mut part = archive.by_index(index).map_err(unreadable)?;
        while let count @ 1.. =
            io::copy(&mut part.by_ref().take(1 << 20), &mut io::sink()).map_err(unreadable)?
        {
            unfolded += count;
            unfolding::check(bytes.len() as u64, unfolded)
                .and(unfolding::check_length(unfolded))?;
        }
    }
    Ok(())
}

fn unreadable(cause: impl ToString) -> Fault {
    let cause = super::shape::excerpt(&cause.to_string());
    format!("this archive is no sound .xlsx workbook ({cause}); unpack it, or save it as CSV")
        .into()
}

fn text<'a>(value: &'a DataRef<'_>) -> Cow<'a, str> {
    match value {
        DataRef::SharedString(text) => (*text).into(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.into()
        }
        DataRef::Int(number) => number.to_string().into(),
        DataRef::Float(number) => number.to_string().into(),
        DataRef::Bool(truth) => truth.to_string().into(),
        DataRef::DateTime(time) => iso(time).into(),
        DataRef::Error(_) | DataRef::Empty => "".into(),
    }
}

/// A sheet counts days, and ends with the year 9999. Less than one day is a time with no date.
fn iso(time: &ExcelDateTime) -> String {
    let days = time.as_f64();
    if !(0.0..2_957_000.0).contains(&days) {
        return days.to_string();
    }
    let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
    let date = format!("{year:04}-{month:02}-{day:02}");
    let fraction = if milli > 0 { format!(".{milli:03}") } else { String::new() };
    let clock = format!("{hour:02}:{minute:02}:{second:02}{fraction}");
    if days < 1.0 { clock } else { format!("{date}T{clock}") }
}
