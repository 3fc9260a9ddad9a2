//! What a client knows of its servers' maps, which all its calls and streams share.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use offramp_map::Network;
use offramp_messages::v1 as pb;

use super::{LineIndex, Numbered, at_coordinate, on_map, position};

/// So many fingerprints are remembered for each profile.
const MOST_SEEN: usize = 64;

/// One for each profile, by the name that requests give it. Clones are the same.
#[derive(Clone, Debug, Default)]
pub struct KnownMaps(Arc<Mutex<Vec<(String, KnownMap)>>>);

/// The maps of one profile. It keeps none of them in memory. Clones are the same.
#[derive(Clone, Debug, Default)]
pub struct KnownMap(Arc<Mutex<MapHistory>>);

#[derive(Debug, Default)]
struct MapHistory {
    /// The map that the app's road numbers are of: the last that it fetched, or else the first that the
    /// client saw. It is 0 until then.
    pinned: u64,
    network: Weak<Network>,
    /// Those that servers have had, with the latest last.
    seen: Vec<u64>,
    /// The last that a stream has fetched for itself.
    fetched: Weak<LineIndex>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl KnownMaps {
    /// An empty name is the server's first profile.
    pub fn of(&self, profile: &str) -> KnownMap {
        let mut all = lock(&self.0);
        let found = all.iter().find(|(name, _)| name == profile).map(|(_, known)| known.clone());
        found.unwrap_or_else(|| {
            let known = KnownMap::default();
            all.push((profile.to_owned(), known.clone()));
            known
        })
    }

    /// Takes the answer to a `GetMap` for one of the profiles.
    pub fn note_summary(&self, index: u32, summary: &pb::GetMapResponse) {
        let own = summary.version.map(|version| version.map_fingerprint);
        // An older server gives only the one that was asked for.
        let of = |at: usize| {
            summary.map_fingerprints.get(at).copied().or(own.filter(|_| at == index as usize))
        };
        let names = summary.profiles.iter().map(String::as_str).enumerate();
        for (at, name) in names.chain([(0, "")]) {
            of(at).into_iter().for_each(|fingerprint| self.of(name).note(fingerprint));
        }
    }

    /// Says that the app's road numbers are from now on of whichever maps are seen next.
    pub fn unpin(&self) {
        lock(&self.0).iter().for_each(|(_, known)| known.pin(0));
    }
}

impl KnownMap {
    /// Takes the fingerprint of an answer.
    pub fn note(&self, fingerprint: u64) {
        let MapHistory { pinned, seen, .. } = &mut *lock(&self.0);
        if *pinned == 0 {
            *pinned = fingerprint;
        }
        if fingerprint != 0 && seen.last() != Some(&fingerprint) {
            seen.retain(|&it| it != fingerprint);
            seen.drain(..(seen.len() + 1).saturating_sub(MOST_SEEN));
            seen.push(fingerprint);
        }
    }

    /// The same for an answer's version.
    pub fn note_version(&self, version: Option<pb::DataVersion>) {
        self.note(version.unwrap_or_default().map_fingerprint);
    }

    /// Says which map the app's road numbers are of.
    pub fn pin(&self, fingerprint: u64) {
        let mut known = lock(&self.0);
        if std::mem::replace(&mut known.pinned, fingerprint) != fingerprint {
            known.network = Weak::new();
        }
    }

    /// The same with a map that the app has fetched.
    pub fn pin_map(&self, network: &Arc<Network>) {
        self.note(network.fingerprint());
        self.pin(network.fingerprint());
        let held = &mut lock(&self.0).network;
        if held.strong_count() == 0 {
            *held = Arc::downgrade(network);
        }
    }

    /// Takes a map that a stream has fetched. Other streams share it for as long as one holds the result.
    pub fn share(&self, network: Arc<Network>) -> Arc<LineIndex> {
        let index = Arc::new(LineIndex::new(network));
        lock(&self.0).fetched = Arc::downgrade(&index);
        index
    }

    /// The map with this fingerprint, if it is shared.
    pub fn fetched(&self, fingerprint: u64) -> Option<Arc<LineIndex>> {
        lock(&self.0).fetched.upgrade().filter(|it| it.network.fingerprint() == fingerprint)
    }

    /// Whether the server must be asked for its summary before a request can be [stamped](Self::stamp).
    pub fn needs_fingerprint(&self, request: &mut impl Numbered) -> bool {
        lock(&self.0).pinned == 0 && is_unstamped(request)
    }

    /// Gives a request that has road numbers and no fingerprint that of the app's map.
    ///
    /// For a query, and while the app holds that map, this gives the same request by coordinates. It is the
    /// one to send if the server turns out to have another. If that is known, it takes the first one's place.
    pub fn stamp<R: Numbered>(&self, request: &mut R) -> Option<R> {
        let (pinned, network) = self.pinned();
        if pinned == 0 || !is_unstamped(request) {
            return None;
        }
        request.min_version().get_or_insert_default().map_fingerprint = pinned;
        let network = network.filter(|_| R::IS_QUERY)?;
        let mut portable = request.clone();
        for location in portable.locations() {
            if let Some(at) = position(*location) {
                *location = at_coordinate(network.coordinate_at(on_map(&network, at)?), *location);
            }
        }
        if self.latest() == pinned {
            return Some(portable);
        }
        *request = portable;
        None
    }

    pub(super) fn pinned(&self) -> (u64, Option<Arc<Network>>) {
        let known = lock(&self.0);
        (known.pinned, known.network.upgrade())
    }

    pub(super) fn latest(&self) -> u64 {
        lock(&self.0).seen.last().copied().unwrap_or(0)
    }

    pub(super) fn has_seen(&self, fingerprint: u64) -> bool {
        lock(&self.0).seen.contains(&fingerprint)
    }
}

fn is_unstamped(request: &mut impl Numbered) -> bool {
    request.min_version().unwrap_or_default().map_fingerprint == 0 && request.has_numbers()
}
