//! Where the first place of the result leaves it.
//!
//! Most members need no search. Their distances from an *anchor* are known, so a member stays
//! wherever the way to the anchor and on to the member is within the radius. The anchor starts at the
//! client. Past a one-way road the way back to it can be long, which puts many members in doubt; one
//! forward search then moves the anchor up, which is cheaper than a backward search for each.

use std::ops::Range;

use offramp_map::walk::Step;
use offramp_map::{JunctionId, Mm, Position};

use super::backward::{Backward, Terrain};
use crate::range::Match;
use crate::range::survey::Survey;
use crate::search::{Dense, Sparse, Table};
use crate::{Effort, Interrupted, PlaceId};

/// A backward search costs about this fraction of a forward one.
const SEARCHES_WORTH_AN_ANCHOR: usize = 12;

#[derive(Debug, Default)]
pub(super) struct Members {
    /// The members with their distances from the anchor, farthest first.
    by_distance: Vec<Match>,
    /// `None` is the client.
    anchor: Option<JunctionId>,
    to_anchor: Backward<Dense<u64>>,
    anchor_survey: Survey,
    searches: Searches,
}

impl Members {
    pub(super) fn reset(&mut self, terrain: Terrain<'_>, origin: Position) {
        self.by_distance.clear();
        self.by_distance.extend(terrain.survey.matches().iter().rev());
        self.anchor = None;
        self.to_anchor.reset(terrain.query);
        self.to_anchor.aim_at(terrain, origin);
        self.searches.slots.reset(terrain.query.layer.places().len());
        self.searches.used = 0;
    }

    /// How far along `step` the members of these `ranks` all stay, up to `limit`. Rank 0 is the
    /// farthest from the anchor.
    pub(super) fn stay(
        &mut self,
        terrain: Terrain<'_>,
        step: &Step,
        mut limit: Mm,
        ranks: Range<usize>,
        effort: &mut Effort<'_>,
    ) -> Result<Mm, Interrupted> {
        let ranks = ranks.start..ranks.end.min(self.by_distance.len());
        if limit == Mm::ZERO || ranks.is_empty() {
            return Ok(limit);
        }
        // From inside the step, the way to the anchor goes back to its start, or on to its end.
        let oneway = terrain.query.network.road(step.stretch.road).oneway;
        let via = if oneway { step.end } else { step.start };
        let detour = self.way_to_anchor(terrain, via, effort)?;
        let searches_before = self.searches.used;
        for rank in ranks {
            let Match { distance, place } = self.by_distance[rank];
            let to_via = if oneway { step.stretch.length() - Mm::ONE } else { limit };
            if limit == Mm::ZERO || to_via + detour + distance <= terrain.query.radius {
                break;
            }
            if self.searches.used - searches_before >= SEARCHES_WORTH_AN_ANCHOR
                && let Some(via) = via.filter(|&via| Some(via) != self.anchor)
            {
                self.move_anchor(terrain, via, effort)?;
                return self.stay(terrain, step, limit, 0..usize::MAX, effort);
            }
            effort.spend(1)?;
            limit = self.searches.stays(terrain, place, step, limit, effort)?;
        }
        Ok(limit)
    }

    fn way_to_anchor(
        &mut self,
        terrain: Terrain<'_>,
        from: Option<JunctionId>,
        effort: &mut Effort<'_>,
    ) -> Result<Mm, Interrupted> {
        let distance = match from {
            _ if from == self.anchor => Some(Mm::ZERO),
            Some(from) => self.to_anchor.distance(terrain, from, terrain.query.radius, effort)?,
            None => None,
        };
        Ok(distance.unwrap_or(Mm::MAX))
    }

    fn move_anchor(
        &mut self,
        terrain: Terrain<'_>,
        junction: JunctionId,
        effort: &mut Effort<'_>,
    ) -> Result<(), Interrupted> {
        self.anchor_survey.around_junction(terrain.query, junction, effort)?;
        for member in &mut self.by_distance {
            member.distance = self.anchor_survey.to_place(member.place);
        }
        self.by_distance.sort_unstable_by(|a, b| b.cmp(a));
        self.anchor = Some(junction);
        self.to_anchor.reset(terrain.query);
        self.to_anchor.offer(terrain, junction, Mm::ZERO);
        Ok(())
    }
}

/// A backward search for each member that has been in doubt.
#[derive(Debug, Default)]
struct Searches {
    pool: Vec<Backward<Sparse<u64>>>,
    used: usize,
    /// By place: its search in the pool.
    slots: Dense<u32>,
}

impl Searches {
    /// How far along `step` one member stays, up to `limit`.
    ///
    /// It is in range for a first part of the step by turning round, for a middle part if it lies on
    /// the step, and for a last part by way of the end. It leaves where those do not join up.
    fn stays(
        &mut self,
        terrain: Terrain<'_>,
        place: PlaceId,
        step: &Step,
        limit: Mm,
        effort: &mut Effort<'_>,
    ) -> Result<Mm, Interrupted> {
        let (network, radius) = (terrain.query.network, terrain.query.radius);
        let oneway = network.road(step.stretch.road).oneway;
        let from_client = terrain.survey.to_place(place);

        let behind = match step.start {
            _ if oneway => None,
            Some(start) => self.of(terrain, place).distance(terrain, start, radius, effort)?,
            None => Some(from_client),
        };
        let mut stays = behind.map_or(Mm::ZERO, |distance| radius - distance);
        let position = terrain.query.layer.place(place).position;
        if let Some(at) = position.filter(|at| at.road == step.stretch.road)
            && let Some(along) = step.stretch.along(at.offset)
            && along - radius <= stays + Mm::ONE
        {
            stays = stays.max(if oneway { along } else { along + radius });
        }
        if stays >= limit {
            return Ok(limit);
        }

        let joins_up = match (radius.checked_sub(step.stretch.length() - stays - Mm::ONE), step.end)
        {
            (Some(spare), Some(end)) => {
                self.of(terrain, place).is_within(terrain, end, spare, effort)?
            }
            (Some(spare), None) => from_client <= spare,
            (None, _) => false,
        };
        Ok(if joins_up { limit } else { stays })
    }

    fn of(&mut self, terrain: Terrain<'_>, place: PlaceId) -> &mut Backward<Sparse<u64>> {
        if let Some(slot) = self.slots.get(place.index()) {
            return &mut self.pool[slot as usize];
        }
        if self.used == self.pool.len() {
            self.pool.push(Backward::default());
        }
        self.slots.set(place.index(), self.used as u32);
        let search = &mut self.pool[self.used];
        self.used += 1;
        search.reset(terrain.query);
        if let Some(position) = terrain.query.layer.place(place).position {
            search.aim_at(terrain, position);
        }
        search
    }
}
