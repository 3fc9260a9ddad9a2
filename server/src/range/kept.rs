//! The roads whose crossings a client keeps, and is not sent again.
//!
//! Every place that those crossings name is known to the stream. A change to any of them makes the
//! client start afresh with its next answer.

use offramp_engine::range::Answer;
use offramp_engine::{Effort, Interrupted, Layer};
use roaring::RoaringBitmap;

use super::told::{self, Digest};
use crate::state::Snapshot;

/// How many roads' crossings a client is asked to keep.
const MOST_ROADS: u64 = 3072;

#[derive(Clone, Debug, Default)]
pub(super) struct KeptRoads {
    pub(super) roads: RoaringBitmap,
    digest: Digest,
    /// The number of the version at which the digest was last right.
    version: u64,
}

impl KeptRoads {
    /// Whether the client may go on with these. With no index, checking would cost more than sending.
    pub(super) fn are_good(
        &self,
        (snapshot, layer): (&Snapshot, &Layer),
        answer: &mut Answer<'_>,
        is_indexed: bool,
        effort: &mut Effort<'_>,
    ) -> Result<bool, Interrupted> {
        if self.roads.len() > MOST_ROADS || (self.version != snapshot.version.number && !is_indexed)
        {
            return Ok(false);
        }
        if self.version == snapshot.version.number {
            return Ok(true);
        }
        let now = Self::default().with((snapshot, layer), answer, &self.roads, effort)?;
        Ok(now.digest == self.digest)
    }

    /// These and some more.
    pub(super) fn with(
        &self,
        (snapshot, layer): (&Snapshot, &Layer),
        answer: &mut Answer<'_>,
        more: &RoaringBitmap,
        effort: &mut Effort<'_>,
    ) -> Result<Self, Interrupted> {
        let (mut digest, new) = (self.digest, more - &self.roads);
        digest.add_crossings(answer, layer, told::whole(&new, &snapshot.network), effort)?;
        // A clone has no spare capacity.
        Ok(Self { roads: (&self.roads | &new).clone(), digest, version: snapshot.version.number })
    }
}
