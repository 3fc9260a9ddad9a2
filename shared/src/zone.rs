//! Areas that a route may prefer or avoid. A [`Shape`] is checked when it is made, so each has an inside.

use geo::bool_ops::FillRule;
use geo::{
    Area, BooleanOps, Coord, LineString, MultiPolygon, OpType, Orient, Polygon, unary_union,
};

use crate::Coordinate;

/// A shape lies within this distance of its centre, so that one plane can hold it.
const MOST_RADIUS_M: f64 = 5_000_000.0;
/// A side is straight in degrees, as in GeoJSON. So short a piece is within 10 cm of a great circle.
const PIECE_DEGREES: f64 = 0.02;
const MOST_PIECES: f64 = 1e6;

/// A named area.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Zone {
    /// Distinct within its layer.
    pub id: String,
    /// What to call it. It may be empty.
    pub name: String,
    /// Where it is.
    pub shape: Shape,
    /// From 0 to 1: what a metre inside it costs a route that prefers it, in place of the query's alpha.
    pub alpha: Option<f64>,
}

impl Zone {
    /// A zone with no name.
    pub fn new(id: impl Into<String>, shape: Shape) -> Self {
        Self { id: id.into(), name: String::new(), shape, alpha: None }
    }
}

/// A polygon's outline and then its holes. A ring's last point is not its first again.
pub type Rings = Vec<Vec<Coordinate>>;

/// A circle, or any number of polygons. Its border is inside it.
#[derive(Clone, Debug, PartialEq)]
pub struct Shape {
    centre: Coordinate,
    radius_m: f64,
    polygons: Vec<Rings>,
    was_repaired: bool,
}

/// Why a shape cannot be a zone's.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ShapeError {
    /// A circle's radius is out of range.
    #[error("a radius of {0:?} m is out of range (0.001 to 5,000,000)")]
    Radius(f64),
    /// No polygon encloses anything.
    #[error("it has no area; a ring needs three points that are not in line")]
    NoArea,
    /// It covers too much of the globe.
    #[error("it goes round a pole or is over 10,000 km across; cut it into smaller zones")]
    TooWide,
    /// Its border is too long.
    #[error("its border has over a million pieces; simplify it, or cut it into smaller zones")]
    TooDetailed,
}

impl Shape {
    /// All within a great-circle distance of a centre.
    pub fn circle(centre: Coordinate, radius_m: f64) -> Result<Self, ShapeError> {
        if !(0.001..=MOST_RADIUS_M).contains(&radius_m) {
            return Err(ShapeError::Radius(radius_m));
        }
        Ok(Self { centre, radius_m, polygons: Vec::new(), was_repaired: false })
    }

    /// Rings may run either way and need not be closed, and a side takes
    /// the short way round the globe. Rings that cross, and polygons that overlap, are repaired.
    pub fn of_polygons(mut given: Vec<Rings>) -> Result<Self, ShapeError> {
        let mut pieces = 0.0;
        for ring in given.iter_mut().flatten() {
            ring.dedup();
            if ring.len() > 1 && ring.first() == ring.last() {
                ring.pop();
            }
            pieces += sides(ring).map(|(_, step)| piece_count(step)).sum::<f64>();
            if sides(ring).map(|(_, step)| step.x).sum::<f64>().abs() > 180.0 {
                return Err(ShapeError::TooWide);
            }
        }
        if pieces > MOST_PIECES {
            return Err(ShapeError::TooDetailed);
        }
        given.retain(|rings| rings.first().is_some_and(|outline| outline.len() >= 3));
        given.iter_mut().for_each(|rings| rings.retain(|ring| ring.len() >= 3));
        let fixed = repaired(&given);
        let (was_repaired, polygons) = (fixed.is_some(), fixed.unwrap_or(given));
        let outline: Vec<_> = polygons.iter().flat_map(|rings| Self::traced(&rings[0])).collect();
        let centre = middle(&outline).ok_or(ShapeError::NoArea)?;
        let radius_m = outline.iter().map(|&point| centre.metres_to(point)).fold(0.0, f64::max);
        if radius_m > MOST_RADIUS_M {
            return Err(ShapeError::TooWide);
        }
        Ok(Self { centre, radius_m, polygons, was_repaired })
    }

