//! Safe zones: a shortest path in the zone graph, with the two ends joined to it.
//!
//! The search runs from the destination, so that it also bounds what is left of a preferred route.

use super::{EXTENT_M, Field, INSET_M, inside};
use crate::Interrupted;
use crate::search::Dijkstra;
use crate::zones::plane::{Part, Point, Segment, apart};
use crate::zones::work::Work;

const ROOT: u32 = u32::MAX;

/// Of equal costs, the way through fewer parts wins, so a route does not wander among overlaps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Label {
    cost_bits: u64,
    hops: u32,
    parent: u32,
}

#[derive(Debug, Default)]
pub(super) struct SafeSearch {
    search: Dijkstra<Label>,
    /// The cost of the last route. Every part that costs less has been settled.
    least: f64,
}

impl SafeSearch {
    /// The parts that a safest route passes, in order.
    pub(super) fn parts_between(
        &mut self,
        field: &Field,
        [origin, destination]: Segment,
        work: &mut Work<'_>,
    ) -> Result<Vec<u32>, Interrupted> {
        let mut firsts = field.scan_within(&Part::circle(origin, 0.0), None, 0.0, work)?;
        firsts.sort_unstable_by_key(|link| link.part);
        let gap_to =
            |part| Some(firsts[firsts.binary_search_by_key(&part, |to| to.part).ok()?].gap);
        let straight = apart(origin, destination);
        let mut part = self.run(field, destination, straight, gap_to, work)?;
        let mut parts = Vec::new();
        while part != ROOT {
            parts.push(part);
            part = self.search.label(part as usize).map_or(ROOT, |label| label.parent);
        }
        Ok(parts)
    }

    /// No way from a part to the last destination has less than this outside the zones.
    pub(super) fn outside_from(&self, part: u32) -> f64 {
        let label = self.search.label(part as usize);
        label.map_or(self.least, |label| f64::from_bits(label.cost_bits).min(self.least))
    }

    /// A lower bound for the cost of leaving the field. It need not exceed `enough`.
    pub(super) fn cost_to_rim(
        &mut self,
        field: &Field,
        from: Point,
        enough: f64,
        work: &mut Work<'_>,
    ) -> Result<f64, Interrupted> {
        let beyond =
            |centre, radius: f64| (EXTENT_M - apart(centre, Point::zero()) - radius).max(0.0);
        let gap_to = |part| Some(beyond(field.part(part).centre, field.part(part).radius));
        self.run(field, from, enough.min(beyond(from, 0.0)), gap_to, work)?;
        Ok(self.least)
    }

    /// Gives the last part before a goal, which is `straight` from the root and `gap_to` from a part.
    fn run(
        &mut self,
        field: &Field,
        root: Point,
        straight: f64,
        gap_to: impl Fn(u32) -> Option<f64>,
        work: &mut Work<'_>,
    ) -> Result<u32, Interrupted> {
        self.search.reset(field.part_count());
        for link in field.scan_within(&Part::circle(root, 0.0), None, 0.0, work)? {
            let label = Label { cost_bits: link.gap.to_bits(), hops: 0, parent: ROOT };
            self.search.offer(link.part as usize, label);
        }
        let (mut least, mut last) = (straight, ROOT);
        while let Some((part, label)) = self.search.settle_if(|at| at.cost_bits < least.to_bits()) {
            let (parent, cost, hops) =
                (part as u32, f64::from_bits(label.cost_bits), label.hops + 1);
            if let Some(gap) = gap_to(parent).filter(|gap| cost + gap < least) {
                (least, last) = (cost + gap, parent);
            }
            let links = field.links_within(parent, 0.0, work)?;
            work.test(32 + 2 * links.len())?;
            for link in links {
                let cost_bits = (cost + link.gap).to_bits();
                self.search.offer(link.part as usize, Label { cost_bits, hops, parent });
            }
        }
        self.least = least;
        Ok(last)
    }
}

/// The whole line, and whether it is a safest one: bridges between the parts, and across each the
/// shortest way that stays inside. Past the work limit the line crosses the remaining parts straight,
/// and has `reserve` more steps to be finished.
pub(super) fn line(
    field: &Field,
    ends: Segment,
    parts: &[u32],
    reserve: usize,
    work: &mut Work<'_>,
) -> Result<(Vec<Point>, bool), Interrupted> {
    let [origin, destination] = ends.map(|end| Part::circle(end, 0.0));
    let mut chain = vec![&origin];
    chain.extend(parts.iter().map(|&part| field.part(part)).chain([&destination]));
    let bridges = chain.windows(2).map(|pair| pair[0].bridge_within(pair[1], work));
    let bridges = bridges.collect::<Result<Vec<Segment>, _>>()?;

    let (mut crossings, mut is_optimal) = (Vec::new(), true);
    for (part, around) in chain[1..].iter().zip(bridges.windows(2)) {
        let straight = [around[0][1], around[1][0]];
        let inside = work.attempt(|work| inside::path(part, straight, work))?;
        is_optimal &= inside.is_some();
        crossings.push(inside.unwrap_or_else(|| straight.to_vec()));
    }
    work.allow(reserve);
    let mut line = bridges[0].to_vec();
    for ((part, across), &onward) in chain[1..].iter().zip(crossings).zip(&bridges[1..]) {
        for point in across {
            line.push(part.inset(point, INSET_M, work)?);
        }
        line.extend(onward);
    }
    Ok((line, is_optimal))
}
