//! Preferred zones: A* over samples on the borders, whose path is then [refined](super::refine).
//!
//! A route costs alpha times its length, plus `1 - alpha` times its length outside. The straight line
//! bounds the one and the safe search the other, so few parts are ever sampled. Every edge is a real
//! segment at no less than its real cost. While the work stays small, the search is repeated with
//! samples twice as dense.

use std::ops::Range;

use super::Field;
use super::hyperbolas::Link;
use super::refine::{Bend, Refiner};
use super::safe::SafeSearch;
use crate::Interrupted;
use crate::search::{Dense, Dijkstra, Sparse, Table};
use crate::zones::plane::{BorderPoint, Clipper, Part, Segment, TOUCH, apart};
use crate::zones::work::Work;

/// The samples on a part of the median size, in each round.
const SAMPLES: [f64; 4] = [8.0, 16.0, 32.0, 64.0];
/// What a scan counts for in the size of a round. That size decides the answer, so it must not depend on
/// which edges other queries have already found.
const SCAN_STEPS: usize = 600;
/// A round that takes more steps or samples more parts than these is the last.
const FEW_STEPS: usize = 40_000;
const FEW_PARTS: usize = 40;
/// The same where the path meets a large part, whose samples are far apart.
const STEPS_FOR_LARGE: usize = 300_000;
/// The zone graph judges a part's edges from its nearest points. That will not do for one with so many
/// times the median perimeter, whose samples each get edges of their own.
const LARGE: f64 = 3.0;

const ORIGIN: usize = 0;
const DESTINATION: usize = 1;

#[derive(Clone, Copy, Debug)]
struct Node {
    bend: Bend,
    cost: f64,
    /// A lower bound for the rest of the route.
    rest: f64,
    parent: usize,
}

/// The nodes on one part.
#[derive(Clone, Debug)]
struct Sampled {
    nodes: Range<usize>,
    /// None of them costs more.
    dearest: f64,
}

#[derive(Debug, Default)]
pub(super) struct BorderSearch {
    search: Dijkstra<u64, Sparse<u64>>,
    nodes: Vec<Node>,
    sampled: Vec<Sampled>,
    /// By part: its index in `sampled`.
    index: Dense<u32>,
    clipper: Clipper,
    refiner: Refiner,
}

/// What stays the same during one round.
struct Round<'a> {
    field: &'a Field,
    safe: &'a SafeSearch,
    alpha: f64,
    ends: Segment,
    samples: f64,
}

/// Larger parts get more samples, but not in proportion.
pub(super) fn spacing(field: &Field, part: &Part, samples: f64) -> f64 {
    let perimeter = part.perimeter;
    perimeter / (samples * (perimeter / field.median_perimeter).sqrt().clamp(0.75, 8.0))
}

fn is_large(field: &Field, part: u32) -> bool {
    field.part(part).perimeter >= LARGE * field.median_perimeter
}

