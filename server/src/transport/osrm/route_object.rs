//! OSRM's `Route`, `RouteLeg` and `Annotation` objects, and the options that shape them.

use std::cmp::Reverse;

use offramp_engine::route::TimeAndLength;
use offramp_engine::{Effort, matching};
use offramp_map::{Coordinate, Network, Stretch};
use serde::Serialize;

use super::fault::ErrorCode::TooBig;
use super::fault::Fault;
use super::geometry::{self, Encoding, Geometry, LegLine, thousandths};
use super::options::Options;
use super::steps::{self, StepObject};
use crate::context::View;
use crate::features::planning::Waypoint;
use crate::limits;

const ANNOTATIONS: [&str; 6] = ["duration", "distance", "speed", "weight", "nodes", "datasources"];
/// What writing a leg or one of its stretches costs, without steps and with them.
const STEPS_A_STRETCH: [usize; 2] = [32, 128];

/// What a route's object holds.
pub(super) struct Detail {
    has_steps: bool,
    encoding: Encoding,
    overview: Overview,
    annotations: Vec<&'static str>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Overview {
    Simplified,
    Full,
    ByLegs,
    None,
}

/// The way to one of a route's points from the one before.
pub(super) struct Section {
    pub(super) stretches: Vec<Stretch>,
    pub(super) end: Waypoint,
    /// Otherwise its leg goes on.
    pub(super) ends_leg: bool,
}

#[derive(Serialize)]
pub(super) struct RouteObject<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) confidence: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    geometry: Option<Geometry>,
    legs: Vec<LegObject<'a>>,
    weight_name: &'static str,
    #[serde(flatten)]
    totals: Totals,
}

/// In seconds and metres. The weight is the duration.
#[derive(Serialize)]
pub(super) struct Totals {
    weight: f64,
    duration: f64,
    distance: f64,
}

#[derive(Serialize)]
struct LegObject<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    geometry: Option<Geometry>,
    steps: Vec<StepObject<'a>>,
    summary: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    annotation: Option<serde_json::Map<String, serde_json::Value>>,
    #[serde(flatten)]
    totals: Totals,
}

impl From<TimeAndLength> for Totals {
    fn from(TimeAndLength { duration_ms, length_mm }: TimeAndLength) -> Self {
        let [duration, distance] = [duration_ms, length_mm].map(|it| it as f64 / 1000.0);
        Self { weight: duration, duration, distance }
    }
}

impl Detail {
    pub(super) fn new(options: &mut Options) -> Result<Self, Fault> {
        let [five, six] = [5, 6].map(|precision| Encoding::Polyline { precision });
        let encodings = [("polyline", five), ("polyline6", six), ("geojson", Encoding::GeoJson)];
        let overviews = [
            ("simplified", Overview::Simplified),
            ("full", Overview::Full),
            ("by_legs", Overview::ByLegs),
            ("false", Overview::None),
        ];
        let expected = format!("true, false, or some of {}", ANNOTATIONS.join(","));
        let annotations = options.take("annotations", &expected, |text| match text {
            "true" => Some(ANNOTATIONS.to_vec()),
            "false" => Some(Vec::new()),
            _ => {
                let names = text.split(',');
                let mut known = Vec::from_iter(
                    ANNOTATIONS.into_iter().filter(|&it| names.clone().any(|name| name == it)),
                );
                // Ferrostar cannot read this member, so `true` does not bring it.
                known.extend(known.contains(&"datasources").then_some("metadata"));
                names.clone().all(|name| ANNOTATIONS.contains(&name)).then_some(known)
            }
        })?;
        Ok(Self {
            has_steps: options.flag("steps")?,
            encoding: options.choice("geometries", &encodings)?,
            overview: options.choice("overview", &overviews)?,
            annotations: annotations.unwrap_or_default(),
        })
    }

