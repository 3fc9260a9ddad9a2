//! A request's coordinates with the options of all services, where they snap, and OSRM's `Waypoint` object.

use offramp_engine::Effort;
use offramp_engine::route::RoadKinds;
use offramp_map::{Coordinate, Heading, Mm, Network, Position};
use offramp_proto::v1 as pb;
use serde::Serialize;

use super::fault::ErrorCode::{InvalidOptions, InvalidValue, NoSegment, NotImplemented};
use super::fault::Fault;
use super::geometry::{LonLat, lon_lat, thousandths};
use super::options::{Options, amount};
use crate::features::analysis::move_onto_one_component;
use crate::features::planning::{SNAP_STEPS, Waypoint};
use crate::model::Graph;
use crate::wire::quoted;

pub(super) struct Points {
    pub(super) each: Vec<Point>,
    pub(super) avoid: pb::Avoid,
    /// Whether a point takes the nearest road, even if one cannot stop on it.
    snaps_to_any: bool,
    has_hints: bool,
    pub(super) skips_waypoints: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Point {
    pub(super) coordinate: Coordinate,
    /// With the most degrees that a road may be off it.
    pub(super) bearing: Option<(Heading, f64)>,
    pub(super) radius_m: Option<f64>,
}

#[derive(Serialize)]
pub(super) struct WaypointObject<'a> {
    /// Clients send it back, and it would only save a little time. So it is empty.
    #[serde(skip_serializing_if = "Option::is_none")]
    hint: Option<&'static str>,
    distance: f64,
    name: &'a str,
    location: LonLat,
}

impl Points {
    pub(super) fn new(coordinates: Vec<Coordinate>, options: &mut Options) -> Result<Self, Fault> {
        let bearings = options.each("bearings", "degrees,range", |text| {
            text.split_once(',').and_then(|(degrees, range)| amount(degrees).zip(amount(range)))
        })?;
        if bearings.iter().flatten().any(|&(degrees, range)| degrees > 360.0 || range > 180.0) {
            return Err(
                InvalidOptions.because("bearings: a bearing is up to 360, and its range up to 180")
            );
        }
        let radiuses = options.each("radiuses", "metres or unlimited", |text| match text {
            "unlimited" => Some(None),
            _ => amount(text).map(Some),
        })?;
        let approaches = options.each("approaches", "unrestricted", |text| {
            ["unrestricted", "curb", "opposite"].into_iter().find(|&known| known == text)
        })?;
        if let Some(side) = approaches.into_iter().flatten().find(|&it| it != "unrestricted") {
            return Err(NotImplemented
                .because(format_args!("approaches={side} is not supported; give bearings")));
        }
        options.take("hints", "", |_| Some(()))?;
        let point = |((coordinate, bearing), radius): ((_, Option<(f64, f64)>), Option<_>)| Point {
            coordinate,
            bearing: bearing
                .filter(|it| it.1 < 180.0)
                .and_then(|(degrees, range)| Some((Heading::from_degrees(degrees)?, range))),
            radius_m: radius.flatten(),
        };
        Ok(Self {
            each: coordinates.into_iter().zip(bearings).zip(radiuses).map(point).collect(),
            avoid: excluded(
                &options.take("exclude", "", |text| Some(text.to_owned()))?.unwrap_or_default(),
            )?,
            snaps_to_any: options.choice("snapping", &[("default", false), ("any", true)])?,
            has_hints: options.choice("generate_hints", &[("true", true), ("false", false)])?,
            skips_waypoints: options.flag("skip_waypoints")?,
        })
    }

    pub(super) fn barred(&self) -> RoadKinds {
        RoadKinds::new(self.avoid.tolls, self.avoid.ferries, self.avoid.motorways)
    }

    /// Whether a point's bearing and the excluded classes allow a position.
    pub(super) fn allows(&self, network: &Network, point: Point, at: Position) -> bool {
        !self.barred().has(network, at.road)
            && (point.bearing.is_none() || point.headings(network, at).next().is_some())
    }

    /// Each point on the roads. One has a heading if its bearing leaves it a single way along a two-way road.
    pub(super) fn snap(
        &self,
        graph: &Graph,
        effort: &mut Effort<'_>,
    ) -> Result<Vec<Waypoint>, Fault> {
        let (Graph { network, snapper, .. }, barred, mut all) = (graph, self.barred(), Vec::new());
        for (index, point) in self.each.iter().enumerate() {
            effort.spend(SNAP_STEPS)?;
            let any =
                Heading::from_degrees(0.0).filter(|_| self.snaps_to_any).map(|it| (it, 180.0));
            let (bearing, limit) = (point.bearing.or(any), point.limit(graph));
            let position = snapper.snap_among(network, point.coordinate, bearing, limit, |it| {
                !barred.has(network, it)
            });
            let position = position.ok_or_else(|| no_segment(index))?;
            all.push(Waypoint { position, given: Some(point.coordinate), heading: None });
        }
        let may_move = |index: usize, at: Position| {
            let (point, there) = (self.each[index], network.coordinate_at(at));
            !self.snaps_to_any
                && self.allows(network, point, at)
                && point.coordinate.metres_to(there) <= point.limit(graph).metres()
        };
        move_onto_one_component(graph, &mut Vec::from_iter(&mut all), may_move, effort)?;
        for (waypoint, point) in all.iter_mut().zip(&self.each) {
            if let [only] = Vec::from_iter(point.headings(network, waypoint.position))[..] {
                waypoint.heading =
                    Some(only).filter(|_| !network.road(waypoint.position.road).oneway);
            }
        }
        Ok(all)
    }

    pub(super) fn object<'a>(
        &self,
        network: &'a Network,
        at: Position,
        index: usize,
    ) -> WaypointObject<'a> {
        let there = network.coordinate_at(at);
        WaypointObject {
            hint: self.has_hints.then_some(""),
            distance: thousandths(self.each[index].coordinate.metres_to(there)),
            name: &network.details(at.road).name,
            location: lon_lat(there),
        }
    }
}

impl Point {
    /// A radius above the snap limit means the limit. VROOM sends 35 km.
    pub(super) fn limit(self, graph: &Graph) -> Mm {
        self.radius_m
            .and_then(Mm::from_metres)
            .map_or(graph.snap_limit, |it| it.min(graph.snap_limit))
    }

    /// The headings on which a position can be passed, and which its bearing allows.
    fn headings(self, network: &Network, at: Position) -> impl Iterator<Item = Heading> {
        let ways = network.road(at.road).directions().iter();
        ways.filter_map(move |&way| {
            let (wanted, range) = self.bearing?;
            Some(network.heading_at(at, way)).filter(|it| it.degrees_from(wanted) <= range)
        })
    }
}

/// VROOM reads the index from these very words.
pub(super) fn no_segment(index: usize) -> Fault {
    NoSegment.because(format_args!("Could not find a matching segment for coordinate {index}"))
}

fn excluded(classes: &str) -> Result<pb::Avoid, Fault> {
    let mut avoid = pb::Avoid::default();
    for class in classes.split(',') {
        match class {
            "toll" => avoid.tolls = true,
            "ferry" => avoid.ferries = true,
            "motorway" => avoid.motorways = true,
            "" | "none" => {}
            _ => {
                let known = "the classes are toll, ferry and motorway";
                return Err(InvalidValue.because(format_args!(
                    "exclude: there is no class {}; {known}",
                    quoted(class)
                )));
            }
        }
    }
    Ok(avoid)
}
