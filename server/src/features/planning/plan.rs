//! A route that has been found, and its message.

use offramp_engine::PlaceId;
use offramp_engine::route::{Fastest, Origin, Route, Shortest};
use offramp_map::{Coordinate, Mm, Network, Position, RoadId, Stretch, polyline};
use offramp_proto::v1 as pb;
use rustc_hash::FxHashSet;

#[derive(Clone, Debug)]
pub(crate) struct Plan {
    pub(crate) route: Route,
    /// The fields that only its objective can fill: whether it is optimal, its stops, its cost.
    pub(crate) details: pb::Route,
    /// Where the places of those stops are in their layer.
    pub(crate) stop_slots: Vec<PlaceId>,
    /// The most millimetres that its objective allowed it.
    pub(crate) longest: u64,
}

impl Plan {
    /// An optimal route.
    pub(crate) fn new(route: Route) -> Self {
        Self {
            route,
            details: pb::Route { optimal: true, ..Default::default() },
            stop_slots: Vec::new(),
            longest: u64::MAX,
        }
    }

    /// In millimetres.
    pub(crate) fn length(&self, network: &Network) -> u64 {
        self.route.cost(network, &Shortest)
    }

    /// `origin` is the whole line of a route that goes nowhere.
    pub(crate) fn message(&self, network: &Network, origin: Position) -> pb::Route {
        let stretches = &self.route.stretches;
        let mut line: Vec<Coordinate> =
            stretches.iter().flat_map(|&stretch| network.stretch_line(stretch)).collect();
        line.dedup();
        if line.len() < 2 {
            line = vec![network.coordinate_at(origin); 2];
        }
        let mut passed = FxHashSet::from_iter(network.junction_at(origin));
        let loop_ends = stretches.iter().zip(0..).filter(|&(stretch, _)| {
            let end = network.junction_at(stretch.at(stretch.length()));
            end.is_some_and(|junction| !passed.insert(junction))
        });
        let on_wire = |&Stretch { road, from, to }: &Stretch| pb::Stretch {
            road: network.number(road).0,
            from_mm: from.0,
            to_mm: to.0,
            ..Default::default()
        };
        pb::Route {
            length_m: self.length(network) as f64 / 1000.0,
            duration_s: Some(self.route.cost(network, &Fastest) as f64 / 1000.0),
            polyline: polyline::encode(&line),
            loop_ends: loop_ends.map(|(_, index)| index).collect(),
            stretches: stretches.iter().map(on_wire).collect(),
            ..self.details.clone()
        }
    }

    /// What is left for a vehicle that is on the route. Where it passes there more than once, the pass
    /// nearest to `expected` millimetres from its start counts. Stops behind the vehicle are kept,
    /// at a distance below 0.
    pub(crate) fn rest_from(&self, network: &Network, at: Origin, expected: u64) -> Option<Self> {
        let (stretches, junction) = (&self.route.stretches, network.junction_at(at.position));
        let starts = stretches.iter().scan(0, |sum: &mut u64, stretch| {
            Some(std::mem::replace(sum, *sum + u64::from(stretch.length().0)))
        });
        let along = |stretch: &Stretch| match at.direction {
            None if junction.is_some() => ([Mm::ZERO, stretch.length()].into_iter())
                .find(|&along| network.junction_at(stretch.at(along)) == junction),
            Some(direction) if direction != stretch.direction() => None,
            _ => stretch.along(at.position.offset).filter(|_| stretch.road == at.position.road),
        };
        let passes =
            stretches.iter().zip(starts).enumerate().filter_map(|(index, (stretch, start))| {
                along(stretch).map(|along| (index, along, start + u64::from(along.0)))
            });
        let (index, along, driven) = passes.min_by_key(|pass| pass.2.abs_diff(expected))?;

        let mut rest = stretches[index..].to_vec();
        rest[0].from = rest[0].at(along).offset;
        let mut details = self.details.clone();
        details.stops.iter_mut().for_each(|stop| stop.along_m -= driven as f64 / 1000.0);
        Some(Self {
            route: Route::new(rest),
            details,
            stop_slots: self.stop_slots.clone(),
            ..*self
        })
    }

    /// The closed roads that it would enter. It may start inside one.
    pub(crate) fn closed_roads(&self, network: &Network) -> impl Iterator<Item = RoadId> {
        let enters = |stretch: &&Stretch| network.junction_at(stretch.at(Mm::ZERO)).is_some();
        let entered = self.route.stretches.iter().filter(enters).map(|stretch| stretch.road);
        entered.filter(|&road| network.is_closed(road))
    }
}

/// An optimal route in open space, along the great circles between these points.
pub(crate) fn through(points: &[Coordinate]) -> pb::Route {
    pb::Route {
        length_m: points.windows(2).map(|leg| leg[0].metres_to(leg[1])).sum(),
        polyline: polyline::encode(points),
        optimal: true,
        ..Default::default()
    }
}
