//! The idempotency keys of the latest batches.

use std::collections::{HashMap, VecDeque};

use offramp_proto::v1 as pb;
use prost::Message;
use tonic::Status;
use xxhash_rust::xxh3::Xxh3;

use crate::store::format::Receipt;
use crate::wire;

/// A retry comes within minutes, and a key costs memory and time at start for as long as it is kept.
const MOST_KEPT: usize = 100_000;

#[derive(Debug, Default)]
pub(super) struct Receipts {
    by_key: HashMap<String, Receipt>,
    oldest_first: VecDeque<String>,
}

impl Receipts {
    /// The receipt that a request would get as this version, unless it has no key.
    pub(super) fn write(request: &pb::ApplyRequest, version: u64) -> Option<Receipt> {
        let key = Some(&request.idempotency_key).filter(|key| !key.is_empty())?.clone();
        let mut digest = Xxh3::new();
        for change in &request.changes {
            digest.update(&change.encode_length_delimited_to_vec());
        }
        digest.update(request.profile.as_bytes());
        Some(Receipt { key, digest: digest.digest(), version })
    }

    /// The version that an earlier try got, if there was one.
    pub(super) fn find(&self, new: &Receipt) -> Result<Option<u64>, Status> {
        match self.by_key.get(&new.key) {
            Some(old) if old.digest != new.digest => Err(wire::invalid(
                "idempotency_key",
                format_args!("it was used for other changes, which became version {}", old.version),
            )),
            old => Ok(old.map(|old| old.version)),
        }
    }

    pub(super) fn add(&mut self, receipt: Receipt) {
        self.oldest_first.push_back(receipt.key.clone());
        self.by_key.insert(receipt.key.clone(), receipt);
        let surplus = self.oldest_first.len().saturating_sub(MOST_KEPT);
        self.oldest_first.drain(..surplus).for_each(|key| _ = self.by_key.remove(&key));
    }

    pub(super) fn all(&self) -> Vec<Receipt> {
        self.oldest_first.iter().filter_map(|key| self.by_key.get(key).cloned()).collect()
    }
}
