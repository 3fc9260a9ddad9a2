//! The ways out of a run of closed roads, for a traveller who is strictly inside one.
//!
//! Such a traveller may cross the closed roads that follow, and no others. So a route is an escape
//! and then an ordinary route, and the first escape from which there is one has the least closed
//! length. Only a closed direction counts as closed, so the open direction of the traveller's own road
//! is the first escape of all.

use offramp_map::{Direction, Network, Position, Stretch};
use rustc_hash::FxHashMap;

use super::{Approach, Origin, Topology, Vertex};
use crate::search::{Dijkstra, Sparse};
use crate::{Effort, Interrupted};

/// One way to where open roads begin.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Escape {
    /// The millimetres on closed roads, those on the traveller's own among them.
    pub closed_length: u64,
    /// From the traveller to `origin`. There are none if the traveller's own road is the only
    /// closed one.
    pub lead: Vec<Stretch>,
    /// Where the rest of the route starts, still bound by the turns that led there.
    pub origin: Origin,
}

/// A search over closed roads, which gives the escapes in order of their closed length.
#[derive(Debug)]
pub struct Escapes<'a> {
    network: &'a Network,
    topology: &'a Topology,
    start: Position,
    /// `None` stands for any.
    destination: Option<Position>,
    /// The open direction of the traveller's road, until it has been given as an escape.
    open_way: Option<Direction>,
    search: Dijkstra<u64, Sparse<u64>>,
    /// By vertex: the stretch that leads to it, and the vertex before that unless it is the first.
    steps: FxHashMap<Vertex, (Stretch, Option<Vertex>)>,
}

impl<'a> Escapes<'a> {
    /// `None` unless the origin is strictly inside a road that it may leave in a closed direction, and the
    /// destination is not in that road.
    pub fn new(
        network: &'a Network,
        topology: &'a Topology,
        origin: Origin,
        destination: Position,
    ) -> Option<Self> {
        let escapes = Self::to_anywhere(network, topology, origin)?;
        escapes
            .applies_to(destination)
            .then_some(Self { destination: Some(destination), ..escapes })
    }

    /// The escapes for all destinations that they [apply to](Self::applies_to).
    pub(super) fn to_anywhere(
        network: &'a Network,
        topology: &'a Topology,
        origin: Origin,
    ) -> Option<Self> {
        let start = origin.position;
        if !network.has_closure(start.road) || network.junction_at(start).is_some() {
            return None;
        }
        let (destination, open_way, search, steps) = Default::default();
        let mut escapes = Self { network, topology, start, destination, open_way, search, steps };
        for Approach { vertex, stretch } in topology.departures(network, origin) {
            match network.is_closed_toward(start.road, stretch.direction()) {
                true => escapes.offer(vertex, stretch.length().0.into(), (stretch, None)),
                false => escapes.open_way = Some(stretch.direction()),
            }
        }
        (escapes.open_way.is_none() || !escapes.steps.is_empty()).then_some(escapes)
    }

    /// A route to a destination inside the traveller's own road takes no escape.
    pub(super) fn applies_to(&self, destination: Position) -> bool {
        destination.road != self.start.road || self.network.junction_at(destination).is_some()
    }

    /// The next escape, which is no shorter than the last.
    pub fn next(&mut self, effort: &mut Effort<'_>) -> Result<Option<Escape>, Interrupted> {
        let (network, topology) = (self.network, self.topology);
        if let Some(way) = self.open_way.take() {
            let origin = Origin::facing(self.start, way);
            return Ok(Some(Escape { closed_length: 0, lead: Vec::new(), origin }));
        }
        while let Some((index, length)) = self.search.settle() {
            effort.spend(1)?;
            let vertex = Vertex(index as u32);
            let mut leads_on = (self.destination)
                .is_none_or(|at| network.junction_at(at) == Some(topology.junction(vertex)));
            for edge in topology.edges_from(vertex) {
                if network.is_link_closed(edge.link) {
                    let step = (edge.link.stretch(), Some(vertex));
                    self.offer(edge.neighbour, length + u64::from(edge.link.length.0), step);
                } else {
                    leads_on = true;
                }
            }
            if leads_on {
                let escape = self.escape_to(vertex, length);
                effort.spend(escape.lead.len())?;
                return Ok(Some(escape));
            }
        }
        Ok(None)
    }

    fn offer(&mut self, vertex: Vertex, length: u64, step: (Stretch, Option<Vertex>)) {
        if self.search.offer(vertex.index(), length) {
            self.steps.insert(vertex, step);
        }
    }

    fn escape_to(&self, vertex: Vertex, closed_length: u64) -> Escape {
        let steps = std::iter::successors(self.steps.get(&vertex), |(_, before)| {
            self.steps.get(before.as_ref()?)
        });
        let mut lead: Vec<Stretch> = steps.map(|&(stretch, _)| stretch).collect();
        lead.reverse();
        match lead[..] {
            [_, .., last] => {
                let origin = Origin { vertex: Some(vertex), ..Origin::at(last.at(last.length())) };
                Escape { closed_length, lead, origin }
            }
            _ => {
                let direction = lead.first().map(|own| own.direction());
                let origin = Origin { direction, ..Origin::at(self.start) };
                Escape { closed_length, lead: Vec::new(), origin }
            }
        }
    }
}
