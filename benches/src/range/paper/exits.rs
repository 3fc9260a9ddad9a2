//! Reads the exits off a finished region, by walking the part that is joined to the client.
//!
//! The walk takes roads in the engine's order and stops by the engine's rule, so both end at the same
//! horizon.

use offramp_engine::search::{Dense, Dijkstra, Table};
use offramp_map::walk::{Outset, Step};
use offramp_map::{Direction, JunctionId, Mm, Position, Stretch};

use super::range::Range;
use super::region::Region;

/// The first position outside a safe region.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Exit {
    /// Where it is.
    pub position: Position,
    /// The direction of the step that arrives there.
    pub direction: Direction,
    /// Whether the walk stopped looking here.
    pub horizon: bool,
}

#[derive(Debug, Default)]
pub(super) struct ExitFinder {
    /// By road: its first segment in the region.
    first_segment: Dense<u32>,
    search: Dijkstra<Mm>,
    /// By step: whether it lies wholly inside.
    passed: Dense<()>,
    put_off: Vec<Step>,
    exits: Vec<Exit>,
}

impl ExitFinder {
    pub(super) fn exits(&self) -> &[Exit] {
        &self.exits
    }

    pub(super) fn find(
        &mut self,
        region: &Region,
        from_client: &Range<'_>,
        radius: Mm,
        horizon_roads: usize,
    ) -> &[Exit] {
        let outset = Outset::new(from_client.network, from_client.centre);
        self.reset(region, outset);
        let is_past_the_radius = |step: &Step| {
            let far_end = step.end.filter(|_| step.stretch.length() == Mm::ONE);
            step.start.into_iter().chain(far_end).all(|at| from_client.at_most(at) > radius)
        };

        let (mut roads, mut next) = (0, Some((None, Mm::ZERO)));
        while let Some((start, travelled)) = next {
            let may_stop = roads >= horizon_roads && travelled > radius;
            for step in outset.steps_from(start) {
                if self.passed.get(step.index()).is_some() {
                    continue;
                }
                if may_stop && is_past_the_radius(&step) {
                    self.put_off.push(step);
                    continue;
                }
                roads += 1;
                let reach = self.reach(region, step.stretch);
                if reach < step.stretch.length() {
                    self.stop(step.stretch, reach + Mm::ONE, false);
                    continue;
                }
                self.passed.set(step.opposite_index(), ());
                if let Some(end) = step.end {
                    self.search.offer(end.index(), travelled + step.stretch.length());
                }
            }
            next = self.search.settle().map(|(index, far)| (Some(JunctionId(index as u32)), far));
        }

        while let Some(step) = self.put_off.pop() {
            let ends_inside = step.end.is_none_or(|end| self.search.label(end.index()).is_some());
            let is_inside = ends_inside && step.stretch.length() == Mm::ONE;
            if !is_inside && self.passed.get(step.index()).is_none() {
                self.stop(step.stretch, Mm::ONE, true);
            }
        }
        &self.exits
    }

    fn reset(&mut self, region: &Region, outset: Outset<'_>) {
        self.first_segment.reset(outset.network().road_count());
        for (index, segment) in region.segments().iter().enumerate().rev() {
            self.first_segment.set(segment.road.index(), index as u32);
        }
        self.search.reset(outset.network().junction_count());
        self.passed.reset(outset.step_count());
        self.exits.clear();
        if let Some(junction) = outset.junction() {
            self.search.offer(junction.index(), Mm::ZERO);
        }
    }

    /// How far the region goes on from the start of a stretch, in its direction.
    fn reach(&self, region: &Region, stretch: Stretch) -> Mm {
        let Some(first) = self.first_segment.get(stretch.road.index()) else { return Mm::ZERO };
        let segment = (region.segments()[first as usize..].iter())
            .take_while(|segment| segment.road == stretch.road)
            .find(|segment| (segment.first..=segment.last).contains(&stretch.from));
        segment.map_or(Mm::ZERO, |segment| match stretch.direction() {
            Direction::Forward => segment.last - stretch.from,
            Direction::Backward => stretch.from - segment.first,
        })
    }

    fn stop(&mut self, stretch: Stretch, along: Mm, horizon: bool) {
        let (position, direction) = (stretch.at(along), stretch.direction());
        self.exits.push(Exit { position, direction, horizon });
    }
}
