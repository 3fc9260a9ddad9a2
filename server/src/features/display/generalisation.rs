//! Chooses the zoom from which each road is drawn, so that a picture of any map has a bounded amount of ink.
//!
//! Zoom by zoom, [strokes](super::strokes) are taken in order of importance wherever the picture still has
//! room. So a sparse map shows whole from afar, a dense one shows its main roads, and no tile's edge shows.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, Hash, Hasher, RandomState};

use geo::{Coord, Intersects, Rect};
use offramp_engine::{Effort, Interrupted};
use offramp_map::{Coordinate, Network, RoadId};
use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::Xxh3Default;

use super::plane::{Plane, scale};
use super::search::Streets;
use super::strokes::{Rank, Step, Strokes};
use crate::indexes::{Budget, Failure, IndexSpec, Snapshot, Upkeep};
use crate::model::{Dataset, Graph, ProfileId};

/// From here on every road is drawn. A pixel is then at most 2.4 m.
const FULL_ZOOM: u8 = 15;
/// Ink is counted in squares of this many pixels a side,
const CELL_PIXELS: f64 = 32.0;
/// each of which has room for this much: a grid of streets about 7 pixels apart.
const CELL_INK: f64 = 300.0;
/// A stroke of fewer pixels needs more room in proportion, or crowded parts would fill with specks.
const LONG_PIXELS: f64 = 40.0;
const ROADS_A_PIECE: usize = 32;
/// The page opens on the part of a map that has this many roads, or a third of them.
const MOST_START_ROADS: usize = 6_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct GeneralisedMapSpec(pub(super) ProfileId);

pub(super) struct GeneralisedMap {
    /// A hash of all that is drawn. It is the same on every server that has this map.
    pub(super) id: String,
    /// Tells this load of the map from any other, whose revisions count from 0 too.
    pub(super) load: u64,
    pub(super) plane: Plane,
    pub(super) bounds: Rect,
    pub(super) start_area: Option<StartArea>,
    pub(super) streets: Streets,
    strokes: Strokes,
    /// By zoom, and then by importance.
    pieces: Vec<Piece>,
}

/// The part of the map that the page opens on.
pub(super) struct StartArea {
    pub(super) centre: Coordinate,
    /// Across the circle that holds [`MOST_START_ROADS`].
    pub(super) metres: f64,
}

/// Part of a stroke.
struct Piece {
    bounds: Rect,
    steps: std::ops::Range<u32>,
    rank: Rank,
    zoom: u8,
}

impl IndexSpec for GeneralisedMapSpec {
    type Index = GeneralisedMap;

    const KIND: &'static str = "display";
    const UPKEEP: Upkeep = Upkeep::Required;
    const ADMIT_AFTER: u64 = 1;

    fn describe(&self, _: &Dataset) -> String {
        "the page's map".into()
    }

    fn build(&self, from: &Snapshot, budget: Budget<'_, '_>) -> Result<GeneralisedMap, Failure> {
        Ok(GeneralisedMap::new(from.dataset.graph(self.0), budget.effort)?)
    }

    fn bytes(map: &GeneralisedMap) -> usize {
        let strokes = map.strokes.steps.bytes() + size_of_val(&*map.strokes.lengths);
        strokes + size_of_val(&*map.pieces) + map.streets.bytes()
    }
}

impl GeneralisedMap {
    pub(super) fn new(graph: &Graph, effort: &mut Effort<'_>) -> Result<Self, Interrupted> {
        let network = &graph.network;
        let (plane, strokes) = (Plane::of(network), Strokes::new(network, effort)?);
        let order = strokes.by_importance();
        let zooms = zooms(network, plane, &strokes, &order, effort)?;
        let mut pieces = Vec::new();
        for stroke in order {
            let all = strokes.steps.range(stroke);
            for start in all.clone().step_by(ROADS_A_PIECE) {
                let steps = start..all.end.min(start + ROADS_A_PIECE);
                effort.spend(steps.len())?;
                let roads = strokes.steps.items()[steps.clone()].iter().map(|it| it.road());
                let points = roads.flat_map(|road| network.line(road));
                pieces.push(Piece {
                    bounds: around(points.map(|&at| plane.project(at))),
                    steps: steps.start as u32..steps.end as u32,
                    rank: strokes.ranks[stroke],
                    zoom: zooms[stroke],
                });
            }
        }
        pieces.sort_by_key(|piece| piece.zoom);
        Ok(Self {
            id: id(network, &strokes, &pieces),
            load: RandomState::new().hash_one(0),
            plane,
            bounds: around(pieces.iter().flat_map(|it| [it.bounds.min(), it.bounds.max()])),
            start_area: start_area(graph, plane),
            streets: Streets::new(network, &strokes),
            strokes,
            pieces,
        })
    }

    /// The parts of strokes that are drawn at a zoom and may touch a rectangle, the most important first.
    pub(super) fn pieces_in(
        &self,
        bounds: Rect,
        zoom: u8,
        effort: &mut Effort<'_>,
    ) -> Result<impl Iterator<Item = (Rank, &[Step])> + use<'_>, Interrupted> {
        let drawn = &self.pieces[..self.pieces.partition_point(|piece| piece.zoom <= zoom)];
        effort.spend(drawn.len() / 16)?;
        Ok(drawn.iter().filter(move |piece| piece.bounds.intersects(&bounds)).map(|piece| {
            let steps = piece.steps.start as usize..piece.steps.end as usize;
            (piece.rank, &self.strokes.steps.items()[steps])
        }))
    }
}

