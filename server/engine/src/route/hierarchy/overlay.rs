//! The graph of one query, as in CRP: roads where it must look closely, and shortcuts elsewhere.
//!
//! A cell is *opened* if it holds an end of the trip, or a road that the query may avoid. Each largest
//! cell that is not is *packed*: it stands in the graph as its shortcuts alone. Without tables no cell is
//! packed, and the graph is the topology.

use std::ops::Range;

use offramp_map::{Network, Stretch};

use super::UNREACHED;
use super::costs::{CellCosts, Costs};
use super::query::Shortcuts;
use crate::route::{Avoidance, Trip, Vertex};
use crate::{Effort, Interrupted};

#[derive(Default)]
pub(in crate::route) struct Overlay<'a> {
    /// By vertex.
    ranks: &'a [u32],
    /// In the order of their ranks.
    packed: Vec<Packed<'a>>,
}

pub(in crate::route) struct Packed<'a> {
    ranks: Range<u32>,
    costs: &'a CellCosts,
    /// A top cell has them written out.
    shortcuts: Option<&'a [u64]>,
}

impl<'a> Overlay<'a> {
    pub(in crate::route) fn new(
        network: &Network,
        costs: Option<&'a Costs>,
        trip: &Trip,
        avoidance: &Avoidance<'_>,
        effort: &mut Effort<'_>,
    ) -> Result<Self, Interrupted> {
        let Some(Costs { tops, core, shortcuts, ranks, .. }) = costs else {
            return Ok(Self::default());
        };
        let (ranks, mut packed) = (&ranks.of_vertex[..], Vec::new());
        let ends = trip.departures.iter().chain(&trip.arrivals);
        let ends: Vec<u32> = ends.map(|end| ranks[end.vertex.index()]).collect();
        let mut cells = Vec::from_iter(
            (0..tops.len()).rev().map(|top| (&tops[top], core.ranks(top), Some(&*shortcuts[top]))),
        );
        while let Some((costs, ranks, shortcuts)) = cells.pop() {
            effort.spend(1)?;
            let is_opened = ends.iter().any(|end| ranks.contains(end))
                || avoidance.may_touch(costs.extent(network), effort)?;
            match costs {
                _ if !is_opened => packed.push(Packed { ranks, costs, shortcuts }),
                CellCosts::Leaf(_) => {}
                CellCosts::Split(split) => cells.extend([
                    (&split.halves[1], split.middle..ranks.end, None),
                    (&split.halves[0], ranks.start..split.middle, None),
                ]),
            }
        }
        Ok(Self { ranks, packed })
    }

    /// The packed cell that holds a vertex, and so the edges that leave it.
    #[inline]
    pub(in crate::route) fn cell_of(&self, vertex: Vertex) -> Option<&Packed<'a>> {
        let rank = self.ranks.get(vertex.index())?;
        let first = self.packed.partition_point(|cell| cell.ranks.end <= *rank);
        self.packed.get(first).filter(|cell| cell.ranks.contains(rank))
    }

    /// Appends the roads of a path. `edge` gives those of each arc that is no shortcut.
    pub(in crate::route) fn unpack(
        &self,
        vertices: &[Vertex],
        mut edge: impl FnMut(Vertex, Vertex) -> Result<Option<Stretch>, Interrupted>,
        path: &mut Vec<Stretch>,
    ) -> Result<(), Interrupted> {
        let mut shortcuts = Shortcuts::default();
        for arc in vertices.windows(2) {
            let across = self
                .cell_of(arc[0])
                .and_then(|cell| Some((cell.costs, cell.entry(arc[0])?, cell.outlet(arc[1])?)));
            if let Some((cell, entry, outlet)) = across {
                shortcuts.push_across(cell, entry, outlet);
            } else {
                std::mem::take(&mut shortcuts).unpack(path);
                path.extend(edge(arc[0], arc[1])?);
            }
        }
        shortcuts.unpack(path);
        Ok(())
    }
}

impl Packed<'_> {
    /// The head and the cost of each shortcut from a vertex.
    #[inline]
    pub(in crate::route) fn shortcuts_from(
        &self,
        tail: Vertex,
    ) -> impl Iterator<Item = (Vertex, u64)> {
        let heads = self.costs.outline().outlets.iter().enumerate();
        let row = move |entry| {
            heads.clone().map(move |(outlet, &head)| (head, self.across(entry, outlet)))
        };
        self.entry(tail).into_iter().flat_map(row).filter(|&(_, cost)| cost != UNREACHED)
    }

    /// The tail and the cost of each shortcut to a vertex.
    #[inline]
    pub(in crate::route) fn shortcuts_to(
        &self,
        head: Vertex,
    ) -> impl Iterator<Item = (Vertex, u64)> {
        let tails = self.costs.outline().entries.iter().enumerate();
        let column = move |outlet| {
            tails.clone().map(move |(entry, &tail)| (tail, self.across(entry, outlet)))
        };
        self.outlet(head).into_iter().flat_map(column).filter(|&(_, cost)| cost != UNREACHED)
    }

    #[inline]
    fn across(&self, entry: usize, outlet: usize) -> u64 {
        match self.shortcuts {
            Some(all) => all[entry * self.costs.outline().outlets.len() + outlet],
            None => self.costs.across(entry, outlet),
        }
    }

    /// What going through the shortcuts of one vertex costs, in steps.
    #[inline]
    pub(in crate::route) fn steps(&self) -> usize {
        self.costs.outline().outlets.len() / 16
    }

    #[inline]
    fn entry(&self, vertex: Vertex) -> Option<usize> {
        self.costs.outline().entries.iter().position(|&entry| entry == vertex)
    }

    #[inline]
    fn outlet(&self, vertex: Vertex) -> Option<usize> {
        self.costs.outline().outlets.iter().position(|&outlet| outlet == vertex)
    }
}
