//! The crossings of the roads that one answer considers. For a plain radius they come from the index if
//! there is one, and otherwise from a forward search at each of their junctions.

use offramp_map::{JunctionId, Lists, RoadId};
use rustc_hash::FxHashMap;

use crate::range::crossings::{Crossing, CrossingFinder};
use crate::range::forward_search::ForwardSearch;
use crate::range::ranking::Ranking;
use crate::range::{Match, RangeIndex, RangeQuery};
use crate::{Effort, Interrupted};

/// The junctions' results are forgotten once they have so many entries, which is 4 MB.
const MOST_MATCHES: usize = 1 << 19;
/// Reading so many crossings from an index counts as one step of effort.
const INDEXED_A_STEP: usize = 2;

#[derive(Debug, Default)]
pub(super) struct CrossingCacheWorkspace {
    results: Lists<Match>,
    result_of: FxHashMap<JunctionId, usize>,
    crossings: Lists<Crossing>,
    crossings_of: FxHashMap<RoadId, usize>,
}

impl CrossingCacheWorkspace {
    pub(super) fn reset(&mut self) {
        self.results.clear();
        self.result_of.clear();
        self.crossings.clear();
        self.crossings_of.clear();
    }

    /// A road's crossings if they have been asked for, and otherwise none.
    pub(super) fn crossings(&self, id: RoadId) -> &[Crossing] {
        self.crossings_of.get(&id).map_or(&[], |&list| self.crossings.get(list))
    }
}

pub(super) struct CrossingCache<'a> {
    query: RangeQuery<'a>,
    forward: &'a mut ForwardSearch,
    finder: &'a mut CrossingFinder,
    known: &'a mut CrossingCacheWorkspace,
    ranking: Option<Ranking<'a>>,
    /// An index of the query's very radius, whose crossings need no copy.
    exact: Option<&'a RangeIndex>,
}

impl<'a> CrossingCache<'a> {
    pub(super) fn new(
        query: RangeQuery<'a>,
        forward: &'a mut ForwardSearch,
        finder: &'a mut CrossingFinder,
        known: &'a mut CrossingCacheWorkspace,
    ) -> Self {
        let is_exact = |index: &&RangeIndex| index.radius() == query.radius;
        let exact = query.index.filter(is_exact).filter(|_| query.criteria.is_none());
        Self { query, forward, finder, known, ranking: None, exact }
    }

    pub(super) fn with_ranking(self, ranking: Option<Ranking<'a>>) -> Self {
        Self { ranking, ..self }
    }

    /// A road's crossings, if an index holds them as they are.
    #[inline]
    pub(super) fn indexed(&self, id: RoadId) -> Option<&'a [Crossing]> {
        self.exact.map(|index| index.own_crossings(id))
    }

    /// A road's crossings, by offset.
    #[inline]
    pub(super) fn crossings(
        &mut self,
        id: RoadId,
        effort: &mut Effort<'_>,
    ) -> Result<&[Crossing], Interrupted> {
        match self.indexed(id) {
            Some(found) => effort.spend(found.len() / INDEXED_A_STEP).map(|()| found),
            None => self.find(id, effort),
        }
    }

    fn find(&mut self, id: RoadId, effort: &mut Effort<'_>) -> Result<&[Crossing], Interrupted> {
        if !self.known.crossings_of.contains_key(&id) {
            let found = match (&mut self.ranking, self.query.index) {
                (Some(ranking), _) => ranking.crossings(id, effort)?,
                (None, Some(index)) => index.crossings(self.query, id, self.finder, effort)?,
                (None, None) => {
                    if self.known.results.items().len() > MOST_MATCHES {
                        self.known.results.clear();
                        self.known.result_of.clear();
                    }
                    let road = self.query.network.road(id);
                    let ends = [self.result(road.from, effort)?, self.result(road.to, effort)?];
                    let results = ends.map(|end| self.known.results.get(end));
                    self.finder.find_within(self.query, id, results, effort)?
                }
            };
            effort.spend(1 + found.len())?;
            self.known.crossings_of.insert(id, self.known.crossings.len());
            self.known.crossings.push(found.iter().copied());
        }
        Ok(self.known.crossings(id))
    }

    /// The list that holds a junction's result.
    fn result(
        &mut self,
        junction: JunctionId,
        effort: &mut Effort<'_>,
    ) -> Result<usize, Interrupted> {
        let CrossingCacheWorkspace { results, result_of, .. } = &mut *self.known;
        if let Some(&list) = result_of.get(&junction) {
            return Ok(list);
        }
        self.forward.around_junction(self.query, junction, effort)?;
        result_of.insert(junction, results.len());
        results.push(self.forward.matches().iter().copied());
        Ok(results.len() - 1)
    }
}
