//! Finds the first change on a road by looking it up in an index.

use offramp_map::walk::{Outset, Step};
use offramp_map::{JunctionId, Mm};

use super::crossings::{self, CrossingFinder};
use super::forward_search::ForwardSearch;
use super::walker::ChangeOracle;
use super::{RangeIndex, RangeQuery};
use crate::{Effort, Interrupted};

pub(super) struct IndexOracle<'a> {
    pub(super) query: RangeQuery<'a>,
    pub(super) outset: Outset<'a>,
    pub(super) index: &'a RangeIndex,
    pub(super) finder: &'a mut CrossingFinder,
    /// Run only if the region comes to a horizon, since an index knows no distances between junctions.
    pub(super) forward: &'a mut ForwardSearch,
    pub(super) has_searched: bool,
}

impl ChangeOracle for IndexOracle<'_> {
    #[inline]
    fn first_change(
        &mut self,
        step: &Step,
        _: Mm,
        effort: &mut Effort<'_>,
    ) -> Result<Option<Mm>, Interrupted> {
        let on_road = self.index.crossings(self.query, step.stretch.road, self.finder, effort)?;
        Ok(crossings::along(on_road, step.stretch).next().map(|(along, _)| along))
    }

    fn is_near(
        &mut self,
        junction: JunctionId,
        effort: &mut Effort<'_>,
    ) -> Result<bool, Interrupted> {
        if !std::mem::replace(&mut self.has_searched, true) {
            self.forward.around(self.query, self.outset, effort)?;
        }
        Ok(self.forward.to_junction(junction) <= self.query.radius)
    }
}
