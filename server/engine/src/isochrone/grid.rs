//! A grid of points in degrees, each of which takes the level of its nearest road.
//!
//! A road's level is the index of the first set that reaches it. So the border between a road that is
//! reached and one that is not runs midway between them, as in a Voronoi diagram, and never across
//! a river to the far bank's road. Distances come from a chamfer transform, and are within 6%.

use std::ops::Range;

use offramp_map::{
    Coordinate, Direction, METRES_PER_DEGREE, Mm, Network, Rings, RoadId, Snapper, Stretch,
};
use rustc_hash::FxHashSet;

use super::outline;
use crate::{Effort, Interrupted};

const LEAST_SPACING_M: f64 = 10.0;
/// Past this, the spacing grows. A point takes four bytes.
const MOST_POINTS: f64 = 4e6;
/// So many points take as long as one step of a search.
const POINTS_A_STEP: usize = 16;
/// A piece of a line that spans more degrees is halved, so that it keeps to its great circle.
const LONGEST_PIECE: f64 = 0.03;
/// The level of a road that no set reaches.
const UNREACHED: u8 = u8::MAX;
/// What a step to the next point adds to a label, straight and diagonally.
const STRAIGHT: u32 = 5 << u8::BITS;
const DIAGONAL: u32 = 7 << u8::BITS;

/// A longitude and a latitude. The longitude is within 180° of the grid's meridian, so it may be past 180.
type Degrees = [f64; 2];

pub(super) struct Grid {
    meridian: f64,
    /// The point in column 0 and row 0.
    corner: Degrees,
    step: Degrees,
    size: [usize; 2],
    pub(super) spacing_m: f64,
    /// The greatest label within the buffer.
    farthest: u32,
    /// Row by row: the distance to the nearest road, and in the lowest byte its level.
    labels: Vec<u32>,
}

impl Grid {
    /// An empty grid with room for some stretches and their buffer, unless there are none.
    pub(super) fn around(
        network: &Network,
        stretches: &[Stretch],
        buffer_m: f64,
        effort: &mut Effort<'_>,
    ) -> Result<Option<Self>, Interrupted> {
        let Some(first) = stretches.first() else { return Ok(None) };
        let meridian = network.line(first.road)[0].lon();
        let (mut low, mut high) = ([f64::MAX; 2], [f64::MIN; 2]);
        for &stretch in stretches {
            effort.spend(1)?;
            each_piece(network, stretch, meridian, &mut |ends| {
                low = [0, 1].map(|axis| low[axis].min(ends[0][axis]).min(ends[1][axis]));
                high = [0, 1].map(|axis| high[axis].max(ends[0][axis]).max(ends[1][axis]));
            });
        }
        if low[0] > high[0] {
            return Ok(None);
        }
        let east = low[1].midpoint(high[1]).to_radians().cos().max(0.01);
        let metres_a_degree = [east * METRES_PER_DEGREE, METRES_PER_DEGREE];
        let mut spacing_m = LEAST_SPACING_M;
        let (margin, step, size) = loop {
            // A road up to twice the buffer away may be the nearest to a point in it.
            let margin = metres_a_degree.map(|it| (2.0 * buffer_m + 3.0 * spacing_m) / it);
            let step = metres_a_degree.map(|it| spacing_m / it);
            let size = [0, 1].map(|it| (high[it] - low[it] + 2.0 * margin[it]) / step[it] + 2.0);
            if size[0] * size[1] <= MOST_POINTS {
                break (margin, step, size.map(|count| count as usize));
            }
            spacing_m = (spacing_m * 1.05).ceil();
        };
        // The antimeridian lies midway between two columns, where the polygons of each side end.
        let seam = 180_f64.copysign(meridian);
        let west = seam + (((low[0] - margin[0] - seam) / step[0]).floor() + 0.5) * step[0];
        effort.spend(size[0] * size[1] / POINTS_A_STEP / 4)?;
        Ok(Some(Self {
            meridian,
            corner: [west, low[1] - margin[1]],
            step,
            size,
            spacing_m,
            farthest: ((buffer_m / spacing_m * f64::from(STRAIGHT)) as u32) | u32::from(u8::MAX),
            labels: vec![u32::MAX; size[0] * size[1]],
        }))
    }

