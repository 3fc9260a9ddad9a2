//! The roads and places of one map, within a limit, with the least recently used evicted first.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::sync::Arc;

use offramp_map::RoadNumber;
use offramp_map::compact::Line;
use offramp_messages::v1 as pb;
use prost::Message;
use rustc_hash::FxHashMap;

use crate::matching::{Drawn, Geometry};
use crate::sort::sort_by_key;

/// A place, and the ref that it last had.
pub(crate) type CachedPlace = (u32, Arc<pb::Place>);

pub(crate) struct Store {
    /// 0 until a map is known.
    pub(crate) fingerprint: u64,
    pub(crate) max_bytes: usize,
    geometry: Geometry,
    /// By number: when each road was last used.
    roads_used: FxHashMap<u32, u64>,
    /// By layer and ref, each with when it was last used.
    places: BTreeMap<String, FxHashMap<u32, (Arc<pb::Place>, u64)>>,
    /// The layers in which a place has been seen to change.
    pub(crate) live_layers: BTreeSet<String>,
    clock: u64,
    bytes: usize,
}

/// What it holds shows where a user has been, so that stays out of logs.
impl fmt::Debug for Store {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Store").field("bytes", &self.bytes).finish_non_exhaustive()
    }
}

/// One thing in a store.
pub(super) enum Entry<'a> {
    Road(u32, &'a Arc<Drawn>),
    Place(&'a str, u32, &'a Arc<pb::Place>),
}

impl Store {
    pub(super) fn new(fingerprint: u64, max_bytes: usize) -> Self {
        let (geometry, roads_used, places, live_layers) = Default::default();
        Self {
            fingerprint,
            max_bytes,
            geometry,
            roads_used,
            places,
            live_layers,
            clock: 0,
            bytes: 0,
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        self.bytes
    }

    pub(crate) fn geometry(&self) -> &Geometry {
        &self.geometry
    }

    /// A road, which now counts as used. It stays for as long as the caller holds it.
    pub(crate) fn use_road(&mut self, number: u32) -> Option<Arc<Drawn>> {
        let drawn = Arc::clone(self.geometry.get(number)?);
        self.clock += 1;
        self.roads_used.insert(number, self.clock);
        Some(drawn)
    }

    /// The same, for a road that it may not have yet.
    pub(crate) fn put_road(&mut self, number: u32, line: &Line) -> Arc<Drawn> {
        self.use_road(number).unwrap_or_else(|| {
            let drawn = Arc::new(Drawn::of_line(RoadNumber(number), line));
            (self.bytes, self.clock) = (self.bytes + drawn.bytes(), self.clock + 1);
            self.geometry.insert(number, Arc::clone(&drawn));
            self.roads_used.insert(number, self.clock);
            drawn
        })
    }

    pub(crate) fn places(&self, layer: &str) -> impl Iterator<Item = (u32, &Arc<pb::Place>)> {
        self.places.get(layer).into_iter().flatten().map(|(&r#ref, (place, _))| (r#ref, place))
    }

    pub(crate) fn put_place(&mut self, layer: &str, (r#ref, place): CachedPlace) {
        self.remove_place(layer, r#ref);
        (self.bytes, self.clock) = (self.bytes + bytes_of(&place), self.clock + 1);
        self.places.entry(layer.to_owned()).or_default().insert(r#ref, (place, self.clock));
    }

    pub(crate) fn remove_place(&mut self, layer: &str, r#ref: u32) {
        let Some(places) = self.places.get_mut(layer) else { return };
        self.bytes -= places.remove(&r#ref).map_or(0, |(place, _)| bytes_of(&place));
        if places.is_empty() {
            self.places.remove(layer);
        }
    }

    /// All that it holds, least recently used first.
    pub(super) fn entries(&self) -> Vec<Entry<'_>> {
        let roads = (self.roads_used.iter()).filter_map(|(&number, &used)| {
            Some((used, Entry::Road(number, self.geometry.get(number)?)))
        });
        let places = self.places.iter().flat_map(|(layer, places)| {
            places.iter().map(|(&r#ref, (place, used))| (*used, Entry::Place(layer, r#ref, place)))
        });
        let mut all: Vec<_> = roads.chain(places).collect();
        sort_by_key(&mut all, |&(used, _)| used);
        all.into_iter().map(|(_, entry)| entry).collect()
    }

    /// If it is past its limit, evicts down to three quarters of that, so that the sorting is rare.
    /// Says whether it got there, which roads that streams hold may prevent.
    pub(crate) fn trim(&mut self) -> bool {
        if self.bytes <= self.max_bytes {
            return true;
        }
        let (goal, mut left) = (self.max_bytes / 4 * 3, self.bytes);
        let (mut roads, mut places) = (Vec::new(), Vec::new());
        for entry in self.entries() {
            match entry {
                _ if left <= goal => break,
                Entry::Road(_, drawn) if Arc::strong_count(drawn) > 1 => {}
                Entry::Road(number, drawn) => {
                    left -= drawn.bytes();
                    roads.push(number);
                }
                Entry::Place(layer, r#ref, place) => {
                    left -= bytes_of(place);
                    places.push((layer.to_owned(), r#ref));
                }
            }
        }
        places.into_iter().for_each(|(layer, r#ref)| self.remove_place(&layer, r#ref));
        roads.iter().for_each(|number| _ = self.roads_used.remove(number));
        let all = std::mem::take(&mut self.geometry).into_roads();
        self.geometry = all.filter(|(number, _)| self.roads_used.contains_key(number)).collect();
        self.bytes = left;
        left <= goal
    }
}

/// The memory that a place takes, about. A map of properties has room for eleven at least.
fn bytes_of(place: &pb::Place) -> usize {
    let properties = place.properties.len().next_multiple_of(11) * 2 * size_of::<String>();
    size_of::<pb::Place>() + place.encoded_len() + properties + 64
}
