//! The paper's HyperEdges: the parts that are worth going to straight from a source.
//!
//! Parts are met nearest first, and each one that is kept casts a shadow: the points that cost less by
//! way of it. For a point `q` of it that costs `k`, and a point `s` of the source, the points `p` with
//! `|sp| > k + |qp|` lie within one branch of a hyperbola. That is convex, and so is the intersection
//! over all `s`. So a box is in the shadow if its corners are, whatever the shapes.
//!
//! Only what is strictly worse is dropped, so two edges that tie cannot remove each other.

use std::collections::BinaryHeap;

use rstar::{Envelope, RTreeNode, RTreeObject};

use super::Field;
use crate::Interrupted;
use crate::zones::plane::{Bounds, Clipper, Part, Point, TOUCH, apart, squared_between, toward};
use crate::zones::work::Work;

/// An edge of a zone graph.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    /// The part that it leads to.
    pub part: u32,
    /// Its length.
    pub gap: f64,
}

struct Shadow<'a> {
    link: Link,
    part: &'a Part,
    entry: Point,
    /// A polygon's extreme points, each with its cost from the source.
    exits: Vec<(Point, f64)>,
}

impl Field {
    /// The edges from any source. `own` is its number, if it is a part of the field.
    pub fn scan(&self, source: &Part, own: Option<u32>, alpha: f64) -> Vec<Link> {
        Work::unlimited(|work| self.scan_within(source, own, alpha, work))
    }

    /// The same, charged as work.
    pub(super) fn scan_within(
        &self,
        source: &Part,
        own: Option<u32>,
        alpha: f64,
        work: &mut Work<'_>,
    ) -> Result<Vec<Link>, Interrupted> {
        let (mut shadows, mut clipper) = (Vec::<Shadow<'_>>::new(), Clipper::default());
        let (mut nodes, mut queue) = (Vec::new(), BinaryHeap::new());
        let mut children = self.tree.root().children();
        loop {
            for child in std::mem::take(&mut children) {
                let squared = squared_between(&source.bounds, &child.envelope());
                queue.push((!squared.to_bits(), nodes.len()));
                nodes.push(child);
            }
            let Some((_, next)) = queue.pop() else { break };
            work.test(24 + shadows.len())?;
            if is_shaded(source, &shadows, &nodes[next].envelope(), alpha, work)? {
                continue;
            }
            match nodes[next] {
                RTreeNode::Parent(node) => children = node.children(),
                RTreeNode::Leaf(leaf) if Some(leaf.data) == own => {}
                RTreeNode::Leaf(leaf) => {
                    let part = self.part(leaf.data);
                    let [from, entry] = source.bridge_within(part, work)?;
                    let gap = apart(from, entry);
                    if alpha == 0.0 && is_beaten(part, gap, &shadows, work)? {
                        continue;
                    }
                    let mut exits = Vec::with_capacity(part.extremes.len());
                    for &extreme in &part.extremes {
                        let across = match alpha {
                            0.0 => 0.0,
                            _ => clipper.cost([part], [entry, extreme], alpha, work)?,
                        };
                        exits.push((extreme, gap + across));
                    }
                    shadows.push(Shadow {
                        link: Link { part: leaf.data, gap },
                        part,
                        entry,
                        exits,
                    });
                }
            }
        }
        Ok(shadows.iter().map(|shadow| shadow.link).collect())
    }
}

#[inline]
fn is_shaded(
    source: &Part,
    shadows: &[Shadow<'_>],
    bounds: &Bounds,
    alpha: f64,
    work: &mut Work<'_>,
) -> Result<bool, Interrupted> {
    if shadows.is_empty() {
        return Ok(false);
    }
    let ([west, south], [east, north]) = (bounds.lower(), bounds.upper());
    let corners = [[west, south], [east, north], [west, north], [east, south]].map(Point::from);
    let middle = Point::from(bounds.center());
    // The straight way from the source to each corner. Most boxes need only the first.
    let first = apart(source.nearest(corners[0], work)?, corners[0]) - TOUCH;
    let mut known = [None; 3];
    let mut shades_others = |exit: Point, cost: f64, work: &mut Work<'_>| {
        for (&corner, known) in corners[1..].iter().zip(&mut known) {
            let direct = match *known {
                Some(direct) => direct,
                None => *known.insert(apart(source.nearest(corner, work)?, corner) - TOUCH),
            };
            if cost + apart(exit, corner) >= direct {
                return Ok(false);
            }
        }
        Ok::<_, Interrupted>(true)
    };
    for Shadow { link, part, entry, exits } in shadows {
        if link.gap + apart(part.centre, corners[0]) - part.radius >= first {
            continue;
        }
        work.test(2 + exits.len())?;
        let of_circle;
        let exits = if part.is_circle() {
            let exit = toward(part.centre, middle, part.radius);
            of_circle = [(exit, link.gap + alpha * apart(*entry, exit))];
            &of_circle[..]
        } else {
            exits
        };
        for &(exit, cost) in exits {
            if cost + apart(exit, corners[0]) < first && shades_others(exit, cost, work)? {
                return Ok(true);
            }
        }
    }
    Ok(false)
}

/// Whether a safe part is reached for less than `gap` by way of one that casts a shadow.
fn is_beaten(
    other: &Part,
    gap: f64,
    shadows: &[Shadow<'_>],
    work: &mut Work<'_>,
) -> Result<bool, Interrupted> {
    work.test(shadows.len())?;
    for Shadow { link, part, .. } in shadows {
        let left = gap - link.gap - TOUCH;
        if apart(part.centre, other.centre) - part.radius - other.radius < left
            && part.gap_within(other, work)? < left
        {
            return Ok(true);
        }
    }
    Ok(false)
}
