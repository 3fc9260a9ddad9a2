//! Landmarks: points whose distances to the members are known. The way to a landmark and on to a member
//! is an upper bound on the distance to that member.
//!
//! The first landmark is the client. A later one serves the roads that the walk reaches from it, and
//! has a backward search of its own. In a wide region those searches outgrow their budget of memory.
//! From then on all landmarks share one search, which gives each junction the landmark whose bound on
//! the farthest member is least: an additively weighted Voronoi diagram.

use std::cmp::Reverse;

use offramp_map::walk::Step;
use offramp_map::{JunctionId, Mm, Position};

use super::backward::{Backward, Context};
use crate::layer::entrances;
use crate::range::Match;
use crate::range::forward_search::ForwardSearch;
use crate::search::{Dense, Dijkstra, Sparse, Table};
use crate::{Effort, Interrupted, PlaceId};

#[derive(Debug, Default)]
struct Landmark {
    /// `None` is the client.
    junction: Option<JunctionId>,
    /// The members with their distances from here, farthest first.
    by_distance: Vec<Match>,
    way_here: Backward<Sparse<u64>>,
    /// What its labels in the shared search start at.
    weight: u64,
}

#[derive(Debug, Default)]
pub(super) struct Landmarks {
    /// Those past `newest` keep their memory for later.
    landmarks: Vec<Landmark>,
    newest: usize,
    /// By [`joint`]: the landmark that serves the steps from there, unless it is the first.
    served_by: Dense<u32>,
    /// A label is the way to a landmark plus its weight, and then that landmark, newest first.
    shared: Dijkstra<(u64, Reverse<u32>)>,
    is_shared: bool,
    /// The memory of the landmarks after the first.
    bytes: usize,
    forward: ForwardSearch,
}

/// The slot of a step's start or end.
fn joint(junction: Option<JunctionId>) -> usize {
    junction.map_or(0, |junction| junction.index() + 1)
}

impl Landmarks {
    pub(super) fn reset(&mut self, context: Context<'_>, origin: Position) {
        let first = self.renew(context, 0, None);
        first.by_distance.extend(context.forward.matches().iter().rev());
        first.way_here.aim_at(context, origin);
        self.served_by.reset(context.query.network.junction_count() + 1);
        self.is_shared = false;
    }

    /// The members with their distances from a landmark, farthest first. All list the same members.
    #[inline]
    pub(super) fn members(&self, landmark: usize) -> &[Match] {
        &self.landmarks[landmark].by_distance
    }

    /// Takes members off every list.
    pub(super) fn remove_members(
        &mut self,
        is_gone: impl Fn(PlaceId) -> bool,
        effort: &mut Effort<'_>,
    ) -> Result<(), Interrupted> {
        for landmark in &mut self.landmarks[..=self.newest] {
            effort.spend(landmark.by_distance.len() / 8)?;
            landmark.by_distance.retain(|member| !is_gone(member.place));
        }
        Ok(())
    }

    /// The landmark of a step, and the distance to it from `via`, which is one of the step's ends.
    #[inline]
    pub(super) fn serving(
        &mut self,
        context: Context<'_>,
        step: &Step,
        via: Option<JunctionId>,
        effort: &mut Effort<'_>,
    ) -> Result<(usize, Mm), Interrupted> {
        if self.is_shared {
            return Ok(self.serving_in_shared(via));
        }
        // It goes on to serve the step's end, unless a newer one does.
        let [at_start, at_end] = [step.start, step.end].map(|at| self.served_by.get(joint(at)));
        if let Some(landmark) = at_start.filter(|_| at_start > at_end) {
            self.served_by.set(joint(step.end), landmark);
        }
        let index = at_start.unwrap_or(0) as usize;
        let Landmark { junction, way_here, .. } = &mut self.landmarks[index];
        let distance = match via {
            _ if via == *junction => Some(Mm::ZERO),
            Some(via) => way_here.distance(context, via, context.query.radius, effort)?,
            None => None,
        };
        if index > 0 {
            self.bytes += way_here.new_bytes();
        }
        Ok((index, distance.unwrap_or(Mm::MAX)))
    }

