//! Lines and labels in the pixels of one frame, with no more detail than those can show.

use geo::{Coord, LineString, Simplify};
use offramp_engine::{Effort, Interrupted};
use offramp_map::Coordinate;
use rustc_hash::FxHashSet;
use serde::Serialize;

use super::plane::{Frame, Plane, scale};

/// Points are sent in whole numbers of these.
const STEPS_A_PIXEL: f64 = 4.0;
/// What lies this near to a frame is drawn too, since lines have a width.
pub(super) const MARGIN_PIXELS: f64 = 16.0;
const TOLERANCE_PIXELS: f64 = 0.35;
/// Of the specks of one ink in a square of this side, only the first is drawn.
const SPECK_PIXELS: f64 = 3.0;
/// A label lies along a part of its line that is straight to within the first, and as long as the second.
const LABEL_PIXELS: [f64; 2] = [3.0, 44.0];
const MOST_POINTS: usize = 80_000;
const MOST_LABELS: usize = 600;
const LONGEST_LABEL: usize = 60;
/// Douglas and Peucker's method can take quadratic time, so it gets no more points at once.
const RUN_POINTS: usize = 256;

#[derive(Debug, Serialize)]
pub(super) struct Drawing {
    /// Each has its ink, and then x and y in turn, each as the difference from the point before.
    lines: Vec<Vec<i64>>,
    /// Each has its text, and the two ends of the straight line that it names.
    labels: Vec<(String, [i64; 4])>,
    /// Whether lines were left out because there were too many.
    partial: bool,
    #[serde(skip)]
    state: DrawingState,
}

#[derive(Debug)]
struct DrawingState {
    frame: Frame,
    plane: Plane,
    points: usize,
    specks: FxHashSet<(u8, [i32; 2])>,
}

/// A line in a frame's pixels.
pub(super) type Line = Vec<Coord>;

impl Drawing {
    pub(super) fn new(frame: Frame, plane: Plane) -> Self {
        let state = DrawingState { frame, plane, points: 0, specks: FxHashSet::default() };
        Self { lines: Vec::new(), labels: Vec::new(), partial: false, state }
    }

    pub(super) fn pixel(&self, at: Coordinate) -> Coord {
        self.state.frame.pixel(self.state.plane.project(at))
    }

    /// The points that shape a line inside the frame. A ring stays a ring with the same inside there.
    pub(super) fn trace(
        &self,
        points: impl IntoIterator<Item = Coordinate>,
        effort: &mut Effort<'_>,
    ) -> Result<Line, Interrupted> {
        let (mut line, world) = (Line::new(), scale(self.state.frame.zoom));
        for at in points {
            effort.spend(1)?;
            let mut pixel = self.pixel(at);
            // A line that crosses the plane's edge runs on beyond it.
            pixel.x -= line.last().map_or(0.0, |last| ((pixel.x - last.x) / world).round() * world);
            if let [.., before, last] = line[..] {
                let is_hidden =
                    self.outcode(before) & self.outcode(last) & self.outcode(pixel) != 0;
                line.pop_if(|_| is_hidden || length(last - before) < 2.0 * TOLERANCE_PIXELS);
            }
            line.push(pixel);
        }
        Ok(line)
    }

    /// Draws a line, or with one point a dot, if any of it may show. Says whether it did.
    pub(super) fn draw(&mut self, ink: u8, line: &[Coord]) -> bool {
        if line.iter().fold(!0, |sides, &pixel| sides & self.outcode(pixel)) != 0 {
            return false;
        }
        let is_speck = line.iter().all(|&pixel| length(pixel - line[0]) < SPECK_PIXELS / 2.0);
        let square = [line[0].x, line[0].y].map(|it| (it / SPECK_PIXELS) as i32);
        self.partial |= self.state.points + line.len() > MOST_POINTS;
        if self.partial || (is_speck && !self.state.specks.insert((ink, square))) {
            return false;
        }
        let (mut numbers, mut last) = (vec![ink.into()], [0, 0]);
        for point in simplified(line, TOLERANCE_PIXELS).into_iter().map(steps) {
            numbers.extend([point[0] - last[0], point[1] - last[1]]);
            last = point;
        }
        self.state.points += numbers.len() / 2;
        self.lines.push(numbers);
        true
    }

