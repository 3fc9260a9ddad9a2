//! Where the first place from outside the result enters it.
//!
//! An outsider is out of range at the start of a step, so turning round cannot bring it in. It
//! enters either because it lies ahead on the road itself, or by way of the junction at the end.

use offramp_map::Mm;
use offramp_map::walk::Step;

use super::backward::{Backward, Context};
use crate::range::RangeQuery;
use crate::range::forward_search::ForwardSearch;
use crate::search::Dense;
use crate::{Effort, Interrupted};

#[derive(Debug, Default)]
pub(super) struct Outsiders {
    nearest: Backward<Dense<u64>>,
    /// How many of the places that the forward search has seen have been considered as targets.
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
        forward: &mut ForwardSearch,
        step: &Step,
        travelled: Mm,
        mut limit: Mm,
        effort: &mut Effort<'_>,
    ) -> Result<Mm, Interrupted> {
        let (radius, length) = (query.radius, step.stretch.length());
        effort.spend(query.layer.inside(step.stretch.road).len() / 8)?;
        for (place, along) in query.layer.along(step.stretch) {
            if forward.to_place(place) > radius {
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

        forward.extend(query, forward.to_junction(end).min(travelled + length) + spare, effort)?;
        let context = Context { query, forward };
        for &place in &forward.seen()[self.known..] {
            if forward.to_place(place) > radius
                && let Some(position) = query.layer.place(place).position
            {
                self.nearest.aim_at(context, position);
            }
        }
        self.known = forward.seen().len();

        let nearest = self.nearest.distance(context, end, spare, effort)?;
        Ok(nearest.map_or(limit, |distance| length - (radius - distance) - Mm::ONE))
    }
}
