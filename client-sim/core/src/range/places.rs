//! The places that a stream has introduced, and which of them are in the result.

use std::sync::Arc;

use offramp_map::Coordinate;
use offramp_map::compact::sums;
use offramp_messages::v1 as pb;
use rustc_hash::{FxHashMap, FxHashSet};

use super::crossings;
use crate::Malformed;
use crate::cache::CachedPlace;
use crate::sort::sort;

#[derive(Debug, Default)]
pub(super) struct Places {
    known: FxHashMap<u32, Arc<pb::Place>>,
    /// The result where the last answer was given, which the next answer's differences refer to.
    answered: FxHashSet<u32>,
    /// The result where the client is. Always a subset of `known`.
    shown: FxHashSet<u32>,
    revision: u64,
}

impl Places {
    pub(super) fn shown(&self) -> impl ExactSizeIterator<Item = &Arc<pb::Place>> {
        self.shown.iter().map(|r#ref| &self.known[r#ref])
    }

    /// In the order of [`shown`](Self::shown).
    pub(super) fn shown_refs(&self) -> impl Iterator<Item = u32> {
        self.shown.iter().copied()
    }

    /// How far the farthest place on show is from a coordinate, in a straight line.
    pub(super) fn farthest_m(&self, from: Coordinate) -> f64 {
        let points = self.shown().filter_map(|place| place.coordinate);
        let points = points.filter_map(|at| Coordinate::new(at.lat, at.lon).ok());
        points.map(|at| at.metres_to(from)).fold(0.0, f64::max)
    }

    pub(super) fn revision(&self) -> u64 {
        self.revision
    }

    pub(super) fn knows(&self, r#ref: u32) -> bool {
        self.known.contains_key(&r#ref)
    }

    pub(super) fn get_mut(&mut self, r#ref: u32) -> Option<&mut Arc<pb::Place>> {
        self.known.get_mut(&r#ref)
    }

    pub(super) fn count(&self) -> usize {
        self.known.len()
    }

    pub(super) fn clear(&mut self) {
        *self = Self { revision: self.revision + 1, ..Self::default() };
    }

    /// Takes the cached places that an answer has accepted, and then its places and differences, and
    /// shows the result at its position. Gives all the places that are new or have changed.
    pub(super) fn apply(
        &mut self,
        mut new: Vec<CachedPlace>,
        answer: &mut pb::WatchRangeResponse,
    ) -> Result<Vec<CachedPlace>, Malformed> {
        let mut last = None;
        for sent in answer.places.drain(..) {
            let (r#ref, place) = (sent.r#ref, Arc::new(in_full(sent, last.as_deref())));
            new.push((r#ref, Arc::clone(last.insert(place))));
        }
        self.known.extend(new.iter().cloned());
        for patch in &answer.patches {
            let Some(place) = self.known.get_mut(&patch.r#ref) else { continue };
            let properties = &mut Arc::make_mut(place).properties;
            patch.unset.iter().for_each(|key| _ = properties.remove(key));
            properties.extend(patch.set.clone());
            new.push((patch.r#ref, Arc::clone(place)));
        }
        let changed = new.iter().any(|(r#ref, _)| self.shown.contains(r#ref));
        for r#ref in sums(&answer.flipped_ref_gaps) {
            if self.answered.contains(&r#ref) { &mut answer.left } else { &mut answer.entered }
                .push(r#ref);
        }
        answer.left.iter().for_each(|r#ref| _ = self.answered.remove(r#ref));
        self.answered.extend(&answer.entered);
        answer.forgotten.iter().for_each(|r#ref| _ = self.known.remove(r#ref));

        let crossed = answer.look_ahead.iter().flat_map(crossings::refs);
        let in_result = answer.forgotten.iter().filter(|r#ref| self.answered.contains(r#ref));
        let patched = answer.patches.iter().map(|patch| patch.r#ref);
        let mut needed =
            answer.entered.iter().chain(in_result).copied().chain(crossed).chain(patched);
        if let Some(unknown) = needed.find(|r#ref| !self.known.contains_key(r#ref)) {
            let error = Malformed::new(format_args!("ref {unknown} names no place"));
            self.clear();
            return Err(error);
        }
        if changed || self.shown != self.answered {
            self.shown.clone_from(&self.answered);
            self.revision += 1;
        }
        Ok(new)
    }

    /// Applies crossings. A place that is crossed twice is back where it was.
    pub(super) fn cross(&mut self, crossed: &mut [u32]) {
        sort(crossed);
        for run in crossed.chunk_by(u32::eq).filter(|run| run.len() % 2 == 1) {
            if !self.shown.remove(&run[0]) && self.known.contains_key(&run[0]) {
                self.shown.insert(run[0]);
            }
            self.revision += 1;
        }
    }
}

/// Puts back what `brief_places` leaves out.
fn in_full(sent: pb::PlaceRef, last: Option<&pb::Place>) -> pb::Place {
    let mut place = sent.place.unwrap_or_default();
    let [lat, lon] = [sent.lat_e7, sent.lon_e7].map(|e7| f64::from(e7) / 1e7);
    place.coordinate.get_or_insert(pb::LatLon { lat, lon });
    if let Some(last) = last.filter(|_| sent.same_properties) {
        place.properties.clone_from(&last.properties);
    }
    place
}