    fn serving_in_shared(&self, via: Option<JunctionId>) -> (usize, Mm) {
        let Some(junction) = via else { return (0, Mm::ZERO) };
        if via == self.landmarks[self.newest].junction {
            return (self.newest, Mm::ZERO);
        }
        self.shared.label(junction.index()).map_or((0, Mm::MAX), |(label, Reverse(landmark))| {
            (landmark as usize, Mm((label - self.landmarks[landmark as usize].weight) as u32))
        })
    }

    /// Adds a landmark at one end of a step, to serve that step.
    pub(super) fn add(
        &mut self,
        context: Context<'_>,
        step: &Step,
        junction: JunctionId,
        effort: &mut Effort<'_>,
    ) -> Result<(), Interrupted> {
        self.forward.around_junction(context.query, junction, effort)?;
        self.renew(context, self.newest + 1, Some(junction));
        let (first, later) = self.landmarks.split_at_mut(1);
        let Landmark { by_distance, way_here, .. } = &mut later[self.newest - 1];
        let capacity = by_distance.capacity();
        let from_here =
            |&Match { place, .. }: &Match| Match { distance: self.forward.to_place(place), place };
        by_distance.extend(first[0].by_distance.iter().map(from_here));
        by_distance.sort_unstable_by(|a, b| b.cmp(a));
        self.bytes += (by_distance.capacity() - capacity) * size_of::<Match>();
        if self.is_shared {
            self.offer_to_shared(self.newest, junction, Mm::ZERO);
            return self.finish_shared(context, effort);
        }
        way_here.offer(context, junction, Mm::ZERO);
        self.served_by.set(joint(step.start), self.newest as u32);
        Ok(())
    }

    #[inline]
    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    /// Replaces the landmarks' own searches by a shared one. If the lists of members take more than
    /// `most_bytes` by themselves, only the first landmark is kept.
    #[cold]
    pub(super) fn shrink(
        &mut self,
        context: Context<'_>,
        origin: Position,
        most_bytes: usize,
        effort: &mut Effort<'_>,
    ) -> Result<(), Interrupted> {
        self.landmarks.truncate(self.newest + 1);
        self.landmarks.iter_mut().for_each(|landmark| landmark.way_here = Backward::default());
        let lists = self.landmarks[1..].iter().map(|landmark| landmark.by_distance.capacity());
        self.bytes = lists.sum::<usize>() * size_of::<Match>();
        if self.bytes > most_bytes {
            self.landmarks.truncate(1);
            (self.newest, self.bytes) = (0, 0);
        }
        self.is_shared = true;
        self.shared.reset(context.query.network.junction_count());
        for (junction, rest) in entrances(context.query.network, origin) {
            self.offer_to_shared(0, junction, rest);
        }
        for landmark in 1..=self.newest {
            if let Some(junction) = self.landmarks[landmark].junction {
                self.offer_to_shared(landmark, junction, Mm::ZERO);
            }
        }
        self.finish_shared(context, effort)
    }

    fn offer_to_shared(&mut self, index: usize, junction: JunctionId, distance: Mm) {
        let landmark = &mut self.landmarks[index];
        landmark.weight =
            landmark.by_distance.first().map_or(0, |farthest| farthest.distance.0.into());
        let label = (landmark.weight + u64::from(distance.0), Reverse(index as u32));
        self.shared.offer(junction.index(), label);
    }

    fn finish_shared(
        &mut self,
        Context { query, .. }: Context<'_>,
        effort: &mut Effort<'_>,
    ) -> Result<(), Interrupted> {
        while let Some((junction, (label, landmark))) = self.shared.settle() {
            effort.spend(1)?;
            let farthest = self.landmarks[landmark.0 as usize].weight + u64::from(query.radius.0);
            for link in query.open(query.network.incoming(JunctionId(junction as u32))) {
                let label = label + u64::from(link.length.0);
                if label <= farthest {
                    self.shared.offer(link.neighbour.index(), (label, landmark));
                }
            }
        }
        Ok(())
    }

    /// Makes an empty landmark the newest, in the memory of an earlier query's if there is one.
    fn renew(
        &mut self,
        context: Context<'_>,
        index: usize,
        junction: Option<JunctionId>,
    ) -> &mut Landmark {
        if index == self.landmarks.len() {
            self.landmarks.push(Landmark::default());
        }
        self.newest = index;
        let landmark = &mut self.landmarks[index];
        landmark.junction = junction;
        landmark.by_distance.clear();
        landmark.way_here.reset(context.query);
        landmark
    }
}
