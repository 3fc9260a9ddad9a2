//! The streets of one quarter: its district's grid, cut off at the main roads round it.
//!
//! Pieces of the grid are built in random order. One that joins something new to the main roads is
//! always built, and any other only by chance, which leaves dead ends but never an island.

use geo::Coord;
use rand::RngExt;
use rand::seq::SliceRandom;
use rustc_hash::FxHashMap;

use super::Random;
use super::arterials::Side;
use super::district::District;
use super::names::Street;
use super::plan::{Class, Plan, PlannedRoad, between, leftward, length};

/// No crossing of two streets lies closer than this to a main road.
const SETBACK_METRES: f64 = 32.0;
/// The sine of the sharpest angle at which a street willingly meets a main road.
const SHARPEST_JOIN: f64 = 0.45;
/// The share of quarters with a green in them.
const GREEN_SHARE: f64 = 0.3;

/// Where a piece of street ends.
#[derive(Clone, Copy)]
enum End {
    /// At a crossing of the grid, by its steps along each axis.
    Crossing([i32; 2]),
    /// On one of the quarter's sides.
    Side(usize),
}

struct Piece {
    ends: [(End, Coord); 2],
    oneway: bool,
    street: Street,
    /// Whether it meets a main road at so sharp an angle that it is a last resort.
    awkward: bool,
}

/// Adds streets to the convex quarter with these anticlockwise `corners`, each the start of a side.
pub(super) fn fill(
    plan: &mut Plan,
    corners: &[Coord],
    sides: &mut [Side],
    district: &District,
    rng: &mut Random,
) {
    let quarter = Quarter::new(corners, district, rng);
    let mut pieces: Vec<Piece> = [0, 1].into_iter().flat_map(|axis| quarter.pieces(axis)).collect();
    pieces.shuffle(rng);
    pieces.sort_by_key(|piece| piece.awkward);

    let mut groups = Groups::default();
    let mut crossings = FxHashMap::default();
    for Piece { ends, oneway, street, awkward } in pieces {
        let needed = groups.unite(ends.map(|(end, _)| end));
        if !needed && (awkward || !rng.random_bool(district.completeness)) {
            continue;
        }
        let step = if district.winding > 0.0 { 25.0 } else { 90.0 };
        let bends = between(ends[0].1, ends[1].1, step).map(|at| quarter.wound(at)).collect();
        let ends = ends.map(|(end, at)| match end {
            End::Side(side) => sides[side].join(plan, at),
            End::Crossing(steps) => {
                *crossings.entry(steps).or_insert_with(|| plan.add_junction(quarter.wound(at)))
            }
        });
        plan.roads.push(PlannedRoad { ends, bends, class: Class::Street, oneway, street });
    }
}

struct Quarter<'a> {
    district: &'a District,
    /// Each side's first corner and unit direction. The inside is to the left.
    sides: Vec<(Coord, Coord)>,
    /// The centre and the radius of a gap in the streets.
    green: (Coord, f64),
}

impl<'a> Quarter<'a> {
    fn new(corners: &[Coord], district: &'a District, rng: &mut Random) -> Self {
        let sides = (corners.iter().zip(corners.iter().cycle().skip(1)))
            .map(|(&from, &to)| (from, (to - from) / length(to - from)))
            .collect();
        let centre = corners[0] + (corners[2] - corners[0]) * rng.random_range(0.2..0.8);
        let radius = if rng.random_bool(GREEN_SHARE) { rng.random_range(70.0..190.0) } else { 0.0 };
        Self { district, sides, green: (centre, radius) }
    }

    /// The distance to the nearest side, negative outside.
    fn depth(&self, at: Coord) -> f64 {
        let depths = self.sides.iter().map(|&(corner, along)| leftward(along, at - corner));
        depths.fold(f64::INFINITY, f64::min)
    }

