//! Answers the walker's questions from an index.

use offramp_map::walk::{Outset, Step};
use offramp_map::{JunctionId, Mm};

use super::crossings::{self, CrossingFinder};
use super::survey::Survey;
use super::walker::Guide;
use super::{RangeIndex, RangeQuery};
use crate::{Effort, Interrupted};

pub(super) struct Lookup<'a> {
    pub(super) query: RangeQuery<'a>,
    pub(super) outset: Outset<'a>,
    pub(super) index: &'a RangeIndex,
    pub(super) finder: &'a mut CrossingFinder,
    /// Run only if the region comes to a horizon, since an index knows no distances between junctions.
    pub(super) survey: &'a mut Survey,
    pub(super) has_surveyed: bool,
}

impl Guide for Lookup<'_> {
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
        if !std::mem::replace(&mut self.has_surveyed, true) {
            self.survey.around(self.query, self.outset, effort)?;
        }
        Ok(self.survey.to_junction(junction) <= self.query.radius)
    }
}
