//! One stream's side of the compact form, in which nothing is sent twice.
//!
//! The server leaves out each line that it has sent or been offered. So the stream holds those, and the
//! cache cannot evict them until the server has been told to forget them.

mod coverage;
mod offers;

use std::sync::Arc;

use offramp_map::compact::{self, sums};
use offramp_map::{Coordinate, Network};
use offramp_messages::v1 as pb;
use rustc_hash::{FxHashMap, FxHashSet};

use super::decode;
use super::places::Places;
use super::region::Region;
use crate::cache::{CachedPlace, SharedStore};
use crate::matching::{Drawn, Lane};
use crate::sort::sort;
use crate::{Cache, Malformed};
use coverage::{Coverage, Roads};
use offers::PlaceOffers;

/// A stream that holds more lines than this lets them go.
const MOST_LINES: usize = 16_384;
/// After more pushes than this, the roads behind the client cost more to keep true than to send again.
const MOST_PUSHES: u32 = 2;

/// By road number.
type Lines = FxHashMap<u32, Arc<Drawn>>;

#[derive(Debug)]
pub(super) struct Compact {
    cache: Cache,
    store: SharedStore,
    /// Whether the store is known to be of the server's map.
    is_confirmed: bool,
    lines: Lines,
    /// Those that the request in flight tells the server to forget. A push may still count on them.
    retired: Lines,
    is_cache_full: bool,
    offers: PlaceOffers,
    coverage: Option<Coverage>,
    /// Since the last request.
    pub(super) pushes: u32,
}

/// Where a client is and what it is about to ask for, which decides what is worth offering.
pub(super) struct NextRequest<'a> {
    pub(super) layer: &'a str,
    pub(super) radius_m: f64,
    pub(super) at: Option<Coordinate>,
    pub(super) lane: Option<Lane>,
    pub(super) has_map: bool,
    /// 0 for no look-ahead.
    pub(super) budget: u32,
}

impl Compact {
    pub(super) fn new(cache: Cache, server_map: Option<u64>) -> Self {
        let store = server_map.map_or_else(|| cache.store(), |map| cache.store_of(map));
        let (lines, retired, is_cache_full, offers, coverage) = Default::default();
        let is_confirmed = server_map.is_some();
        Self {
            cache,
            store,
            is_confirmed,
            lines,
            retired,
            is_cache_full,
            offers,
            coverage,
            pushes: 0,
        }
    }

    /// The store, if its road numbers are known to be the server's.
    pub(super) fn confirmed_store(&self) -> Option<&SharedStore> {
        self.is_confirmed.then_some(&self.store)
    }

    /// Notes which map the server has. What was offered of another has been ignored.
    pub(super) fn confirm(&mut self, fingerprint: u64) {
        if self.store.lock().fingerprint != fingerprint {
            *self = Self::new(self.cache.clone(), Some(fingerprint));
        }
        self.is_confirmed = true;
    }

    /// `known` are the places that have refs on this stream.
    pub(super) fn request(
        &mut self,
        known: &Places,
        next_request: &NextRequest<'_>,
    ) -> pb::CompactRequest {
        let mut store = self.store.lock();
        let forget_lines =
            !self.lines.is_empty() && (self.is_cache_full || self.lines.len() > MOST_LINES);
        if forget_lines {
            self.retired = std::mem::take(&mut self.lines);
        }
        // The matcher needs the lines of the roads that are covered.
        let restart = std::mem::take(&mut self.pushes) > MOST_PUSHES || forget_lines;
        let mut roads = offers::roads_ahead(store.geometry(), &self.lines, next_request);
        self.lines.extend(roads.iter().filter_map(|&road| Some((road, store.use_road(road)?))));
        sort(&mut roads);
        let cached = pb::Cached {
            map_fingerprint: if self.is_confirmed { 0 } else { store.fingerprint },
            road_gaps: compact::gaps(roads),
            ..self.offers.make(&store, known, next_request)
        };
        pb::CompactRequest {
            has_map: next_request.has_map,
            restart: next_request.budget > 0 && restart,
            forget_lines,
            include_fringe: !next_request.has_map && next_request.budget > 0,
            cached: Some(cached).filter(|it| it.road_gaps.len() + it.ref_gaps.len() > 0),
            ..Default::default()
        }
    }

    /// The cached places that an answer has accepted. The others leave the cache.
    pub(super) fn accepted(
        &mut self,
        layer: &str,
        answer: &pb::WatchRangeResponse,
    ) -> Vec<CachedPlace> {
        let Some(verdict) = &answer.cached_places else { return Vec::new() };
        let (mut store, mut offered) = (self.store.lock(), self.offers.take());
        let outdated = FxHashSet::from_iter(sums(&verdict.outdated_ref_gaps));
        outdated.iter().for_each(|&r#ref| store.remove_place(layer, r#ref));
        offered.retain(|(r#ref, _)| !outdated.contains(r#ref));
        offered
    }

    /// Keeps the places that an answer has brought.
    pub(super) fn keep_places(
        &self,
        layer: &str,
        new: Vec<CachedPlace>,
        answer: &pb::WatchRangeResponse,
    ) {
        let Some(mut store) = self.confirmed_store().map(SharedStore::lock) else { return };
        new.into_iter().for_each(|place| store.put_place(layer, place));
        let outdated = answer.cached_places.as_ref().map_or(0, |it| it.outdated_ref_gaps.len());
        if outdated + answer.patches.len() > 0 {
            store.live_layers.insert(layer.to_owned());
        }
    }

    /// Takes an answer's coverage, or its lack of one. Gives the region, if there is a coverage.
    pub(super) fn cover(
        &mut self,
        news: Option<&pb::Coverage>,
        origin: Option<pb::Position>,
        (map, places): (Option<&Network>, &Places),
        finds_ends: bool,
    ) -> Result<Option<Region>, Malformed> {
        let last = self.coverage.take();
        let Some(news) = news else { return Ok(None) };
        let origin = decode::origin(origin)?;
        let store = self.confirmed_store().cloned();
        let store = store.ok_or_else(|| Malformed::new("it names no map"))?;
        let mut store = store.lock();
        let none = pb::Lines::default();
        let pb::Lines { heads, steps } = news.lines.as_ref().unwrap_or(&none);
        let lines = compact::read(news.road_gaps.len(), heads, steps);
        let lines = lines.ok_or_else(|| Malformed::new("its lines make no sense"))?;
        for (number, line) in sums(&news.road_gaps).zip(lines) {
            let drawn = match line {
                Some(line) => Some(store.put_road(number, &line)),
                None => store.use_road(number),
            };
            self.lines.extend(drawn.map(|drawn| (number, drawn)));
        }

        let mut coverage = match last {
            _ if news.restart => Coverage::new(news.in_millimetres),
            last => last.ok_or_else(|| Malformed::new("it adds to no coverage"))?,
        };
        let roads = match map.filter(|_| coverage.is_in_millimetres()) {
            Some(map) => Roads::Map(map),
            None => Roads::Lines(store.geometry()),
        };
        coverage.update(news, roads)?;
        if let Some(unknown) = coverage.refs().find(|&r#ref| !places.knows(r#ref)) {
            return Err(Malformed::new(format_args!("ref {unknown} names no place")));
        }
        let region = coverage.region(origin, roads, finds_ends)?;
        self.coverage = Some(coverage);
        Ok(Some(region))
    }

    /// Notes that the last request has been answered, and brings the cache within its limit.
    pub(super) fn finish_request(&mut self) {
        (self.retired, self.offers.unanswered) = Default::default();
        self.is_cache_full = !self.store.lock().trim();
    }
}
