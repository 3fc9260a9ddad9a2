//! Zones laid on one plane, cut into parts and indexed. A part keeps its number through changes.

use std::sync::Arc;

use offramp_map::{Coordinate, Zone};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{ParentNode, RTree, RTreeNode, RTreeObject};

use super::EXTENT_M;
use super::graph::Graphs;
use crate::Interrupted;
use crate::zones::Zones;
use crate::zones::plane::{Clipper, Part, Projection, Segment, TOUCH, apart, foot, passes};
use crate::zones::work::Work;

/// After more changes than this at once, starting again is quicker than updating.
const MOST_UPDATED: usize = 64;
/// What a part costs to index, in steps.
const STEPS_A_PART: usize = 12;

pub(super) type Entry = GeomWithData<Rectangle<[f64; 2]>, u32>;

/// The projected zones: their parts on one plane, with an R-tree of them and the graphs between them.
#[doc(alias = "ProjectedZones")]
#[derive(Debug)]
pub struct Field {
    pub(super) plane: Projection,
    /// Those of zones that have gone stay here, but not in the tree.
    parts: Vec<(Arc<Part>, Arc<Zone>)>,
    pub(super) tree: RTree<Entry>,
    pub(super) median_perimeter: f64,
    pub(super) graphs: Graphs,
}

impl Field {
    /// All the zones, unless they do not fit on one plane.
    pub(in crate::zones) fn of_all(
        zones: &Zones,
        work: &mut Work<'_>,
    ) -> Result<Option<Self>, Interrupted> {
        let Some(first) = zones.iter().next() else { return Ok(None) };
        let one = farthest(zones, first.shape.circle_around().0, work)?;
        let other = farthest(zones, one, work)?;
        if one.metres_to(other) > 2.0 * EXTENT_M {
            return Ok(None);
        }
        let centre = if one == other { one } else { one.toward(other, 0.5) };
        for zone in zones.iter() {
            work.spend(2)?;
            if !fits(centre, zone) {
                return Ok(None);
            }
        }
        Self::around(centre, zones, work).map(Some)
    }

    /// The zones that may come within [`EXTENT_M`] of a centre.
    pub(super) fn around(
        centre: Coordinate,
        zones: &Zones,
        work: &mut Work<'_>,
    ) -> Result<Self, Interrupted> {
        let (plane, mut parts) = (Projection::at(centre), Vec::new());
        for zone in zones.iter() {
            work.spend(2)?;
            let (middle, radius) = zone.shape.circle_around();
            if centre.metres_to(middle) - radius <= EXTENT_M {
                parts.extend(plane.parts(&zone.shape, work)?.into_iter().map(|part| (part, zone)));
            }
        }
        work.spend(STEPS_A_PART * parts.len())?;
        // Neighbours on the plane become neighbours in memory.
        let entries = parts.iter().zip(0..).map(|((part, _), at)| entry(part, at));
        let mut tree = RTree::bulk_load(entries.collect());
        let mut waiting: Vec<_> = parts.into_iter().map(Some).collect();
        let mut parts = Vec::with_capacity(waiting.len());
        for entry in tree.iter_mut() {
            work.spend(2)?;
            let (part, zone) = waiting[entry.data as usize].take().expect("each has one entry");
            entry.data = parts.len() as u32;
            parts.push((Arc::new(part), Arc::clone(zone)));
        }
        let mut perimeters: Vec<f64> = parts.iter().map(|(part, _)| part.perimeter).collect();
        perimeters.sort_unstable_by(f64::total_cmp);
        let median_perimeter = perimeters.get(parts.len() / 2).copied().unwrap_or(1.0);
        Ok(Self { plane, graphs: Graphs::default(), parts, tree, median_perimeter })
    }

