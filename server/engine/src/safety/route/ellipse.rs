//! The roads that lie on some route within the limit.
//!
//! Each end is searched freely for half of the limit only. Farther out, a vertex is of use only if
//! the search from the other end has come to it.

use offramp_map::{Mm, Stretch};

use super::corridor::{Arc, Corridor, END, START};
use crate::route::{Trip, Vertex};
use crate::safety::ScoredRoads;
use crate::search::Dijkstra;
use crate::{Effort, Interrupted};

#[derive(Debug, Default)]
pub(super) struct Ellipse {
    forward: Dijkstra<Mm>,
    backward: Dijkstra<Mm>,
}

impl Ellipse {
    /// The first corridor and the stretches that its arcs name, unless no route is within the limit.
    pub(super) fn corridor(
        &mut self,
        roads: ScoredRoads<'_>,
        trip: &Trip,
        limit: Mm,
        effort: &mut Effort<'_>,
    ) -> Result<Option<(Corridor, Vec<Stretch>)>, Interrupted> {
        let Self { forward, backward } = self;
        let (topology, half) = (roads.topology, Mm(limit.0 / 2));
        for (search, ends) in [(&mut *forward, &trip.departures), (&mut *backward, &trip.arrivals)]
        {
            search.reset(topology.vertex_count());
            for end in ends {
                search.offer(end.vertex.index(), end.stretch.length());
            }
        }
        while let Some((vertex, length)) = forward.settle_if(|length| length <= half) {
            effort.spend(1)?;
            for edge in roads.open(topology.edges_from(Vertex(vertex as u32))) {
                forward.offer(edge.neighbour.index(), length + edge.link.length);
            }
        }
        let at_least = |forward: &Dijkstra<Mm>, vertex| {
            forward.label(vertex).map_or(half, |length| length.min(half))
        };
        while let Some((vertex, rest)) = backward.settle() {
            effort.spend(1)?;
            for edge in roads.open(topology.edges_to(Vertex(vertex as u32))) {
                let (before, rest) = (edge.neighbour.index(), rest + edge.link.length);
                if at_least(forward, before) + rest <= limit {
                    backward.offer(before, rest);
                }
            }
        }

        let (mut arcs, mut stretches) = (Vec::new(), Vec::new());
        let mut add = |from, to, stretch: Stretch| {
            let (length, score) = (stretch.length(), roads.scores.of(stretch.road));
            arcs.push(Arc { from, to, length, stretch: stretches.len() as u32, score });
            stretches.push(stretch);
        };
        let node = |vertex: Vertex| vertex.0 + 2;
        let fits = |vertex: Vertex, length: Mm| {
            backward.label(vertex.index()).is_some_and(|rest| length + rest <= limit)
        };
        forward.reset(topology.vertex_count());
        for first in
            trip.departures.iter().filter(|first| fits(first.vertex, first.stretch.length()))
        {
            forward.offer(first.vertex.index(), first.stretch.length());
            add(START, node(first.vertex), first.stretch);
        }
        while let Some((vertex, length)) = forward.settle() {
            effort.spend(1)?;
            let vertex = Vertex(vertex as u32);
            for edge in roads.open(topology.edges_from(vertex)) {
                if fits(edge.neighbour, length + edge.link.length) {
                    forward.offer(edge.neighbour.index(), length + edge.link.length);
                    add(node(vertex), node(edge.neighbour), edge.link.stretch());
                }
            }
        }
        for last in &trip.arrivals {
            if forward
                .label(last.vertex.index())
                .is_some_and(|length| length + last.stretch.length() <= limit)
            {
                add(node(last.vertex), END, last.stretch);
            }
        }
        if let Some(direct) = trip.direct.filter(|direct| direct.length() <= limit) {
            add(START, END, direct);
        }
        if arcs.is_empty() {
            return Ok(None);
        }
        Ok(Some((Corridor::new(topology.vertex_count() + 2, arcs, effort)?, stretches)))
    }
}
