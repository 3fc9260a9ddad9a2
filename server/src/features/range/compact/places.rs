//! The two ways in which a client comes to have a place without its description: from its cache, and by
//! a patch.

use std::collections::BTreeMap;

use offramp_engine::{Effort, Interrupted, Layer, PlaceId};
use offramp_map::compact::gaps;
use offramp_proto::v1 as pb;
use prost::Message;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::super::place_set::PlaceSet;
use super::super::query::BoundQuery;
use super::super::refs::Refs;
use super::BYTES_A_STEP;
use super::options::Cached;
use crate::wire;

/// Gives the cached places that are still right their refs, and names the others.
pub(super) fn take_cached(
    query: &BoundQuery,
    cached: &Cached,
    refs: &mut Refs,
    effort: &mut Effort<'_>,
) -> Result<Option<pb::CachedPlaces>, Interrupted> {
    let (mut right, mut outdated) = (Vec::new(), Vec::new());
    for (group, &sum) in cached.places.chunks(cached.group_size).zip(&cached.group_hashes) {
        let mut ours = Some(0_u32);
        for &id in group {
            let place = query.layer.get(id).map(|place| wire::place(&query.graph().network, place));
            let bytes = place.map(|place| place.encode_to_vec());
            effort.spend(4 + bytes.as_ref().map_or(0, Vec::len) / BYTES_A_STEP)?;
            let hash = bytes.map(|bytes| xxh3_64_with_seed(&bytes, id.0.into()) as u32);
            ours = ours.zip(hash).map(|(sum, hash)| sum.wrapping_add(hash));
        }
        if ours == Some(sum) { &mut right } else { &mut outdated }
            .extend(group.iter().map(|id| id.0));
    }
    refs.learn(&right.into_iter().collect());
    let outdated = PlaceSet::from_iter(outdated).to_vec();
    Ok((!cached.places.is_empty()).then(|| pb::CachedPlaces { outdated_ref_gaps: gaps(outdated) }))
}

/// Patches the places in use of which only properties have changed. One that was put again as it was
/// needs nothing, in use or not.
pub(super) fn patch(
    layer: &Layer,
    in_use: &PlaceSet,
    refs: &mut Refs,
    effort: &mut Effort<'_>,
) -> Result<Vec<pb::PlacePatch>, Interrupted> {
    let (outdated, revision) = refs.outdated();
    effort.spend(outdated.len())?;
    let (mut patches, mut patched) = (Vec::new(), Vec::new());
    for r#ref in outdated.to_vec() {
        let Some(keys) = layer.properties_changed_since(PlaceId(r#ref), revision) else { continue };
        let mut keys = keys.peekable();
        if keys.peek().is_some() {
            if !in_use.contains(r#ref) {
                continue;
            }
            let now = layer.place(PlaceId(r#ref)).properties.iter();
            let now: BTreeMap<&str, &String> = now.map(|(key, value)| (&**key, value)).collect();
            let mut patch = pb::PlacePatch { r#ref, ..Default::default() };
            for key in keys {
                match now.get(key) {
                    Some(&value) => _ = patch.set.insert(key.to_owned(), value.clone()),
                    None => patch.unset.push(key.to_owned()),
                }
            }
            effort.spend(now.len() + patch.encoded_len() / BYTES_A_STEP)?;
            patches.push(patch);
        }
        patched.push(r#ref);
    }
    refs.learn(&patched.into_iter().collect());
    Ok(patches)
}
