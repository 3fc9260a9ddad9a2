//! BASIC and ADV, from "A Safe-Exit Approach for Efficient Network-Based Moving Range Queries" (Yung,
//! Yiu and Lo), for two-way maps.
//!
//! Phase 1 finds the places within 3r. Phase 2 intersects the ranges of those in the result, and takes
//! away the ranges of the rest. Three things are corrected, so that the answers equal the engine's:
//!
//! - A range may cover several pieces of one road.
//! - Only the exits of the part that is joined to the client are given, up to the engine's horizon.
//! - With an empty result no range bounds the region, and 3r is not enough. The region then starts as
//!   all that is within 2r of the client, which is as far as the places within 3r decide it. If the
//!   client can get to that rim before the horizon, both phases go again with a rim twice as far.

mod exits;
mod range;
mod region;
mod rules;

use offramp_engine::range::RangeQuery;
use offramp_engine::search::{Dense, Table};
use offramp_engine::{Layer, PlaceId};
use offramp_map::{Mm, Network, Position};

pub use exits::Exit;
use exits::ExitFinder;
use range::Range;
use region::{Keep, Region};
pub use rules::{Order, Rules, SetOrder};

/// One of the paper's methods on one layer, with its reusable workspace.
#[derive(Debug)]
pub struct Paper<'a> {
    layer: &'a Layer,
    rules: Rules,
    horizon_roads: usize,
    /// The paper's M_q.
    from_client: Range<'a>,
    from_place: Range<'a>,
    /// The places that phase 1 found, nearest first.
    retrieved: Vec<(Mm, PlaceId)>,
    is_retrieved: Dense<()>,
    region: Region,
    finder: ExitFinder,
    work: Work,
}

/// A result and its safe exits.
#[derive(Debug)]
pub struct Answer<'a> {
    /// The places within the radius and their distances, nearest first.
    pub result: &'a [(Mm, PlaceId)],
    /// The exits of the part of the region that is joined to the client.
    pub exits: &'a [Exit],
    /// What the answer took.
    pub work: Work,
}

/// The counts of the paper's tables 8 and 9, for one query.
#[derive(Clone, Copy, Debug, Default)]
pub struct Work {
    /// The places that Lemma 6 pruned.
    pub pruned_results: usize,
    /// The places that Lemma 7 pruned.
    pub pruned_non_results: usize,
    /// The junctions that both phases expanded.
    pub junctions_visited: usize,
}

impl<'a> Paper<'a> {
    /// `None` if the network has a one-way road, on which the paper's lemmas do not hold.
    pub fn new(network: &'a Network, layer: &'a Layer, rules: Rules) -> Option<Self> {
        network.roads().all(|road| !network.road(road).oneway).then(|| Self {
            layer,
            rules,
            horizon_roads: RangeQuery::HORIZON_ROADS,
            from_client: Range::new(network),
            from_place: Range::new(network),
            retrieved: Vec::new(),
            is_retrieved: Dense::default(),
            region: Region::default(),
            finder: ExitFinder::default(),
            work: Work::default(),
        })
    }

    /// As [`RangeQuery::with_horizon`].
    #[must_use]
    pub fn with_horizon(self, roads: usize) -> Self {
        Self { horizon_roads: roads, ..self }
    }

    /// The paper's Algorithm 1.
    pub fn ask(&mut self, origin: Position, radius: Mm) -> Answer<'_> {
        self.work = Work::default();
        self.from_client.start(origin);
        let mut rim = radius + radius;
        loop {
            self.retrieve(origin, rim + radius);
            let results = self.retrieved.partition_point(|&(distance, _)| distance <= radius);
            if results == 0 {
                self.region.start_as(&self.from_client, rim);
            }
            self.refine(results, radius);
            let exits =
                self.finder.find(&self.region, &self.from_client, radius, self.horizon_roads);
            let distances = (exits.iter().filter(|exit| results == 0 && !exit.horizon))
                .map(|exit| self.from_client.distance(exit.position));
            match distances.max().filter(|&farthest| farthest > rim) {
                Some(farthest) => rim = farthest.max(rim + rim),
                None => {
                    self.work.junctions_visited += self.from_client.visited().len();
                    let result = &self.retrieved[..results];
                    return Answer { result, exits: self.finder.exits(), work: self.work };
                }
            }
        }
    }

    /// Phase 1: finds the places within `bound` of the client.
    fn retrieve(&mut self, origin: Position, bound: Mm) {
        self.from_client.grow(bound, |_, _| true);
        self.retrieved.clear();
        self.is_retrieved.reset(self.layer.slot_count());
        let by_junctions = self
            .from_client
            .visited()
            .iter()
            .flat_map(|&at| self.layer.next_to(self.from_client.network, at));
        for (place, _) in by_junctions.chain(self.layer.inside(origin.road).iter().copied()) {
            if self.is_retrieved.get(place.index()).is_none() {
                self.is_retrieved.set(place.index(), ());
                let distance = self.from_client.distance(self.position(place));
                if distance <= bound {
                    self.retrieved.push((distance, place));
                }
            }
        }
        self.retrieved.sort_unstable();
    }

    /// Phase 2: cuts the region down by the range of each place that is not pruned.
    fn refine(&mut self, results: usize, radius: Mm) {
        let rules = self.rules;
        let needs_tau = rules.lemma_5 || rules.lemma_6 || rules.lemma_7;
        let mut is_whole_map = results > 0;
        // The paper's τ: how far the region reaches from the client.
        let mut tau = if is_whole_map { Mm::MAX } else { self.region.farthest(&self.from_client) };
        for rank in rules.picks(results, self.retrieved.len()) {
            let (distance, place) = self.retrieved[rank];
            let is_result = rank < results;
            if is_result && rules.lemma_6 && distance + tau <= radius {
                self.work.pruned_results += 1;
                continue;
            }
            if !is_result && rules.lemma_7 && distance > radius + tau {
                self.work.pruned_non_results += 1;
                continue;
            }

            self.from_place.start(self.position(place));
            self.from_place.grow(radius, |junction, distance| {
                !rules.lemma_5 || distance + self.from_client.at_least(junction) <= radius + tau
            });
            self.work.junctions_visited += self.from_place.visited().len();
            if std::mem::take(&mut is_whole_map) {
                self.region.start_as(&self.from_place, radius);
            } else {
                let keep = if is_result { Keep::Inside } else { Keep::Outside };
                self.region.cut(&self.from_place, radius, keep);
            }
            if needs_tau {
                tau = self.region.farthest(&self.from_client);
            }
        }
    }

    fn position(&self, place: PlaceId) -> Position {
        self.layer.place(place).position.expect("a place that a search found is on a road")
    }
}
