//! The Pareto set of each vertex: the routes settled there, compared by risk and by length.
//!
//! A route's bound depends on how much length it has left, so the routes to one vertex are not always
//! settled safest first. They mostly are, and then the shortest alone decides on the next.

use offramp_map::{Mm, Stretch};

use super::NearbyQuery;
use crate::route::Vertex;
use crate::safety::Risk;
use crate::search::{Dense, Table};

/// The beginning of a route, as its last stretch and the index of what came before.
#[derive(Clone, Copy, Debug)]
pub(super) struct Path<const WORDS: usize> {
    pub(super) risk: Risk<WORDS>,
    pub(super) length: Mm,
    pub(super) last: Stretch,
    pub(super) before: Option<u32>,
}

impl<const WORDS: usize> Path<WORDS> {
    /// A settled path with its index, or none, and then one more stretch.
    #[inline(always)]
    pub(super) fn after(
        query: &NearbyQuery<'_>,
        before: Option<(u32, &Self)>,
        last: Stretch,
    ) -> Self {
        let (risk, length) =
            before.map_or((Risk::NONE, Mm::ZERO), |(_, path)| (path.risk, path.length));
        let (risk, length) = (query.roads.after(risk, last), length + last.length());
        Self { risk, length, last, before: before.map(|(index, _)| index) }
    }
}

#[derive(Debug, Default)]
pub(super) struct ParetoSets<const WORDS: usize> {
    /// By vertex: the least length, and the index of the newest path.
    heads: Dense<(Mm, u32)>,
    /// Each with the index of the one that was settled at its vertex before it.
    settled: Vec<(Path<WORDS>, Option<u32>)>,
    /// Where this is set, a path is kept only if it is shorter than all others by so much.
    pub(super) margin: Option<Mm>,
}

impl<const WORDS: usize> ParetoSets<WORDS> {
    pub(super) fn reset(&mut self, vertex_count: usize) {
        self.heads.reset(vertex_count);
        self.settled.clear();
        self.margin = None;
    }

    /// How many paths have been settled.
    pub(super) fn count(&self) -> usize {
        self.settled.len()
    }

    /// Whether no path that is settled at a vertex is both as safe and as short.
    #[inline]
    pub(super) fn wants(&self, vertex: Vertex, length: Mm, risk: Risk<WORDS>) -> bool {
        let Some((shortest, newest)) = self.heads.get(vertex.index()) else { return true };
        if let Some(margin) = self.margin {
            return length + margin < shortest;
        }
        let at = |index: u32| &self.settled[index as usize];
        length < shortest
            || std::iter::successors(Some(at(newest)), |(_, older)| older.map(at))
                .all(|(other, _)| length < other.length || risk < other.risk)
    }

    /// Gives the path's index.
    #[inline]
    pub(super) fn settle(&mut self, vertex: Vertex, path: Path<WORDS>) -> u32 {
        let (index, head) = (self.settled.len() as u32, self.heads.get(vertex.index()));
        self.settled.push((path, head.map(|(_, newest)| newest)));
        self.heads
            .set(vertex.index(), (head.map_or(path.length, |head| head.0.min(path.length)), index));
        index
    }

    /// A path's stretches, in order.
    pub(super) fn stretches(&self, path: &Path<WORDS>) -> Vec<Stretch> {
        let back =
            std::iter::successors(Some(path), |path| Some(&self.settled[path.before? as usize].0));
        let mut stretches: Vec<Stretch> = back.map(|path| path.last).collect();
        stretches.reverse();
        stretches
    }
}
