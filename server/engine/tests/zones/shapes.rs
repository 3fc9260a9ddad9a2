//! Zones drawn in metres east and north of 0,0, and the true cost of a line among them.

use std::f64::consts::TAU;

use geo::line_intersection::{LineIntersection, line_intersection};
use geo::{Coord, Distance, Euclidean, Intersects, Line, LinesIter, Point, Polygon};
use offramp_engine::zones::Zones;
use offramp_map::{Coordinate, Shape, Zone};
use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus;

pub(crate) type Random = Xoshiro256PlusPlus;
const METRES_A_DEGREE: f64 = 6_371_008.8 * TAU / 360.0;

pub(crate) fn at(point: impl Into<Coord>) -> Coordinate {
    let Coord { x, y } = point.into() / METRES_A_DEGREE;
    Coordinate::new(y, x).unwrap()
}

pub(crate) fn flat(at: Coordinate) -> Coord {
    Coord { x: at.lon(), y: at.lat() } * METRES_A_DEGREE
}

pub(crate) fn apart(a: Coord, b: Coord) -> f64 {
    ((a.x - b.x).powi(2) + (a.y - b.y).powi(2)).sqrt()
}

#[derive(Clone, Debug)]
pub(crate) enum Drawn {
    Circle(Coord, f64),
    Polygon(Polygon),
}

impl Drawn {
    pub(crate) fn polygon(corners: &[(f64, f64)]) -> Self {
        Self::Polygon(Polygon::new(
            corners.iter().map(|&corner| flat(at(corner))).collect(),
            vec![],
        ))
    }

    pub(crate) fn rectangle([west, south]: [f64; 2], [east, north]: [f64; 2]) -> Self {
        Self::polygon(&[(west, south), (east, south), (east, north), (west, north)])
    }

    /// A circle or a star with or without a hole, somewhere in a square.
    pub(crate) fn random(rng: &mut Random, side: f64, size: f64) -> Self {
        let (centre, size) = (flat(at(anywhere(rng, side))), size * rng.random_range(0.3..1.0));
        let corners = rng.random_range(5..12);
        let mut star = |low: f64, high: f64| {
            let corner = |at| Coord::from((TAU * f64::from(at) / f64::from(corners)).sin_cos());
            let corners =
                (0..corners).map(|at| centre + corner(at) * size * rng.random_range(low..high));
            corners.map(|corner| flat(at(corner))).collect()
        };
        match corners % 3 {
            0 => Self::Circle(centre, size),
            1 => Self::Polygon(Polygon::new(star(0.3, 1.5), vec![])),
            _ => Self::Polygon(Polygon::new(star(0.8, 1.5), vec![star(0.2, 0.6)])),
        }
    }

    /// A square or a circle on a grid, where ties and touching are the rule.
    pub(crate) fn on_grid(rng: &mut Random) -> Self {
        let [x, y] = [(); 2].map(|()| 500.0 * f64::from(rng.random_range(0..10)));
        match rng.random_bool(0.5) {
            true => Self::Circle(Coord { x, y }, 250.0),
            false => Self::rectangle([x - 250.0, y - 250.0], [x + 250.0, y + 250.0]),
        }
    }

    pub(crate) fn zone(&self, id: usize) -> Zone {
        let shape = match self {
            Self::Circle(centre, radius) => Shape::circle(at(*centre), *radius),
            Self::Polygon(polygon) => {
                let rings = [polygon.exterior()].into_iter().chain(polygon.interiors());
                let rings = rings.map(|ring| ring.coords().copied().map(at).collect());
                Shape::of_polygons(vec![rings.collect()])
            }
        };
        Zone::new(id.to_string(), shape.unwrap())
    }

    pub(crate) fn gap(&self, other: &Self) -> f64 {
        let gap = match (self, other) {
            (Self::Circle(a, r), Self::Circle(b, s)) => apart(*a, *b) - r - s,
            (Self::Polygon(a), Self::Polygon(b)) => Euclidean.distance(a, b),
            (Self::Circle(a, r), Self::Polygon(b)) | (Self::Polygon(b), Self::Circle(a, r)) => {
                Euclidean.distance(&Point(*a), b) - r
            }
        };
        gap.max(0.0)
    }

