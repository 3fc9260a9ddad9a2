//! The main roads: an uneven lattice, crossed by diagonal boulevards.
//!
//! Its cells are convex, which keeps the streets inside them simple to draw. One narrow row of
//! cells is the river, so that a quay runs along each bank and only chosen roads cross.

use std::collections::BTreeMap;

use geo::Coord;
use rand::RngExt;

use super::district::Districts;
use super::names::Street;
use super::plan::{Class, Plan, PlannedRoad, between, length};
use super::{Random, streets};

const CELL_METRES: f64 = 850.0;
const RIVER_METRES: f64 = 300.0;
const CELLS_A_BRIDGE: i32 = 4;
const CELLS_A_BOULEVARD: i32 = 13;
/// Streets that meet a main road closer together than this share one junction.
const MERGE_METRES: f64 = 28.0;

/// A column and a row of the lattice. The river flows between rows -1 and 0.
type Corner = (i32, i32);

/// A main road from one corner to the next, with the junctions on it so far.
pub(super) struct Side {
    class: Class,
    junctions: Vec<usize>,
}

impl Side {
    /// The junction at which a street that arrives `at` joins.
    pub(super) fn join(&mut self, plan: &mut Plan, at: Coord) -> usize {
        let near = |&&junction: &&usize| length(plan.junctions[junction] - at) < MERGE_METRES;
        self.junctions.iter().find(near).copied().unwrap_or_else(|| {
            let junction = plan.add_junction(at);
            self.junctions.push(junction);
            junction
        })
    }
}

/// Draws the cells that are `wanted`, none of which lies beyond about twice `radius`.
/// Junction 0 is the centre.
pub(super) fn draw(wanted: impl Fn(Coord) -> bool, radius: f64, rng: &mut Random) -> Plan {
    let mut lattice = Lattice::default();
    let districts = Districts::new(rng);
    lattice.corner((0, 0), rng);
    let reach = (2.0 * radius / CELL_METRES) as i32 + 3;
    for (x, y) in (-reach..reach).flat_map(|y| (-reach..reach).map(move |x| (x, y))) {
        let [sw, se, ne, nw] = [(x, y), (x + 1, y), (x + 1, y + 1), (x, y + 1)];
        if !wanted((nominal(sw) + nominal(ne)) / 2.0) {
            continue;
        }
        if y == -1 {
            if x.rem_euclid(CELLS_A_BRIDGE) == 0 {
                let bridge = lattice.take_side([sw, nw], rng);
                lattice.sides.insert(key([sw, nw]), bridge);
            }
            continue;
        }
        let quarters: &[&[Corner]] = if (x - y).rem_euclid(CELLS_A_BOULEVARD) == 0 {
            &[&[sw, se, ne], &[sw, ne, nw]]
        } else if (x + y + 5).rem_euclid(CELLS_A_BOULEVARD) == 0 {
            &[&[sw, se, nw], &[se, ne, nw]]
        } else {
            &[&[sw, se, ne, nw]]
        };
        for corners in quarters {
            lattice.build_quarter(corners, &districts, rng);
        }
    }
    lattice.finish()
}

#[derive(Default)]
struct Lattice {
    plan: Plan,
    corners: BTreeMap<Corner, usize>,
    sides: BTreeMap<[Corner; 2], Side>,
}

impl Lattice {
    fn corner(&mut self, corner: Corner, rng: &mut Random) -> usize {
        *self.corners.entry(corner).or_insert_with(|| {
            let slack = if matches!(corner.1, -1 | 0) { 25.0 } else { 70.0 };
            let [x, y] = [(); 2].map(|()| rng.random_range(-slack..slack));
            self.plan.add_junction(nominal(corner) + Coord { x, y })
        })
    }

    fn take_side(&mut self, ends: [Corner; 2], rng: &mut Random) -> Side {
        let ends = key(ends);
        self.sides.remove(&ends).unwrap_or_else(|| Side {
            class: class(ends),
            junctions: ends.map(|end| self.corner(end, rng)).to_vec(),
        })
    }

    /// `corners` go anticlockwise.
    fn build_quarter(&mut self, corners: &[Corner], districts: &Districts, rng: &mut Random) {
        let ends = |index: usize| [corners[index], corners[(index + 1) % corners.len()]];
        let mut sides: Vec<Side> =
            (0..corners.len()).map(|at| self.take_side(ends(at), rng)).collect();
        let outline: Vec<Coord> =
            corners.iter().map(|corner| self.plan.junctions[self.corners[corner]]).collect();
        if let Some(district) = districts.at(corners[0], rng) {
            streets::fill(&mut self.plan, &outline, &mut sides, &district, rng);
        }
        self.sides.extend(sides.into_iter().enumerate().map(|(at, side)| (key(ends(at)), side)));
    }

    /// Cuts each side into roads, at the junctions that its streets have made.
    fn finish(self) -> Plan {
        let Plan { junctions: points, mut roads } = self.plan;
        for (ends, Side { class, mut junctions }) in self.sides {
            let start = points[junctions[0]];
            junctions
                .sort_by(|&a, &b| length(points[a] - start).total_cmp(&length(points[b] - start)));
            roads.extend(junctions.windows(2).map(|pair| PlannedRoad {
                ends: [pair[0], pair[1]],
                bends: between(points[pair[0]], points[pair[1]], 90.0).collect(),
                class,
                oneway: false,
                street: street(ends),
            }));
        }
        Plan { junctions: points, roads }
    }
}

fn key([a, b]: [Corner; 2]) -> [Corner; 2] {
    [a.min(b), a.max(b)]
}

fn class([(x, y), (next_x, next_y)]: [Corner; 2]) -> Class {
    match (x == next_x, y == next_y) {
        (false, false) => Class::Boulevard,
        (true, _) if x % 2 == 0 => Class::Arterial,
        (_, true) if (if y < 0 { y + 1 } else { y }) % 3 == 0 => Class::Arterial,
        _ => Class::Collector,
    }
}

fn street([(x, y), (next_x, next_y)]: [Corner; 2]) -> Street {
    match (next_x - x, next_y - y) {
        (0, _) => Street::Column(x),
        (_, 0) => Street::Row(y),
        (_, 1) => Street::Diagonal(x - y),
        _ => Street::Diagonal(x + y + 1),
    }
}

/// Where a corner stands before it is jostled. The sines make wide and narrow columns and rows.
fn nominal((x, y): Corner) -> Coord {
    let spaced =
        |index: i32| CELL_METRES * (f64::from(index) + 0.18 * (1.9 * f64::from(index)).sin());
    Coord { x: spaced(x), y: if y < 0 { spaced(y + 1) - RIVER_METRES } else { spaced(y) } }
}
