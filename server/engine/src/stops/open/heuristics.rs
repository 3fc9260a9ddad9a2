//! The paper's four quick routes.
//!
//! As published, the two for a range backtrack without end where there is no route. Here each place
//! is tried once, and they give up early: a flood then finds a route or shows that there is none.

use super::LegLimits;
use super::sphere::{Aabb, Disc, Leg, Point};
use super::view::{IndexView, Measure, Node};
use crate::Interrupted;
use crate::stops::{Autonomy, Work};

/// The dead ends that the greedy method backs out of.
const MOST_DEAD_ENDS: usize = 32;
/// The steps after which a heuristic for a range gives up.
const MOST_STEPS: usize = 200_000;

/// A way to a quick valid route.
#[derive(Clone, Copy, Debug)]
pub enum Heuristic {
    /// LDM: splits each leg that is out of range at the place nearest to it.
    LeastDiversion(Autonomy),
    /// GHM: goes on to the place nearest to the farthest point in range straight ahead.
    Greedy(Autonomy),
    /// k-LDM: so many times, adds the place nearest to any leg.
    NearestToLegs(usize),
    /// LOM: so many times, adds the place with the least sum of distances from the ends of a leg.
    LocalOptimum(usize),
}

type Found = Result<Option<Vec<Node>>, Interrupted>;

impl Heuristic {
    pub(super) fn route(
        self,
        view: &mut IndexView<'_>,
        direct: Leg,
        work: &mut Work<'_, '_>,
    ) -> Found {
        match self {
            Self::LeastDiversion(autonomy) => least_diversion(view, direct, autonomy.into(), work),
            Self::Greedy(autonomy) => greedy(view, direct, autonomy.into(), work),
            Self::NearestToLegs(count) => insert(view, direct, count, work, |view, leg, work| {
                let of_box = |aabb: &Aabb| {
                    let by_ends = leg.from.least_metres(aabb) + leg.to.least_metres(aabb);
                    leg.least_aside(aabb).max((by_ends - leg.metres) / 2.0).max(0.0)
                };
                let of_point = |point| match leg.is_beside(point) {
                    true => leg.aside(point),
                    false => leg.from.metres_to(point).min(leg.to.metres_to(point)),
                };
                view.least(&Measure { of_box, of_point }, f64::INFINITY, work)
            }),
            Self::LocalOptimum(count) => insert(view, direct, count, work, |view, leg, work| {
                let of_box = |aabb: &Aabb| leg.least_via(aabb);
                let of_point = |point| leg.via(point);
                view.least(&Measure { of_box, of_point }, f64::INFINITY, work)
            }),
        }
    }
}

fn take(view: &mut IndexView<'_>, index: usize) -> Node {
    view.nodes[index].is_taken = true;
    view.nodes[index]
}

fn least_diversion(
    view: &mut IndexView<'_>,
    direct: Leg,
    limits: LegLimits,
    work: &mut Work<'_, '_>,
) -> Found {
    let (mut behind, mut ahead) = (Vec::<Node>::new(), Vec::<Node>::new());
    let give_up = work.done + MOST_STEPS;
    while work.done < give_up {
        let (from, range) =
            behind.last().map_or((direct.from, limits.first), |stop| (stop.point, limits.later));
        let leg = Leg::new(from, ahead.last().map_or(direct.to, |stop| stop.point));
        if leg.metres <= range {
            let Some(stop) = ahead.pop() else { return Ok(Some(behind)) };
            behind.push(stop);
            continue;
        }
        // Both halves must be shorter than the leg, or the splitting need not end.
        let discs = [leg.from, leg.to].map(|end| Disc::new(end, leg.metres * 0.999));
        let of_box = |aabb: &Aabb| match discs.iter().all(|disc| disc.meets(aabb)) {
            true => leg.least_aside(aabb),
            false => f64::INFINITY,
        };
        let of_point = |point| match discs.iter().all(|disc| disc.holds(point)) {
            true => leg.aside(point),
            false => f64::INFINITY,
        };
        let nearest = view.least(&Measure { of_box, of_point }, f64::INFINITY, work)?;
        let Some((_, index)) = nearest else { break };
        ahead.push(take(view, index));
    }
    Ok(None)
}

fn greedy(
    view: &mut IndexView<'_>,
    direct: Leg,
    limits: LegLimits,
    work: &mut Work<'_, '_>,
) -> Found {
    let (mut stops, mut dead_ends) = (Vec::<Node>::new(), 0);
    let give_up = work.done + MOST_STEPS;
    while dead_ends < MOST_DEAD_ENDS && work.done < give_up {
        let (from, range) =
            stops.last().map_or((direct.from, limits.first), |stop| (stop.point, limits.later));
        let leg = Leg::new(from, direct.to);
        if leg.metres <= range {
            return Ok(Some(stops));
        }
        let (disc, ideal) = (Disc::new(from, range), leg.at(range));
        let of_box = |aabb: &Aabb| match disc.meets(aabb) {
            true => ideal.least_chord2(aabb),
            false => f64::INFINITY,
        };
        let of_point =
            |point: Point| if disc.holds(point) { ideal.chord2(point) } else { f64::INFINITY };
        match view.least(&Measure { of_box, of_point }, f64::INFINITY, work)? {
            Some((_, index)) => {
                // A step back leads along a shore, place by place.
                dead_ends += usize::from(view.nodes[index].point.metres_to(leg.to) > leg.metres);
                stops.push(take(view, index));
            }
            None if stops.pop().is_none() => break,
            None => dead_ends += 1,
        }
    }
    Ok(None)
}

/// Adds `count` stops, each time the one that is `best_for` any leg.
fn insert(
    view: &mut IndexView<'_>,
    direct: Leg,
    count: usize,
    work: &mut Work<'_, '_>,
    best_for: impl Fn(
        &mut IndexView<'_>,
        &Leg,
        &mut Work<'_, '_>,
    ) -> Result<Option<(f64, usize)>, Interrupted>,
) -> Found {
    let (mut stops, mut legs) = (Vec::new(), vec![(direct, None::<(f64, usize)>)]);
    for _ in 0..count {
        work.effort.spend(legs.len() / 4)?;
        for (leg, best) in &mut legs {
            if best.is_none_or(|(_, index)| view.nodes[index].is_taken) {
                *best = best_for(view, leg, work)?;
            }
        }
        let offers = legs.iter().enumerate().filter_map(|(at, &(_, best))| Some((best?, at)));
        let Some(((_, index), at)) = offers.min_by(|one, other| one.0.0.total_cmp(&other.0.0))
        else {
            return Ok(None);
        };
        let (stop, Leg { from, to, .. }) = (take(view, index), legs[at].0);
        legs[at] = (Leg::new(stop.point, to), None);
        legs.insert(at, (Leg::new(from, stop.point), None));
        stops.insert(at, stop);
    }
    Ok(Some(stops))
}
