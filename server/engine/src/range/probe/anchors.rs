//! Anchors: landmarks whose distances to the members are known. The way to an anchor and on to a member
//! is an upper bound on the distance to that member.
//!
//! The first anchor is the client. A later one serves the roads that the walk reaches from it, and has a
//! backward search of its own. In a wide region those searches outgrow their budget of memory. From then
//! on all anchors share one search, which gives each junction the anchor whose bound on the farthest
//! member is least: an additively weighted Voronoi diagram.

use std::cmp::Reverse;

use offramp_map::walk::Step;
use offramp_map::{JunctionId, Mm, Position};

use super::backward::{Backward, Terrain};
use crate::layer::entrances;
use crate::range::Match;
use crate::range::survey::Survey;
use crate::search::{Dense, Dijkstra, Sparse, Table};
use crate::{Effort, Interrupted, PlaceId};

#[derive(Debug, Default)]
struct Anchor {
    /// `None` is the client.
    junction: Option<JunctionId>,
    /// The members with their distances from here, farthest first.
    by_distance: Vec<Match>,
    way_here: Backward<Sparse<u64>>,
    /// What its labels in the shared search start at.
    weight: u64,
}

#[derive(Debug, Default)]
pub(super) struct Anchors {
    /// Those past `newest` keep their memory for later.
    anchors: Vec<Anchor>,
    newest: usize,
    /// By [`joint`]: the anchor that serves the steps from there, unless it is the first.
    served_by: Dense<u32>,
    /// A label is the way to an anchor plus its weight, and then that anchor, newest first.
    shared: Dijkstra<(u64, Reverse<u32>)>,
    is_shared: bool,
    /// The memory of the anchors after the first.
    bytes: usize,
    survey: Survey,
}

/// The slot of a step's start or end.
fn joint(junction: Option<JunctionId>) -> usize {
    junction.map_or(0, |junction| junction.index() + 1)
}

impl Anchors {
    pub(super) fn reset(&mut self, terrain: Terrain<'_>, origin: Position) {
        let first = self.renew(terrain, 0, None);
        first.by_distance.extend(terrain.survey.matches().iter().rev());
        first.way_here.aim_at(terrain, origin);
        self.served_by.reset(terrain.query.network.junction_count() + 1);
        self.is_shared = false;
    }

    /// The members with their distances from an anchor, farthest first. All list the same members.
    #[inline]
    pub(super) fn members(&self, anchor: usize) -> &[Match] {
        &self.anchors[anchor].by_distance
    }

    /// Takes members off every list.
    pub(super) fn remove_members(
        &mut self,
        is_gone: impl Fn(PlaceId) -> bool,
        effort: &mut Effort<'_>,
    ) -> Result<(), Interrupted> {
        for anchor in &mut self.anchors[..=self.newest] {
            effort.spend(anchor.by_distance.len() / 8)?;
            anchor.by_distance.retain(|member| !is_gone(member.place));
        }
        Ok(())
    }

    /// The anchor of a step, and the distance to it from `via`, which is one of the step's ends.
    #[inline]
    pub(super) fn serving(
        &mut self,
        terrain: Terrain<'_>,
        step: &Step,
        via: Option<JunctionId>,
        effort: &mut Effort<'_>,
    ) -> Result<(usize, Mm), Interrupted> {
        if self.is_shared {
            return Ok(self.serving_in_shared(via));
        }
        // It goes on to serve the step's end, unless a newer one does.
        let [at_start, at_end] = [step.start, step.end].map(|at| self.served_by.get(joint(at)));
        if let Some(anchor) = at_start.filter(|_| at_start > at_end) {
            self.served_by.set(joint(step.end), anchor);
        }
        let index = at_start.unwrap_or(0) as usize;
        let Anchor { junction, way_here, .. } = &mut self.anchors[index];
        let distance = match via {
            _ if via == *junction => Some(Mm::ZERO),
            Some(via) => way_here.distance(terrain, via, terrain.query.radius, effort)?,
            None => None,
        };
        if index > 0 {
            self.bytes += way_here.new_bytes();
        }
        Ok((index, distance.unwrap_or(Mm::MAX)))
    }

