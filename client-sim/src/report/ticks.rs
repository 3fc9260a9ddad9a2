//! The CSV file of `--ticks-out`.

use std::fs::File;
use std::path::Path;

use anyhow::Context;
use offramp_map::{Mm, RoadNumber};

pub(crate) struct TicksFile(csv::Writer<File>);

impl TicksFile {
    pub(crate) fn create(path: &Path) -> anyhow::Result<Self> {
        let mut writer = csv::Writer::from_path(path)
            .with_context(|| format!("cannot write {}", path.display()))?;
        writer.write_record(["strategy", "client", "tick", "road", "offset_mm", "places"])?;
        Ok(Self(writer))
    }

    pub(crate) fn write(
        &mut self,
        strategy: &str,
        client: usize,
        tick: u32,
        position: Option<(RoadNumber, Mm)>,
        ids: &[&str],
    ) -> csv::Result<()> {
        let places: Vec<String> = ids.iter().map(|id| escaped(id)).collect();
        let (road, offset) = position.map(|(road, offset)| (road.0, offset.0)).unzip();
        self.0.serialize((strategy, client, tick, road, offset, places.join(" ")))
    }

    pub(crate) fn finish(mut self) -> anyhow::Result<()> {
        Ok(self.0.flush()?)
    }
}

/// Percent-encodes only what would be misread: white space, a `%` that looks like an escape, and a
/// first character that would make a spreadsheet run the id as a formula.
fn escaped(id: &str) -> String {
    let mut text = String::with_capacity(id.len());
    for (at, character) in id.char_indices() {
        let needs_escape = match character {
            '%' => id
                .as_bytes()
                .get(at + 1..at + 3)
                .is_some_and(|hex| hex.iter().all(u8::is_ascii_hexdigit)),
            '=' | '+' | '-' | '@' => at == 0 && !id.parse::<f64>().is_ok_and(f64::is_finite),
            _ => character.is_whitespace() || character.is_control(),
        };
        if needs_escape {
            text.extend(
                id[at..at + character.len_utf8()].bytes().map(|byte| format!("%{byte:02X}")),
            );
        } else {
            text.push(character);
        }
    }
    text
}

#[cfg(test)]
mod tests {
    use super::escaped;

    #[test]
    fn an_id_stays_one_word_of_text() {
        let ids = ["a b", "50%", "a%20b", "=1+1", "-7", "é/1"];
        assert_eq!(ids.map(escaped), ["a%20b", "50%", "a%2520b", "%3D1+1", "-7", "é/1"]);
    }
}
