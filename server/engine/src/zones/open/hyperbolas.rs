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
use crate::zones::plane::{Bounds, Gauge, Part, Point, TOUCH, apart, squared_between, toward};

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
    /// A polygon's tips, each with its cost from the source.
    exits: Vec<(Point, f64)>,
}

impl Field {
    /// The edges from any source. `own` is its number, if it is a part of the field.
    pub fn scan(&self, source: &Part, own: Option<u32>, alpha: f64) -> Vec<Link> {
        let (mut shadows, mut gauge) = (Vec::<Shadow<'_>>::new(), Gauge::default());
        let (mut nodes, mut queue) = (Vec::new(), BinaryHeap::new());
        let mut children = self.tree.root().children();
        loop {
            for child in std::mem::take(&mut children) {
                let squared = squared_between(&source.bounds, &child.envelope());
                queue.push((!squared.to_bits(), nodes.len()));
                nodes.push(child);
            }
            let Some((_, next)) = queue.pop() else { break };
            if is_shaded(source, &shadows, &nodes[next].envelope(), alpha) {
                continue;
            }
            match nodes[next] {
                RTreeNode::Parent(node) => children = node.children(),
                RTreeNode::Leaf(leaf) if Some(leaf.data) == own => {}
                RTreeNode::Leaf(leaf) => {
                    let part = self.part(leaf.data);
                    let [from, entry] = source.bridge(part);
                    let gap = apart(from, entry);
                    if alpha > 0.0 || !shadows.iter().any(|shadow| shadow.beats(part, gap)) {
                        let mut exit = |tip: Point| {
                            (
                                tip,
                                gap + match alpha {
                                    0.0 => 0.0,
                                    _ => gauge.cost([part], [entry, tip], alpha),
                                },
                            )
                        };
                        let exits = part.tips.iter().map(|&tip| exit(tip)).collect();
                        let link = Link { part: leaf.data, gap };
                        shadows.push(Shadow { link, part, entry, exits });
                    }
                }
            }
        }
        shadows.iter().map(|shadow| shadow.link).collect()
    }
}

fn is_shaded(source: &Part, shadows: &[Shadow<'_>], bounds: &Bounds, alpha: f64) -> bool {
    let ([west, south], [east, north]) = (bounds.lower(), bounds.upper());
    let corners = [[west, south], [east, north], [west, north], [east, south]].map(Point::from);
    let middle = Point::from(bounds.center());
    let mut known = [None; 4];
    let mut direct = |corner: usize| {
        let at = corners[corner];
        *known[corner].get_or_insert_with(|| apart(source.nearest(at), at) - TOUCH)
    };
    shadows.iter().any(|Shadow { link, part, entry, exits }| {
        if link.gap + apart(part.centre, corners[0]) - part.radius >= direct(0) {
            return false;
        }
        let mut casts = |exit: Point, cost: f64| {
            (0..4).all(|corner| cost + apart(exit, corners[corner]) < direct(corner))
        };
        if part.is_circle() {
            let exit = toward(part.centre, middle, part.radius);
            return casts(exit, link.gap + alpha * apart(*entry, exit));
        }
        exits.iter().any(|&(exit, cost)| casts(exit, cost))
    })
}

impl Shadow<'_> {
    /// Whether a safe part is reached for less than `gap` by way of this one.
    fn beats(&self, other: &Part, gap: f64) -> bool {
        let left = gap - self.link.gap - TOUCH;
        apart(self.part.centre, other.centre) - self.part.radius - other.radius < left
            && self.part.gap(other) < left
    }
}
