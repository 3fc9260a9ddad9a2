//! Cuts the city out of the plan, and makes it strongly connected.
//!
//! The city grows along its roads, so it is connected if one-ways are ignored. Each one-way road
//! that could then trap a driver is made two-way, after which all can reach all.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::f64::consts::TAU;

use geo::Coord;
use rand::RngExt;

use super::Random;
use super::plan::{Class, Plan, PlannedRoad, length};
use crate::Lists;

/// How far the main roads run on past the last street.
const LEAD_METRES: f64 = 150.0;
/// The depth of the fringe, in which only some of the streets are built.
const FRAY_METRES: f64 = 900.0;

/// The shape that the city grows into.
pub(super) struct Outline {
    phases: [f64; 6],
}

impl Outline {
    pub(super) fn new(rng: &mut Random) -> Self {
        Self { phases: [(); 6].map(|()| rng.random_range(0.0..TAU)) }
    }

    /// The distance from the centre, distorted into lobes and bays. The city grows in this order.
    pub(super) fn remoteness(&self, at: Coord) -> f64 {
        let (angle, [a, b, c, d, e, f]) = (at.y.atan2(at.x), self.phases);
        let lobe = |count: f64, phase: f64| (count * angle + phase).sin();
        let reach = 1.0
            + 0.13 * lobe(2.0, a)
            + 0.1 * lobe(3.0, b)
            + 0.09 * lobe(5.0, c)
            + 0.05 * lobe(8.0, d);
        length(at) / reach + 330.0 * (at.x / 430.0 + e).sin() * (at.y / 510.0 + f).sin()
    }

    /// The part of the plan with `count` junctions, or `None` if it has too few.
    pub(super) fn cut(&self, plan: Plan, count: usize) -> Option<Plan> {
        let mut city = Plan::default();
        let mut renumbered = vec![None; plan.junctions.len()];
        let links = links(&plan, |road| [Some(road.ends), Some(reversed(road.ends))]);
        let mut frontier = BinaryHeap::from([Reverse((0, 0))]);
        while city.junctions.len() < count {
            let Reverse((_, junction)) = frontier.pop()?;
            if renumbered[junction].is_some() {
                continue;
            }
            renumbered[junction] = Some(city.add_junction(plan.junctions[junction]));
            for &(next, class) in links.get(junction) {
                if renumbered[next].is_none() {
                    let at = plan.junctions[next];
                    let delay = if class >= Class::Arterial {
                        -LEAD_METRES
                    } else {
                        FRAY_METRES * grain(at)
                    };
                    frontier.push(Reverse(((self.remoteness(at) + delay) as i64, next)));
                }
            }
        }
        city.roads.extend(plan.roads.into_iter().filter_map(|road| {
            Some(PlannedRoad {
                ends: [renumbered[road.ends[0]]?, renumbered[road.ends[1]]?],
                ..road
            })
        }));
        open_traps(&mut city);
        Some(city)
    }
}

/// A number from 0 to 1 that differs at random between neighbouring junctions.
fn grain(at: Coord) -> f64 {
    (at.x + at.y).rem_euclid(1.0)
}

fn open_traps(city: &mut Plan) {
    let [from_centre, to_centre] = [false, true].map(|against| {
        reached(&links(city, |road| {
            let ends = if against { reversed(road.ends) } else { road.ends };
            [Some(ends), (!road.oneway).then_some(reversed(ends))]
        }))
    });
    for road in &mut city.roads {
        road.oneway &= road.ends.iter().all(|&end| from_centre[end] && to_centre[end]);
    }
}

/// Each junction's neighbours, given the ways in which each road is travelled.
fn links(
    plan: &Plan,
    ways: impl Fn(&PlannedRoad) -> [Option<[usize; 2]>; 2] + Copy,
) -> Lists<(usize, Class)> {
    let links = plan.roads.iter().flat_map(move |road| {
        ways(road).into_iter().flatten().map(|[from, to]| (from, (to, road.class)))
    });
    Lists::grouped(plan.junctions.len(), links)
}

fn reached(links: &Lists<(usize, Class)>) -> Vec<bool> {
    let mut reached = vec![false; links.len()];
    let mut stack = vec![0];
    while let Some(junction) = stack.pop() {
        if !std::mem::replace(&mut reached[junction], true) {
            stack.extend(links.get(junction).iter().map(|&(next, _)| next));
        }
    }
    reached
}

fn reversed([from, to]: [usize; 2]) -> [usize; 2] {
    [to, from]
}
