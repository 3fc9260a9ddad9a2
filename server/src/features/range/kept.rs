//! The roads whose crossings a client keeps, and is not sent again.
//!
//! Every place that those crossings name is known to the stream. A change to any of them makes the
//! client start afresh with its next answer.

use offramp_engine::range::Answer;
use offramp_engine::{Effort, Interrupted};
use offramp_map::{Direction, RoadId};

use super::digest::Digest;
use super::query::BoundQuery;
use super::road_set::RoadSet;
use crate::model::Revision;

/// How many roads' crossings a client is asked to keep, and in how many cells those may lie.
const MOST_ROADS: usize = 3072;
const MOST_CELLS: usize = 768;

#[derive(Debug, Default)]
pub(super) struct KeptRoads {
    pub(super) roads: RoadSet,
    count: usize,
    digest: Digest,
    /// The revision at which the digest was last right.
    revision: Revision,
}

/// The whole roads on which one answer names crossings, and the digest of those.
#[derive(Default)]
pub(super) struct SentRoads(Vec<RoadId>, Digest);

impl SentRoads {
    #[inline]
    pub(super) fn add(&mut self, road: RoadId, digest: Digest) {
        self.0.push(road);
        self.1 += digest;
    }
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
        let is_full = self.count > MOST_ROADS || self.roads.cells().len() > MOST_CELLS;
        if is_full || (self.revision != revision && !query.is_indexed()) {
            return Ok(false);
        }
        if self.revision == revision {
            return Ok(true);
        }
        let (mut now, network) = (Digest::default(), &query.graph().network);
        let roads = self.roads.iter().map(|road| network.whole(road, Direction::Forward));
        now.add_crossings(answer, &query.layer, roads, effort)?;
        Ok(now == self.digest)
    }

    /// These, which must be good, and those of an answer that is being sent.
    pub(super) fn with(mut self, query: &BoundQuery, SentRoads(roads, digest): SentRoads) -> Self {
        roads.iter().for_each(|&road| self.roads.insert(road));
        self.count += roads.len();
        self.digest += digest;
        Self { revision: query.view.dataset().revision, ..self }
    }
}
