//! What changes have set on the segments of roads.
//!
//! Profiles cut a way into roads at different junctions, so one road of a car may be several of a walker.
//! A change sets the segments of the road that it names, and a road takes the least value that any of its
//! segments has. So a street stays closed to cars until each of its closed parts has been reopened.

use std::collections::HashMap;

use offramp_map::RoadId;

use super::anchors::Overlap;
use crate::model::ProfileId;

/// For each road that has a value: one for each segment of its line, or one for all.
#[derive(Debug)]
pub(crate) struct SegmentValues<T>(HashMap<(ProfileId, RoadId), Vec<Option<T>>>);

impl<T> Default for SegmentValues<T> {
    fn default() -> Self {
        Self(HashMap::new())
    }
}

impl<T: Copy + Ord> SegmentValues<T> {
    /// The value of the road that a change overlaps.
    pub(crate) fn get(&self, overlap: &Overlap) -> Option<T> {
        self.0.get(&(overlap.profile, overlap.road))?.iter().flatten().min().copied()
    }

    /// Sets or clears the segments that a change overlaps, and gives their road's value.
    pub(crate) fn set(&mut self, overlap: &Overlap, value: Option<T>) -> Option<T> {
        let key = (overlap.profile, overlap.road);
        let mut values = self.0.remove(&key).unwrap_or_default();
        match &overlap.segments {
            None => values = vec![value],
            Some(segments) => {
                values.resize(segments.len(), values.first().copied().flatten());
                let overlapped = values.iter_mut().zip(segments).filter(|(_, is_in)| **is_in);
                overlapped.for_each(|(own, _)| *own = value);
            }
        }
        let least = values.iter().flatten().min().copied()?;
        self.0.insert(key, values);
        Some(least)
    }
}
