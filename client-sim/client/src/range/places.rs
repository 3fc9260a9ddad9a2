//! The places that a stream has introduced, and which of them are in the result.

use std::sync::Arc;

use offramp_proto::v1 as pb;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Error;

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

    pub(super) fn revision(&self) -> u64 {
        self.revision
    }

    pub(super) fn clear(&mut self) {
        *self = Self { revision: self.revision + 1, ..Self::default() };
    }

    /// Takes an answer's places and differences, and shows the result at its position.
    pub(super) fn apply(&mut self, answer: &mut pb::WatchRangeResponse) -> Result<(), Error> {
        let mut changed = false;
        for pb::PlaceRef { r#ref, place } in answer.places.drain(..) {
            self.known.insert(r#ref, Arc::new(place.unwrap_or_default()));
            changed |= self.shown.contains(&r#ref);
        }
        answer.left.iter().for_each(|r#ref| _ = self.answered.remove(r#ref));
        self.answered.extend(&answer.entered);
        answer.forgotten.iter().for_each(|r#ref| _ = self.known.remove(r#ref));

        let crossed = answer.look_ahead.iter().flat_map(|ahead| &ahead.crossing_refs);
        let in_result = answer.forgotten.iter().filter(|r#ref| self.answered.contains(r#ref));
        let mut needed = answer.entered.iter().chain(crossed).chain(in_result);
        if let Some(unknown) = needed.find(|r#ref| !self.known.contains_key(r#ref)) {
            let error = Error::malformed(format_args!("ref {unknown} names no place"));
            self.clear();
            return Err(error);
        }
        if changed || self.shown != self.answered {
            self.shown.clone_from(&self.answered);
            self.revision += 1;
        }
        Ok(())
    }

    /// Applies crossings. A place that is crossed twice is back where it was.
    pub(super) fn cross(&mut self, crossed: &mut [u32]) {
        crossed.sort_unstable();
        for run in crossed.chunk_by(u32::eq).filter(|run| run.len() % 2 == 1) {
            if !self.shown.remove(&run[0]) {
                self.shown.insert(run[0]);
            }
            self.revision += 1;
        }
    }
}
