//! What a request offers from the cache. To name a thing costs about an eighth of being sent it, so a
//! client offers what the answer may well need, and each thing once.

use std::collections::VecDeque;
use std::sync::Arc;

use offramp_map::Coordinate;
use offramp_map::compact::gaps;
use offramp_messages::v1 as pb;
use prost::Message;
use rustc_hash::FxHashSet;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::super::places::Places;
use super::{Lines, NextRequest};
use crate::cache::Store;
use crate::matching::{Geometry, Plane};
use crate::sort::{sort_by, sort_by_key};

/// The server's limit on each list.
const MOST_OFFERED: usize = 4_096;
/// How far a look-ahead may reach for each byte of its budget, in metres.
const METRES_A_BYTE: f64 = 1.0;
/// Offering roads may take this share of the budget, at about a byte each.
const ROADS_A_BYTE: f64 = 0.25;
/// Even the smallest look-ahead comes with about so many lines.
const LEAST_ROADS: usize = 12;
/// A client that is lost may be on any road within this many metres.
const LOST_M: f64 = 50.0;
/// So many places share a hash, until their layer is seen to change. One that has changed then costs
/// the description of them all.
const GROUP_SIZE: usize = 16;
/// Places are offered this many metres before they can be needed, so that they go in batches.
const MARGIN_M: f64 = 300.0;

fn reach_m(next_request: &NextRequest<'_>) -> f64 {
    METRES_A_BYTE * f64::from(next_request.budget)
}

/// The cached roads that lead on from the client and are not among `held`, fewest turns first.
pub(super) fn roads_ahead(
    geometry: &Geometry,
    held: &Lines,
    next_request: &NextRequest<'_>,
) -> Vec<u32> {
    let most =
        ((ROADS_A_BYTE * f64::from(next_request.budget)) as usize).clamp(LEAST_ROADS, MOST_OFFERED);
    let mut queue: VecDeque<_> = match (next_request.lane, next_request.at) {
        _ if next_request.has_map || next_request.budget == 0 => VecDeque::new(),
        (None, Some(at)) => geometry.lanes_near(at, LOST_M).map(|lane| (lane, 0.0)).collect(),
        (lane, _) => lane.map(|lane| (lane, 0.0)).into_iter().collect(),
    };
    let (mut seen, mut roads) = (FxHashSet::default(), FxHashSet::default());
    while let Some((lane, metres)) = queue.pop_front() {
        if roads.len() >= most || seen.len() >= 2 * MOST_OFFERED {
            break;
        }
        if metres <= reach_m(next_request).max(LOST_M) && seen.insert(lane) {
            roads.extend(Some(lane.key).filter(|road| !held.contains_key(road)));
            let onward = geometry.after(lane).iter();
            queue.extend(onward.map(|&next| (next, metres + geometry.metres(lane))));
        }
    }
    roads.into_iter().collect()
}

#[derive(Debug, Default)]
pub(super) struct PlaceOffers {
    /// Those of the last request, until an answer has ruled on them. They are in the order of refs.
    pending: Vec<(u32, Arc<pb::Place>)>,
    /// A circle whose places have all been offered.
    circle: Option<(Coordinate, f64)>,
    /// The requests since the last answer.
    pub(super) unanswered: u32,
}

impl PlaceOffers {
    /// The places to offer now.
    pub(super) fn make(
        &mut self,
        store: &Store,
        known: &Places,
        next_request: &NextRequest<'_>,
    ) -> pb::Cached {
        if !std::mem::take(&mut self.pending).is_empty() {
            self.circle = None;
        }
        // While requests meet problems, the same places are offered ever more rarely.
        self.unanswered = self.unanswered.saturating_add(1);
        let at = next_request.at.filter(|_| self.unanswered.is_power_of_two());
        let needed = next_request.radius_m + reach_m(next_request);
        let is_new = |at: &Coordinate| {
            self.circle.is_none_or(|(centre, metres)| centre.metres_to(*at) + needed > metres)
        };
        if let Some(at) = at.filter(is_new) {
            let (plane, metres) = (Plane::around(at), needed + MARGIN_M);
            let unknown =
                store.places(next_request.layer).filter(|&(r#ref, _)| !known.knows(r#ref));
            let near = unknown.filter_map(|(r#ref, place)| {
                let pb::LatLon { lat, lon } = place.coordinate?;
                let away = plane.project(Coordinate::new(lat, lon).ok()?).length();
                (away <= metres).then_some((away, r#ref, place))
            });
            let mut near: Vec<_> = near.collect();
            sort_by(&mut near, |a, b| a.0.total_cmp(&b.0));
            // A stream that knows this many places would only be made to forget more.
            near.truncate((2 * MOST_OFFERED).saturating_sub(known.count()).min(MOST_OFFERED));
            self.pending
                .extend(near.into_iter().map(|(_, r#ref, place)| (r#ref, Arc::clone(place))));
            sort_by_key(&mut self.pending, |&(r#ref, _)| r#ref);
            self.circle = Some((at, metres));
        }
        let hashes = (self.pending.iter()).map(|(r#ref, place)| {
            xxh3_64_with_seed(&place.encode_to_vec(), (*r#ref).into()) as u32
        });
        let is_grouped = self.pending.len() > 1 && !store.live_layers.contains(next_request.layer);
        let sum = |group: &[u32]| group.iter().copied().fold(0, u32::wrapping_add);
        pb::Cached {
            ref_gaps: gaps(self.pending.iter().map(|&(r#ref, _)| r#ref)),
            group_hashes: Vec::from_iter(hashes)
                .chunks(if is_grouped { GROUP_SIZE } else { 1 })
                .map(sum)
                .collect(),
            group_size: if is_grouped { GROUP_SIZE as u32 } else { 0 },
            ..Default::default()
        }
    }

    pub(super) fn take(&mut self) -> Vec<(u32, Arc<pb::Place>)> {
        std::mem::take(&mut self.pending)
    }
}