/// For each stroke, the first zoom at which it is drawn.
fn zooms(
    network: &Network,
    plane: Plane,
    strokes: &Strokes,
    order: &[usize],
    effort: &mut Effort<'_>,
) -> Result<Vec<u8>, Interrupted> {
    // A road counts as so much length at one point.
    let points =
        Vec::from_iter(network.junctions().map(|it| plane.project(network.coordinate(it))));
    let marks = Vec::from_iter(strokes.steps.items().iter().map(|step| {
        let road = network.road(step.road());
        let [from, to] = [road.from, road.to].map(|end| points[end.index()]);
        ((from + to) / 2.0, (to.x - from.x).hypot(to.y - from.y))
    }));
    let mut zooms = vec![FULL_ZOOM; order.len()];
    for zoom in 0..FULL_ZOOM {
        let (mut ink, scale) = (FxHashMap::<_, f64>::default(), scale(zoom));
        let (drawn, waiting): (Vec<usize>, Vec<_>) =
            order.iter().partition(|&&it| zooms[it] < zoom);
        if waiting.is_empty() {
            break;
        }
        for stroke in drawn.into_iter().chain(waiting) {
            let marks = marks[strokes.steps.range(stroke)].iter().map(|&(at, length)| {
                let cell = [at.x, at.y].map(|it| (it * scale / CELL_PIXELS) as i32);
                (cell, (length * scale).min(CELL_PIXELS))
            });
            effort.spend(marks.len())?;
            if zooms[stroke] > zoom {
                let pixels: f64 = marks.clone().map(|(_, pixels)| pixels).sum();
                let met = marks.clone().filter_map(|(cell, _)| ink.get(&cell));
                let room = CELL_INK * (pixels / LONG_PIXELS).min(1.0);
                if met.sum::<f64>() > room * marks.len() as f64 {
                    continue;
                }
                zooms[stroke] = zoom;
            }
            marks.for_each(|(cell, pixels)| *ink.entry(cell).or_default() += pixels);
        }
    }
    Ok(zooms)
}

fn around(mut points: impl Iterator<Item = Coord>) -> Rect {
    let first = points.next().unwrap_or_default();
    let (low, high) = points.fold((first, first), |(low, high), Coord { x, y }| {
        (Coord { x: low.x.min(x), y: low.y.min(y) }, Coord { x: high.x.max(x), y: high.y.max(y) })
    });
    Rect::new(low, high)
}

fn id(network: &Network, strokes: &Strokes, pieces: &[Piece]) -> String {
    let mut hash = Xxh3Default::new();
    network.fingerprint().hash(&mut hash);
    pieces.iter().for_each(|piece| (&piece.steps, piece.rank, piece.zoom).hash(&mut hash));
    for road in strokes.steps.items().iter().map(|step| step.road()) {
        let ends = [network.road(road).from, network.road(road).to];
        (network.number(road), ends, super::search::street(network, road)).hash(&mut hash);
    }
    format!("{:016x}", hash.finish())
}

/// Around the road that is nearest to the median of the main network's largest part.
fn start_area(Graph { network, snapper, .. }: &Graph, plane: Plane) -> Option<StartArea> {
    let mut parts = BTreeMap::<_, Vec<RoadId>>::new();
    network.roads().for_each(|it| parts.entry(snapper.main_component(it)).or_default().push(it));
    let (_, roads) = parts.into_iter().max_by_key(|(part, roads)| (part.is_some(), roads.len()))?;
    let starts = Vec::from_iter(roads.iter().map(|&road| network.line(road)[0]));
    let nth = |at: usize, measure: &dyn Fn(Coordinate) -> f64| {
        let mut values = Vec::from_iter(starts.iter().map(|&start| measure(start)));
        *values.select_nth_unstable_by(at, f64::total_cmp).1
    };
    let x = nth(starts.len() / 2, &|start| plane.project(start).x);
    let y = nth(starts.len() / 2, &|start| plane.project(start).y);
    let &centre = starts.iter().min_by_key(|&&start| {
        let away = plane.project(start) - Coord { x, y };
        away.x.hypot(away.y).to_bits()
    })?;
    let radius = nth((starts.len() / 3).min(MOST_START_ROADS), &|start| start.metres_to(centre));
    Some(StartArea { centre, metres: 2.0 * radius })
}

#[cfg(test)]
mod tests {
    use offramp_map::load::Sources;

    use super::*;

    #[test]
    fn the_ink_of_a_picture_is_bounded_and_all_roads_show_from_near() {
        let mut sources = Sources::default();
        sources.city_junctions = 30_000;
        let dataset = Dataset::new(sources.load().unwrap(), Vec::new(), 1);
        let (graph, effort) = (dataset.first_graph(), &mut Effort::unlimited());
        let map = GeneralisedMap::new(graph, effort).unwrap();
        let mut drawn = |bounds, zoom| {
            let steps = map.pieces_in(bounds, zoom, effort).unwrap().flat_map(|(_, steps)| steps);
            Vec::from_iter(steps.map(|step| step.road()))
        };
        let line = |road| graph.network.line(road).iter().map(|&at| map.plane.project(at));
        for zoom in 7..13 {
            let lengths = drawn(map.bounds, zoom).into_iter().map(|road| around(line(road)));
            let ink: f64 = lengths.map(|it| it.width().hypot(it.height()) * scale(zoom)).sum();
            let cells =
                map.bounds.width() * map.bounds.height() * (scale(zoom) / CELL_PIXELS).powi(2);
            assert!((0.1..2.0).contains(&(ink / cells / CELL_INK)), "{ink} in {cells} at {zoom}");
        }
        for road in graph.network.roads().step_by(500) {
            let point = line(road).nth(1).unwrap();
            assert!(drawn(Rect::new(point, point), FULL_ZOOM).contains(&road));
        }
    }
}
