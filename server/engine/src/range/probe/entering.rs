//! Where the first place from outside the result enters it.
//!
//! An outsider is out of range at the start of a step, so turning round cannot bring it in. It
//! enters either because it lies ahead on the road itself, or by way of the junction at the end.

use offramp_map::Mm;
use offramp_map::walk::Step;

use super::backward::{Backward, Terrain};
use crate::range::RangeQuery;
use crate::range::survey::Survey;
use crate::search::Dense;
use crate::{Effort, Interrupted};

#[derive(Debug, Default)]
pub(super) struct Outsiders {
    nearest: Backward<Dense<u64>>,
    /// How many of the survey's sightings `nearest` has been told of.
    known: usize,
}

impl Outsiders {
    pub(super) fn reset(&mut self, query: RangeQuery<'_>) {
        self.nearest.reset(query);
        self.known = 0;
    }

    /// How far along `step` no outsider enters, up to `limit`.
    pub(super) fn stay_out(
        &mut self,
        query: RangeQuery<'_>,
        survey: &mut Survey,
        step: &Step,
        travelled: Mm,
        mut limit: Mm,
        effort: &mut Effort<'_>,
    ) -> Result<Mm, Interrupted> {
        let (radius, length) = (query.radius, step.stretch.length());
        effort.spend(query.layer.inside(step.stretch.road).len() / 8)?;
        for (place, along) in query.layer.along(step.stretch) {
            if survey.to_place(place) > radius {
                limit = limit.min(along - radius - Mm::ONE);
            }
        }
        // A step that ends at the client has no outsider in range there.
        let (Some(end), Some(spare)) = (step.end, radius.checked_sub(length - limit)) else {
            return Ok(limit);
        };
        if limit == Mm::ZERO {
            return Ok(limit);
        }

        survey.extend(query, survey.to_junction(end).min(travelled + length) + spare, effort)?;
        let terrain = Terrain { query, survey };
        for &place in &survey.sighted()[self.known..] {
            if survey.to_place(place) > radius
                && let Some(position) = query.layer.place(place).position
            {
                self.nearest.aim_at(terrain, position);
            }
        }
        self.known = survey.sighted().len();

        let nearest = self.nearest.distance(terrain, end, spare, effort)?;
        Ok(nearest.map_or(limit, |distance| length - (radius - distance) - Mm::ONE))
    }
}
