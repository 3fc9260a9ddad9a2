//! Roads and positions in terms that outlive a map.
//!
//! On the map that they came from, their numbers find them exactly. On another, a road is whatever now
//! runs along its line: several roads if a junction has been added, or a longer one if one has gone.
//!
//! For another profile, a road is whatever shares a segment of its way. Being near is not enough there,
//! since that profile may lack the way, and have another beside it.

use std::collections::HashSet;

use offramp_map::read::Profile;
use offramp_map::{Coordinate, Direction, Mm, Network, Position, RoadId, RoadNumber, polyline};

use super::{Projection, SampledLine};
use crate::model::{Dataset, Graph, ProfileId, RoadPart};
use crate::store::format::{self, Point};

/// How far a way may have been redrawn and still be the same road.
const SAME_WAY_M: f64 = 20.0;
/// The same where no way id vouches for it. Two carriageways are farther apart.
const SAME_LINE_M: f64 = 3.0;

pub(crate) fn point(coordinate: Coordinate) -> Point {
    let [lat, lon] = coordinate.e7();
    Point { lat, lon }
}

pub(crate) fn coordinate(point: Point) -> Option<Coordinate> {
    Coordinate::from_e7(point.lat, point.lon).ok()
}

/// On another map it is found again by snapping `near`.
pub(crate) fn position(network: &Network, at: Position, near: Coordinate) -> format::Position {
    let (fingerprint, road) = (network.fingerprint(), network.number(at.road).0);
    format::Position { fingerprint, road, offset_mm: at.offset.0, point: point(near) }
}

pub(crate) fn find_position(graph: &Graph, stored: &format::Position) -> Option<Position> {
    let Graph { network, snapper, snap_limit, .. } = graph;
    if stored.fingerprint == network.fingerprint() {
        return network.position(RoadNumber(stored.road), Mm(stored.offset_mm)).ok();
    }
    snapper.snap_stop(network, coordinate(stored.point)?, *snap_limit).ok()
}

pub(crate) fn road(Graph { network, traveller, .. }: &Graph, road: RoadId) -> format::Road {
    format::Road {
        fingerprint: network.fingerprint(),
        number: network.number(road).0,
        osm_way: network.osm_way(road),
        line: polyline::encode(network.line(road)),
        profile: traveller.to_string(),
        class: network.details(road).class.name().to_owned(),
    }
}

/// The same with only some segments of its line. Other profiles and maps may have shorter roads there.
pub(crate) fn road_part(graph: &Graph, part: &RoadPart) -> format::Road {
    let points = part.segments.start as usize..=part.segments.end as usize;
    let line = polyline::encode(graph.network.line(part.road).get(points).unwrap_or_default());
    format::Road { line, ..road(graph, part.road) }
}

/// A road of one graph that a stored road is, or is a part of.
pub(crate) struct Overlap {
    pub(crate) profile: ProfileId,
    pub(crate) road: RoadId,
    /// Whether each segment of its line is part of the stored road. `None` if all count as that.
    pub(super) segments: Option<Vec<bool>>,
}

/// The profile whose road this is. If the store does not say, it is the one with the same map, or else
/// the likeliest to have been served alone.
pub(crate) fn owner(dataset: &Dataset, stored: &format::Road) -> Profile {
    stored.profile.parse().unwrap_or_else(|_| {
        let likeliest = (dataset.graphs().iter())
            .map(|graph| (graph.network.fingerprint() != stored.fingerprint, graph.traveller));
        likeliest.min().map(|(_, profile)| profile).unwrap_or_default()
    })
}

/// The roads of every graph that a stored road overlaps. `None` if it fits no road, though its own
/// profile is served: that a walker has no motorway is no fault of the map.
pub(crate) fn find_road(dataset: &Dataset, stored: &format::Road) -> Option<Vec<Overlap>> {
    let (graphs, owner) = (dataset.graphs(), owner(dataset, stored));
    let found = Vec::from_iter(graphs.iter().flat_map(|it| overlaps(it, stored, owner)));
    (!found.is_empty() || graphs.iter().all(|it| it.traveller != owner)).then_some(found)
}