    /// Bends the grid too gently to fold it, and not at all at the sides.
    fn wound(&self, at: Coord) -> Coord {
        let sway =
            Coord { x: (at.y / 75.0 + at.x / 310.0).sin(), y: (at.x / 85.0 - at.y / 270.0).sin() };
        at + sway * self.district.winding * (self.depth(at) / 130.0).clamp(0.0, 1.0)
    }

    fn direction(&self, axis: usize) -> Coord {
        let first = self.district.axis;
        if axis == 0 { first } else { Coord { x: -first.y, y: first.x } }
    }

    /// The steps along an axis at which the grid's lines may meet the quarter.
    fn steps(&self, axis: usize) -> std::ops::RangeInclusive<i32> {
        let (along, block) = (self.direction(axis), self.district.block[axis]);
        let steps =
            self.sides.iter().map(|(at, _)| ((at.x * along.x + at.y * along.y) / block) as i32);
        steps.clone().min().unwrap_or(0)..=steps.max().unwrap_or(0)
    }

    /// The pieces of all streets that run along an axis.
    fn pieces(&self, axis: usize) -> Vec<Piece> {
        let mut pieces = Vec::new();
        for street in self.steps(1 - axis) {
            let mut stops: Vec<(End, Coord)> = (self.steps(axis))
                .map(|step| if axis == 0 { [step, street] } else { [street, step] })
                .map(|steps| (End::Crossing(steps), self.crossing(steps)))
                .filter(|&(_, at)| self.depth(at) > SETBACK_METRES)
                .collect();
            let Some(&(_, inside)) = stops.first() else { continue };
            let (entry, sharp_entry) = self.way_out(inside, -self.direction(axis));
            let (exit, sharp_exit) = self.way_out(inside, self.direction(axis));
            stops.insert(0, entry);
            stops.push(exit);
            for (index, pair) in stops.windows(2).enumerate() {
                if pair.iter().any(|&(_, at)| length(at - self.green.0) < self.green.1) {
                    continue;
                }
                pieces.push(Piece {
                    ends: if street % 2 == 0 { [pair[0], pair[1]] } else { [pair[1], pair[0]] },
                    oneway: self.district.oneway,
                    street: Street::Local {
                        district: self.district.number,
                        axis: axis as u8,
                        line: street,
                    },
                    awkward: (sharp_entry && index == 0)
                        || (sharp_exit && index + 2 == stops.len()),
                });
            }
        }
        pieces
    }

    fn crossing(&self, steps: [i32; 2]) -> Coord {
        let along =
            |axis| self.direction(axis) * (f64::from(steps[axis]) * self.district.block[axis]);
        along(0) + along(1)
    }

    /// Where a ray from inside meets a side, and whether at a sharp angle.
    fn way_out(&self, from: Coord, toward: Coord) -> ((End, Coord), bool) {
        let (side, metres, sine) = (self.sides.iter().enumerate())
            .map(|(side, &(corner, along))| {
                let sine = -leftward(along, toward);
                (side, leftward(along, from - corner) / sine, sine)
            })
            .filter(|&(_, _, sine)| sine > 0.0)
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .expect("every ray leaves a bounded quarter");
        ((End::Side(side), from + toward * metres), sine < SHARPEST_JOIN)
    }
}

/// Which crossings are joined already, as a union-find forest. `None` stands for the main roads.
#[derive(Default)]
struct Groups {
    parents: FxHashMap<Option<[i32; 2]>, Option<[i32; 2]>>,
}

impl Groups {
    /// Joins two ends, and says whether they were apart.
    fn unite(&mut self, ends: [End; 2]) -> bool {
        let [a, b] = ends.map(|end| {
            let mut group = if let End::Crossing(steps) = end { Some(steps) } else { None };
            while let Some(&parent) = self.parents.get(&group) {
                group = parent;
            }
            group
        });
        if a != b {
            self.parents.insert(a.max(b), a.min(b));
        }
        a != b
    }
}
