//! What is known of a cell before any cost is: its edges, or how its halves' borders meet.
//!
//! A cell's entries and outlets are numbered in the order of their ranks.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use offramp_map::{Direction, Link, Lists, Mm, RoadId, Stretch};

use super::Ranks;
use super::partition::{Part, Partition};
use crate::route::avoidance::Extent;
use crate::route::{Topology, Vertex};

/// The tables number the pivots of a cell, and the borders of its halves, in a byte.
const MOST_NUMBERED: usize = u8::MAX as usize;
/// A path view numbers a leaf's edges in two bytes.
const MOST_EDGES: usize = u16::MAX as usize;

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
    /// By tail. An outlet has none.
    pub(super) edges: Lists<LeafEdge>,
    pub(super) entries: Box<[u32]>,
    pub(super) outline: Outline,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct LeafEdge {
    pub(super) tail: u32,
    pub(super) head: u32,
    /// The road, and in the lowest bit whether it is travelled backward.
    directed_road: u32,
    length: Mm,
}

impl LeafEdge {
    fn new(tail: u32, head: u32, link: Link) -> Self {
        let is_backward = link.direction() == Direction::Backward;
        let directed_road = link.road().0 << 1 | u32::from(is_backward);
        Self { tail, head, directed_road, length: link.length }
    }

    #[inline]
    pub(super) fn stretch(&self) -> Stretch {
        let (road, is_backward) = (RoadId(self.directed_road >> 1), self.directed_road & 1 == 1);
        let (from, to) =
            if is_backward { (self.length, Mm::ZERO) } else { (Mm::ZERO, self.length) };
        Stretch { road, from, to }
    }
}

/// A cell of two halves. Its *pivots* are the vertices that an edge from the other half leads to.
#[derive(Debug)]
pub(super) struct Split {
    pub(super) halves: [Cell; 2],
    /// The first rank of the second half.
    pub(super) middle: u32,
    pub(super) pivots: usize,
    /// The pivots and then the entries, as [`row`](Self::row) gives them.
    pub(super) rows: Box<[(bool, u8)]>,
    /// The pivots and then the outlets: which outlet each is of either half.
    pub(super) columns: Box<[[Option<u8>; 2]]>,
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
pub(super) struct BuiltCell {
    pub(super) cell: Cell,
    pub(super) ranks: Range<u32>,
    pub(super) entries: Vec<Entry>,
    /// Their ranks.
    pub(super) outlets: Vec<u32>,
    /// The size of all its tables.
    pub(super) shortcuts: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub(super) rank: u32,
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
    /// The most rows or columns in the table of a cell with halves.
    pub(super) widest: usize,
}

impl CellBuilder<'_> {
    /// The largest cells that are narrow enough for a table, in order, unless a leaf is too large for one.
    pub(super) fn top_cells(&self) -> Option<Vec<BuiltCell>> {
        self.build(self.partition.root(), 0)
    }

    /// The whole map as one leaf, which has no borders and so no tables.
    pub(super) fn undivided(&self) -> BuiltCell {
        self.leaf(0..self.vertices.len() as u32)
    }

    /// `first` is the index in the partition of the part's first junction.
    fn build(&self, part: &Part, first: usize) -> Option<Vec<BuiltCell>> {
        let Some([low, high]) = part.halves.as_deref() else {
            let rank = |index: usize| match self.partition.junctions().get(index) {
                Some(junction) => self.ranks.of_junction[junction.index()],
                None => self.vertices.len() as u32,
            };
            let built = self.leaf(rank(first)..rank(first + part.size));
            let fits = matches!(&built.cell, Cell::Leaf(it) if it.edges.items().len() < MOST_EDGES);
            return fits.then(|| vec![built]);
        };
        let (low, high) =
            rayon::join(|| self.build(low, first), || self.build(high, first + low.size));
        let mut cells = low?;
        cells.extend(high?);
        let joined = <&[BuiltCell; 2]>::try_from(&cells[..]).ok().and_then(|it| self.join(it));
        Some(joined.map_or(cells, |cell| vec![cell]))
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
        let all = vertices.iter().flat_map(|&vertex| self.topology.edges_from(vertex));
        let mut outlets: Vec<u32> = all.map(|edge| rank(edge.neighbour)).collect();
        let edge_count = outlets.len();
        outlets.retain(|head| !ranks.contains(head));
        outlets.sort_unstable();
        outlets.dedup();
        let number = |head: u32| match ranks.contains(&head) {
            true => head - ranks.start,
            false => (vertices.len() + outlets.partition_point(|&it| it < head)) as u32,
        };

        let mut edges = Lists::with_capacity(vertices.len() + outlets.len(), edge_count);
        let mut entries = Vec::new();
        for (&vertex, tail) in vertices.iter().zip(0_u32..) {
            let own = self.topology.edges_from(vertex);
            edges.push(own.map(|it| LeafEdge::new(tail, number(rank(it.neighbour)), it.link)));

            let tails = self.topology.edges_to(vertex).map(|edge| rank(edge.neighbour));
            let tails =
                tails.fold([rank(vertex); 2], |[low, high], at| [low.min(at), high.max(at)]);
            let entry = Entry { rank: rank(vertex), tails };
            entries.extend(entry.is_entry_of(&ranks).then_some(entry));
        }
        outlets.iter().for_each(|_| edges.push([]));
        let leaf = Leaf {
            outline: self.outline(&entries, &outlets),
            ranks: ranks.clone(),
            edges,
            entries: entries.iter().map(|entry| entry.rank - ranks.start).collect(),
        };
        // A column of a path view takes a quarter of a shortcut's memory.
        let shortcuts = entries.len() * (outlets.len() + leaf.edges.len() / 4);
        BuiltCell { cell: Cell::Leaf(Arc::new(leaf)), ranks, entries, outlets, shortcuts }
    }

    /// The cell of two halves, unless it has too many borders.
    fn join(&self, halves: &[BuiltCell; 2]) -> Option<BuiltCell> {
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
        let borders = halves.iter().flat_map(|half| [half.entries.len(), half.outlets.len()]);
        if pivots.len() + entries.len().max(outlets.len()) > self.widest
            || borders.fold(pivots.len(), usize::max) > MOST_NUMBERED
        {
            return None;
        }

        let row = |rank: u32| {
            let entries = &halves[usize::from(rank >= middle)].entries;
            (rank >= middle, entries.partition_point(|entry| entry.rank < rank) as u8)
        };
        let column = |rank: &u32| {
            halves.each_ref().map(|half| half.outlets.binary_search(rank).ok().map(|at| at as u8))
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
