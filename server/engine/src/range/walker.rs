//! Spreads out from the client, nearest junction first, and stops on each road at its first change.
//!
//! Every junction that the walker reaches has the client's result, so "the first change on this
//! step" and "the first position outside the region" are the same thing.

use offramp_map::walk::{Outset, Step};
use offramp_map::{JunctionId, Mm, RoadId};

use super::extent::Extent;
use super::{Exit, RangeQuery};
use crate::search::Dijkstra;
use crate::{Effort, Interrupted};

/// Tells the walker where the result changes.
pub(super) trait ChangeOracle {
    /// How far along `step` the result first differs from the one at its start, which is the
    /// client's. The start lies `travelled` from the client, within the region.
    fn first_change(
        &mut self,
        step: &Step,
        travelled: Mm,
        effort: &mut Effort<'_>,
    ) -> Result<Option<Mm>, Interrupted>;

    /// Whether a junction is too near to the client for a horizon, by any roads.
    fn is_near(
        &mut self,
        junction: JunctionId,
        effort: &mut Effort<'_>,
    ) -> Result<bool, Interrupted>;
}

#[derive(Debug, Default)]
pub(super) struct Walker {
    pub(super) extent: Extent,
    search: Dijkstra<Mm>,
    exits: Vec<Exit>,
    /// Those in the region.
    pub(super) junctions: Vec<JunctionId>,
    pub(super) closed_roads: Vec<RoadId>,
    /// The steps that are barred on roads whose other direction is open, and may yet be walked.
    pub(super) half_closed: Vec<Step>,
    /// The steps that lie past the horizon. Some may yet be walked from their other end.
    put_off: Vec<Step>,
}

impl Walker {
    pub(super) fn exits(&self) -> &[Exit] {
        &self.exits
    }

    pub(super) fn walk(
        &mut self,
        query: RangeQuery<'_>,
        outset: Outset<'_>,
        oracle: &mut impl ChangeOracle,
        effort: &mut Effort<'_>,
    ) -> Result<(), Interrupted> {
        self.extent.reset(outset);
        self.search.reset(query.network.junction_count());
        self.exits.clear();
        self.junctions.clear();
        self.closed_roads.clear();
        self.half_closed.clear();
        self.put_off.clear();

        let mut roads = 0;
        let mut next = Some((None, Mm::ZERO));
        if let Some(junction) = outset.junction() {
            self.search.offer(junction.index(), Mm::ZERO);
        }
        while let Some((start, travelled)) = next {
            effort.spend(1)?;
            self.junctions.extend(start);
            let may_stop = roads >= query.horizon_roads && travelled > query.radius;
            for step in outset.steps_from(start) {
                if self.extent.is_whole(&step) {
                    continue;
                }
                if step.is_barred(query.network) {
                    match query.network.is_closed(step.stretch.road) {
                        true => self.closed_roads.push(step.stretch.road),
                        false => self.half_closed.push(step),
                    }
                    continue;
                }
                if may_stop && is_past_the_radius(&step, oracle, effort)? {
                    self.put_off.push(step);
                    continue;
                }
                roads += 1;
                match oracle.first_change(&step, travelled, effort)? {
                    Some(along) => self.stop(&step, along, false),
                    None => self.pass(&step, travelled),
                }
            }
            next = self.search.settle().map(|(index, far)| (Some(JunctionId(index as u32)), far));
        }
        self.draw_horizon();
        Ok(())
    }

    #[inline]
    fn pass(&mut self, step: &Step, travelled: Mm) {
        self.extent.grow(step, step.stretch.length());
        if let Some(end) = step.end {
            self.search.offer(end.index(), travelled + step.stretch.length());
        }
    }

    #[inline]
    fn stop(&mut self, step: &Step, along: Mm, horizon: bool) {
        self.extent.grow(step, along - Mm::ONE);
        let (position, direction) = (step.stretch.at(along), step.stretch.direction());
        self.exits.push(Exit { position, direction, horizon });
    }

    /// Puts a horizon exit on each step that was put off, unless its first position is inside.
    fn draw_horizon(&mut self) {
        while let Some(step) = self.put_off.pop() {
            let ends_inside = step.end.is_none_or(|end| self.search.label(end.index()).is_some());
            if ends_inside && step.stretch.length() == Mm::ONE {
                self.extent.grow(&step, Mm::ONE);
            } else if !self.extent.is_whole(&step) {
                self.stop(&step, Mm::ONE, true);
            }
        }
    }
}

/// Whether the first position on a step is at least the radius from the client. On a road of 1 mm
/// that position is the far junction, which other roads may bring nearer.
fn is_past_the_radius(
    step: &Step,
    oracle: &mut impl ChangeOracle,
    effort: &mut Effort<'_>,
) -> Result<bool, Interrupted> {
    let far_end = step.end.filter(|_| step.stretch.length() == Mm::ONE);
    for junction in step.start.into_iter().chain(far_end) {
        if oracle.is_near(junction, effort)? {
            return Ok(false);
        }
    }
    Ok(true)
}
