//! Gives each place an id of its own. The first place to bear an id in the file always keeps it.

use rustc_hash::FxHashMap;

use super::Entry;
use crate::Place;
use crate::read::report::Report;
use crate::read::shape::excerpt;

/// A place with no id takes its number. One whose id is taken gets `#2`, `#3` and so on after it.
pub(super) fn made_distinct(mut entries: Vec<Entry>, report: &mut Report) -> Vec<Place> {
    // Numbers alone are distinct already.
    if entries.iter().all(|(_, place)| place.id.is_empty()) {
        let numbered = |(number, place): Entry| Place { id: number.to_string(), ..place };
        return entries.into_iter().map(numbered).collect();
    }
    let mut bearers = FxHashMap::<String, u64>::default();
    bearers.reserve(entries.len());
    let mut unsettled = Vec::new();
    for entry in &mut entries {
        if entry.1.id.is_empty() || bearers.insert(entry.1.id.clone(), 1).is_some() {
            unsettled.push(entry);
        }
    }
    let (mut renamed, mut example) = (0, None);
    for (number, place) in unsettled {
        if place.id.is_empty() {
            place.id = number.to_string();
        }
        let wanted = place.id.clone();
        while bearers.contains_key(&place.id) {
            let count = bearers.entry(wanted.clone()).or_default();
            *count += 1;
            place.id = format!("{wanted}#{count}");
        }
        bearers.insert(place.id.clone(), 1);
        if place.id != wanted {
            renamed += 1;
            example.get_or_insert_with(|| {
                format!("`{}` to `{}`", excerpt(&wanted), excerpt(&place.id))
            });
        }
    }
    if let Some(example) = example {
        report.remarks.push(format!("{renamed} with a repeated id, renamed as from {example}"));
    }
    entries.into_iter().map(|(_, place)| place).collect()
}
