//! The cases `alternatives` and `avoid`: what each option adds to the time of a route.

use anyhow::Result;
use offramp_engine::Effort;
use offramp_engine::route::{
    Avoidance, CostedRoads, Fastest, HierarchySearch, RoadKinds, RouteSearch, Trip, Weight,
};
use offramp_engine::zones::Zones;
use offramp_map::{Coordinate, METRES_PER_DEGREE, Mm, Position, Shape, Zone};

use super::Prepared;
use crate::harness::{Method, Options, Report, Row, Timed, race};

/// The corners of the polygon that is avoided.
const CORNERS: u32 = 32;

/// What a route weighs, and how many alternatives it has.
type Answer = Option<(Weight, usize)>;

impl Prepared {
    fn roads(&self) -> CostedRoads<'_, Fastest> {
        let Self { network, topology, fastest, .. } = self;
        CostedRoads { network, topology, metric: &Fastest, costs: Some(fastest) }
    }

    /// The route alone, as the case `random` finds it.
    fn route_alone<'a, Q: Copy + 'a>(
        &'a self,
        queries: &'a [Q],
        trip: fn(Q) -> &'a Trip,
    ) -> Method<'a, Answer> {
        let mut search = HierarchySearch::default();
        Method::new("route", queries, move |query| {
            let effort = &mut Effort::unlimited();
            let found =
                search.route(&self.network, &self.fastest, &Fastest, trip(query), effort)?;
            Ok(found.map(|_| (Weight::default(), 0)))
        })
    }
}

fn row(method: &Timed<Answer>, alone: &Timed<Answer>) -> Row {
    Row::new(&method.name, method.mean_us).with("ratio_to_route", method.mean_us / alone.mean_us)
}

pub(super) fn alternatives(
    prepared: &Prepared,
    options: &Options,
    report: &mut Report<'_>,
) -> Result<()> {
    let count = options.queries_or(2_000);
    let (trips, mut search) = (prepared.trips(count), RouteSearch::default());
    let trips: Vec<&Trip> = trips.iter().collect();
    let with_two = Method::new("offramp", &trips, |trip| {
        let (roads, effort) = (prepared.roads(), &mut Effort::unlimited());
        let nothing = &mut Avoidance::none(roads.network);
        let Some((weight, best)) = search.route(roads, trip, nothing, effort)? else {
            return Ok(None);
        };
        Ok(Some((weight, search.alternatives(roads, (trip, &best), 2, nothing, effort)?.len())))
    });
    let timed = race(vec![prepared.route_alone(&trips, |trip| trip), with_two])?;
    timed[1].agrees_with(&timed[0], Option::is_some)?;
    let share =
        |least| timed[1].mean(|found| f64::from(found.is_some_and(|(_, count)| count >= least)));
    let rows = [
        row(&timed[0], &timed[0]),
        row(&timed[1], &timed[0]).with("share_with_one", share(1)).with("share_with_two", share(2)),
    ];
    report.case(
        "alternatives",
        &format!("{count} fastest routes, with up to two alternatives"),
        &rows,
    )
}

/// Each route has a zone of its own, round its middle road. Making its shape is timed too.
pub(super) fn avoid(prepared: &Prepared, options: &Options, report: &mut Report<'_>) -> Result<()> {
    let (count, roads) = (options.queries_or(1_000), prepared.roads());
    let (trips, mut search, mut queries) =
        (prepared.trips(count), RouteSearch::default(), Vec::new());
    for trip in &trips {
        let nothing = &mut Avoidance::none(roads.network);
        let route =
            search.route(roads, trip, nothing, &mut Effort::unlimited())?.unwrap_or_default().1;
        if let [first, .., last] = route.stretches[..] {
            let middle = route.stretches[route.stretches.len() / 2].at(Mm::ZERO);
            let ends = [first.at(Mm::ZERO), last.at(last.length())];
            queries.push((trip, ends, roads.network.coordinate_at(middle)));
        }
    }
    let method = |name: &str, roads, shape: fn(Coordinate) -> Result<Shape>| {
        let (mut search, roads): (_, CostedRoads<'_, Fastest>) = (RouteSearch::default(), roads);
        Method::new(name, &queries, move |(trip, ends, centre): (&Trip, [Position; 2], _)| {
            let (zones, effort) =
                (Zones::new([Zone::new("new", shape(centre)?)]), &mut Effort::unlimited());
            let mut avoidance =
                Avoidance::new(roads.network, RoadKinds::default(), Vec::new(), Some(&zones));
            ends.into_iter().try_for_each(|end| avoidance.tolerate(end, effort))?;
            Ok(search.route(roads, trip, &mut avoidance, effort)?.map(|(weight, _)| (weight, 0)))
        })
    };
    let timed = race(vec![
        prepared.route_alone(&queries, |(trip, ..)| trip),
        method("circle-1km-plain", CostedRoads { costs: None, ..roads }, |at| {
            Ok(Shape::circle(at, 500.0)?)
        }),
        method("circle-1km", roads, |at| Ok(Shape::circle(at, 500.0)?)),
        method("circle-2km", roads, |at| Ok(Shape::circle(at, 1_000.0)?)),
        method("circle-5km", roads, |at| Ok(Shape::circle(at, 2_500.0)?)),
        method("polygon-1km", roads, |at| star(at, 500.0)),
    ])?;
    timed[2].agrees_with(&timed[1], |&found| found)?;
    let rows = Vec::from_iter(timed.iter().map(|method| row(method, &timed[0])));
    let about = format!("{} fastest routes, each round a new zone of that width", queries.len());
    report.case("avoid", &about, &rows)
}

/// A polygon whose corners lie at a radius and at four fifths of it in turn.
fn star(centre: Coordinate, radius_m: f64) -> Result<Shape> {
    let corner = |index: u32| {
        let (east, north) =
            (std::f64::consts::TAU * f64::from(index) / f64::from(CORNERS)).sin_cos();
        let degrees = radius_m * [1.0, 0.8][index as usize % 2] / METRES_PER_DEGREE;
        let east = degrees * east / centre.lat().to_radians().cos();
        Coordinate::new(centre.lat() + degrees * north, centre.lon() + east)
    };
    Ok(Shape::of_polygons(vec![vec![(0..CORNERS).map(corner).collect::<Result<_, _>>()?]])?)
}
