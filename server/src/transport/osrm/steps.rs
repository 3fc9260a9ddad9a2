//! OSRM's `RouteStep`, `StepManeuver` and `Intersection` objects.

use std::ops::RangeInclusive;

use offramp_engine::route::TimeAndLength;
use offramp_engine::steps::{self, Intersection, Modifier, StepType};
use offramp_map::read::Profile;
use offramp_map::{Coordinate, Heading, Mm, RoadClass, RoadDetails, Stretch};
use serde::Serialize;

use super::geometry::{self, Encoding, Geometry, LegLine, LonLat, lon_lat};
use super::route_object::Totals;
use crate::features::planning::Waypoint;
use crate::model::Graph;

/// A coordinate is said to be on one side of the road if it is so many metres from it, as in OSRM.
const BESIDE_M: RangeInclusive<f64> = 5.0..=300.0;
/// One that is within so many degrees of the road's own line is on neither side.
const IN_LINE_DEGREES: f64 = 20.0;

#[derive(Serialize)]
pub(super) struct StepObject<'a> {
    geometry: Geometry,
    maneuver: ManeuverObject,
    intersections: Vec<IntersectionObject>,
    mode: &'static str,
    /// A map does not say, so it is that of OSRM's own profiles.
    driving_side: &'static str,
    name: &'a str,
    #[serde(skip_serializing_if = "str::is_empty")]
    r#ref: &'a str,
    #[serde(skip_serializing_if = "str::is_empty")]
    destinations: &'a str,
    #[serde(skip_serializing_if = "str::is_empty")]
    rotary_name: &'a str,
    #[serde(flatten)]
    totals: Totals,
}

#[derive(Serialize)]
struct ManeuverObject {
    r#type: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    modifier: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    exit: Option<u32>,
    location: LonLat,
    bearing_before: u16,
    bearing_after: u16,
    /// Not OSRM's own, but Mapbox's. Ferrostar shows it.
    instruction: String,
}

#[derive(Serialize)]
struct IntersectionObject {
    location: LonLat,
    /// Of each road, away from the junction, in rising order.
    bearings: Vec<u16>,
    entry: Vec<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    r#in: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    out: Option<usize>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    classes: Vec<&'static str>,
}

