//! The roads whose crossings a client keeps, and is not sent again.
//!
//! Every place that those crossings name is known to the stream. A change to any of them makes the
//! client start afresh with its next answer.

use offramp_engine::range::Answer;
use offramp_engine::{Effort, Interrupted};
use roaring::RoaringBitmap;

use super::digest::{self, Digest};
use super::query::BoundQuery;
use crate::model::Revision;

/// How many roads' crossings a client is asked to keep.
const MOST_ROADS: u64 = 3072;

#[derive(Clone, Debug, Default)]
pub(super) struct KeptRoads {
    pub(super) roads: RoaringBitmap,
    digest: Digest,
    /// The revision at which the digest was last right.
    revision: Revision,
}

impl KeptRoads {
    /// Whether the client may go on with these. With no index, checking would cost more than sending.
    pub(super) fn are_good(
        &self,
        query: &BoundQuery,
        answer: &mut Answer<'_>,
        effort: &mut Effort<'_>,
    ) -> Result<bool, Interrupted> {
        let revision = query.view.dataset().revision;
        if self.roads.len() > MOST_ROADS || (self.revision != revision && !query.is_indexed()) {
            return Ok(false);
        }
        if self.revision == revision {
            return Ok(true);
        }
        let now = Self::default().with(query, answer, &self.roads, effort)?;
        Ok(now.digest == self.digest)
    }

    /// These and some more.
    pub(super) fn with(
        &self,
        query: &BoundQuery,
        answer: &mut Answer<'_>,
        more: &RoaringBitmap,
        effort: &mut Effort<'_>,
    ) -> Result<Self, Interrupted> {
        let (mut digest, new) = (self.digest, more - &self.roads);
        digest.add_crossings(
            answer,
            &query.layer,
            digest::whole(&new, &query.graph().network),
            effort,
        )?;
        // A clone has no spare capacity.
        Ok(Self {
            roads: (&self.roads | &new).clone(),
            digest,
            revision: query.view.dataset().revision,
        })
    }
}