    pub(crate) fn holds(&self, point: Coord) -> bool {
        match self {
            Self::Circle(centre, radius) => apart(*centre, point) <= *radius,
            Self::Polygon(polygon) => polygon.intersects(&point),
        }
    }

    /// Corners, and points along the border. Each is a hair inside, so that two can be joined there.
    pub(crate) fn samples(&self, spacing: f64) -> Vec<Coord> {
        let shares = |length: f64| {
            let count = (length / spacing).ceil();
            (0..count as u32).map(move |step| f64::from(step) / count)
        };
        let round = |share: f64| Coord::from((TAU * share).sin_cos());
        let border: Vec<Coord> = match self {
            Self::Circle(centre, r) => shares(TAU * r).map(|at| *centre + round(at) * *r).collect(),
            Self::Polygon(polygon) => (polygon.lines_iter())
                .flat_map(|side| {
                    shares(apart(side.start, side.end))
                        .map(move |at| side.start + side.delta() * at)
                })
                .collect(),
        };
        let inset = |point: Coord| {
            let near = (0..8).map(|way| point + round(f64::from(way) / 8.0) * 1e-3);
            near.into_iter().find(|&near| self.holds(near)).unwrap_or(point)
        };
        border.into_iter().map(inset).collect()
    }

    fn crossings(&self, leg: Line, found: &mut Vec<f64>) {
        let length = apart(leg.start, leg.end);
        match self {
            Self::Circle(centre, radius) => {
                let off = *centre - leg.start;
                let ahead = (off.x * leg.dx() + off.y * leg.dy()) / length;
                let half = (radius.powi(2) + ahead.powi(2) - off.x.powi(2) - off.y.powi(2)).sqrt();
                found.extend([ahead - half, ahead + half].map(|metres| metres / length));
            }
            Self::Polygon(polygon) => {
                for crossing in polygon.lines_iter().filter_map(|side| line_intersection(leg, side))
                {
                    if let LineIntersection::SinglePoint { intersection, .. } = crossing {
                        found.push(apart(leg.start, intersection) / length);
                    }
                }
            }
        }
    }
}

pub(crate) fn anywhere(rng: &mut Random, side: f64) -> Coord {
    Coord { x: rng.random_range(0.0..side), y: rng.random_range(0.0..side) }
}

pub(crate) fn layer(drawn: &[Drawn]) -> Zones {
    Zones::new(drawn.iter().enumerate().map(|(id, drawn)| drawn.zone(id)))
}

pub(crate) fn cost<'a>(
    drawn: impl IntoIterator<Item = &'a Drawn, IntoIter: Clone>,
    alpha: f64,
    from: Coord,
    to: Coord,
) -> f64 {
    let drawn = drawn.into_iter();
    let mut cuts = vec![0.0, 1.0];
    drawn.clone().for_each(|zone| zone.crossings(Line::new(from, to), &mut cuts));
    cuts.retain(|cut| (0.0..=1.0).contains(cut));
    cuts.sort_by(f64::total_cmp);
    let share = |piece: &[f64]| {
        let middle = from + (to - from) * piece[0].midpoint(piece[1]);
        (piece[1] - piece[0])
            * if drawn.clone().any(|zone| zone.holds(middle)) { alpha } else { 1.0 }
    };
    apart(from, to) * cuts.windows(2).map(share).sum::<f64>()
}

/// The least cost from vertex 0 to vertex 1 in a complete graph. `step` may skip what exceeds its
/// third argument.
pub(crate) fn least(count: usize, step: impl Fn(usize, usize, f64) -> f64) -> f64 {
    let (mut costs, mut open) = (vec![f64::INFINITY; count], Vec::from_iter(1..count));
    let mut at = 0;
    costs[0] = 0.0;
    while at != 1 {
        for &to in &open {
            costs[to] =
                costs[to].min(costs[at] + step(at, to, costs[to].min(costs[1]) - costs[at]));
        }
        let next = (0..open.len()).min_by(|&a, &b| costs[open[a]].total_cmp(&costs[open[b]]));
        at = open.swap_remove(next.unwrap());
    }
    costs[1]
}
