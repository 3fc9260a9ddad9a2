//! What is known of a cell before any cost is: its edges, or how its halves' borders meet.
//!
//! A cell's entries and outlets are numbered in the order of their ranks.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use offramp_map::{Link, Lists};

use super::Ranks;
use super::partition::{Part, Partition};
use crate::route::avoidance::Extent;
use crate::route::{Topology, Vertex};

/// The tables number a cell's borders, and the vertices of a leaf that has any, in 15 bits.
const WIDEST: usize = (1 << 15) - 1;

#[derive(Clone, Debug)]
pub(super) enum Cell {
    Leaf(Arc<Leaf>),
    Split(Arc<Split>),
}

/// A cell as a search sees it from outside.
#[derive(Debug)]
pub(super) struct Outline {
    pub(super) entries: Box<[Vertex]>,
    pub(super) outlets: Box<[Vertex]>,
    /// Of its edges' roads. It is set with the first costs, which have the network.
    pub(super) extent: OnceLock<Extent>,
}

/// A cell of the lowest level. Its own vertices are numbered from 0, and its outlets after them.
#[derive(Debug)]
pub(super) struct Leaf {
    pub(super) ranks: Range<u32>,
    /// By own vertex: each edge's head and link.
    pub(super) outgoing: Lists<(u32, Link)>,
    /// By own vertex: each edge's tail, and its index among the tail's edges.
    pub(super) incoming: Lists<(u32, u32)>,
    pub(super) entries: Vec<u32>,
    pub(super) outlets: usize,
    pub(super) outline: Outline,
}

/// A cell of two halves. Its *pivots* are the vertices that an edge from the other half leads to.
#[derive(Debug)]
pub(super) struct Split {
    pub(super) halves: [Cell; 2],
    /// The first rank of the second half.
    pub(super) middle: u32,
    pub(super) pivots: usize,
    /// The pivots and then the entries, as [`row`](Self::row) gives them.
    pub(super) rows: Vec<(bool, u16)>,
    /// The pivots and then the outlets: which outlet each is of either half.
    pub(super) columns: Vec<[Option<u16>; 2]>,
    pub(super) outline: Outline,
}

impl Split {
    /// The half that a row is in, and which entry it is there.
    #[inline]
    pub(super) fn row(&self, row: usize) -> (usize, usize) {
        let (is_high, entry) = self.rows[row];
        (is_high.into(), entry.into())
    }
}

impl Cell {
    pub(super) fn levels(&self) -> usize {
        match self {
            Self::Leaf(_) => 1,
            Self::Split(split) => 1 + split.halves[0].levels().max(split.halves[1].levels()),
        }
    }
}

/// A cell, with what the one around it needs to know.
struct BuiltCell {
    cell: Cell,
    ranks: Range<u32>,
    entries: Vec<Entry>,
    outlets: Vec<u32>,
    /// The size of all its tables.
    shortcuts: usize,
}

#[derive(Clone, Copy)]
struct Entry {
    rank: u32,
    /// The lowest and the highest rank from which an edge leads here.
    tails: [u32; 2],
}

impl Entry {
    fn is_entry_of(&self, ranks: &Range<u32>) -> bool {
        !self.tails.iter().all(|tail| ranks.contains(tail))
    }
}

pub(super) struct CellBuilder<'a> {
    pub(super) topology: &'a Topology,
    pub(super) partition: &'a Partition,
    /// By rank.
    pub(super) vertices: &'a [Vertex],
    pub(super) ranks: &'a Ranks,
}