    fn serving_in_shared(&self, via: Option<JunctionId>) -> (usize, Mm) {
        let Some(junction) = via else { return (0, Mm::ZERO) };
        if via == self.anchors[self.newest].junction {
            return (self.newest, Mm::ZERO);
        }
        self.shared.label(junction.index()).map_or((0, Mm::MAX), |(label, Reverse(anchor))| {
            (anchor as usize, Mm((label - self.anchors[anchor as usize].weight) as u32))
        })
    }

    /// Adds an anchor at one end of a step, to serve that step.
    pub(super) fn add(
        &mut self,
        terrain: Terrain<'_>,
        step: &Step,
        junction: JunctionId,
        effort: &mut Effort<'_>,
    ) -> Result<(), Interrupted> {
        self.survey.around_junction(terrain.query, junction, effort)?;
        self.renew(terrain, self.newest + 1, Some(junction));
        let (first, later) = self.anchors.split_at_mut(1);
        let Anchor { by_distance, way_here, .. } = &mut later[self.newest - 1];
        let capacity = by_distance.capacity();
        let from_here =
            |&Match { place, .. }: &Match| Match { distance: self.survey.to_place(place), place };
        by_distance.extend(first[0].by_distance.iter().map(from_here));
        by_distance.sort_unstable_by(|a, b| b.cmp(a));
        self.bytes += (by_distance.capacity() - capacity) * size_of::<Match>();
        if self.is_shared {
            self.offer_to_shared(self.newest, junction, Mm::ZERO);
            return self.finish_shared(terrain, effort);
        }
        way_here.offer(terrain, junction, Mm::ZERO);
        self.served_by.set(joint(step.start), self.newest as u32);
        Ok(())
    }

    #[inline]
    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    /// Replaces the anchors' own searches by a shared one. If the lists of members take more than
    /// `most_bytes` by themselves, only the first anchor is kept.
    #[cold]
    pub(super) fn shrink(
        &mut self,
        terrain: Terrain<'_>,
        origin: Position,
        most_bytes: usize,
        effort: &mut Effort<'_>,
    ) -> Result<(), Interrupted> {
        self.anchors.truncate(self.newest + 1);
        self.anchors.iter_mut().for_each(|anchor| anchor.way_here = Backward::default());
        let lists = self.anchors[1..].iter().map(|anchor| anchor.by_distance.capacity());
        self.bytes = lists.sum::<usize>() * size_of::<Match>();
        if self.bytes > most_bytes {
            self.anchors.truncate(1);
            (self.newest, self.bytes) = (0, 0);
        }
        self.is_shared = true;
        self.shared.reset(terrain.query.network.junction_count());
        for (junction, rest) in entrances(terrain.query.network, origin) {
            self.offer_to_shared(0, junction, rest);
        }
        for anchor in 1..=self.newest {
            if let Some(junction) = self.anchors[anchor].junction {
                self.offer_to_shared(anchor, junction, Mm::ZERO);
            }
        }
        self.finish_shared(terrain, effort)
    }

    fn offer_to_shared(&mut self, index: usize, junction: JunctionId, distance: Mm) {
        let anchor = &mut self.anchors[index];
        anchor.weight = anchor.by_distance.first().map_or(0, |farthest| farthest.distance.0.into());
        let label = (anchor.weight + u64::from(distance.0), Reverse(index as u32));
        self.shared.offer(junction.index(), label);
    }

    fn finish_shared(
        &mut self,
        Terrain { query, .. }: Terrain<'_>,
        effort: &mut Effort<'_>,
    ) -> Result<(), Interrupted> {
        while let Some((junction, (label, anchor))) = self.shared.settle() {
            effort.spend(1)?;
            let farthest = self.anchors[anchor.0 as usize].weight + u64::from(query.radius.0);
            for link in query.open(query.network.incoming(JunctionId(junction as u32))) {
                let label = label + u64::from(link.length.0);
                if label <= farthest {
                    self.shared.offer(link.neighbour.index(), (label, anchor));
                }
            }
        }
        Ok(())
    }

    /// Makes an empty anchor the newest, in the memory of an earlier query's if there is one.
    fn renew(
        &mut self,
        terrain: Terrain<'_>,
        index: usize,
        junction: Option<JunctionId>,
    ) -> &mut Anchor {
        if index == self.anchors.len() {
            self.anchors.push(Anchor::default());
        }
        self.newest = index;
        let anchor = &mut self.anchors[index];
        anchor.junction = junction;
        anchor.by_distance.clear();
        anchor.way_here.reset(terrain.query);
        anchor
    }
}
