//! Where the first place of the result leaves it.
//!
//! Most members need no search. Their distances from an *anchor* are known, so a member stays
//! wherever the way to the anchor and on to the member is within the radius. The first anchor is the
//! client. Past a one-way road, or far out in a wide region, the way back to it is long, which puts
//! many members in doubt. So whenever their backward searches have cost as much as a forward one, a
//! forward search drops a new anchor, which serves the roads that the walk reaches from there.

use std::ops::Range;

use offramp_map::walk::Step;
use offramp_map::{JunctionId, Mm, Position};

use super::backward::{Backward, Terrain};
use crate::range::Match;
use crate::range::survey::Survey;
use crate::search::{Dense, Sparse, Table};
use crate::{Effort, Interrupted, PlaceId};

#[derive(Debug, Default)]
struct Anchor {
    /// `None` is the client.
    junction: Option<JunctionId>,
    /// The members with their distances from here, farthest first.
    by_distance: Vec<Match>,
    way_here: Backward<Sparse<u64>>,
}

#[derive(Debug, Default)]
pub(super) struct Members {
    anchors: Vec<Anchor>,
    newest: usize,
    /// By [`joint`]: the anchor that serves the steps from there, unless it is the first.
    served_by: Dense<u32>,
    /// The junctions that the members' searches have visited since the newest anchor was dropped.
    debt: usize,
    anchor_survey: Survey,
    searches: Searches,
}

/// The slot of a step's start or end.
fn joint(junction: Option<JunctionId>) -> usize {
    junction.map_or(0, |junction| junction.index() + 1)
}

impl Members {
    pub(super) fn reset(&mut self, terrain: Terrain<'_>, origin: Position) {
        let first = self.renew_anchor(terrain, 0, None);
        first.by_distance.extend(terrain.survey.matches().iter().rev());
        first.way_here.aim_at(terrain, origin);
        self.served_by.reset(terrain.query.network.junction_count() + 1);
        self.searches.slots.reset(terrain.query.layer.slot_count());
        self.searches.used = 0;
    }

    /// How far along `step` the members of these `ranks` all stay, up to `limit`. Rank 0 is the
    /// farthest from the step's anchor.
    pub(super) fn stay(
        &mut self,
        terrain: Terrain<'_>,
        step: &Step,
        mut limit: Mm,
        ranks: Range<usize>,
        effort: &mut Effort<'_>,
    ) -> Result<Mm, Interrupted> {
        let ranks = ranks.start..ranks.end.min(terrain.survey.matches().len());
        if limit == Mm::ZERO || ranks.is_empty() {
            return Ok(limit);
        }
        // From inside the step, the way to the anchor goes back to its start, or on to its end.
        let oneway = terrain.query.network.road(step.stretch.road).oneway;
        let via = if oneway { step.end } else { step.start };
        let anchor = self.hand_on_anchor(step);
        let detour = self.anchors[anchor].distance_from(terrain, via, effort)?;
        for rank in ranks {
            let Match { distance, place } = self.anchors[anchor].by_distance[rank];
            let to_via = if oneway { step.stretch.length() - Mm::ONE } else { limit };
            if limit == Mm::ZERO || to_via + detour + distance <= terrain.query.radius {
                break;
            }
            let visited = self.searches.visited(place);
            if visited.is_none()
                && self.debt >= terrain.survey.within_radius()
                && let Some(via) = via.filter(|_| detour > Mm::ZERO)
            {
                self.drop_anchor(terrain, via, effort)?;
                self.served_by.set(joint(step.start), self.newest as u32);
                return self.stay(terrain, step, limit, 0..usize::MAX, effort);
            }
            effort.spend(1)?;
            limit = self.searches.stays(terrain, place, step, limit, effort)?;
            self.debt += self.searches.visited(place).unwrap_or(0) - visited.unwrap_or(0);
        }
        Ok(limit)
    }

    /// The anchor of a step. It goes on to serve the step's end, unless a newer one does.
    fn hand_on_anchor(&mut self, step: &Step) -> usize {
        let [at_start, at_end] = [step.start, step.end].map(|at| self.served_by.get(joint(at)));
        if let Some(anchor) = at_start.filter(|_| at_start > at_end) {
            self.served_by.set(joint(step.end), anchor);
        }
        at_start.unwrap_or(0) as usize
    }

    fn drop_anchor(
        &mut self,
        terrain: Terrain<'_>,
        junction: JunctionId,
        effort: &mut Effort<'_>,
    ) -> Result<(), Interrupted> {
        self.anchor_survey.around_junction(terrain.query, junction, effort)?;
        self.renew_anchor(terrain, self.newest + 1, Some(junction));
        let Anchor { by_distance, way_here, .. } = &mut self.anchors[self.newest];
        by_distance.extend(terrain.survey.matches().iter().map(|&Match { place, .. }| Match {
            distance: self.anchor_survey.to_place(place),
            place,
        }));
        by_distance.sort_unstable_by(|a, b| b.cmp(a));
        way_here.offer(terrain, junction, Mm::ZERO);
        Ok(())
    }

    /// Makes an empty anchor the newest, in the memory of an earlier query's if there is one.
    fn renew_anchor(
        &mut self,
        terrain: Terrain<'_>,
        index: usize,
        junction: Option<JunctionId>,
    ) -> &mut Anchor {
        if index == self.anchors.len() {
            self.anchors.push(Anchor::default());
        }
        (self.newest, self.debt) = (index, 0);
        let anchor = &mut self.anchors[index];
        anchor.junction = junction;
        anchor.by_distance.clear();
        anchor.way_here.reset(terrain.query);
        anchor
    }
}

impl Anchor {
    fn distance_from(
        &mut self,
        terrain: Terrain<'_>,
        from: Option<JunctionId>,
        effort: &mut Effort<'_>,
    ) -> Result<Mm, Interrupted> {
        let distance = match from {
            _ if from == self.junction => Some(Mm::ZERO),
            Some(from) => self.way_here.distance(terrain, from, terrain.query.radius, effort)?,
            None => None,
        };
        Ok(distance.unwrap_or(Mm::MAX))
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

    /// How many junctions a member's search has visited, if it has one.
    fn visited(&self, place: PlaceId) -> Option<usize> {
        self.slots.get(place.index()).map(|slot| self.pool[slot as usize].visited)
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