    /// Offers each long, straight part of a line to the page, which places what fits.
    pub(super) fn label_line(&mut self, text: &str, line: &[Coord]) {
        let [tolerance, shortest] = LABEL_PIXELS;
        for ends in simplified(line, tolerance).windows(2) {
            let inside = self.clipped(ends[0], ends[1]);
            if let Some([from, to]) = inside.filter(|&[from, to]| length(to - from) >= shortest) {
                self.label(text, from, to);
            }
        }
    }

    pub(super) fn label(&mut self, text: &str, from: Coord, to: Coord) {
        if self.labels.len() < MOST_LABELS {
            let ([x, y], [far_x, far_y]) = (steps(from), steps(to));
            self.labels.push((text.chars().take(LONGEST_LABEL).collect(), [x, y, far_x, far_y]));
        }
    }

    /// A bit for each side of the frame that a pixel lies beyond, as in Cohen and Sutherland's clipping.
    fn outcode(&self, Coord { x, y }: Coord) -> u8 {
        let size = self.state.frame.size;
        let beyond = [-x, x - size.x, -y, y - size.y].map(|it| it > MARGIN_PIXELS);
        beyond.into_iter().fold(0, |bits, is_beyond| bits << 1 | u8::from(is_beyond))
    }

    /// The part of a segment that is inside the frame, by Liang and Barsky's method.
    fn clipped(&self, from: Coord, to: Coord) -> Option<[Coord; 2]> {
        let (size, step, mut shares) = (self.state.frame.size, to - from, [0.0_f64, 1.0]);
        for (start, step, side) in [(from.x, step.x, size.x), (from.y, step.y, size.y)] {
            let [near, far] = [-start / step, (side - start) / step];
            shares = [shares[0].max(near.min(far)), shares[1].min(near.max(far))];
        }
        (shares[0] < shares[1]).then(|| shares.map(|share| from + step * share))
    }
}

fn simplified(line: &[Coord], tolerance: f64) -> Line {
    if line.len() < 3 {
        return line.to_vec();
    }
    let mut kept = vec![line[0]];
    for start in (0..line.len() - 1).step_by(RUN_POINTS) {
        let run = &line[start..line.len().min(start + RUN_POINTS + 1)];
        kept.extend(LineString::new(run.to_vec()).simplify(tolerance).0.into_iter().skip(1));
    }
    kept
}

fn steps(pixel: Coord) -> [i64; 2] {
    // Far beyond any frame, and small enough that differences fit.
    [pixel.x, pixel.y].map(|it| (it * STEPS_A_PIXEL).round().clamp(-1e15, 1e15) as i64)
}

fn length(vector: Coord) -> f64 {
    (vector.x * vector.x + vector.y * vector.y).sqrt()
}

#[cfg(test)]
mod tests {
    use geo::{Distance, Euclidean, Point};
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn what_is_drawn_passes_every_point_that_is_in_the_frame() {
        let (rng, mut checked) = (&mut Xoshiro256PlusPlus::seed_from_u64(1), 0);
        for _ in 0..300 {
            let frame = Frame::try_from((8, 65_436, 65_436, 200, 200)).unwrap();
            let mut drawing = Drawing::new(frame, Plane { meridian: 0.0 });
            let (mut at, stride) = ([0.1, 0.1], [0.001, 0.02, 0.4][rng.random_range(0..3)]);
            let walk = Vec::from_iter((0..rng.random_range(2..600)).map(|_| {
                at = at.map(|it: f64| it + rng.random_range(-stride..stride));
                Coordinate::new(at[0], at[1]).unwrap()
            }));
            let line = drawing.trace(walk.iter().copied(), &mut Effort::unlimited()).unwrap();
            drawing.draw(0, &line);
            let sent = drawing.lines.iter().flat_map(|numbers| numbers[1..].chunks(2));
            let sent = LineString::from_iter(sent.scan(Coord::zero(), |at, step| {
                *at = *at + Coord { x: step[0] as f64, y: step[1] as f64 } / STEPS_A_PIXEL;
                Some(*at)
            }));
            let pixels = walk.iter().map(|&at| drawing.pixel(at));
            for pixel in pixels.filter(|&it| drawing.outcode(it) == 0) {
                assert!(Euclidean.distance(&Point(pixel), &sent) < 1.3);
                checked += 1;
            }
        }
        assert!(checked > 10_000, "{checked}");
    }
}
