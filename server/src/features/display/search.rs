//! Finds streets and places by their names.

use std::collections::BTreeMap;

use offramp_engine::{Effort, Interrupted};
use offramp_map::{Coordinate, Mm, Network, Place, Position, RoadId};
use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::plane::LatLon;
use super::strokes::Strokes;
use crate::context::View;

const MOST_HITS: usize = 8;
const MOST_WORDS: usize = 8;

/// What the page calls a road: its name, or else its route numbers.
pub(super) fn street(network: &Network, road: RoadId) -> &str {
    let details = network.details(road);
    if details.name.is_empty() { &details.reference } else { &details.name }
}

/// What the page calls a place: its name, or else its id.
pub(super) fn place_name(place: &Place) -> &str {
    if place.name.is_empty() { &place.id } else { &place.name }
}

pub(super) fn middle(network: &Network, road: RoadId) -> Coordinate {
    network.coordinate_at(Position { road, offset: Mm(network.road(road).length.0 / 2) })
}

/// Each [folded](fold) name, with a road in the middle of each run of roads that has it.
pub(super) struct Streets(Vec<(String, Vec<RoadId>)>);

impl Streets {
    pub(super) fn new(network: &Network, strokes: &Strokes) -> Self {
        let mut runs = BTreeMap::<_, Vec<_>>::new();
        for steps in (0..strokes.steps.len()).map(|stroke| strokes.steps.get(stroke)) {
            for run in steps.chunk_by(|a, b| street(network, a.road()) == street(network, b.road()))
            {
                let road = run[run.len() / 2].road();
                runs.entry(street(network, road)).or_default().push(road);
            }
        }
        runs.remove("");
        Self(runs.into_iter().map(|(name, roads)| (fold(name), roads)).collect())
    }

    pub(super) fn bytes(&self) -> usize {
        let own = self.0.iter().map(|(name, roads)| name.len() + size_of_val(&**roads));
        size_of_val(&*self.0) + own.sum::<usize>()
    }
}

#[derive(Debug, Deserialize)]
pub(super) struct SearchRequest {
    text: String,
    near: LatLon,
}

#[derive(Serialize)]
pub(super) struct Hit<'a> {
    name: &'a str,
    /// None for a street.
    layer: Option<&'a str>,
    at: LatLon,
    metres: f64,
}

impl SearchRequest {
    /// The names that fit best, and of those the nearest.
    pub(super) fn find<'a>(
        &self,
        view: &'a View,
        Streets(streets): &Streets,
        effort: &mut Effort<'_>,
    ) -> Result<Vec<Hit<'a>>, Interrupted> {
        let (network, text) = (&view.graph().network, fold(&self.text));
        let (words, mut hits) = (Vec::from_iter(text.split(' ').take(MOST_WORDS)), Vec::new());
        let mut offer = |misfit: u8, name, layer, at: Coordinate| {
            let metres = at.metres_to(self.near.0);
            let key = (misfit, metres as u64);
            let rank = hits.partition_point(|&(other, _)| other <= key);
            hits.insert(rank, (key, Hit { name, layer, at: LatLon(at), metres }));
            hits.truncate(MOST_HITS);
        };
        for (name, roads) in streets {
            effort.spend(1 + name.len() / 16)?;
            let Some(misfit) = misfit(name, &words) else { continue };
            effort.spend(roads.len())?;
            let away = |&&road: &&RoadId| network.line(road)[0].metres_to(self.near.0) as u64;
            if let Some(&road) = roads.iter().min_by_key(away) {
                offer(misfit, street(network, road), None, middle(network, road));
            }
        }
        for layer in view.place_layers() {
            for (_, place) in layer.places.places() {
                let name = place_name(place);
                effort.spend(2 + name.len() / 4)?;
                if let Some(misfit) = misfit(&fold(name), &words) {
                    offer(misfit, name, Some(&*layer.name), place.coordinate);
                }
            }
        }
        Ok(hits.into_iter().map(|(_, hit)| hit).collect())
    }
}

/// 0 if a name is just these words, 1 if each starts one of its own, and 2 if it merely holds each.
fn misfit(name: &str, words: &[&str]) -> Option<u8> {
    let holds_all = words.iter().all(|word| !word.is_empty() && name.contains(word));
    holds_all.then(|| match words.iter().all(|it| name.split(' ').any(|own| own.starts_with(it))) {
        true => (!name.split(' ').eq(words.iter().copied())).into(),
        false => 2,
    })
}

/// Its words in lower case, without accents or apostrophes, and with one space between them.
fn fold(text: &str) -> String {
    let letters = text.nfkd().filter(|&it| !is_combining_mark(it) && !"'’".contains(it));
    let lower = letters.collect::<String>().to_lowercase().replace('ß', "ss");
    let words = lower.split(|it: char| !it.is_alphanumeric()).filter(|word| !word.is_empty());
    Vec::from_iter(words).join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_is_found_as_people_type_it() {
        for (name, typed, expected) in [
            ("Rue de l’Église", "RUE DE L'EGLISE", Some(0)),
            ("West 41st Avenue", "w 41 ave.", Some(1)),
            ("Hauptstraße", "strasse", Some(2)),
            ("Тверская улица", "тверская", Some(1)),
            ("中山北路", "北路", Some(2)),
            ("Main Street", "main road", None),
            ("Main Street", " ? ", None),
        ] {
            let typed = fold(typed);
            assert_eq!(misfit(&fold(name), &Vec::from_iter(typed.split(' '))), expected, "{name}");
        }
    }
}
