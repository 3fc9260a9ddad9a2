//! The safety-score Voronoi diagram, with rules 5 to 7.
//!
//! A cell holds the vertices whose safest place, with no limit on length, is the same. A query lists
//! places in that order, across the cells' stored crossings, until k of the routes fit. Only the places
//! listed can be in the answer, and one expansion finds routes that fit for the others.
//!
//! Cells meet at the ends of roads and not inside them, which needs no rescaling of lengths.

use offramp_engine::safety::Risk;
use offramp_engine::search::Dijkstra;
use offramp_map::{Lists, Mm};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::straight::Straight;
use super::{Expansion, Found, Instance, Query, WaysOn, safest};

/// A route's risk, and its length.
type Way<const WORDS: usize> = (Risk<WORDS>, Mm);
/// The cell of the vertices that lead to no place.
const NO_CELL: u32 = u32::MAX;

/// The index of one instance.
#[derive(Debug)]
pub struct Snvd<const WORDS: usize> {
    cells: Vec<u32>,
    is_border: Vec<bool>,
    /// From a border vertex or a place: the roads out of its cell, and the safest ways inside it to the
    /// next border vertices and to its place.
    crossings: Lists<(u32, Way<WORDS>)>,
    ways_on: Vec<WaysOn>,
    straight: Straight,
}

/// The memory of one query.
#[derive(Debug, Default)]
pub struct SnvdSearch<const WORDS: usize> {
    across: Dijkstra<Way<WORDS>>,
    expansion: Expansion<WORDS>,
}

impl<const WORDS: usize> Snvd<WORDS> {
    /// Builds the cells, and their crossings on all cores.
    pub fn new(instance: &Instance<'_>) -> Self {
        let (cells, vertices) = (Self::cells(instance), 0..instance.vertex_count());
        let is_border = |vertex: usize| {
            let mut edges = instance.outgoing(vertex).iter().chain(instance.incoming(vertex));
            !instance.places.get(vertex).is_empty()
                || edges.any(|edge| cells[edge.neighbour.index()] != cells[vertex])
        };
        let is_border: Vec<bool> = vertices.clone().map(is_border).collect();
        let cross = |search: &mut Dijkstra<Way<WORDS>>, from: usize| {
            let mut crossings = Vec::new();
            if is_border[from] && cells[from] != NO_CELL {
                search.reset(instance.vertex_count());
                search.offer(from, Way::default());
                while let Some((vertex, way)) = search.settle() {
                    match is_border[vertex] && vertex != from {
                        true => crossings.push((vertex as u32, way)),
                        false => relax(instance, search, vertex, way),
                    }
                }
            }
            crossings
        };
        let lists: Vec<_> = vertices
            .into_par_iter()
            .with_min_len(20_000)
            .map_init(Dijkstra::default, cross)
            .collect();
        let mut crossings = Lists::default();
        lists.into_iter().for_each(|list| crossings.push(list));
        let ways_on =
            instance.ways_on(|vertex, edge| cells[vertex] == cells[edge.neighbour.index()]);
        Self {
            cells,
            is_border,
            crossings,
            ways_on,
            straight: Straight::new(instance.roads.network),
        }
    }

    /// One backward search from all places at once.
    fn cells(instance: &Instance<'_>) -> Vec<u32> {
        let mut search = Dijkstra::<(Risk<WORDS>, u32)>::default();
        search.reset(instance.vertex_count());
        for (&site, cell) in instance.sites.iter().zip(0..) {
            for vertex in instance.roads.topology.vertices(site) {
                search.offer(vertex.index(), (Risk::NONE, cell));
            }
        }
        while let Some((vertex, (risk, cell))) = search.settle() {
            for edge in instance.incoming(vertex) {
                search.offer(
                    edge.neighbour.index(),
                    (risk.with(instance.score(edge), edge.link.length), cell),
                );
            }
        }
        (0..instance.vertex_count())
            .map(|at| search.label(at).map_or(NO_CELL, |(_, cell)| cell))
            .collect()
    }

    /// Answers a query on the same instance.
    pub fn nearby(
        &self,
        instance: &Instance<'_>,
        query: Query,
        search: &mut SnvdSearch<WORDS>,
    ) -> Found<WORDS> {
        let (mut found, mut too_far) = self.candidates(instance, query, &mut search.across);
        let search = &mut search.expansion;
        search.start(instance, query);
        while let Some(label) = search.settle().filter(|_| !too_far.is_empty()) {
            let kth = found.get(query.k - 1).map(|&(risk, _)| risk);
            if kth.is_some_and(|kth| label.cost >= kth) {
                break;
            }
            if !instance.places.get(label.state).is_empty()
                && too_far.remove(&self.cells[label.state])
            {
                instance.collect(&label, &mut found);
                found = safest(found, query.k);
            }
            search.expand(instance, &label, query.limit, |_, next| {
                let (WaysOn { out, place }, room) =
                    (self.ways_on[next.state], query.limit - next.length);
                (out <= room || place <= room && too_far.contains(&self.cells[next.state]))
                    && kth.is_none_or(|kth| next.cost < kth)
            });
        }
        found
    }

    /// The first k places whose safest routes fit, and the cells of those before them that do not.
    /// What is out of reach in a straight line is passed over, so that the list has an end.
    fn candidates(
        &self,
        instance: &Instance<'_>,
        query: Query,
        search: &mut Dijkstra<Way<WORDS>>,
    ) -> (Found<WORDS>, FxHashSet<u32>) {
        let (mut found, mut too_far, mut listed) =
            (Found::new(), FxHashSet::default(), FxHashSet::default());
        search.reset(instance.vertex_count());
        search.offer(instance.first::<WORDS>(query).state, Way::default());
        while let Some((vertex, way @ (risk, length))) =
            search.settle().filter(|_| found.len() < query.k)
        {
            if self.straight.mm(query.from, instance.junction(vertex)) > f64::from(query.limit.0) {
                continue;
            }
            let places = instance.places.get(vertex);
            if !places.is_empty() && listed.insert(self.cells[vertex]) {
                match length <= query.limit {
                    true => found.extend(places.iter().map(|&place| (risk, place))),
                    false => too_far.extend([self.cells[vertex]]),
                }
            }
            if !self.is_border[vertex] {
                relax(instance, search, vertex, way);
            }
            for &(next, (more, longer)) in self.crossings.get(vertex) {
                search.offer(next as usize, (risk.and(more), length + longer));
            }
        }
        (safest(found, query.k), too_far)
    }
}

fn relax<const WORDS: usize>(
    instance: &Instance<'_>,
    search: &mut Dijkstra<Way<WORDS>>,
    vertex: usize,
    (risk, length): Way<WORDS>,
) {
    for edge in instance.outgoing(vertex) {
        let way = (risk.with(instance.score(edge), edge.link.length), length + edge.link.length);
        search.offer(edge.neighbour.index(), way);
    }
}
