//! A resumable A* against the traffic, from one or more targets toward the client.
//!
//! Its estimate is the client's distance to a junction, capped at the radius. That is consistent,
//! because road distance obeys the triangle inequality, and it is fixed once the result is known. So
//! the search keeps to the narrow band of roads on which a detour from the client could matter.

use offramp_map::{JunctionId, Mm, Position};

use crate::layer::entrances;
use crate::range::RangeQuery;
use crate::range::forward_search::ForwardSearch;
use crate::search::{Dijkstra, Sparse, Table};
use crate::{Effort, Interrupted};

/// What every backward search of a query needs: the query, and the forward distances for its estimate.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub(super) query: RangeQuery<'a>,
    pub(super) forward: &'a ForwardSearch,
}

impl Context<'_> {
    #[inline]
    fn estimate(&self, junction: JunctionId) -> u64 {
        self.forward.to_junction(junction).min(self.query.radius).0.into()
    }
}

/// A junction's label is its distance to the nearest target, plus its estimate.
#[derive(Debug, Default)]
pub(super) struct Backward<T> {
    search: Dijkstra<u64, T>,
    pub(super) visited: usize,
    /// What [`new_bytes`](Self::new_bytes) has reported in all.
    counted_bytes: usize,
}

impl Backward<Sparse<u64>> {
    /// How much its memory has grown since this was last asked.
    #[inline]
    pub(super) fn new_bytes(&mut self) -> usize {
        let bytes = size_of::<Self>() + self.search.bytes();
        bytes - std::mem::replace(&mut self.counted_bytes, bytes)
    }
}

impl<T: Table<u64>> Backward<T> {
    pub(super) fn reset(&mut self, query: RangeQuery<'_>) {
        self.search.reset(query.network.junction_count());
        self.visited = 0;
    }

    /// Adds a target. This may come at any time: the labels that it betters are settled again.
    pub(super) fn aim_at(&mut self, context: Context<'_>, target: Position) {
        for (junction, rest) in entrances(context.query.network, target) {
            self.offer(context, junction, rest);
        }
    }

    #[inline]
    pub(super) fn offer(&mut self, context: Context<'_>, junction: JunctionId, distance: Mm) {
        if distance <= context.query.radius {
            self.search.offer(junction.index(), u64::from(distance.0) + context.estimate(junction));
        }
    }

    /// The distance from a junction to the nearest target, if that is at most `limit`.
    pub(super) fn distance(
        &mut self,
        context: Context<'_>,
        from: JunctionId,
        limit: Mm,
        effort: &mut Effort<'_>,
    ) -> Result<Option<Mm>, Interrupted> {
        let estimate = context.estimate(from);
        let too_far = u64::from(limit.0) + estimate + 1;
        loop {
            let best = self.search.label(from.index()).map_or(too_far, |label| label.min(too_far));
            if self.advance(context, best, effort)?.is_none() {
                return Ok((best < too_far).then(|| Mm((best - estimate) as u32)));
            }
        }
    }

    /// Whether a target is within `limit` of a junction. It stops at the first way that will do.
    pub(super) fn is_within(
        &mut self,
        context: Context<'_>,
        from: JunctionId,
        limit: Mm,
        effort: &mut Effort<'_>,
    ) -> Result<bool, Interrupted> {
        let too_far = u64::from(limit.0) + context.estimate(from) + 1;
        while self.search.label(from.index()).is_none_or(|label| label >= too_far) {
            if self.advance(context, too_far, effort)?.is_none() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Settles one junction whose label is below `bound`, if there is one.
    #[inline]
    pub(super) fn advance(
        &mut self,
        context: Context<'_>,
        bound: u64,
        effort: &mut Effort<'_>,
    ) -> Result<Option<JunctionId>, Interrupted> {
        let Some((index, label)) = self.search.settle_if(|label| label < bound) else {
            return Ok(None);
        };
        effort.spend(1)?;
        self.visited += 1;
        let junction = JunctionId(index as u32);
        let distance = Mm((label - context.estimate(junction)) as u32);
        for link in context.query.open(context.query.network.incoming(junction)) {
            self.offer(context, link.neighbour, distance + link.length);
        }
        Ok(Some(junction))
    }
}
