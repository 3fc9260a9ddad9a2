//! One search's view of the index: the places in an ellipse, less those that it has taken.
//!
//! A subtree is copied from the tree when it is first entered, so a search pays only for where it goes,
//! and tests a place against the ellipse once. A subtree with nothing left is never entered again.

use std::ops::Range;

use rstar::{ParentNode, RTreeNode};

use super::index::{OpenIndex, Site};
use super::sphere::{Aabb, Leg, Point};
use crate::stops::Work;
use crate::{Interrupted, Layer, PlaceId};

const ROOT: usize = 0;

pub(super) struct IndexView<'a> {
    layer: &'a Layer,
    /// The foci, and the longest way between them.
    ellipse: Option<(Leg, f64)>,
    subtrees: Vec<Subtree<'a>>,
    /// The places that have been come upon. They keep their indices.
    pub(super) nodes: Vec<Node>,
    /// The subtrees and places looked at since work was last spent.
    looks: usize,
}

struct Subtree<'a> {
    aabb: Aabb,
    /// Until it is entered: its part of a tree, and that tree's revision.
    source: Option<(&'a ParentNode<Site>, u64)>,
    subtrees: Range<usize>,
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

/// What [`IndexView::least`] minimises. Infinity rules a place or a box out.
pub(super) struct Measure<B, P> {
    pub(super) of_box: B,
    pub(super) of_point: P,
}

impl<'a> Subtree<'a> {
    fn new(source: (&'a ParentNode<Site>, u64)) -> Self {
        let aabb = source.0.envelope();
        Self { aabb, source: Some(source), subtrees: 0..0, nodes: 0..0, is_empty: false }
    }
}

impl<'a> IndexView<'a> {
    pub(super) fn whole(index: &'a OpenIndex) -> Self {
        let mut subtrees: Vec<Subtree<'a>> = index.roots().map(Subtree::new).collect();
        let (aabb, trees) = (Aabb::from_corners([-1.0; 3], [1.0; 3]), 1..1 + subtrees.len());
        subtrees.insert(
            ROOT,
            Subtree { aabb, source: None, subtrees: trees, nodes: 0..0, is_empty: false },
        );
        Self { layer: index.layer(), ellipse: None, subtrees, nodes: Vec::new(), looks: 0 }
    }

    /// Only the places by which the way between a leg's ends is at most so long.
    pub(super) fn within(index: &'a OpenIndex, leg: Leg, metres: f64) -> Self {
        Self { ellipse: Some((leg, metres)), ..Self::whole(index) }
    }

    /// Puts back every place that was taken.
    pub(super) fn restore(&mut self) {
        self.nodes.iter_mut().for_each(|node| node.is_taken = false);
        self.subtrees.iter_mut().for_each(|subtree| subtree.is_empty = false);
    }

    /// Visits the places that are left in the boxes that are `wanted`.
    pub(super) fn visit_where(
        &mut self,
        wanted: impl Fn(&Aabb) -> bool,
        mut visit: impl FnMut(usize, &mut Node),
        work: &mut Work<'_, '_>,
    ) -> Result<(), Interrupted> {
        self.visit_subtree(ROOT, &wanted, &mut visit, work)
    }

    fn visit_subtree(
        &mut self,
        subtree: usize,
        wanted: &impl Fn(&Aabb) -> bool,
        visit: &mut impl FnMut(usize, &mut Node),
        work: &mut Work<'_, '_>,
    ) -> Result<(), Interrupted> {
        let ((subtrees, nodes), mut is_empty) = (self.enter(subtree, work)?, true);
        for (node, index) in self.nodes[nodes.clone()].iter_mut().zip(nodes) {
            if !node.is_taken {
                visit(index, node);
                is_empty &= node.is_taken;
            }
        }
        for inner in subtrees {
            if !self.subtrees[inner].is_empty && wanted(&self.subtrees[inner].aabb) {
                self.visit_subtree(inner, wanted, visit, work)?;
            }
            is_empty &= self.subtrees[inner].is_empty;
        }
        self.subtrees[subtree].is_empty = is_empty;
        Ok(())
    }

    /// The place that is left with the least measure, if that is below a limit.
    pub(super) fn least(
        &mut self,
        measure: &Measure<impl Fn(&Aabb) -> f64, impl Fn(Point) -> f64>,
        below: f64,
        work: &mut Work<'_, '_>,
    ) -> Result<Option<(f64, usize)>, Interrupted> {
        let (mut least, mut found, mut open) = (below, None, vec![(f64::NEG_INFINITY, ROOT)]);
        while let Some((at_least, subtree)) = open.pop() {
            if at_least >= least {
                continue;
            }
            let (subtrees, nodes) = self.enter(subtree, work)?;
            for index in nodes.filter(|&index| !self.nodes[index].is_taken) {
                let value = (measure.of_point)(self.nodes[index].point);
                if value < least {
                    (least, found) = (value, Some(index));
                }
            }
            let first = open.len();
            let bounds = (subtrees.filter(|&inner| !self.subtrees[inner].is_empty))
                .map(|inner| ((measure.of_box)(&self.subtrees[inner].aabb), inner));
            open.extend(bounds.filter(|&(at_least, _)| at_least < least));
            open[first..].sort_unstable_by(|one, other| other.0.total_cmp(&one.0));
        }
        Ok(found.map(|index| (least, index)))
    }

    /// The subtrees and the places in a subtree.
    #[inline]
    fn enter(
        &mut self,
        subtree: usize,
        work: &mut Work<'_, '_>,
    ) -> Result<(Range<usize>, Range<usize>), Interrupted> {
        if let Some((parent, revision)) = self.subtrees[subtree].source.take() {
            let (first_cell, first_node) = (self.subtrees.len(), self.nodes.len());
            parent.children().iter().for_each(|child| self.copy(child, revision));
            self.subtrees[subtree].subtrees = first_cell..self.subtrees.len();
            self.subtrees[subtree].nodes = first_node..self.nodes.len();
            self.looks += 8 * parent.children().len();
        }
        let Subtree { subtrees, nodes, .. } = &self.subtrees[subtree];
        self.looks += 1 + subtrees.len() + nodes.len();
        work.spend(self.looks / 8)?;
        self.looks %= 8;
        Ok((subtrees.clone(), nodes.clone()))
    }

    fn copy(&mut self, child: &'a RTreeNode<Site>, revision: u64) {
        match child {
            RTreeNode::Parent(parent) => {
                if self.ellipse.is_none_or(|(leg, most)| leg.least_via(&parent.envelope()) <= most)
                {
                    self.subtrees.push(Subtree::new((parent, revision)));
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
