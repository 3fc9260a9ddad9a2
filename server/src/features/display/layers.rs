//! What the page draws under its answers: roads, closures, traffic, places and zones.

use geo::Coord;
use offramp_engine::{Effort, Interrupted};
use offramp_map::{Coordinate, METRES_PER_DEGREE, Network, RoadId, Shape};

use super::drawing::{Drawing, Line, MARGIN_PIXELS};
use super::generalisation::GeneralisedMap;
use super::plane::{Frame, scale};
use super::search::{place_name, street};
use super::strokes::{Step, TOP_RANK};
use crate::context::View;
use crate::executor::JobError;
use crate::wire;

/// Traffic at less than each of these shares of its usual speed has an ink of its own.
const SLOWDOWNS: [f64; 3] = [0.35, 0.65, 0.9];
/// Places are labelled where a frame has no more.
const MOST_LABELLED: usize = 60;
const CIRCLE_POINTS: u32 = 64;

/// A road's ink is its rank, plus the number of ranks times its score if there is a `safety` layer.
pub(super) fn roads(
    view: &View,
    map: &GeneralisedMap,
    frame: Frame,
    safety: Option<&str>,
    effort: &mut Effort<'_>,
) -> Result<Drawing, JobError> {
    let (network, mut drawing) = (&view.graph().network, Drawing::new(frame, map.plane));
    let layer = safety.map(|name| wire::score_layer(view.graph(), "safety", name)).transpose()?;
    let score = |step: &Step| layer.map_or(0, |it| it.layer.scores().of(step.road()));
    let name = |step: &Step| street(network, step.road());
    for (rank, steps) in map.pieces_in(frame.bounds(MARGIN_PIXELS), frame.zoom, effort)? {
        for run in steps.chunk_by(|a, b| score(a) == score(b)) {
            let line = trace(&drawing, network, run, effort)?;
            drawing.draw(rank + (TOP_RANK + 1) * score(&run[0]), &line);
        }
        for run in steps.chunk_by(|a, b| name(a) == name(b)).filter(|it| !name(&it[0]).is_empty()) {
            let line = trace(&drawing, network, run, effort)?;
            drawing.label_line(name(&run[0]), &line);
        }
    }
    Ok(drawing)
}

/// The inks are 0 for closed, 1 for closed in one direction, and from 2 on those of [`SLOWDOWNS`]. A road
/// that has one is drawn at every zoom.
pub(super) fn conditions(
    view: &View,
    map: &GeneralisedMap,
    frame: Frame,
    with_traffic: bool,
    effort: &mut Effort<'_>,
) -> Result<Drawing, Interrupted> {
    let (network, mut drawing) = (&view.graph().network, Drawing::new(frame, map.plane));
    effort.spend(network.road_count() / 1024)?;
    for road in network.roads_with_closures() {
        let line = drawing.trace(network.line(road).iter().copied(), effort)?;
        drawing.draw((!network.is_closed(road)).into(), &line);
    }
    if with_traffic {
        let ink = |step: &Step| slowdown(network, step.road());
        for (_, steps) in map.pieces_in(frame.bounds(MARGIN_PIXELS), u8::MAX, effort)? {
            effort.spend(steps.len())?;
            for run in steps.chunk_by(|a, b| ink(a) == ink(b)) {
                if let Some(ink) = ink(&run[0]) {
                    let line = trace(&drawing, network, run, effort)?;
                    drawing.draw(2 + ink, &line);
                }
            }
        }
    }
    Ok(drawing)
}

/// The first of [`SLOWDOWNS`] that a road's slower direction is below.
fn slowdown(network: &Network, road: RoadId) -> Option<u8> {
    let share = |&way| network.speed_toward(road, way).kmh() / network.usual_speed(road, way).kmh();
    let least = network.road(road).directions().iter().map(share).fold(1.0, f64::min);
    (0..).zip(SLOWDOWNS).find(|&(_, below)| least < below).map(|(ink, _)| ink)
}

pub(super) fn places(
    view: &View,
    map: &GeneralisedMap,
    frame: Frame,
    layer: &str,
    effort: &mut Effort<'_>,
) -> Result<Drawing, JobError> {
    let (mut drawing, mut drawn) = (Drawing::new(frame, map.plane), Vec::new());
    for (_, place) in view.place_layer("layer", layer)?.places.places() {
        effort.spend(1)?;
        let pixel = drawing.pixel(place.coordinate);
        drawn.extend(drawing.draw(0, &[pixel]).then_some((place, pixel)));
    }
    if drawn.len() <= MOST_LABELLED {
        for (place, pixel) in drawn {
            drawing.label(place_name(place), pixel, pixel);
        }
    }
    Ok(drawing)
}

/// An outline has ink 0, and is followed by its holes, with ink 1.
pub(super) fn zones(
    view: &View,
    map: &GeneralisedMap,
    frame: Frame,
    layer: &str,
    effort: &mut Effort<'_>,
) -> Result<Drawing, JobError> {
    let mut drawing = Drawing::new(frame, map.plane);
    for zone in wire::zone_layer(view.dataset(), "layer", layer)?.zones.iter() {
        if zone.shape.polygons().is_empty() {
            effort.spend(CIRCLE_POINTS as usize / 8)?;
            drawing.draw(0, &circle(&drawing, frame, zone.shape.circle_around()));
        }
        for rings in zone.shape.polygons() {
            for (index, ring) in rings.iter().enumerate() {
                let line = drawing.trace(Shape::traced(ring), effort)?;
                if !drawing.draw((index > 0).into(), &line) && index == 0 {
                    break;
                }
            }
        }
    }
    Ok(drawing)
}

/// The projection keeps a circle round, and stretches it most on the side of the nearer pole.
fn circle(drawing: &Drawing, frame: Frame, (centre, metres): (Coordinate, f64)) -> Line {
    let [north, south] = [1.0, -1.0].map(|sign| {
        let lat = (centre.lat() + sign * metres / METRES_PER_DEGREE).clamp(-90.0, 90.0);
        drawing.pixel(Coordinate::new(lat, centre.lon()).unwrap_or(centre))
    });
    let radius = ((south.y - north.y) / 2.0).min(scale(frame.zoom));
    let point = |at| {
        let (y, x) = (std::f64::consts::TAU * f64::from(at) / f64::from(CIRCLE_POINTS)).sin_cos();
        (north + south) / 2.0 + Coord { x, y } * radius
    };
    (0..CIRCLE_POINTS).map(point).collect()
}

fn trace(
    drawing: &Drawing,
    network: &Network,
    steps: &[Step],
    effort: &mut Effort<'_>,
) -> Result<Line, Interrupted> {
    let points = steps.iter().enumerate().flat_map(|(index, step)| {
        let line = network.line(step.road());
        let point = move |at| line[if step.is_backward() { line.len() - 1 - at } else { at }];
        (usize::from(index > 0)..line.len()).map(point)
    });
    drawing.trace(points, effort)
}