/// `via` is the number of the via point that the leg ends at, if it does.
pub(super) fn of_leg<'a>(
    Graph { network, topology, traveller, .. }: &'a Graph,
    ([from, to], stretches, via): ([Waypoint; 2], &[Stretch], Option<usize>),
    line: &LegLine,
    encoding: Encoding,
) -> Vec<StepObject<'a>> {
    let standing = geometry::standing_at(from.position);
    let ends = [stretches.first(), stretches.last()].map(|it| *it.unwrap_or(&standing));
    let heading = |it: Stretch, along| network.heading_at(it.at(along), it.direction());
    let (sets_off, arrives) = (heading(ends[0], Mm::ZERO), heading(ends[1], ends[1].length()));
    let (mut first, mut objects) = (0, Vec::<StepObject<'_>>::new());
    for step in steps::of_leg(network, topology, from.position, stretches, via) {
        let mut left_mm = step.length_mm;
        let own = stretches[first..].iter().take_while(|it| {
            left_mm.checked_sub(it.length().0.into()).map(|left| left_mm = left).is_some()
        });
        let range = first..first + own.count();
        first = range.end;
        let points = match &line.points[line.starts[range.start]..=line.starts[range.end]] {
            &[only] => &[only; 2][..],
            points => points,
        };
        let passed = |index: usize| {
            let (before, after) = (stretches[..index].last()?, stretches.get(index)?);
            let junction = Intersection::between(network, topology, *before, *after)?;
            let at = line.points[line.starts[index]];
            Some(IntersectionObject::passed(at, junction, network.details(after.road)))
        };
        let classes_on = |stretch: Stretch| classes(network.details(stretch.road));
        let (at_manoeuvre, modifier) = match step.kind {
            StepType::Depart => (
                Some(IntersectionObject::start(points[0], sets_off, classes_on(ends[0]))),
                from.given.and_then(|given| side(points[0], sets_off, given)),
            ),
            StepType::Arrive => (
                Some(IntersectionObject::end(points[0], arrives)),
                to.given.and_then(|given| side(points[0], arrives, given)),
            ),
            _ => (passed(range.start), step.modifier),
        };
        // Where no other road joins, one is listed only if the classes change, as at a tunnel's mouth.
        let crossings = range.clone().skip(1).filter_map(|index| {
            let before = classes_on(stretches[index - 1]);
            passed(index).filter(|it| it.bearings.len() > 2 || it.classes != before)
        });
        let intersections = Vec::from_iter(at_manoeuvre.into_iter().chain(crossings));
        let bearing = |side: fn(&IntersectionObject) -> Option<usize>| {
            intersections.first().and_then(|it| Some(it.bearings[side(it)?]))
        };
        let mut roads =
            stretches[range.start..].iter().map(|it| (network.details(it.road), it.direction()));
        let signs = roads.clone().find(|&(road, _)| std::ptr::eq(road, step.road));
        objects.push(StepObject {
            geometry: encoding.encode(points),
            maneuver: ManeuverObject {
                r#type: step.kind.name(),
                modifier: modifier.map(Modifier::name),
                exit: Some(step.exit).filter(|&exit| exit > 0),
                location: lon_lat(points[0]),
                bearing_before: bearing(|it| it.r#in).map_or(0, |back| (back + 180) % 360),
                bearing_after: bearing(|it| it.out).unwrap_or(0),
                instruction: step.instruction,
            },
            intersections,
            mode: mode(*traveller, step.road),
            driving_side: "right",
            name: &step.road.name,
            r#ref: &step.road.reference,
            destinations: signs.map_or("", |(road, way)| &road.destinations[way as usize]),
            rotary_name: roads
                .next()
                .filter(|_| step.kind == StepType::Rotary)
                .map_or("", |it| &it.0.name),
            totals: TimeAndLength { duration_ms: step.duration_ms, length_mm: step.length_mm }
                .into(),
        });
    }
    objects
}

impl IntersectionObject {
    fn start(at: Coordinate, heading: Heading, classes: Vec<&'static str>) -> Self {
        let (bearings, entry) = (vec![whole_degrees(heading.degrees() as f32)], vec![true]);
        Self { location: lon_lat(at), bearings, entry, r#in: None, out: Some(0), classes }
    }

    fn end(at: Coordinate, heading: Heading) -> Self {
        Self { r#in: Some(0), out: None, ..Self::start(at, heading.reversed(), Vec::new()) }
    }

    fn passed(at: Coordinate, junction: Intersection, onto: &RoadDetails) -> Self {
        let Intersection { bearings: [before, after], turns_round, others } = junction;
        // Each road has its bearing, whether it can be taken, and whether it is the way in and the way out.
        let mut roads = Vec::from_iter(
            others.into_iter().map(|(it, entry)| (whole_degrees(it), entry, [false; 2])),
        );
        roads.push((whole_degrees(after), true, [turns_round, true]));
        roads.extend((!turns_round).then_some((
            whole_degrees(before + 180.0),
            false,
            [true, false],
        )));
        roads.sort_unstable();
        let [r#in, out] = [0, 1].map(|side| roads.iter().position(|road| road.2[side]));
        let (bearings, entry) = roads.iter().map(|&(bearing, entry, _)| (bearing, entry)).unzip();
        Self { location: lon_lat(at), bearings, entry, r#in, out, classes: classes(onto) }
    }
}

fn classes(road: &RoadDetails) -> Vec<&'static str> {
    let all = [
        ("toll", road.is_toll),
        ("ferry", road.class.is_ferry()),
        ("motorway", road.class == RoadClass::Motorway),
        ("tunnel", road.is_tunnel),
    ];
    all.into_iter().filter_map(|(name, has)| has.then_some(name)).collect()
}

/// The side on which a traveller with a heading sees a coordinate.
fn side(at: Coordinate, heading: Heading, given: Coordinate) -> Option<Modifier> {
    let to_the_right = (at.heading_to(given).degrees() - heading.degrees()).to_radians().sin();
    let is_beside = BESIDE_M.contains(&at.metres_to(given))
        && to_the_right.abs() > IN_LINE_DEGREES.to_radians().sin();
    is_beside.then_some(if to_the_right > 0.0 { Modifier::Right } else { Modifier::Left })
}

/// From 0 to 359.
fn whole_degrees(bearing: f32) -> u16 {
    (bearing.round() as i32).rem_euclid(360) as u16
}

fn mode(traveller: Profile, road: &RoadDetails) -> &'static str {
    match (road.class, traveller) {
        (RoadClass::Ferry, _) => "ferry",
        (RoadClass::ShuttleTrain, _) => "train",
        (_, Profile::Bike) => "cycling",
        (_, Profile::Foot) => "walking",
        _ => "driving",
    }
}