impl CellBuilder<'_> {
    /// The whole map, unless its tables would be too large.
    pub(super) fn nested(&self, most_shortcuts: usize) -> Option<Cell> {
        let built = self.build(self.partition.root(), 0)?;
        (built.shortcuts <= most_shortcuts).then_some(built.cell)
    }

    /// The whole map as one leaf, which has no borders and so no tables.
    pub(super) fn undivided(&self) -> Cell {
        self.leaf(0..self.vertices.len() as u32).cell
    }

    /// `first` is the index in the partition of the part's first junction.
    fn build(&self, part: &Part, first: usize) -> Option<BuiltCell> {
        let Some([low, high]) = part.halves.as_deref() else {
            let rank = |index: usize| match self.partition.junctions().get(index) {
                Some(junction) => self.ranks.of_junction[junction.index()],
                None => self.vertices.len() as u32,
            };
            let leaf = self.leaf(rank(first)..rank(first + part.size));
            return (leaf.ranks.len() + leaf.outlets.len() <= WIDEST).then_some(leaf);
        };
        let (low, high) =
            rayon::join(|| self.build(low, first), || self.build(high, first + low.size));
        self.join([low?, high?])
    }

    fn outline(&self, entries: &[Entry], outlets: &[u32]) -> Outline {
        Outline {
            entries: entries.iter().map(|entry| self.vertices[entry.rank as usize]).collect(),
            outlets: outlets.iter().map(|&rank| self.vertices[rank as usize]).collect(),
            extent: OnceLock::new(),
        }
    }

    fn leaf(&self, ranks: Range<u32>) -> BuiltCell {
        let vertices = &self.vertices[ranks.start as usize..ranks.end as usize];
        let rank = |vertex: Vertex| self.ranks.of_vertex[vertex.index()];
        let edges = vertices.iter().flat_map(|&vertex| self.topology.outgoing(vertex));
        let mut outlets: Vec<u32> =
            edges.map(|edge| rank(edge.neighbour)).filter(|head| !ranks.contains(head)).collect();
        outlets.sort_unstable();
        outlets.dedup();
        let number = |head: u32| match outlets.binary_search(&head) {
            Ok(outlet) => (vertices.len() + outlet) as u32,
            Err(_) => head - ranks.start,
        };

        let (mut outgoing, mut incoming, mut entries) = (Lists::default(), Vec::new(), Vec::new());
        for (&vertex, tail) in vertices.iter().zip(0_u32..) {
            let edges = self.topology.outgoing(vertex).iter();
            outgoing.push(edges.map(|edge| (number(rank(edge.neighbour)), edge.link)));
            let heads = outgoing.get(tail as usize).iter().map(|&(head, _)| head as usize);
            let own = heads.zip(0..).filter(|&(head, _)| head < vertices.len());
            incoming.extend(own.map(|(head, index)| (head, (tail, index))));

            let tails = self.topology.incoming(vertex).iter().map(|edge| rank(edge.neighbour));
            let tails =
                tails.fold([rank(vertex); 2], |[low, high], at| [low.min(at), high.max(at)]);
            let entry = Entry { rank: rank(vertex), tails };
            entries.extend(entry.is_entry_of(&ranks).then_some(entry));
        }
        outgoing.shrink_to_fit();
        let leaf = Leaf {
            outline: self.outline(&entries, &outlets),
            ranks: ranks.clone(),
            outgoing,
            incoming: Lists::grouped(vertices.len(), incoming.into_iter()),
            entries: entries.iter().map(|entry| entry.rank - ranks.start).collect(),
            outlets: outlets.len(),
        };
        let shortcuts = entries.len() * outlets.len();
        BuiltCell { cell: Cell::Leaf(Arc::new(leaf)), ranks, entries, outlets, shortcuts }
    }

    /// The cell of two halves, unless it has too many borders.
    fn join(&self, halves: [BuiltCell; 2]) -> Option<BuiltCell> {
        let ranks = halves[0].ranks.start..halves[1].ranks.end;
        let middle = halves[1].ranks.start;
        let mut heads = [&halves[0].outlets[..], &halves[1].outlets[..]].concat();
        heads.sort_unstable();
        heads.dedup();
        let (pivots, outlets): (Vec<u32>, Vec<u32>) =
            heads.iter().partition(|at| ranks.contains(at));
        let entries: Vec<Entry> = (halves.iter().flat_map(|half| &half.entries))
            .filter(|entry| entry.is_entry_of(&ranks))
            .copied()
            .collect();
        if pivots.len() + entries.len().max(outlets.len()) > WIDEST {
            return None;
        }

        let row = |rank: u32| {
            let entries = &halves[usize::from(rank >= middle)].entries;
            (rank >= middle, entries.partition_point(|entry| entry.rank < rank) as u16)
        };
        let column = |rank: &u32| {
            halves.each_ref().map(|half| half.outlets.binary_search(rank).ok().map(|at| at as u16))
        };
        let split = Split {
            outline: self.outline(&entries, &outlets),
            halves: halves.each_ref().map(|half| half.cell.clone()),
            middle,
            pivots: pivots.len(),
            rows: pivots.iter().copied().chain(entries.iter().map(|at| at.rank)).map(row).collect(),
            columns: pivots.iter().chain(&outlets).map(column).collect(),
        };
        let inner = halves[0].shortcuts.saturating_add(halves[1].shortcuts);
        let shortcuts = inner.saturating_add(split.rows.len() * split.columns.len());
        Some(BuiltCell { cell: Cell::Split(Arc::new(split)), ranks, entries, outlets, shortcuts })
    }
}