    /// The field after a change, unless it is better made afresh.
    pub(in crate::zones) fn changed(&self, gone: &[Arc<Zone>], new: &[Arc<Zone>]) -> Option<Self> {
        if gone.len() + new.len() > MOST_UPDATED
            || self.parts.len() > 2 * self.tree.size()
            || !new.iter().all(|zone| fits(self.plane.centre, zone))
        {
            return None;
        }
        let (parts, tree, graphs) = (self.parts.clone(), self.tree.clone(), Graphs::default());
        let mut next = Self { parts, tree, graphs, ..*self };
        let mut removed = Vec::new();
        for ((part, zone), number) in self.parts.iter().zip(0..) {
            if gone.iter().any(|gone| Arc::ptr_eq(gone, zone)) {
                next.tree.remove(&entry(part, number));
                removed.push(number);
            }
        }
        for zone in new {
            for part in Work::unlimited(|work| self.plane.parts(&zone.shape, work)) {
                next.tree.insert(entry(&part, next.parts.len() as u32));
                next.parts.push((Arc::new(part), Arc::clone(zone)));
            }
        }
        next.graphs = self.graphs.updated(&next, &removed);
        Some(next)
    }

    /// An estimate of the memory that it holds, without the zones themselves.
    pub(in crate::zones) fn bytes(&self) -> usize {
        let parts: usize = self.parts.iter().map(|(part, _)| part.bytes()).sum();
        // The tree's inner nodes and spare room take about as much as its leaves.
        let tree = 2 * self.tree.size() * size_of::<RTreeNode<Entry>>();
        size_of_val(&self.parts[..]) + parts + tree + self.graphs.bytes()
    }

    pub(super) fn reaches(&self, ends: [Coordinate; 2]) -> bool {
        ends.iter().all(|&end| self.plane.centre.metres_to(end) <= EXTENT_M)
    }

    /// Every part's number is below this.
    pub fn part_count(&self) -> usize {
        self.parts.len()
    }

    /// The part with a number.
    #[inline]
    pub fn part(&self, number: u32) -> &Part {
        &self.parts[number as usize].0
    }

    /// Where a coordinate is on the plane.
    pub fn point(&self, coordinate: Coordinate) -> crate::zones::Point {
        self.plane.point(coordinate)
    }

    /// A part besides these two that a segment passes through, for the paper's baseline. `likely` is
    /// tried first.
    pub fn blocker(&self, segment: Segment, ends: [u32; 2], likely: Option<u32>) -> Option<u32> {
        let mut clipper = Clipper::default();
        let mut blocks = |number: u32| {
            let part = self.part(number);
            !ends.contains(&number)
                && apart(foot(segment, part.centre), part.centre) < part.radius
                && (part.is_circle()
                    || Work::unlimited(|work| clipper.share([part], segment, work)) > 0.0)
        };
        likely
            .filter(|&part| blocks(part))
            .or_else(|| find(self.tree.root(), segment, 0.0, &mut blocks))
    }

    /// Adds the parts whose boxes come within about `margin` of a segment.
    pub(super) fn along(
        &self,
        segment: Segment,
        margin: f64,
        found: &mut Vec<u32>,
        work: &mut Work<'_>,
    ) -> Result<(), Interrupted> {
        let mut charged = work.spend(4);
        find(self.tree.root(), segment, margin + TOUCH, &mut |part| {
            found.push(part);
            charged = charged.and_then(|()| work.spend(1));
            charged.is_err()
        });
        charged
    }
}

/// The centre of the zone that is farthest from a point.
fn farthest(
    zones: &Zones,
    from: Coordinate,
    work: &mut Work<'_>,
) -> Result<Coordinate, Interrupted> {
    let (mut most, mut found) = (0.0, from);
    for (centre, _) in zones.iter().map(|zone| zone.shape.circle_around()) {
        work.spend(2)?;
        let metres = from.metres_to(centre);
        if metres >= most {
            (most, found) = (metres, centre);
        }
    }
    Ok(found)
}

/// The first part near a segment that is wanted.
fn find(
    node: &ParentNode<Entry>,
    segment: Segment,
    margin: f64,
    is_wanted: &mut impl FnMut(u32) -> bool,
) -> Option<u32> {
    node.children().iter().find_map(|child| match child {
        _ if !passes(segment, &child.envelope(), margin) => None,
        RTreeNode::Leaf(entry) => is_wanted(entry.data).then_some(entry.data),
        RTreeNode::Parent(node) => find(node, segment, margin, is_wanted),
    })
}

fn entry(part: &Part, number: u32) -> Entry {
    Entry::new(part.bounds.into(), number)
}

fn fits(centre: Coordinate, zone: &Zone) -> bool {
    let (middle, radius) = zone.shape.circle_around();
    centre.metres_to(middle) + radius <= EXTENT_M
}