    /// Draws each road as not reached, on its nearest points. What lies above a tunnel or beside a ferry's
    /// line has nothing to do with either.
    pub(super) fn draw_roads(
        &mut self,
        network: &Network,
        snapper: &Snapper,
        effort: &mut Effort<'_>,
    ) -> Result<(), Interrupted> {
        let [width, height] = self.size.map(|count| count as f64);
        let centre = self.coordinate([width / 2.0, height / 2.0]);
        let corners = [0.0, height].map(|row| centre.metres_to(self.coordinate([0.0, row])));
        let radius =
            Mm::from_metres(corners[0].max(corners[1])).filter(|_| width * self.step[0] < 90.0);
        let roads: Box<dyn Iterator<Item = RoadId>> = match radius {
            Some(radius) => Box::new(snapper.roads_near(network, centre, radius)),
            None => Box::new(network.roads()),
        };
        let mut drawn = FxHashSet::default();
        for road in roads {
            effort.spend(4)?;
            let details = network.details(road);
            if drawn.insert(road) && !details.is_tunnel && !details.class.is_ferry() {
                let whole = network.whole(road, Direction::Forward);
                effort.spend(self.draw(network, whole, UNREACHED, &[[0.5; 2]]))?;
            }
        }
        Ok(())
    }

    /// Draws stretches on all four corners of each square that they cross, which puts them inside the outline.
    pub(super) fn draw_reached(
        &mut self,
        network: &Network,
        stretches: &[Stretch],
        level: u8,
        effort: &mut Effort<'_>,
    ) -> Result<(), Interrupted> {
        let corners = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]];
        stretches.iter().try_for_each(|&it| effort.spend(self.draw(network, it, level, &corners)))
    }

    /// Labels the points that each half square of a stretch is rounded down to, after each shift. Gives the
    /// steps that it took.
    fn draw(
        &mut self,
        network: &Network,
        stretch: Stretch,
        level: u8,
        shifts: &[[f64; 2]],
    ) -> usize {
        let (corner, step, size, mut samples) = (self.corner, self.step, self.size, 0);
        each_piece(network, stretch, self.meridian, &mut |ends| {
            let [from, to] = ends.map(|at| [0, 1].map(|it| (at[it] - corner[it]) / step[it]));
            let misses =
                |it: usize| from[it].max(to[it]) < 0.0 || from[it].min(to[it]) > size[it] as f64;
            if misses(0) || misses(1) {
                return;
            }
            let count = (2.0 * (to[0] - from[0]).abs().max((to[1] - from[1]).abs())) as usize + 1;
            samples += count;
            for share in (0..=count).map(|sample| sample as f64 / count as f64) {
                for shift in shifts {
                    let [x, y] =
                        [0, 1].map(|it| from[it] + share * (to[it] - from[it]) + shift[it]);
                    if x >= 0.0 && y >= 0.0 && (x as usize) < size[0] && (y as usize) < size[1] {
                        let label = &mut self.labels[y as usize * size[0] + x as usize];
                        *label = (*label).min(level.into());
                    }
                }
            }
        });
        1 + samples * shifts.len() / POINTS_A_STEP
    }

    /// Gives each point the label of its nearest road, by a pass from each of two opposite corners.
    pub(super) fn spread(&mut self, effort: &mut Effort<'_>) -> Result<(), Interrupted> {
        let width = self.size[0];
        for _ in 0..2 {
            let mut rows = self.labels.chunks_mut(width);
            let mut below = rows.next().unwrap_or_default();
            for row in rows {
                effort.spend(1 + width / POINTS_A_STEP)?;
                for (label, near) in row[1..].iter_mut().zip(below.windows(3)) {
                    let diagonal = near[0].min(near[2]).saturating_add(DIAGONAL);
                    *label = (*label).min(near[1].saturating_add(STRAIGHT)).min(diagonal);
                }
                let mut before = u32::MAX;
                for label in &mut *row {
                    *label = (*label).min(before.saturating_add(STRAIGHT));
                    before = *label;
                }
                below = row;
            }
            self.labels.reverse();
        }
        Ok(())
    }

    /// The polygons round the points of up to a level. Each side of the antimeridian has its own.
    pub(super) fn polygons(
        &self,
        level: u8,
        effort: &mut Effort<'_>,
    ) -> Result<Vec<Rings>, Interrupted> {
        let (rows, mut all) = (self.span(1, [-90.0, 90.0]), Vec::new());
        for turn in [-360.0_f64, 0.0, 360.0] {
            let west = (turn - 180.0).max(self.meridian - 180.0);
            let columns = self.span(0, [west, (turn + 180.0).min(self.meridian + 180.0)]);
            let is_inside = |[column, row]: [usize; 2]| {
                let label = self.labels[row * self.size[0] + column];
                label <= self.farthest && label as u8 <= level
            };
            let point = |at: [f64; 2]| {
                let [lon, lat] = self.degrees(at);
                clamped([lon - turn, lat])
            };
            for rings in outline::polygons([columns, rows.clone()], is_inside, effort)? {
                all.push(rings.into_iter().map(|it| it.into_iter().map(point).collect()).collect());
            }
        }
        Ok(all)
    }

    /// The columns or rows that lie at least half a step within some degrees.
    fn span(&self, axis: usize, bounds: [f64; 2]) -> Range<usize> {
        let [low, high] = bounds.map(|degrees| (degrees - self.corner[axis]) / self.step[axis]);
        (low + 0.49).ceil() as usize..((high + 0.51).floor() as usize).min(self.size[axis])
    }

    fn degrees(&self, at: [f64; 2]) -> Degrees {
        [0, 1].map(|axis| self.corner[axis] + at[axis] * self.step[axis])
    }

    fn coordinate(&self, at: [f64; 2]) -> Coordinate {
        let [lon, lat] = self.degrees(at);
        clamped([near(0.0, lon), lat])
    }
}

