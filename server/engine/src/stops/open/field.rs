//! One search's view of the index: the places in an ellipse, less those that it has taken.
//!
//! A cell is copied from the tree when it is first entered, so a search pays only for where it goes,
//! and tests a place against the ellipse once. A cell with nothing left is never entered again.

use std::ops::Range;

use rstar::{ParentNode, RTreeNode};

use super::index::{OpenIndex, Site};
use super::sphere::{Extent, Leg, Point};
use crate::stops::Work;
use crate::{Interrupted, Layer, PlaceId};

const ROOT: usize = 0;

pub(super) struct Field<'a> {
    layer: &'a Layer,
    /// The foci, and the longest way between them.
    ellipse: Option<(Leg, f64)>,
    cells: Vec<Cell<'a>>,
    /// The places that have been come upon. They keep their indices.
    pub(super) nodes: Vec<Node>,
    /// The cells and places looked at since work was last spent.
    looks: usize,
}

struct Cell<'a> {
    extent: Extent,
    /// Until it is entered: its part of a tree, and that tree's revision.
    source: Option<(&'a ParentNode<Site>, u64)>,
    cells: Range<usize>,
    nodes: Range<usize>,
    is_empty: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Node {
    pub(super) point: Point,
    pub(super) place: PlaceId,
    pub(super) is_taken: bool,
    /// The shortest way to it that the search knows, and the index of the stop before on that.
    pub(super) metres: f64,
    pub(super) parent: Option<u32>,
    /// Straight back to the first focus and on to the second, if there is an ellipse.
    pub(super) behind: f64,
    pub(super) rest: f64,
}

/// What [`Field::least`] minimises. Infinity rules a place or a box out.
pub(super) struct Measure<B, P> {
    pub(super) of_box: B,
    pub(super) of_point: P,
}

impl<'a> Cell<'a> {
    fn new(source: (&'a ParentNode<Site>, u64)) -> Self {
        let extent = source.0.envelope();
        Self { extent, source: Some(source), cells: 0..0, nodes: 0..0, is_empty: false }
    }
}

impl<'a> Field<'a> {
    pub(super) fn whole(index: &'a OpenIndex) -> Self {
        let mut cells: Vec<Cell<'a>> = index.roots().map(Cell::new).collect();
        let (extent, trees) = (Extent::from_corners([-1.0; 3], [1.0; 3]), 1..1 + cells.len());
        cells.insert(
            ROOT,
            Cell { extent, source: None, cells: trees, nodes: 0..0, is_empty: false },
        );
        Self { layer: index.layer(), ellipse: None, cells, nodes: Vec::new(), looks: 0 }
    }

    /// Only the places by which the way between a leg's ends is at most so long.
    pub(super) fn within(index: &'a OpenIndex, leg: Leg, metres: f64) -> Self {
        Self { ellipse: Some((leg, metres)), ..Self::whole(index) }
    }

    /// Puts back every place that was taken.
    pub(super) fn restore(&mut self) {
        self.nodes.iter_mut().for_each(|node| node.is_taken = false);
        self.cells.iter_mut().for_each(|cell| cell.is_empty = false);
    }

    /// Visits the places that are left in the boxes that are `wanted`.
    pub(super) fn sweep(
        &mut self,
        wanted: impl Fn(&Extent) -> bool,
        mut visit: impl FnMut(usize, &mut Node),
        work: &mut Work<'_, '_>,
    ) -> Result<(), Interrupted> {
        self.sweep_cell(ROOT, &wanted, &mut visit, work)
    }

    fn sweep_cell(
        &mut self,
        cell: usize,
        wanted: &impl Fn(&Extent) -> bool,
        visit: &mut impl FnMut(usize, &mut Node),
        work: &mut Work<'_, '_>,
    ) -> Result<(), Interrupted> {
        let ((cells, nodes), mut is_empty) = (self.enter(cell, work)?, true);
        for (node, index) in self.nodes[nodes.clone()].iter_mut().zip(nodes) {
            if !node.is_taken {
                visit(index, node);
                is_empty &= node.is_taken;
            }
        }
        for inner in cells {
            if !self.cells[inner].is_empty && wanted(&self.cells[inner].extent) {
                self.sweep_cell(inner, wanted, visit, work)?;
            }
            is_empty &= self.cells[inner].is_empty;
        }
        self.cells[cell].is_empty = is_empty;
        Ok(())
    }

    /// The place that is left with the least measure, if that is below a limit.
    pub(super) fn least(
        &mut self,
        measure: &Measure<impl Fn(&Extent) -> f64, impl Fn(Point) -> f64>,
        below: f64,
        work: &mut Work<'_, '_>,
    ) -> Result<Option<(f64, usize)>, Interrupted> {
        let (mut least, mut found, mut open) = (below, None, vec![(f64::NEG_INFINITY, ROOT)]);
        while let Some((at_least, cell)) = open.pop() {
            if at_least >= least {
                continue;
            }
            let (cells, nodes) = self.enter(cell, work)?;
            for index in nodes.filter(|&index| !self.nodes[index].is_taken) {
                let value = (measure.of_point)(self.nodes[index].point);
                if value < least {
                    (least, found) = (value, Some(index));
                }
            }
            let first = open.len();
            let bounds = (cells.filter(|&inner| !self.cells[inner].is_empty))
                .map(|inner| ((measure.of_box)(&self.cells[inner].extent), inner));
            open.extend(bounds.filter(|&(at_least, _)| at_least < least));
            open[first..].sort_unstable_by(|one, other| other.0.total_cmp(&one.0));
        }
        Ok(found.map(|index| (least, index)))
    }

    /// The cells and the places in a cell.
    #[inline]
    fn enter(
        &mut self,
        cell: usize,
        work: &mut Work<'_, '_>,
    ) -> Result<(Range<usize>, Range<usize>), Interrupted> {
        if let Some((parent, revision)) = self.cells[cell].source.take() {
            let (first_cell, first_node) = (self.cells.len(), self.nodes.len());
            parent.children().iter().for_each(|child| self.copy(child, revision));
            self.cells[cell].cells = first_cell..self.cells.len();
            self.cells[cell].nodes = first_node..self.nodes.len();
            self.looks += 8 * parent.children().len();
        }
        let Cell { cells, nodes, .. } = &self.cells[cell];
        self.looks += 1 + cells.len() + nodes.len();
        work.spend(self.looks / 8)?;
        self.looks %= 8;
        Ok((cells.clone(), nodes.clone()))
    }

    fn copy(&mut self, child: &'a RTreeNode<Site>, revision: u64) {
        match child {
            RTreeNode::Parent(parent) => {
                if self.ellipse.is_none_or(|(leg, most)| leg.least_via(&parent.envelope()) <= most)
                {
                    self.cells.push(Cell::new((parent, revision)));
                }
            }
            RTreeNode::Leaf(site) => {
                let (point, place) = (Point(*site.geom()), site.data);
                let foci = self.ellipse.map(|(leg, _)| [leg.from, leg.to]);
                let [behind, rest] =
                    foci.map_or([0.0; 2], |foci| foci.map(|it| point.metres_to(it)));
                if self.ellipse.is_none_or(|(_, most)| behind + rest <= most)
                    && (self.layer.revision() == revision
                        || self.layer.revision_of(place) <= revision)
                {
                    let (is_taken, metres, parent) = (false, f64::INFINITY, None);
                    self.nodes.push(Node { point, place, is_taken, metres, parent, behind, rest });
                }
            }
        }
    }
}