    /// The last section must end a leg.
    pub(super) fn route<'a>(
        &self,
        view: &'a View,
        (mut start, sections): (Waypoint, Vec<Section>),
        effort: &mut Effort<'_>,
    ) -> Result<RouteObject<'a>, Fault> {
        let (graph, most) = (view.graph(), view.limits.max_route_roads);
        let roads = sections.iter().map(|it| it.stretches.len()).sum();
        limits::check("the roads of the route", roads, most, "--max-route-roads")
            .map_err(|it| TooBig.instead_of(it))?;
        let (network, count) = (&graph.network, sections.iter().filter(|it| it.ends_leg).count());
        let (mut legs, mut whole, mut sum) = (Vec::new(), Vec::new(), TimeAndLength::default());
        let mut stretches = Vec::new();
        for Section { stretches: more, end, ends_leg } in sections {
            effort.spend((1 + more.len()) * STEPS_A_STRETCH[usize::from(self.has_steps)])?;
            more.into_iter().for_each(|it| matching::append(&mut stretches, it));
            if !ends_leg {
                continue;
            }
            let standing = [geometry::standing_at(start.position)];
            let drawn = if stretches.is_empty() { &standing } else { &stretches[..] };
            let (line, totals) = (LegLine::new(network, drawn), TimeAndLength::of(network, drawn));
            let via = Some(legs.len() + 1).filter(|&number| number < count);
            legs.push(LegObject {
                geometry: (self.overview == Overview::ByLegs)
                    .then(|| self.encoding.encode(&line.points)),
                steps: match self.has_steps {
                    true => {
                        steps::of_leg(graph, ([start, end], &stretches, via), &line, self.encoding)
                    }
                    false => Vec::new(),
                },
                summary: if self.has_steps { summary(network, drawn) } else { String::new() },
                annotation: (!self.annotations.is_empty())
                    .then(|| self.annotation(network, drawn, &line)),
                totals: totals.into(),
            });
            whole.pop();
            whole.extend(line.points);
            (start, sum) = (end, sum + totals);
            stretches.clear();
        }
        let geometry = match self.overview {
            Overview::Simplified => Some(self.encoding.encode_simplified(&whole)),
            Overview::Full => Some(self.encoding.encode(&whole)),
            Overview::ByLegs | Overview::None => None,
        };
        Ok(RouteObject {
            confidence: None,
            geometry,
            legs,
            weight_name: "duration",
            totals: sum.into(),
        })
    }

    /// Each list has an item for each segment of the line, and `nodes` one for each point.
    fn annotation(
        &self,
        network: &Network,
        stretches: &[Stretch],
        line: &LegLine,
    ) -> serde_json::Map<String, serde_json::Value> {
        let (mut distances, mut durations, mut speeds, mut sources) =
            <(Vec<_>, Vec<_>, Vec<_>, Vec<_>)>::default();
        for (&stretch, ends) in stretches.iter().zip(line.starts.windows(2)) {
            let Totals { duration, distance, .. } = TimeAndLength::of(network, &[stretch]).into();
            let (road, way) = (stretch.road, stretch.direction());
            let speed = network.speed_toward(road, way);
            for share in shares(&line.points[ends[0]..=ends[1]]) {
                distances.push(thousandths(share * distance));
                durations.push(thousandths(share * duration));
                speeds.push((speed.kmh() / 0.36).round() / 10.0);
                sources.push(u8::from(speed != network.usual_speed(road, way)));
            }
        }
        let nodes = || {
            let mut nodes = Vec::new();
            for &stretch in stretches {
                nodes
                    .extend(geometry::nodes(network, stretch).into_iter().skip(nodes.len().min(1)));
            }
            nodes
        };
        let member = |&name: &&str| {
            let value = match name {
                "distance" => distances[..].into(),
                "speed" => speeds[..].into(),
                "datasources" => sources[..].into(),
                "nodes" => nodes().into(),
                "metadata" => serde_json::json!({"datasource_names": ["profile", "live"]}),
                _ => durations[..].into(),
            };
            (name.to_owned(), value)
        };
        self.annotations.iter().map(member).collect()
    }
}

/// Each segment's share of a line's length.
fn shares(line: &[Coordinate]) -> impl Iterator<Item = f64> {
    let lengths = Vec::from_iter(line.windows(2).map(|ends| ends[0].metres_to(ends[1])));
    let (total, count) = (lengths.iter().sum::<f64>(), lengths.len() as f64);
    lengths.into_iter().map(move |length| if total > 0.0 { length / total } else { 1.0 / count })
}

/// The two names that a leg is longest on, in the order of travel.
fn summary(network: &Network, stretches: &[Stretch]) -> String {
    let mut names = std::collections::BTreeMap::<&str, (u64, usize)>::new();
    for (index, stretch) in stretches.iter().enumerate() {
        let details = network.details(stretch.road);
        let name = if details.name.is_empty() { &details.reference } else { &details.name };
        names.entry(name).or_insert((0, index)).0 += u64::from(stretch.length().0);
    }
    let mut names = Vec::from_iter(names.into_iter().filter(|(name, _)| !name.is_empty()));
    names.sort_by_key(|&(_, (length, _))| Reverse(length));
    names.truncate(2);
    names.sort_by_key(|&(_, (_, first))| first);
    Vec::from_iter(names.into_iter().map(|(name, _)| name)).join(", ")
}
