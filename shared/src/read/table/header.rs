//! Column titles, compared without regard to case, accents, spaces or punctuation.

use rustc_hash::FxHashMap;

use super::Row;

/// The titles of a table's columns.
pub(crate) struct Header {
    titles: Vec<String>,
    words: Vec<Vec<String>>,
}

impl Header {
    pub(super) fn new(row: &Row) -> Self {
        let mut seen = FxHashMap::<String, usize>::default();
        let titles = row.cells.iter().zip(1..).map(|(cell, number)| {
            let mut title =
                if cell.is_empty() { format!("column {number}") } else { cell.to_string() };
            while let Some(count) = seen.get_mut(&title) {
                *count += 1;
                title = format!("{title} ({count})");
            }
            seen.insert(title.clone(), 1);
            title
        });
        Self { titles: titles.collect(), words: row.cells.iter().map(|cell| words(cell)).collect() }
    }

    /// The titles as written, except that each is distinct and none is empty.
    pub(crate) fn titles(&self) -> &[String] {
        &self.titles
    }

    /// Each title as plain lower-case words.
    pub(super) fn words(&self) -> &[Vec<String>] {
        &self.words
    }

    /// The column with the earliest of `names`, which are given as [`key`] would write them.
    pub(crate) fn find(&self, names: &[&str]) -> Option<usize> {
        names.iter().find_map(|name| self.words.iter().position(|words| words.concat() == *name))
    }
}

/// A title in the form in which it is compared: `Length (m)` gives `lengthm`.
pub(crate) fn key(title: &str) -> String {
    words(title).concat()
}

/// Splits at punctuation and at the humps of `camelCase`.
fn words(title: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut after_lower_case = false;
    for letter in title.chars() {
        if after_lower_case && letter.is_uppercase() {
            spaced.push(' ');
        }
        after_lower_case = letter.is_lowercase();
        spaced.extend(letter.to_lowercase().filter_map(unaccented));
    }
    let words = spaced.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.map(str::to_owned).collect()
}

fn unaccented(letter: char) -> Option<char> {
    Some(match letter {
        '\u{300}'..='\u{36f}' => return None,
        'à'..='å' => 'a',
        'è'..='ë' => 'e',
        'ì'..='ï' => 'i',
        'ò'..='ö' => 'o',
        'ù'..='ü' => 'u',
        other => other,
    })
}