/// Whether a road that a stored one overlaps is drawn in the other direction.
pub(crate) fn runs_against(network: &Network, road: RoadId, stored: &format::Road) -> bool {
    let is_as_drawn = || polyline::encode(network.line(road)) == stored.line;
    stored.fingerprint != network.fingerprint() && !is_as_drawn() && {
        let line = polyline::decode(&stored.line).unwrap_or_default();
        SampledLine::of(&line).runs_against(&SampledLine::of(network.line(road)))
    }
}

/// The roads of a graph that a stored road of `owner` overlaps. There are none if it does not fit.
fn overlaps(graph: &Graph, stored: &format::Road, owner: Profile) -> Vec<Overlap> {
    let Graph { network, profile, .. } = graph;
    let roads = if stored.fingerprint == network.fingerprint() {
        Vec::from_iter(network.road_numbered(RoadNumber(stored.number)).ok())
    } else if owner == graph.traveller {
        let overlap = |road| Overlap {
            profile: *profile,
            road,
            segments: segments_along(network, road, stored),
        };
        return on_another_map(graph, stored).into_iter().map(overlap).collect();
    } else {
        return for_another_profile(graph, stored);
    };
    roads.into_iter().map(|road| Overlap { profile: *profile, road, segments: None }).collect()
}

/// The parts of its own profile's roads that one direction of a stored line is. None runs against a one-way.
pub(crate) fn find_parts(graph: &Graph, stored: &format::Road, is_backward: bool) -> Vec<RoadPart> {
    let (network, mut parts) = (&graph.network, Vec::new());
    for Overlap { road, .. } in overlaps(graph, stored, graph.traveller) {
        let is_backward = is_backward != runs_against(network, road, stored);
        let direction = if is_backward { Direction::Backward } else { Direction::Forward };
        let Some(along) = segments_along(network, road, stored) else {
            parts.push(RoadPart::whole(network, road, direction));
            continue;
        };
        let segments = (0..).zip(along).filter(|&(_, is_along)| is_along);
        parts.extend(segments.map(|(at, _)| RoadPart { road, direction, segments: at..at + 1 }));
    }
    parts.retain(|part| part.is_legal(network));
    parts
}

/// Which segments of a road are part of a stored one that it overlaps, or `None` if all count as that.
///
/// Where a junction has gone, two stored roads are one. Reopening one of them must not reopen the other.
fn segments_along(network: &Network, road: RoadId, stored: &format::Road) -> Option<Vec<bool>> {
    // It is rounded as the stored line was.
    let own = Some(polyline::encode(network.line(road))).filter(|own| *own != stored.line)?;
    let (own, line) = (polyline::decode(&own)?, polyline::decode(&stored.line)?);
    let wanted: HashSet<_> = segments(&line).collect();
    let mut along = Vec::from_iter(segments(&own).map(|it| wanted.contains(&it)));
    if along.iter().filter(|&&it| it).count() < wanted.len() {
        let is_beside = |ends: &[Coordinate]| {
            let Projection { off_m, share } = Projection::of(ends[0].toward(ends[1], 0.5), &line);
            off_m <= SAME_WAY_M && share > 0.0 && share < 1.0
        };
        along.iter_mut().zip(own.windows(2)).for_each(|(it, ends)| *it = *it || is_beside(ends));
        // A road that is only a little longer has had a junction moved.
        let beyond = own.windows(2).zip(&along).filter(|&(_, is_along)| !is_along);
        if beyond.map(|(ends, _)| ends[0].metres_to(ends[1])).sum::<f64>() <= SAME_WAY_M {
            return None;
        }
    }
    (along.contains(&true) && along.contains(&false)).then_some(along)
}

/// The ends of each segment, in order of size.
fn segments(line: &[Coordinate]) -> impl Iterator<Item = [[i32; 2]; 2]> {
    let ends = line.windows(2).map(|ends| (ends[0].e7(), ends[1].e7()));
    ends.map(|(one, other)| [one.min(other), one.max(other)])
}