fn clamped([lon, lat]: Degrees) -> Coordinate {
    Coordinate::new(lat.clamp(-90.0, 90.0), lon.clamp(-180.0, 180.0)).expect("it has been clamped")
}

/// The same longitude, within 180° of a meridian.
fn near(meridian: f64, lon: f64) -> f64 {
    lon - 360.0 * ((lon - meridian) / 360.0).round()
}

/// Visits a stretch's line, in pieces that are straight in degrees.
fn each_piece(
    network: &Network,
    stretch: Stretch,
    meridian: f64,
    visit: &mut impl FnMut([Degrees; 2]),
) {
    let part;
    let line = match stretch.length() == network.road(stretch.road).length {
        true => network.line(stretch.road),
        false => {
            part = network.stretch_line(stretch);
            &part
        }
    };
    line.windows(2).for_each(|ends| each_half([ends[0], ends[1]], meridian, visit));
}

fn each_half([from, to]: [Coordinate; 2], meridian: f64, visit: &mut impl FnMut([Degrees; 2])) {
    let ends = [from, to].map(|at| [near(meridian, at.lon()), at.lat()]);
    if [0, 1].iter().all(|&axis| (ends[1][axis] - ends[0][axis]).abs() <= LONGEST_PIECE) {
        visit(ends);
    } else if from.metres_to(to) > 1.0 {
        // What is left at a metre leaps in longitude, at a pole or opposite the meridian.
        let middle = from.toward(to, 0.5);
        each_half([from, middle], meridian, visit);
        each_half([middle, to], meridian, visit);
    }
}
