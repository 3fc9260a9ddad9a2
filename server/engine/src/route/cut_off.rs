//! Which end of a trip is to blame where no route joins the two.
//!
//! A flood from each end takes a step in turn, so the one that runs dry first is the smaller part
//! of the map, and the work follows that part's size.

use offramp_map::Network;

use super::{Approach, Flow, Topology, Trip, Vertex};
use crate::search::{Dense, Table};
use crate::{Effort, Interrupted};

/// An end of a trip.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// Where it starts.
    Origin,
    /// Where it ends.
    Destination,
}

/// The memory of a bidirectional search that knows nothing of costs.
#[derive(Debug, Default)]
pub struct CutOffSearch {
    floods: [Flood; 2],
}

#[derive(Debug, Default)]
struct Flood {
    seen: Dense<()>,
    open: Vec<Vertex>,
}

impl CutOffSearch {
    /// The end that is cut off from the other, unless open roads join them.
    pub fn cut_off(
        &mut self,
        network: &Network,
        topology: &Topology,
        trip: &Trip,
        effort: &mut Effort<'_>,
    ) -> Result<Option<End>, Interrupted> {
        if trip.direct.is_some() {
            return Ok(None);
        }
        let [forward, backward] = &mut self.floods;
        forward.reset(topology, &trip.departures);
        backward.reset(topology, &trip.arrivals);
        loop {
            effort.spend(2)?;
            let Some(after) = forward.step(network, topology, Flow::FromRoot) else {
                return Ok(Some(End::Origin));
            };
            let Some(before) = backward.step(network, topology, Flow::ToRoot) else {
                return Ok(Some(End::Destination));
            };
            if forward.has_seen(before) || backward.has_seen(after) {
                return Ok(None);
            }
        }
    }
}

impl Flood {
    fn reset(&mut self, topology: &Topology, roots: &[Approach]) {
        self.seen.reset(topology.vertex_count());
        self.open.clear();
        roots.iter().for_each(|root| self.visit(root.vertex));
    }

    fn has_seen(&self, vertex: Vertex) -> bool {
        self.seen.get(vertex.index()).is_some()
    }

    fn visit(&mut self, vertex: Vertex) {
        if !self.has_seen(vertex) {
            self.seen.set(vertex.index(), ());
            self.open.push(vertex);
        }
    }

    /// Goes on from one more vertex, unless none is left.
    fn step(&mut self, network: &Network, topology: &Topology, flow: Flow) -> Option<Vertex> {
        let vertex = self.open.pop()?;
        flow.edges(topology, vertex)
            .filter(|edge| !network.is_link_closed(edge.link))
            .for_each(|edge| self.visit(edge.neighbour));
        Some(vertex)
    }
}
