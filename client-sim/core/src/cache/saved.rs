//! A cache as bytes: `OFRC`, a byte for the format, the message [`Saved`], and the XXH3-64 of all that.
//!
//! Apps store these bytes, so every later release must read each format that one has written.

use std::collections::BTreeMap;
use std::sync::Arc;

use offramp_map::compact::{self, Line};
use offramp_messages::v1 as pb;
use prost::Message;
use xxhash_rust::xxh3::xxh3_64;

use super::SharedStore;
use super::store::{Entry, Store};
use crate::sort::sort_by_key;

const MAGIC: &[u8] = b"OFRC";
const FORMAT: u8 = 1;
/// Entries keep their order of use from one batch to the next. Within one, roads go by number.
const BATCH_ENTRIES: usize = 2_048;

/// Why bytes could not be loaded. Going on with an empty cache is always safe.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CacheError {
    /// They did not come from [`Cache::save`](super::Cache::save).
    #[error("these bytes are not a saved cache")]
    NotACache,
    /// A later release wrote them.
    #[error("the saved cache has format {0}, and this release reads up to {FORMAT}")]
    NewerFormat(u8),
    /// They have been cut short or altered.
    #[error("the saved cache is damaged")]
    Damaged,
}

#[derive(Message)]
struct Saved {
    #[prost(fixed64, tag = "1")]
    fingerprint: u64,
    /// Least recently used first.
    #[prost(message, repeated, tag = "2")]
    batches: Vec<Batch>,
    #[prost(string, repeated, tag = "3")]
    live_layers: Vec<String>,
    /// Empty in the outermost, which is for queries that name no profile.
    #[prost(string, tag = "4")]
    profile: String,
    #[prost(message, repeated, tag = "5")]
    other_profiles: Vec<Saved>,
}

#[derive(Clone, Message)]
struct Batch {
    #[prost(uint32, repeated, tag = "1")]
    road_gaps: Vec<u32>,
    #[prost(message, required, tag = "2")]
    lines: pb::Lines,
    #[prost(btree_map = "string, message", tag = "3")]
    layers: BTreeMap<String, Layer>,
}

#[derive(Clone, PartialEq, Message)]
struct Layer {
    /// On the wire, this is a map.
    #[prost(message, repeated, tag = "1")]
    places: Vec<KnownPlace>,
}

#[derive(Clone, PartialEq, Message)]
struct KnownPlace {
    #[prost(uint32, tag = "1")]
    r#ref: u32,
    #[prost(message, required, tag = "2")]
    place: pb::Place,
}

/// One profile's part of a saved cache that has passed its checks.
pub(super) struct Contents {
    pub(super) profile: String,
    pub(super) fingerprint: u64,
    batches: Vec<(Batch, Vec<Line>)>,
    live_layers: Vec<String>,
}

pub(super) fn write(stores: &BTreeMap<Arc<str>, SharedStore>) -> Vec<u8> {
    let all = stores.iter().map(|(profile, store)| Saved::of(profile, &store.lock()));
    let mut all = all.peekable();
    let unnamed = all.next_if(|saved| saved.profile.is_empty()).unwrap_or_default();
    let mut bytes = [MAGIC, &[FORMAT]].concat();
    bytes.extend(Saved { other_profiles: all.collect(), ..unnamed }.encode_to_vec());
    bytes.extend(xxh3_64(&bytes).to_le_bytes());
    bytes
}

pub(super) fn read(bytes: &[u8]) -> Result<Vec<Contents>, CacheError> {
    match bytes.strip_prefix(MAGIC).ok_or(CacheError::NotACache)?.first() {
        Some(&FORMAT) => {}
        Some(&format) if format > FORMAT => return Err(CacheError::NewerFormat(format)),
        _ => return Err(CacheError::Damaged),
    }
    let contents = || {
        let (body, &checksum) = bytes.split_last_chunk()?;
        let body =
            body.get(MAGIC.len() + 1..).filter(|_| xxh3_64(body).to_le_bytes() == checksum)?;
        let mut unnamed = Saved::decode(body).ok()?;
        let others = std::mem::take(&mut unnamed.other_profiles);
        [unnamed].into_iter().chain(others).map(Saved::checked).collect::<Option<Vec<_>>>()
    };
    contents().ok_or(CacheError::Damaged)
}

impl Saved {
    fn of(profile: &str, store: &Store) -> Self {
        Self {
            fingerprint: store.fingerprint,
            batches: store.entries().chunks(BATCH_ENTRIES).map(Batch::of).collect(),
            live_layers: store.live_layers.iter().cloned().collect(),
            profile: profile.to_owned(),
            other_profiles: Vec::new(),
        }
    }

    fn checked(self) -> Option<Contents> {
        let Self { fingerprint, batches, live_layers, profile, .. } = self;
        let batches = batches.into_iter().map(|batch| {
            let lines =
                compact::read(batch.road_gaps.len(), &batch.lines.heads, &batch.lines.steps)?;
            Some((batch, lines.into_iter().collect::<Option<_>>()?))
        });
        let batches = batches.collect::<Option<_>>()?;
        Some(Contents { profile, fingerprint, batches, live_layers })
    }
}

impl Batch {
    fn of(entries: &[Entry<'_>]) -> Self {
        let (mut roads, mut layers) = (Vec::new(), BTreeMap::<String, Layer>::new());
        for entry in entries {
            match *entry {
                Entry::Road(number, drawn) => roads.push((number, drawn.line())),
                Entry::Place(layer, r#ref, place) => {
                    layers
                        .entry(layer.to_owned())
                        .or_default()
                        .places
                        .push(KnownPlace { r#ref, place: (**place).clone() });
                }
            }
        }
        sort_by_key(&mut roads, |&(number, _)| number);
        layers.values_mut().for_each(|layer| sort_by_key(&mut layer.places, |known| known.r#ref));
        let (heads, steps) = compact::write(roads.iter().map(|(_, line)| Some(line)));
        Self {
            road_gaps: compact::gaps(roads.iter().map(|&(number, _)| number)),
            lines: pb::Lines { heads, steps },
            layers,
        }
    }
}

impl Contents {
    /// Does nothing if the store is of another map.
    pub(super) fn add_to(self, store: &mut Store) {
        if self.fingerprint != store.fingerprint || self.fingerprint == 0 {
            return;
        }
        store.live_layers.extend(self.live_layers);
        for (batch, lines) in self.batches {
            for (number, line) in compact::sums(&batch.road_gaps).zip(&lines) {
                store.put_road(number, line);
            }
            for (name, layer) in batch.layers {
                for KnownPlace { r#ref, place } in layer.places {
                    store.put_place(&name, (r#ref, Arc::new(place)));
                }
            }
            store.trim();
        }
    }
}