    /// The centre and the radius in metres of a circle that holds it. A circle gives itself.
    pub fn circle_around(&self) -> (Coordinate, f64) {
        (self.centre, self.radius_m)
    }

    /// Its polygons. A circle has none.
    pub fn polygons(&self) -> &[Rings] {
        &self.polygons
    }

    /// Whether its polygons are not those that were given.
    pub fn was_repaired(&self) -> bool {
        self.was_repaired
    }

    /// A ring's points, and enough between them that great circles can join them.
    pub fn traced(ring: &[Coordinate]) -> impl Iterator<Item = Coordinate> {
        sides(ring).flat_map(|(start, step)| {
            let count = piece_count(step);
            (0..count as u32).filter_map(move |at| wrapped(start + step * f64::from(at) / count))
        })
    }
}

/// Each side's start, and the step to its end, in degrees.
fn sides(ring: &[Coordinate]) -> impl Iterator<Item = (Coord, Coord)> {
    ring.iter().zip(ring.iter().cycle().skip(1)).map(|(from, to)| {
        let step = Coord { x: short_way(to.lon() - from.lon()), y: to.lat() - from.lat() };
        (from.point().0, step)
    })
}

fn piece_count(step: Coord) -> f64 {
    (step.x.abs().max(step.y.abs()) / PIECE_DEGREES).ceil().max(1.0)
}

fn short_way(degrees: f64) -> f64 {
    if degrees.abs() <= 180.0 { degrees } else { (degrees + 180.0).rem_euclid(360.0) - 180.0 }
}

fn wrapped(point: Coord) -> Option<Coordinate> {
    Coordinate::new(point.y.clamp(-90.0, 90.0), short_way(point.x)).ok()
}

/// Halfway between two points that are far apart.
fn middle(points: &[Coordinate]) -> Option<Coordinate> {
    let farthest = |from: Coordinate| {
        let distances = points.iter().map(|&point| (from.metres_to(point), point));
        distances.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, point)| point)
    };
    let one = farthest(*points.first()?)?;
    Some(one.toward(farthest(one)?, 0.5))
}

/// What each outline winds round, less what its holes do, unless that is the polygons as they stand.
fn repaired(polygons: &[Rings]) -> Option<Vec<Rings>> {
    let origin = polygons.first()?[0][0].point().0;
    let flat = |ring: &Vec<Coordinate>| {
        let mut east = 0.0;
        let points = ring.iter().map(|point| {
            east += short_way(point.lon() - origin.x - east);
            Coord { x: east, y: point.lat() - origin.y }
        });
        Polygon::new(points.collect(), vec![]).orient(geo::orient::Direction::Default)
    };
    let (mut pieces, mut area) = (Vec::new(), 0.0);
    for rings in polygons {
        let (outline, holes) =
            (flat(&rings[0]), MultiPolygon::from_iter(rings[1..].iter().map(flat)));
        area += outline.unsigned_area() - holes.unsigned_area();
        pieces.extend(outline.boolean_op_with_fill_rule(
            &holes,
            OpType::Difference,
            FillRule::NonZero,
        ));
    }
    let whole = if polygons.len() > 1 { unary_union(&pieces) } else { MultiPolygon(pieces) };
    let ring_count: usize = whole.iter().map(|polygon| 1 + polygon.interiors().len()).sum();
    if whole.0.len() == polygons.len()
        && ring_count == polygons.iter().map(Vec::len).sum::<usize>()
        && (whole.unsigned_area() - area).abs() <= 1e-5 * area
    {
        return None;
    }
    let on_globe = |line: &LineString| {
        let mut ring: Vec<_> = line.coords().filter_map(|&at| wrapped(at + origin)).collect();
        ring.dedup();
        ring.pop();
        Some(ring).filter(|ring| ring.len() >= 3)
    };
    let polygon = |polygon: &Polygon| {
        let holes = polygon.interiors().iter().filter_map(on_globe);
        Some([on_globe(polygon.exterior())?].into_iter().chain(holes).collect())
    };
    Some(whole.iter().filter_map(polygon).collect())
}
