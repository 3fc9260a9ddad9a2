//! Answers as text for people, and as JSON.

use std::io::{BufWriter, ErrorKind, Write};

use anyhow::Context;
use offramp_proto::v1 as pb;
use prost_reflect::{DescriptorPool, DynamicMessage};

/// A reader that has had enough, as `head` has, is no error.
pub(super) fn lines(lines: impl IntoIterator<Item = String>) -> anyhow::Result<()> {
    lines_while_read(lines).map(drop)
}

/// The same, and says whether the reader is still there.
pub(super) fn lines_while_read(lines: impl IntoIterator<Item = String>) -> anyhow::Result<bool> {
    // Standard output alone makes a system call for each line, and a matrix has millions.
    let mut out = BufWriter::new(std::io::stdout().lock());
    let written = lines.into_iter().try_for_each(|line| writeln!(out, "{}", line.trim_end()));
    match written.and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error.into()),
        written => Ok(written.is_ok()),
    }
}

/// A message of the type with this full name, in Protocol Buffers' own JSON form.
pub(super) fn json(name: &str, message: &impl prost::Message) -> anyhow::Result<()> {
    let kind = DescriptorPool::decode(offramp_proto::DESCRIPTORS)?.get_message_by_name(name);
    let mut dynamic = DynamicMessage::new(kind.with_context(|| format!("the API has no {name}"))?);
    dynamic.transcode_from(message)?;
    lines([serde_json::to_string(&dynamic)?])
}

/// Users' text, with nothing left in it that a terminal would obey.
pub(super) fn text(text: &str) -> String {
    let shown = |c: char| if c.is_control() { c.escape_default().collect() } else { c.to_string() };
    text.chars().map(shown).collect()
}

/// The same as a cell of CSV. An apostrophe keeps a spreadsheet from running it as a formula.
pub(super) fn csv_cell(given: &str) -> String {
    let is_formula = given.trim_start().starts_with(['=', '+', '-', '@'])
        && !given.parse().is_ok_and(f64::is_finite);
    let guard = if is_formula { "'" } else { "" };
    let shown = format!("{guard}{}", text(given));
    if shown.contains([',', ';', '"']) {
        format!("\"{}\"", shown.replace('"', "\"\""))
    } else {
        shown
    }
}

pub(super) fn length(metres: f64) -> String {
    match metres {
        ..999.5 => format!("{metres:.0} m"),
        _ => format!("{:.2} km", metres / 1000.0),
    }
}

pub(super) fn duration(seconds: f64) -> String {
    match seconds.round() as u64 {
        seconds @ ..60 => format!("{seconds} s"),
        seconds @ ..3600 => format!("{} min {} s", seconds / 60, seconds % 60),
        seconds => format!("{} h {} min", seconds / 3600, seconds / 60 % 60),
    }
}

/// A place's id and name.
pub(super) fn place(place: &pb::Place) -> String {
    format!("{}  {}", text(&place.id), text(&place.name))
}