impl BorderSearch {
    /// `safe` must have just searched between the same ends. The work limit ends the rounds, if one
    /// has finished.
    pub(super) fn path(
        &mut self,
        field: &Field,
        safe: &SafeSearch,
        alpha: f64,
        ends: Segment,
        work: &mut Work<'_>,
    ) -> Result<Vec<Bend>, Interrupted> {
        let (mut best, mut near) = (ends.map(Bend::fixed).to_vec(), Vec::new());
        field.along(ends, 0.0, &mut near, work)?;
        let mut least =
            self.clipper.cost(near.iter().map(|&part| field.part(part)), ends, alpha, work)?;
        for samples in SAMPLES {
            let run_round = |work: &mut Work<'_>| {
                let (mut path, steps) =
                    self.search(&Round { field, safe, alpha, ends, samples }, work)?;
                let cost = self.refiner.refine(field, alpha, samples, &mut path, work)?;
                Ok((path, cost, steps))
            };
            let (path, cost, steps) = match work.attempt(run_round)? {
                Some(round) => round,
                None if samples == SAMPLES[0] => return Err(Interrupted),
                None => break,
            };
            let meets_large =
                path.iter().any(|bend| bend.on.is_some_and(|on| is_large(field, on.0)));
            if cost < least {
                (least, best) = (cost, path);
            }
            let is_small = steps <= FEW_STEPS && self.sampled.len() <= FEW_PARTS;
            if !(is_small || meets_large && steps <= STEPS_FOR_LARGE) {
                break;
            }
        }
        Ok(best)
    }

    /// The best path over the samples, and the steps that it took.
    fn search(
        &mut self,
        round: &Round<'_>,
        work: &mut Work<'_>,
    ) -> Result<(Vec<Bend>, usize), Interrupted> {
        let &Round { field, alpha, ends: ends @ [_, goal], .. } = round;
        self.search.reset(0);
        self.index.reset(field.part_count());
        self.sampled.clear();
        let end = |at| Node { bend: Bend::fixed(at), cost: f64::MAX, rest: 0.0, parent: ORIGIN };
        self.nodes.splice(.., ends.map(end));
        self.offer(ORIGIN, ORIGIN, 0.0);
        let (mut near, mut at_goal) = (Vec::new(), Vec::new());
        field.along([goal; 2], 0.0, &mut near, work)?;
        for part in near {
            at_goal.extend(field.part(part).contains(goal, work)?.then_some(part));
        }

        let mut steps = 0;
        while let Some((at, _)) = self.search.settle().filter(|&(at, _)| at != DESTINATION) {
            let Node { bend: Bend { point, on }, cost, .. } = self.nodes[at];
            let own = on.map(|(part, _)| part);
            if cost + alpha * apart(point, goal) < self.nodes[DESTINATION].cost {
                let parts = at_goal.iter().map(|&part| field.part(part));
                let last = self.clipper.cost(parts, [point, goal], alpha, work)?;
                self.offer(at, DESTINATION, cost + last);
            }
            let is_small = |&part: &u32| !is_large(field, part);
            let scanned;
            let (links, scan_steps) = match own
                .filter(is_small)
                .filter(|_| round.samples == SAMPLES[0])
            {
                Some(part) => (field.links_within(part, alpha, work)?, 0),
                None => {
                    scanned =
                        field.scan_within(&Part::circle(point, 0.0), None, alpha.min(0.9), work)?;
                    (&scanned[..], SCAN_STEPS.min(field.part_count()))
                }
            };
            steps += scan_steps + links.len() + round.samples as usize;
            work.test(32 + 4 * links.len())?;
            let others = links.iter().copied().filter(|link| Some(link.part) != own);
            for link in others.chain(own.map(|part| Link { part, gap: 0.0 })) {
                self.relax(round, at, link, work)?;
            }
        }
        let parent = |&at: &usize| (at != ORIGIN).then(|| self.nodes[at].parent);
        let back = std::iter::successors(Some(DESTINATION), parent);
        let mut path: Vec<Bend> = back.map(|at| self.nodes[at].bend).collect();
        path.reverse();
        Ok((path, steps))
    }

    /// Offers each sample of a part the segment from a node.
    fn relax(
        &mut self,
        round: &Round<'_>,
        from: usize,
        link: Link,
        work: &mut Work<'_>,
    ) -> Result<(), Interrupted> {
        let (field, alpha) = (round.field, round.alpha);
        let Node { bend: Bend { point, on }, cost, .. } = self.nodes[from];
        let index = self.sample(round, link.part, work)?;
        let Sampled { nodes, dearest } = self.sampled[index].clone();
        if cost + link.gap >= dearest {
            return Ok(());
        }
        work.test(2 * nodes.len())?;
        let (part, own) = (field.part(link.part), on.map(|(own, _)| own));
        let (is_own, touches) = (own == Some(link.part), link.gap <= TOUCH);
        let mut dearest = 0.0;
        for to in nodes {
            let Node { bend, cost: known, .. } = self.nodes[to];
            let length = apart(point, bend.point);
            let mut step = if touches { alpha * length } else { length };
            if cost + step < known - TOUCH {
                if touches && !(is_own && part.is_convex) {
                    let parts = own.filter(|_| !is_own).map(|own| field.part(own));
                    step = self.clipper.cost(
                        parts.into_iter().chain([part]),
                        [point, bend.point],
                        alpha,
                        work,
                    )?;
                }
                self.offer(from, to, cost + step);
            }
            dearest = self.nodes[to].cost.max(dearest);
        }
        self.sampled[index].dearest = dearest;
        Ok(())
    }

    #[inline]
    fn offer(&mut self, parent: usize, to: usize, cost: f64) {
        let to_beat = self.nodes[DESTINATION].cost;
        let node = &mut self.nodes[to];
        if cost < node.cost - TOUCH {
            (node.cost, node.parent) = (cost, parent);
            if cost + node.rest < to_beat {
                self.search.offer(to, (cost + node.rest).to_bits());
            }
        }
    }

    fn sample(
        &mut self,
        round: &Round<'_>,
        number: u32,
        work: &mut Work<'_>,
    ) -> Result<usize, Interrupted> {
        if let Some(index) = self.index.get(number as usize) {
            return Ok(index as usize);
        }
        let &Round { field, safe, alpha, ends: [_, goal], samples } = round;
        let (part, first) = (field.part(number), self.nodes.len());
        let outside = (1.0 - alpha) * safe.outside_from(number);
        let add = |border: BorderPoint| {
            let rest = outside + alpha * apart(border.point, goal);
            self.nodes.push(Node {
                bend: Bend::on(number, border),
                cost: f64::MAX,
                rest,
                parent: ORIGIN,
            });
        };
        part.samples(spacing(field, part, samples), add, work)?;
        self.index.set(number as usize, self.sampled.len() as u32);
        self.sampled.push(Sampled { nodes: first..self.nodes.len(), dearest: f64::MAX });
        Ok(self.sampled.len() - 1)
    }
}