fn for_another_profile(graph: &Graph, stored: &format::Road) -> Vec<Overlap> {
    let Graph { network, snapper, profile, .. } = graph;
    let line = polyline::decode(&stored.line).unwrap_or_default();
    let within = Mm::from_metres(SAME_WAY_M).unwrap_or(Mm::MAX);
    let middles = line.windows(2).map(|ends| ends[0].toward(ends[1], 0.5));
    let mut near = Vec::from_iter(middles.flat_map(|at| snapper.roads_near(network, at, within)));
    near.sort_unstable();
    near.dedup();
    let is_same_way = |road| network.osm_way(road) == stored.osm_way;
    // On a newer map the way may have been split, which gives a part of it another id.
    near.retain(|&road| is_same_way(road) || network.details(road).class.name() == stored.class);

    let wanted: HashSet<_> = segments(&line).collect();
    let (mut missing, mut found) = (wanted.clone(), Vec::new());
    let (same_way, others): (Vec<_>, Vec<_>) = near.iter().partition(|&&road| is_same_way(road));
    for &road in same_way.iter().chain(&others) {
        // It is rounded as the stored line was.
        let own = polyline::decode(&polyline::encode(network.line(road))).unwrap_or_default();
        let shared = segments(&own)
            .map(|it| missing.remove(&it) || is_same_way(road) && wanted.contains(&it));
        let shared = Vec::from_iter(shared);
        if shared.contains(&true) {
            found.push(Overlap { profile: *profile, road, segments: Some(shared) });
        }
    }
    if !missing.is_empty() && stored.osm_way.is_some() && !same_way.is_empty() {
        // The way has been redrawn.
        let mut redrawn = on_another_map(graph, stored);
        redrawn.retain(|&road| is_same_way(road) && found.iter().all(|it| it.road != road));
        let whole = |road| Overlap { profile: *profile, road, segments: None };
        found.extend(redrawn.into_iter().map(whole));
    }
    found
}

fn on_another_map(Graph { network, snapper, .. }: &Graph, stored: &format::Road) -> Vec<RoadId> {
    let line = polyline::decode(&stored.line).unwrap_or_default();
    // A road that is as it was needs no guess, and must not bring a bridge above it along.
    let is_unchanged = |&road: &RoadId| {
        network.osm_way(road) == stored.osm_way
            && polyline::encode(network.line(road)) == stored.line
    };
    let within = Mm::from_metres(SAME_LINE_M).unwrap_or(Mm::MAX);
    let at_start = line.first().into_iter().flat_map(|&at| snapper.roads_near(network, at, within));
    if let Some(road) = at_start.filter(is_unchanged).min() {
        return vec![road];
    }
    let old = SampledLine::of(&line);
    let within = Mm::from_metres(SAME_WAY_M + old.gap_m).unwrap_or(Mm::MAX);
    let near = old.points.iter().flat_map(|&at| snapper.roads_near(network, at, within));
    let mut near: Vec<RoadId> = near.collect();
    near.sort_unstable();
    near.dedup();
    let along = |metres: f64, is_wanted: &dyn Fn(RoadId) -> bool| -> Vec<RoadId> {
        let overlaps = |&road: &RoadId| old.overlaps(&SampledLine::of(network.line(road)), metres);
        near.iter().copied().filter(|&road| is_wanted(road)).filter(overlaps).collect()
    };
    let is_same_way = |road| stored.osm_way.is_some() && network.osm_way(road) == stored.osm_way;
    // A way that has been split keeps its id for one part only. The footway beside it has another class.
    let may_be_part = |road| {
        let is_unknown = stored.osm_way.is_none() || stored.class.is_empty();
        (is_unknown || network.details(road).class.name() == stored.class)
            && old.overlaps_closely(&SampledLine::of(network.line(road)), SAME_LINE_M)
    };
    let mut found = along(SAME_LINE_M, &|road| is_same_way(road) || may_be_part(road));
    if !found.iter().any(|&road| is_same_way(road)) {
        found.extend(along(SAME_WAY_M, &is_same_way));
    }
    // Where one junction has come and another has gone, two roads share only a small part of each.
    let wanted: HashSet<_> = segments(&line).collect();
    let shares_a_segment = |&road: &RoadId| {
        let own = polyline::decode(&polyline::encode(network.line(road))).unwrap_or_default();
        segments(&own).any(|it| wanted.contains(&it))
    };
    near.retain(|road| is_same_way(*road) && !found.contains(road) && shares_a_segment(road));
    found.extend(near);
    found
}

/// Where a stored road was, for a message.
pub(crate) fn describe(stored: &format::Road) -> String {
    let line = SampledLine::of(&polyline::decode(&stored.line).unwrap_or_default()).points;
    let middle = line.get(line.len() / 2).map(ToString::to_string).unwrap_or_default();
    let way = stored.osm_way.map(|way| format!(" (way {way})")).unwrap_or_default();
    format!("the road at {middle}{way}")
}
