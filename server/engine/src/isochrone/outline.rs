//! The polygons round some points of a grid, by marching squares.
//!
//! Each corner lies midway between a point inside and a point outside, and belongs to one ring. So no
//! two rings touch, and every polygon is valid. Points that are only diagonal neighbours are not joined.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::{Effort, Interrupted};

const EAST: Point = [1, 0];
const WEST: Point = [-1, 0];
const POINTS_A_STEP: usize = 32;

/// A column and a row.
type Point = [isize; 2];
/// In columns and rows. It ends with its first corner.
type Ring = Vec<[f64; 2]>;

/// A point inside, and the step to a neighbour outside.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Crossing {
    inside: Point,
    outward: Point,
}

/// Each polygon has its outline, and then its holes. The inside lies to the left of every ring.
pub(super) fn polygons(
    [columns, rows]: [Range<usize>; 2],
    is_inside: impl Fn([usize; 2]) -> bool,
    effort: &mut Effort<'_>,
) -> Result<Vec<Vec<Ring>>, Interrupted> {
    let holds = |point: Point| {
        let [column, row] = point.map(isize::cast_unsigned);
        columns.contains(&column) && rows.contains(&row) && is_inside([column, row])
    };
    let (mut polygons, mut owners) = (Vec::<Vec<Ring>>::new(), FxHashMap::default());
    for row in rows.clone().map(usize::cast_signed) {
        effort.spend(1 + columns.len() / POINTS_A_STEP)?;
        // A scan meets an outline first on its way in, and a hole on its way out of the polygon that has it.
        let mut within = None;
        for column in (columns.start..=columns.end).map(usize::cast_signed) {
            let (crossing, owner) = match (within, holds([column, row])) {
                (None, true) => (Crossing { inside: [column, row], outward: WEST }, polygons.len()),
                (Some(owner), false) => {
                    (Crossing { inside: [column - 1, row], outward: EAST }, owner)
                }
                _ => continue,
            };
            if !owners.contains_key(&crossing) {
                let ring = crossing.ring(holds);
                effort.spend(ring.len())?;
                owners.extend(ring.iter().filter(|it| it.outward[1] == 0).map(|&it| (it, owner)));
                polygons.resize_with(polygons.len().max(owner + 1), Vec::new);
                polygons[owner].push(corners(&ring));
            }
            within = owners.get(&crossing).copied().filter(|_| within.is_none());
        }
    }
    Ok(polygons)
}

impl Crossing {
    /// All crossings of its ring, in order.
    fn ring(self, holds: impl Fn(Point) -> bool) -> Vec<Self> {
        let next = |&Self { inside, outward }: &Self| {
            let ahead = [-outward[1], outward[0]];
            let beside = sum(inside, ahead);
            let next = match (holds(beside), holds(sum(beside, outward))) {
                (false, _) => Self { inside, outward: ahead },
                (true, false) => Self { inside: beside, outward },
                (true, true) => Self { inside: sum(beside, outward), outward: ahead.map(|it| -it) },
            };
            Some(next).filter(|&next| next != self)
        };
        std::iter::successors(Some(self), next).collect()
    }

    /// Where it is, in half steps.
    fn doubled(self) -> Point {
        sum(sum(self.inside, self.inside), self.outward)
    }
}

/// The crossings at which a ring bends.
fn corners(ring: &[Crossing]) -> Ring {
    let at = |index: usize| ring[index % ring.len()].doubled();
    let bends = (1..=ring.len()).filter(|&it| sum(at(it - 1), at(it + 1)) != sum(at(it), at(it)));
    let mut corners: Ring = bends.map(|it| at(it).map(|halves| halves as f64 / 2.0)).collect();
    corners.extend(corners.first().copied());
    corners
}

fn sum(one: Point, other: Point) -> Point {
    [one[0] + other[0], one[1] + other[1]]
}

#[cfg(test)]
mod tests {
    use geo::{Contains, LineString, MultiPolygon, Polygon, Validation, Winding};
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn the_polygons_of_random_grids_are_valid_and_hold_exactly_their_points() {
        let (rng, mut holes) = (&mut Xoshiro256PlusPlus::seed_from_u64(1), 0);
        for _ in 0..300 {
            let (size, share) = (rng.random_range(1..14), rng.random_range(0.3..0.9));
            let points = Vec::from_iter((0..size * size).map(|_| rng.random_bool(share)));
            let is_inside = |[column, row]: [usize; 2]| points[row * size + column];
            let found = polygons([0..size, 0..size], is_inside, &mut Effort::unlimited()).unwrap();
            let shape = MultiPolygon::from_iter(found.into_iter().map(|rings| {
                let mut rings = Vec::from_iter(rings.into_iter().map(LineString::from));
                let outline = rings.remove(0);
                assert!(outline.is_ccw() && rings.iter().all(|hole| hole.is_cw()), "{points:?}");
                holes += rings.len();
                Polygon::new(outline, rings)
            }));
            assert!(shape.is_valid(), "{points:?}");
            for (index, &is_inside) in points.iter().enumerate() {
                let point = geo::Point::new((index % size) as f64, (index / size) as f64);
                assert_eq!(shape.contains(&point), is_inside, "{points:?}");
            }
        }
        assert!(holes > 100);
    }
}
