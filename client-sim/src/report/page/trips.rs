//! The same piece of the map for each strategy, with its trips and the points at which it asked.

use offramp_map::{Coordinate, Network};

use super::colour;
use crate::report::Report;
use crate::track::Track;

const SIZE: [f64; 2] = [1200.0, 840.0];
const MARGIN: f64 = 0.06;
/// With more roads than this in sight, the slowest are left out.
const MOST_ROADS: usize = 60_000;

/// From coordinates to whole units of the picture.
struct Frame {
    first: Coordinate,
    middle: [f64; 2],
    scale: f64,
}

impl Frame {
    fn around(points: &[Coordinate]) -> Option<Self> {
        let mut frame = Self { first: *points.first()?, middle: [0.0; 2], scale: f64::INFINITY };
        for (axis, size) in SIZE.into_iter().enumerate() {
            let all = || points.iter().map(|&at| frame.degrees(at)[axis]);
            let (low, high) = (all().fold(0.0, f64::min), all().fold(0.0, f64::max));
            frame.middle[axis] = low.midpoint(high);
            frame.scale = frame.scale.min(size * (1.0 - 2.0 * MARGIN) / (high - low).max(1e-3));
        }
        Some(frame)
    }

    /// East and south of the first point, in degrees of latitude.
    fn degrees(&self, at: Coordinate) -> [f64; 2] {
        let east = (at.lon() - self.first.lon() + 540.0) % 360.0 - 180.0;
        [east * self.first.lat().to_radians().cos(), self.first.lat() - at.lat()]
    }

    fn place(&self, at: Coordinate) -> [i64; 2] {
        [0, 1].map(|axis| {
            ((self.degrees(at)[axis] - self.middle[axis]) * self.scale + SIZE[axis] / 2.0).round()
                as i64
        })
    }

    fn shows(&self, at: Coordinate) -> bool {
        self.place(at)
            .into_iter()
            .zip(SIZE)
            .all(|(unit, size)| (-50.0..size + 50.0).contains(&(unit as f64)))
    }

    /// A line as SVG path data. One that is too short to see is nothing.
    fn path(&self, line: impl Iterator<Item = Coordinate>) -> String {
        let mut points: Vec<[i64; 2]> = line.map(|at| self.place(at)).collect();
        points.dedup();
        let steps = points
            .windows(2)
            .map(|step| format!("l{} {}", step[1][0] - step[0][0], step[1][1] - step[0][1]));
        match points[..] {
            [[x, y], _, ..] => format!("M{x} {y}{}", steps.collect::<String>()),
            _ => String::new(),
        }
    }

    fn roads(&self, map: &Network) -> String {
        let mut shown: Vec<_> =
            map.roads().filter(|&road| map.line(road).iter().any(|&at| self.shows(at))).collect();
        shown.sort_by_key(|&road| std::cmp::Reverse(map.road(road).speed));
        shown
            .iter()
            .take(MOST_ROADS)
            .map(|&road| self.path(map.line(road).iter().copied()))
            .collect()
    }
}

pub(super) fn maps(run: &Report) -> Vec<String> {
    let points = run.strategies.iter().flat_map(|measures| &measures.tracks).flat_map(Track::line);
    let Some(frame) = Frame::around(&points.collect::<Vec<_>>()) else { return Vec::new() };
    // The first figure has the roads, and the others refer to them.
    let mut roads =
        Some(format!("<path id=\"roads\" d=\"{}\" stroke=\"#3b4a66\"/>", frame.roads(&run.map)));
    let figures = run.strategies.iter().map(|measures| {
        let (name, colour, [width, height]) = (measures.name, colour(measures.name), SIZE);
        let lines: String = measures.tracks.iter().map(|track| frame.path(track.line())).collect();
        let asked: Vec<_> = measures.tracks.iter().flat_map(Track::requests).map(|at| frame.place(at)).collect();
        format!(
            "<figure><figcaption>{name} <span>{} requests here</span></figcaption>\n\
             <svg viewBox=\"0 0 {width} {height}\">{}\n<path d=\"{lines}\" stroke=\"#dfe6f2\" stroke-width=\"2\"/>\n\
             <path d=\"{}\" stroke=\"{colour}\" stroke-width=\"13\"/></svg></figure>\n",
            asked.len(),
            roads.take().unwrap_or_else(|| "<use href=\"#roads\"/>".into()),
            asked.iter().map(|[x, y]| format!("M{x} {y}h0")).collect::<String>(),
        )
    });
    figures.collect()
}
